// Never depositing twice by transaction, where no token's nonce can see to that.
//
// Before the wallet is asked for a deposit, the browser notes an attempt. While the note stands, no tab asks again.
// It goes when the pledge appears, when the transaction is known to have failed or been declined, or when the person
// says that their wallet has nothing waiting. The server is told too, so that it can warn the person's other browsers.

import { round } from "../page/amounts.js";
import { ACTIONS_PATH, COUNTED, isShown } from "./common.js";
import { $, onClick } from "../page/dom.js";
import { hush, isBusy, tell } from "../page/notice.js";
import { keccak, randomSalt } from "../pure/abi.js";
import { transactionStatus } from "../wallet/transactions.js";
import { post } from "../page/server.js";
import { forget, recall, remember } from "../page/storage.js";
import { account } from "../wallet/wallet.js";
import { words } from "../words/pledge.js";

/**
 * A pledge of `content` that is expected after the `known` that the account had. Version 0.1 noted no content.
 * @typedef {{known: number, content?: string}} Expected
 * @typedef {Expected & {nonce: number, hash: string | null}} Attempt
 */

/** @param {string} address */
const keyOf = (address) => `attempt.${round.id}.${address.toLowerCase()}`;

/** @type {(address: string) => Attempt | null} */
export const inDoubt = (address) => recall(keyOf(address));

/** A random name for this browser in this round, so that the server does not warn it of its own attempts. */
export function browserId() {
  const key = `browser.${round.id}`;
  if (!recall(key)) remember(key, randomSalt());
  return recall(key);
}

/**
 * Tell the server that a wallet has been asked to send a pledge, or that it no longer may.
 * @type {(address: string, started: boolean) => Promise<unknown>}
 */
export const announce = (address, started) =>
  post(`${ACTIONS_PATH}/attempt`, { account: address, browser: browserId(), started }).catch(() => {});

/** @type {(address: string, attempt: Attempt) => Promise<void>} */
export async function begin(address, attempt) {
  if (inDoubt(address)) throw new Error(words.inDoubt);
  remember(keyOf(address), attempt);
  await announce(address, true);
}

/** @type {(address: string, attempt: Attempt) => void} */
export function amend(address, attempt) {
  // Another tab may have seen it land already.
  if (inDoubt(address)) remember(keyOf(address), attempt);
}

/** @param {string} address */
export async function end(address) {
  forget(keyOf(address));
  showDoubt(false);
  await announce(address, false);
}

/**
 * Whether the page shows the expected pledge among the address's own.
 * @type {(address: string, expected: Expected) => boolean}
 */
export function landed(address, { known, content }) {
  const { made = "" } = $("#you").dataset;
  const later = made.split(" ").filter(Boolean).slice(known);
  // A reveal changes a pledge's content, but only once the round has closed.
  const comparable = content && !(round.sealed && $("#you").dataset.phase !== "commit");
  return isShown(address.toLowerCase()) && later.some((start) => !comparable || keccak(content).startsWith(start));
}

/** @param {boolean} doubtful */
export function showDoubt(doubtful) {
  $("#in-doubt").hidden = !doubtful;
  $("#review").disabled = doubtful;
}

/** See what has become of an attempt that nothing is following, as after a reload. */
export async function checkAttempt() {
  const address = account();
  const attempt = address && inDoubt(address);
  if (!address || !attempt) return showDoubt(false);
  if (isBusy() || !isShown(address)) return;
  const done = landed(address, attempt);
  const closed = $("#you").dataset.phase !== "commit";
  showDoubt(!done && !closed);
  const failed = !done && (await transactionStatus(address, attempt.nonce, attempt.hash)) === "failed";
  // A later attempt may have been noted while the server was asked.
  if (!(done || failed || closed) || inDoubt(address)?.hash !== attempt.hash) return;
  if (done) tell("good", COUNTED);
  else tell("bad", failed ? words.reverted : words.closedFirst);
  await end(address);
}

onClick("#give-up", async () => {
  hush();
  await end(String(account()));
  $("#review").focus();
});
