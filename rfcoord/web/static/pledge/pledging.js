// Making a pledge that has been reviewed: by one signature that the site relays, or by the wallet's own transactions.

import { round } from "../page/amounts.js";
import { COUNTED, amend, begin, end, landed, showDoubt } from "./attempts.js";
import { $, site } from "../page/dom.js";
import { onRefresh, refresh } from "../page/live.js";
import { tell } from "../page/notice.js";
import { fixed } from "../pure/abi.js";
import {
  approvals,
  authorizationData,
  commitCall,
  commitSignedCall,
  permitData,
  signedDocument,
} from "../pure/requests.js";
import { checkStep, follow, isAmong, perform, reverted, sign } from "../wallet/transactions.js";
import { post } from "../page/server.js";
import { recall, remember } from "../page/storage.js";
import { WalletError, account, checkReady, signTyped } from "../wallet/wallet.js";

/** @import { Expected } from "./attempts.js" */
/** @import { Call, Domain, Pledge } from "../pure/requests.js" */
/** @import { Step } from "../wallet/transactions.js" */

/**
 * See `review` in rfcoord/web/pledging.py.
 * @typedef {{commit: object, seat: number, proof: string[], approvals: number, smart: boolean, no_relay: string | null,
 *   relay: {domain: Domain, idle: boolean} | null, permit: {domain: Domain, nonce: string} | null,
 *   pledged: number, signed: number, elsewhere: number}} Plan
 */

/**
 * `proceed` throws if the wallet must not be asked after all, and `close` puts the review away.
 * @typedef {{proceed: () => Promise<void>, close: () => void}} Review
 */

const PATH = `_page/rounds/${round.id}`;
const LOWERED = "Your wallet allowed less than the pledge needs, so it was not sent.";
const MAYBE_SENT = "It may have sent your pledge all the same.";
const UNSEEN = "Your pledge has not appeared yet. Your wallet may have replaced it, or may still hold it.";

/** @type {(Expected & {player: string}) | null} */
let relayed = null;

/** @type {(pledge: Pledge, data: object, label: string, smart?: boolean) => Promise<string>} */
async function signature({ player }, data, label, smart = false) {
  await checkReady(player);
  tell("working", `${label}. Sign it in your wallet.`);
  return signTyped(player, data, smart);
}

/** @type {(pledge: Pledge, plan: Plan, review: Review) => Promise<void>} */
export async function byRelay(pledge, { relay, pledged, signed: waiting, smart }, { proceed, close }) {
  if (!relay) return;
  await proceed();
  // The salt is a count, so the same pledge signed twice, here or in another browser, can be made only once.
  const salt = fixed(pledged + waiting, 32);
  const data = authorizationData(pledge, relay.domain, salt);
  const signed = signedDocument(pledge, salt, await signature(pledge, data, "Your pledge", smart));
  tell("working", "Handing your pledge in.");
  const entry = await post(`api/rounds/${round.id}/relay/commitments`, signed).catch(async (error) => {
    // The reply may have been lost, and not the request.
    await refresh();
    throw error;
  });
  if (entry.status === "mined" && !(await refresh().then(() => landed(pledge.player, { known: pledged })))) {
    throw new Error(
      "This same pledge has been counted before, so it was not made again. Change its amount to make another.",
    );
  }
  remember(`signed.${entry.id}`, signed);
  relayed = { player: pledge.player, known: pledged, content: pledge.content };
  tell("good", "Your pledge is signed, and waiting to be counted. You can close this page.");
  await refresh();
  close();
  showOwn("#yours");
}

onRefresh(() => {
  if (!relayed || relayed.player !== $("#you").dataset.account?.toLowerCase()) return;
  if (landed(relayed.player, relayed)) tell("good", COUNTED);
  else if ($("[data-status=dropped]") && !$("[data-status=waiting]"))
    tell("bad", "Your pledge was dropped, and took no money.");
  else return;
  relayed = null;
});

/** @param {string | undefined} entry */
export const heldSigned = (entry) => recall(`signed.${entry}`);

/**
 * Send in a pledge that the relay dropped. It is the same signature, so it still counts at most once.
 * @param {string | undefined} entry
 */
export async function sendSigned(entry) {
  const request = { account: account(), signed: JSON.stringify(heldSigned(entry)) };
  const before = Number($("#you").dataset.pledges);
  await perform(
    () => post(`${PATH}/signed`, request),
    () => [commitSignedCall(site.coordinator, round.id)],
  );
  if (Number($("#you").dataset.pledges) > before) tell("good", COUNTED);
}

/** @type {(pledge: Pledge, plan: Plan, route: string, review: Review) => Promise<void>} */
export async function byWallet(pledge, plan, route, { proceed, close }) {
  await proceed();
  /** @type {string | null} */
  let permit = null;
  if (route === "permit" && plan.permit) {
    // The pledge must be able to follow, or the person would sign for nothing.
    await post(`${PATH}/commit`, plan.commit);
    permit = await signature(
      pledge,
      permitData(pledge, plan.permit.domain, plan.permit.nonce),
      "Allow exactly this amount",
    );
  }
  /** @type {() => Promise<Step>} */
  const next = () => post(`${PATH}/commit`, { ...plan.commit, permit });
  // The server leaves a permit out if the allowance is already there.
  const deposits = [commitCall(pledge), commitCall(pledge, permit)];
  let step = await next();
  if (!isAmong(deposits, step)) {
    await allow(pledge, () => next().then((found) => (isAmong(deposits, found) ? null : found)));
    await proceed();
    step = await next();
  }
  const otherwise = await deposit(step, deposits, { known: plan.pledged, content: pledge.content }, next);
  close();
  conclude(pledge.player, otherwise);
}

/** @type {(pledge: Pledge, next: () => Promise<Step | null>) => Promise<void>} */
function allow(pledge, next) {
  const calls = approvals(pledge);
  let asked = -1;
  return perform(next, (data) => {
    // An allowance that was lowered in the wallet would start the approvals over.
    const place = calls.findIndex((call) => call.data === data);
    if (place !== -1 && place <= asked) throw new Error(LOWERED);
    asked = place;
    return calls;
  });
}

/**
 * Ask for the transaction that takes the money. Gives null once the pledge has appeared, or else what is known of it.
 * @type {(step: Step, allowed: Call[], expected: Expected, again: () => Promise<Step>) => Promise<string | null>}
 */
async function deposit(step, allowed, expected, again) {
  const player = step.transaction.from;
  const attempt = { ...expected, nonce: step.nonce, hash: null };
  const appeared = () => refresh().then(() => landed(player, expected));
  await checkStep(step, allowed);
  await begin(player, attempt);
  const reply = await sign(step).catch((error) => error);
  if (reply instanceof WalletError && reply.unsent) {
    await end(player);
    throw reply;
  }
  if (!(reply instanceof Error)) {
    amend(player, { ...attempt, hash: reply });
    if ((await follow(step, reply, appeared)) === "failed") {
      await end(player);
      throw await reverted(again);
    }
  }
  if (!(await appeared())) return reply instanceof Error ? `${reply.message} ${MAYBE_SENT}` : UNSEEN;
  await end(player);
  return null;
}

/** @type {(player: string, otherwise: string | null) => void} */
function conclude(player, otherwise) {
  tell(otherwise ? "bad" : "good", otherwise ?? COUNTED);
  showDoubt(Boolean(otherwise) && player === account());
  showOwn(otherwise ? "#in-doubt" : "#yours");
}

/** @param {string} selector */
function showOwn(selector) {
  $("#main").focus({ preventScroll: true });
  $(selector)?.scrollIntoView({ block: "nearest" });
}
