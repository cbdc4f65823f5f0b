// A pledge in a contributor's words. rfcoord/web/phrases.py words others' pledges in the same way; this is for one's
// own, which in a sealed round must not reach the server.

import { largest, simplest, staircase } from "./reactions.js";

/**
 * How one round speaks. `reading` is such as "the others' total", and `offer` has a "{}" for an amount. If `countsOwn`,
 * that amount includes the giver's own.
 * @typedef {{reading: string, matched: string, offer: string, countsOwn: boolean}} Words
 * @typedef {(units: bigint) => string} Money
 */

/** @type {(given: import("./reactions.js").Reaction, words: Words, money: Money) => string} */
export function pledgeText(given, words, money) {
  const reaction = simplest(given);
  const cap = largest(reaction);
  if (!cap) return "Give nothing";
  if ("match" in reaction) return `Match ${words.matched}, up to ${money(cap)}`;
  if ("promises" in reaction) return promisesText(reaction.promises, words, money);

  const { steps } = reaction;
  const { threshold: run, amount: rise } = steps[0];
  if (steps.length === 1) return `Give ${money(cap)}${run ? offerText(run, cap, words, money) : ""}`;
  const even = BigInt(steps.length) === (cap + rise - 1n) / rise && steps.length > 2;
  if (
    even &&
    staircase(cap, rise, run).every(
      (step, n) => step.threshold === steps[n].threshold && step.amount === steps[n].amount,
    )
  ) {
    return `Give ${money(rise)} for every ${money(run)} of ${words.reading}, up to ${money(cap)}`;
  }
  const parts = steps.map(
    ({ threshold, amount }) => money(amount) + (threshold ? ` if ${words.reading} reaches ${money(threshold)}` : ""),
  );
  return `Give ${parts.join(", rising to ")}`;
}

/** @type {(threshold: bigint, amount: bigint, words: Words, money: Money) => string} */
const offerText = (threshold, amount, words, money) =>
  ` if ${words.offer.replace("{}", () => money(threshold + (words.countsOwn ? amount : 0n)))}`;

/** @type {(promises: import("./reactions.js").Vow[], words: Words, money: Money) => string} */
function promisesText(promises, words, money) {
  const matches = promises.every(
    ({ invest, minimum, total, players }, place) =>
      invest === minimum && invest === BigInt(promises.length - place) && !total && !Object.keys(players).length,
  );
  if (matches && promises.length > 1) return `Match ${words.matched}, up to ${money(promises[0].invest)}`;
  const parts = promises.map(({ invest, total, minimum, players }) => {
    const named = Object.entries(players)
      .filter(([, amount]) => amount)
      .sort(([a], [b]) => (a < b ? -1 : 1));
    const conditions = [
      ...(total ? [offerText(total, invest, words, money)] : []),
      ...(minimum ? [` if everyone else gives at least ${money(minimum)}`] : []),
      ...named.map(([player, amount]) => ` if ${player} gives at least ${money(amount)}`),
    ];
    return money(invest) + conditions.join(" and");
  });
  return `Give ${parts.join(", or else ")}`;
}
