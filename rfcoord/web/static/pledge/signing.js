// Pledging by signature, in a token that takes one (ERC-3009).
//
// One intention is one authorization, which the token uses once. Every route carries that authorization: the site's
// relay, the person's own transaction, a second try and a second device. So trying again is always safe.

import { round } from "../page/amounts.js";
import { announce } from "./attempts.js";
import { ACTIONS_PATH, showOwn } from "./common.js";
import { connected } from "../wallet/connecting.js";
import { $, messageOf, site } from "../page/dom.js";
import { authorizationOf, note, noteOf, report, showUnconfirmed, stateOf } from "./following.js";
import { refresh } from "../page/live.js";
import { tell } from "../page/notice.js";
import {
  authorizationData,
  cancelCalls,
  cancellationData,
  commitSignedCall,
  emptyCall,
  idOf,
  signedDocument,
} from "../pure/requests.js";
import { perform } from "../wallet/transactions.js";
import { Refusal, get, post } from "../page/server.js";
import { forget, recall, remember } from "../page/storage.js";
import { WalletError, signTyped } from "../wallet/wallet.js";
import { words } from "../words/pledge.js";

/** @import { Part } from "../page/dom.js" */
/** @import { State } from "./following.js" */
/** @import { Authorization, Domain } from "../pure/requests.js" */
/** @typedef {{signature: string}} Signed A signed commitment's document. */

const RELAY_PATH = `api/rounds/${round.id}/relay`;
/** The causes for which a signature is of no use, so that the pledge needs another, or a transaction. */
const BAD_SIGNATURES = [
  "bad_signature",
  "delegate_refuses",
  "deployment_fails",
  "unknown_factory",
  "wallet_not_deployed",
  "wallet_refuses",
];

/** The id of the pledge that was signed in the open review. */
let signedInReview = "";
$("#commit-dialog").addEventListener("close", () => (signedInReview = ""));

/** @param {unknown} error */
export const isSignatureRefused = (error) => error instanceof Refusal && BAD_SIGNATURES.includes(error.code);

/** @type {() => Promise<Domain>} */
const domain = () => get(`${ACTIONS_PATH}/domain`);

/** @param {Authorization} pledge */
const keyOf = (pledge) => `signed.${idOf(pledge)}`;

/**
 * The signature that this browser holds, or else a new one of the same authorization. The server hands out none.
 * @type {(pledge: Authorization, text: string) => Promise<Signed>}
 */
async function signed(pledge, text) {
  if (!recall(keyOf(pledge))) {
    const signature = await signTyped(pledge.player, authorizationData(pledge, await domain()), text);
    remember(keyOf(pledge), signedDocument(pledge, signature));
  }
  return recall(keyOf(pledge));
}

/**
 * Make a pledge that has been reviewed. `proceed` throws if it must not go on, and is asked last after the wallet.
 * @type {(pledge: Authorization, relayed: boolean, proceed: () => Promise<unknown>) => Promise<void>}
 */
export async function bySignature(pledge, relayed, proceed) {
  if (!noteOf(pledge)) note(pledge, { stage: "asked" });
  await seeThrough(pledge, ["waiting", "counted", "revoked"], async () => {
    await proceed();
    // A person expects the wallet to have the last word, so a signature from an earlier review is not used unasked.
    if (signedInReview !== idOf(pledge)) forget(keyOf(pledge));
    const document = await signed(pledge, words.signPledge);
    signedInReview = idOf(pledge);
    await proceed();
    await (relayed ? handIn : sendIn)(pledge, document);
  });
}

/**
 * Do the work, and however it ends find out where the pledge is. If that is among the `aims`, a failure is no news.
 * @type {(pledge: Authorization, aims: State[], work: () => Promise<unknown>) => Promise<void>}
 */
async function seeThrough(pledge, aims, work) {
  const failure = await work().catch((error) => error);
  if (isSignatureRefused(failure)) forget(keyOf(pledge));
  tell("working", words.checking);
  const state = await stateOf(pledge);
  await refresh();
  const stage = noteOf(pledge)?.stage;
  if (stage === "asked") note(pledge, null);
  if (!(failure instanceof Error)) report(pledge, state ?? (stage === "waiting" ? stage : "signed"));
  else if (state && aims.includes(state)) report(pledge, state, state === "revoked" ? "" : words.countsOnce);
  else if (stage === "signed" && !(failure instanceof Refusal && failure.certain))
    report(pledge, "signed", messageOf(failure));
  else throw failure;
  showOwn();
}

