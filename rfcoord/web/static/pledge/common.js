// What every way of pledging needs of the round, and what each says at its end.

import { UNIT, money, round } from "../page/amounts.js";
import { $, site } from "../page/dom.js";
import { decodeReaction } from "../pure/decoding.js";
import { pledgeText } from "../pure/words.js";
import { words } from "../words/pledge.js";

/** @import { Pledge } from "../pure/requests.js" */

export const ACTIONS_PATH = `_page/rounds/${round.id}`;
export const COUNTED = round.sealed ? words.countedSealed : words.counted;

/**
 * Where a pledge of the player's is made.
 * @param {string} player
 */
export const placeOf = (player) => ({
  chainId: BigInt(site.chainId),
  coordinator: site.coordinator,
  round: round.id,
  player,
});

/** @type {(player: string, deposit: bigint, content: string) => Omit<Pledge, "seat" | "proof">} */
export function pledgeOf(player, deposit, content) {
  const escrow = (deposit + BigInt(round.bond)) * UNIT;
  return { ...placeOf(player), deadline: round.deadline, token: round.token, deposit, escrow, content };
}

/**
 * An encoded reaction in words. A secret's file can hold bytes that are no reaction.
 * @param {string} content
 */
export function contentText(content) {
  try {
    return pledgeText(decodeReaction(content, round.roster), round.words, money);
  } catch {
    return words.unreadable;
  }
}

/**
 * Whether what the page shows was made for this account, given in lower case.
 * @param {string | null} address
 */
export const isShown = (address) => $("#you").dataset.account?.toLowerCase() === address;

/** Close the review, and bring the person's own pledges into view. */
export function showOwn() {
  $("#commit-dialog").close();
  $("#main").focus({ preventScroll: true });
  $("#in-doubt:not([hidden]), #unconfirmed:not([hidden]), #yours")?.scrollIntoView({ block: "start" });
}
