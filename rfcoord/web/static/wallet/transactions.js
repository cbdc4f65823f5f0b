// Seeing transactions through. The server plans each step, this page checks it, and the wallet signs it.
//
// A step is done when its effect shows on the chain. The hash that a wallet returns only brings the news sooner: it may
// belong to a transaction that was replaced, or in a smart wallet to no transaction at all.

import { pause } from "../page/dom.js";
import { refresh } from "../page/live.js";
import { tell } from "../page/notice.js";
import { isCall } from "../pure/requests.js";
import { Refusal, get } from "../page/server.js";
import { checkReady, send } from "./wallet.js";
import { words } from "../words/pledge.js";

/** @import { Call } from "../pure/requests.js" */

/**
 * See `Step` in rfcoord/web/actions/transactions.py.
 * @typedef {{from: string, to: string, data: string, value: string}} Transaction
 * @typedef {{transaction: Transaction, label: string, nonce: number, mark: string, resume: number}} Step
 * @typedef {"waiting" | "unseen" | "mined" | "failed" | "gone"} Status
 */

// A node can show a nonce as used before it shows the receipt, so seeing that once proves nothing.
const SIGHTINGS = 4;
const LONGEST_PAUSE = 3000;

/** @type {Record<string, (label: string) => string>} */
const NEWS = { unseen: words.sentUnseen, unread: words.sentUnread };

/** @type {(account: string, nonce: number, hash: string | null) => Promise<Status | "unread">} */
export function transactionStatus(account, nonce, hash) {
  const query = new URLSearchParams({ account, nonce: `${nonce}`, ...(hash && { hash }) });
  return get(`_page/transaction?${query}`).catch(() => "unread");
}

/** @type {(calls: Call[], step: Step) => boolean} */
export const isAmong = (calls, step) => calls.some((call) => isCall(call, step.transaction));

/**
 * Refuse unless the step is one of the `allowed` calls, and the wallet is ready for it.
 * @type {(step: Step, allowed: Call[]) => Promise<void>}
 */
export async function checkStep(step, allowed) {
  if (!isAmong(allowed, step)) throw new Error(words.notAsAsked);
  await checkReady(step.transaction.from);
}

/**
 * Ask the wallet to sign a step that has been checked, and give the hash that it returns.
 * @param {Step} step
 */
export const sign = (step) => send(step.transaction, words.confirm(step.label));

/**
 * Wait, through any outage, until the step is `done()`, or its transaction has ended, or the person stops.
 * @type {(step: Step, hash: string | null, done: () => Promise<boolean>) => Promise<Status | "done" | "stopped">}
 */
export async function follow(step, hash, done) {
  let [gone, said, stopped] = [0, "", false];
  const look = () => transactionStatus(step.transaction.from, step.nonce, hash);
  for (let wait = 100; !stopped; wait = Math.min(2 * wait, LONGEST_PAUSE)) {
    const found = await look();
    if (found === "mined" || found === "failed") return found;
    try {
      if ((found === "unseen" || found === "gone") && (await done())) return "done";
    } catch (error) {
      // The server refuses to plan once it sees a transaction waiting. Any other refusal is the answer.
      const refused = error instanceof Refusal && error.status === 409;
      if (refused && (await look()) === found) throw error;
    }
    gone = found === "gone" ? gone + 1 : 0;
    if (gone === SIGHTINGS) return "gone";
    const news = (NEWS[found] ?? words.sent)(step.label);
    if (news !== said) tell("working", news, () => (stopped = true));
    said = news;
    await pause(wait);
  }
  return "stopped";
}

/** @param {Step | null} step */
const identity = (step) => step && `${step.transaction.data} ${step.mark}`;

/**
 * Sign one step and see it through. Its effect is that `again()`, which planned it, no longer plans it.
 * @type {(step: Step, again: () => Promise<Step | null>) => Promise<void>}
 */
async function carryOut(step, again) {
  const found = await follow(step, await sign(step), async () => identity(await again()) !== identity(step));
  await refresh();
  if (found === "failed") throw await reverted(again);
  if (found === "gone") throw new Error(words.noEffect);
  if (found === "stopped") throw new Error(words.stoppedSending);
}

/**
 * Trying a failed step again on the node tells why it failed.
 * @param {() => Promise<unknown>} again
 */
export async function reverted(again) {
  const why = await again().then(
    () => "",
    (error) => ` ${error.message}`,
  );
  return new Error(words.reverted + why);
}

/**
 * Carry out the steps that `next(last)` gives, until it gives none. The wallet is never asked twice for the same one.
 * `asking` is called just before the wallet is.
 * @type {(next: (last: Step | null) => Promise<Step | null>,
 *   allowed: (data: string) => Call[], asking?: () => unknown) => Promise<void>}
 */
export async function perform(next, allowed, asking) {
  const asked = new Set();
  /** @type {Step | null} */
  let last = null;
  tell("working", words.checking);
  for (let step = await next(last); step; step = await next(last)) {
    if (asked.has(identity(step))) throw new Error(words.noEffect);
    asked.add(identity(step));
    await checkStep(step, allowed(step.transaction.data));
    await asking?.();
    await carryOut(step, () => next(last));
    last = step;
  }
  await refresh();
}
