// Asking the server. Whatever goes wrong becomes an Error whose message is a sentence.

const PATIENCE = 120_000;

async function ask(path, options = {}) {
  let reply, text;
  try {
    const headers = { accept: "application/json", ...options.headers };
    reply = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(PATIENCE) });
    text = await reply.text();
  } catch {
    throw new Error("The server is not answering. Check your connection, and try again.");
  }
  if (reply.ok) return text;
  let sentence = `the server answered with status ${reply.status}`;
  try {
    sentence = JSON.parse(text).error ?? sentence;
  } catch {
    // A proxy's own error page.
  }
  throw Object.assign(new Error(`${sentence[0].toUpperCase()}${sentence.slice(1)}.`), { status: reply.status });
}

export const getText = ask;
export const get = async (path) => JSON.parse(await ask(path));

export async function post(path, body) {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  return JSON.parse(await ask(path, options));
}
