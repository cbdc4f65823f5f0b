// Seeing transactions through: the server prepares each step, the wallet signs it, and the server sees it mined.

import { refresh } from "./live.js";
import { tell } from "./notice.js";
import { get } from "./server.js";
import { checkReady, send } from "./wallet.js";

// A node can show a nonce as used before it shows the receipt, so one sighting proves nothing.
const SIGHTINGS = 4;
const LONGEST_PAUSE = 3000;

export const REVERTED = "The transaction failed on the chain, so it moved no money and cost only its gas.";

/** "waiting", "mined", "failed", or "gone" if another transaction took its nonce, as after a speed-up. */
export function fate(account, nonce, hash) {
  return get(`/_page/fate?${new URLSearchParams({ account, nonce, ...(hash && { hash }) })}`);
}

/** Ask the wallet to sign the step, and give the transaction's hash. */
export async function sign(step, { justBefore = () => {} } = {}) {
  await checkReady(step.transaction.from);
  justBefore();
  tell("working", `${step.label}. Confirm it in your wallet.`);
  return send(step.transaction);
}

/** Wait until the step's transaction is no longer waiting, through any outage, and give its fate. */
export async function follow(step, hash, { unless = () => false } = {}) {
  let gone = 0;
  let said = null;
  for (let pause = 100; !unless(); pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    const found = await fate(step.transaction.from, step.nonce, hash).catch(() => null);
    gone = found === "gone" ? gone + 1 : 0;
    if (found === "mined" || found === "failed" || gone === SIGHTINGS) return found;
    const news = found ? "Sent, and waiting to be mined." : "Sent, but the chain can't be read. Still looking.";
    if (news !== said) tell("working", `${step.label}. ${news}`);
    said = news;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  return "waiting";
}

/** Sign and follow one step. If it fails on the chain, trying it again on the node, by `retry`, tells why. */
export async function carryOut(step, retry) {
  const found = await follow(step, await sign(step));
  await refresh();
  if (found === "failed") throw await reverted(retry);
  return found;
}

export async function reverted(retry) {
  const why = await retry().then(() => "", (error) => ` ${error.message}`);
  return new Error(REVERTED + why);
}

/** Carry out the steps that `next(last)` gives, until it gives none. `last` is the last step that was mined. */
export async function perform(next) {
  let last = null;
  tell("working", "Checking with the chain.");
  for (let step; (step = await next(last)); ) {
    if ((await carryOut(step, () => next(last))) === "mined") last = step;
  }
  await refresh();
}
