// Asking the server. Whatever goes wrong becomes a `Refusal` whose message is a sentence.

const PATIENCE = 120_000;

/** The site's own address, wherever a proxy has put it. */
export const ROOT = new URL("../../", import.meta.url);

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status The reply's, or 0 if none came.
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @type {(path: string | URL, body?: object) => Promise<string>} */
export async function ask(path, body) {
  let reply, text;
  try {
    const headers = { accept: "application/json", ...(body && { "content-type": "application/json" }) };
    const sent = body && { method: "POST", body: JSON.stringify(body) };
    reply = await fetch(new URL(path, ROOT), { ...sent, headers, signal: AbortSignal.timeout(PATIENCE) });
    text = await reply.text();
  } catch {
    throw new Refusal("The server is not answering. Check your connection, and try again.", 0);
  }
  if (reply.ok) return text;
  let sentence = `the server answered with status ${reply.status}`;
  try {
    sentence = JSON.parse(text).error ?? sentence;
  } catch {
    // A proxy's own error page.
  }
  throw new Refusal(`${sentence[0].toUpperCase()}${sentence.slice(1)}.`, reply.status);
}

/** @param {string} path */
export const get = async (path) => JSON.parse(await ask(path));

/** @type {(path: string, body: object) => Promise<any>} */
export const post = async (path, body) => JSON.parse(await ask(path, body));
