// One's own pledge in a donor's words, which in a sealed round must not reach the server. The sentences are those of
// rfcoord/reports/pledges.py, which words others' pledges.

import { largest, simplest, staircase } from "./reactions.js";

/**
 * How one round speaks. Each sentence has a "{}" for each value. If `countsOwn`, an offer's amount includes the giver's.
 * @typedef {Record<string, string> & {countsOwn: boolean}} Words
 * @typedef {(units: bigint) => string} Money
 */

/** @type {(sentence: string, ...values: string[]) => string} */
const fill = (sentence, ...values) => sentence.replaceAll("{}", () => String(values.shift()));

/** @type {(given: import("./reactions.js").Reaction, words: Words, money: Money) => string} */
export function pledgeText(given, words, money) {
  const reaction = simplest(given);
  const cap = largest(reaction);
  if (!cap) return words.nothing;
  if ("match" in reaction) return fill(words.match, words.matched, money(cap));
  if ("promises" in reaction) return promisesText(reaction.promises, words, money);

  const { steps } = reaction;
  const { threshold: run, amount: rise } = steps[0];
  if (steps.length === 1) return fill(words.give, money(cap) + offerText(run, cap, words, money));
  const even = BigInt(steps.length) === (cap + rise - 1n) / rise && steps.length > 2;
  if (
    even &&
    staircase(cap, rise, run).every(
      (step, n) => step.threshold === steps[n].threshold && step.amount === steps[n].amount,
    )
  ) {
    return fill(words.ratio, money(rise), money(run), words.reading, money(cap));
  }
  const parts = steps.map(
    ({ threshold, amount }) =>
      money(amount) + (threshold ? fill(words.condition, fill(words.reaches, words.reading, money(threshold))) : ""),
  );
  return fill(words.give, parts.join(words.risingTo));
}

/** @type {(threshold: bigint, amount: bigint, words: Words, money: Money) => string} */
const offerText = (threshold, amount, words, money) =>
  threshold ? fill(words.condition, fill(words.offer, money(threshold + (words.countsOwn ? amount : 0n)))) : "";

/** @type {(promises: import("./reactions.js").Vow[], words: Words, money: Money) => string} */
function promisesText(promises, words, money) {
  const matches = promises.every(
    ({ invest, minimum, total, players }, place) =>
      invest === minimum && invest === BigInt(promises.length - place) && !total && !Object.keys(players).length,
  );
  if (matches && promises.length > 1) return fill(words.match, words.matched, money(promises[0].invest));
  const parts = promises.map(({ invest, total, minimum, players }) => {
    const named = Object.entries(players).sort(([a], [b]) => (a < b ? -1 : 1));
    const conditions = [/** @type {const} */ ([words.everyone, minimum]), ...named]
      .filter(([, amount]) => amount)
      .map(([who, amount]) => fill(words.condition, fill(words.givesAtLeast, who, money(amount))));
    return money(invest) + [offerText(total, invest, words, money), ...conditions].filter(Boolean).join(words.and);
  });
  return fill(words.give, parts.join(words.orElse));
}
