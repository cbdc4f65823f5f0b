// Asking the server. Whatever goes wrong becomes a `Refusal` whose message is a sentence.

import { words } from "../words/pledge.js";

const PATIENCE = 120_000;

/** The site's own address, wherever a proxy has put it. */
export const ROOT = new URL("../../", import.meta.url);

/**
 * The failures that the page words for itself, by their code. Any other keeps the server's sentence.
 * @type {Record<string, (values: Record<string, string>) => string>}
 */
const REWORDED = {
  insufficient_gas_money: ({ has, missing }) => words.shortOfFee(has, missing),
  transaction_waiting: () => words.transactionWaiting,
  too_late_to_revoke: () => words.tooLateToCancel,
  token_paused: () => words.tokenPaused,
  already_signed: () => words.alreadySigned,
};

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status The reply's, or 0 if none came.
   * @param {{code?: string, values?: Record<string, string>}} failure What the server said, if it was the server.
   */
  constructor(message, status, { code = "", values = {} } = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.values = values;
  }

  /** Whether the server surely did not do what was asked. A proxy's error says nothing of that. */
  get certain() {
    return Boolean(this.code) && this.status < 500;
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
    throw new Refusal(words.unanswered, 0);
  }
  if (reply.ok) return text;
  throw refusalOf(reply.status, text);
}

/** @type {(status: number, text: string) => Refusal} */
function refusalOf(status, text) {
  try {
    const { error, code, values } = JSON.parse(text);
    const sentence = REWORDED[code]?.(values) ?? `${error[0].toUpperCase()}${error.slice(1)}.`;
    return new Refusal(sentence, status, { code, values });
  } catch {
    // A proxy's own error page.
    return new Refusal(status >= 500 || status === 429 ? words.siteDown : words.siteRefused, status);
  }
}

/** @param {string} path */
export const get = async (path) => JSON.parse(await ask(path));

/** @type {(path: string, body: object) => Promise<any>} */
export const post = async (path, body) => JSON.parse(await ask(path, body));