/** @type {(pledge: Authorization, document: Signed) => Promise<void>} */
async function handIn(pledge, document) {
  const before = noteOf(pledge) ?? null;
  note(pledge, { stage: "signed" });
  tell("working", words.handingIn);
  try {
    await post(`${RELAY_PATH}/commitments`, document);
    note(pledge, { stage: "waiting" });
  } catch (error) {
    if (error instanceof Refusal && error.certain) note(pledge, before);
    throw error;
  }
}

/** @type {(pledge: Authorization, document: Signed) => Promise<void>} */
async function sendIn(pledge, document) {
  const before = noteOf(pledge) ?? null;
  try {
    await perform(
      () => post(`${ACTIONS_PATH}/signed`, { account: pledge.player, signed: JSON.stringify(document) }),
      () => [commitSignedCall(site.coordinator, round.id), emptyCall(pledge.player)],
      () => {
        note(pledge, { stage: before && before.stage !== "asked" ? before.stage : "signed", released: true });
        return announce(pledge.player, true);
      },
    );
  } catch (error) {
    if (error instanceof WalletError && error.unsent && !before?.released) {
      note(pledge, before && { ...before, released: false });
      await announce(pledge.player, false);
    }
    throw error;
  }
}

/** @type {(pledge: Authorization) => Promise<string>} */
const cancellation = async (pledge) =>
  signTyped(pledge.player, cancellationData(pledge, await domain()), words.signCancellation);

/**
 * What the buttons on a signed pledge's card do.
 * @type {Record<string, (pledge: Authorization) => Promise<void>>}
 */
const CARD_ACTIONS = {
  handIn: (pledge) =>
    seeThrough(pledge, ["waiting", "counted", "revoked"], async () =>
      handIn(pledge, await signed(pledge, words.signAgain)),
    ),

  signAgain(pledge) {
    forget(keyOf(pledge));
    return CARD_ACTIONS.handIn(pledge);
  },

  sendMyself: (pledge) =>
    seeThrough(pledge, ["counted", "revoked"], async () => sendIn(pledge, await signed(pledge, words.signAgain))),

  async cancel(pledge) {
    await post(`${RELAY_PATH}/entries/${idOf(pledge)}/revocation`, { signature: await cancellation(pledge) });
    // To the relay it is delayed, until the cancellation is on the chain.
    note(pledge, { stage: "delayed" });
    await refresh();
    if ("kept" in $("#you").dataset) tell("good", words.cancelling);
    else tell("bad", words.cancellingUnkept);
  },

  cancelMyself: (pledge) =>
    seeThrough(pledge, ["revoked"], async () => {
      const [unsigned, signature] = [JSON.stringify(signedDocument(pledge, "0x")), await cancellation(pledge)];
      await perform(
        () => post(`${ACTIONS_PATH}/revoke`, { account: pledge.player, signed: unsigned, signature }),
        () => [...cancelCalls(pledge), emptyCall(pledge.player)],
      );
    }),

  async discard(pledge) {
    const state = await stateOf(pledge);
    if (!state || $("#queue-unread")) throw new Error(words.cannotTell);
    if (state !== "signed") return refresh().then(() => report(pledge, state));
    note(pledge, null);
    forget(keyOf(pledge));
    showUnconfirmed();
    tell("good", words.discarded);
  },
};

/** @param {Part} button */
export async function actOnSigned(button) {
  const player = String($("#you").dataset.account);
  const { dataset } = /** @type {Part} */ (button.closest("[data-salt]"));
  const address = await connected();
  if (!address) return;
  if (address !== player.toLowerCase()) throw new Error(words.otherAccount(player));
  tell("working", words.checking);
  await CARD_ACTIONS[String(button.dataset.signedAction)](authorizationOf(address, dataset)).catch((error) => {
    if (!(error instanceof Refusal) || error.code !== "too_little_money" || !error.values.has) throw error;
    throw new Error(words.shortOfSigned(error.values.has, error.values.missing));
  });
}
