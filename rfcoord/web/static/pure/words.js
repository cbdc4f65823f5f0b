// One's own pledge in a donor's words, which in a sealed round must not reach the server. The sentences are those of
// rfcoord/reports/pledges.py, which words others' pledges.

import { largest, simplest, staircase, steppedMatch } from "./reactions.js";

/**
 * How one round speaks. Each sentence has a "{}" for each value. If `countsOwn`, an offer's amount includes the giver's.
 * @typedef {Record<string, string> & {countsOwn: boolean}} Words
 * @typedef {(units: bigint) => string} Money
 */

/** @import { Step, Vow } from "./reactions.js" */

/** @type {(sentence: string, ...values: string[]) => string} */
export const fill = (sentence, ...values) => sentence.replaceAll("{}", () => String(values.shift()));

/** @type {(given: import("./reactions.js").Reaction, words: Words, money: Money) => string} */
export function pledgeText(given, words, money) {
  const reaction = simplest(given);
  const cap = largest(reaction);
  if (!cap) return words.nothing;
  if ("match" in reaction) return fill(words.match, words.matched, money(cap));
  const steps = "steps" in reaction ? reaction.steps : stepsOfMinimum(reaction.promises);
  const even = evenText(steps, words, money);
  if (even) return even;
  if ("promises" in reaction) return promisesText(reaction.promises, words, money);
  if (steps.length === 1) return fill(words.give, money(cap) + offerText(steps[0].threshold, cap, words, money));
  const parts = steps.map(
    ({ threshold, amount }) =>
      money(amount) + (threshold ? fill(words.condition, fill(words.reaches, words.reading, money(threshold))) : ""),
  );
  return fill(words.give, parts.join(words.risingTo));
}

/**
 * The promises as steps, if all that they ask about is the lowest gift. Otherwise none.
 * @type {(promises: Vow[]) => Step[]}
 */
function stepsOfMinimum(promises) {
  if (promises.some(({ total, players }) => total || Object.keys(players).length)) return [];
  return promises.map(({ minimum, invest }) => ({ threshold: minimum, amount: invest })).reverse();
}

/**
 * The sentence for steps that rise evenly, if they do.
 * @type {(steps: Step[], words: Words, money: Money) => string | null}
 */
function evenText(steps, words, money) {
  if (steps.length < 2) return null;
  const [{ threshold: run, amount: rise }, { amount: cap }] = [steps[0], steps[steps.length - 1]];
  if (BigInt(steps.length) !== (cap + rise - 1n) / rise) return null;
  /** @param {Step[]} others */
  const are = (others) => others.every((it, n) => it.threshold === steps[n].threshold && it.amount === steps[n].amount);
  const matches = are(steppedMatch(cap, rise));
  if (matches && rise === 1n) return fill(words.match, words.matched, money(cap));
  if (steps.length === 2) return null;
  if (matches) return fill(words.steppedMatch, words.matched, money(cap), money(rise));
  return are(staircase(cap, rise, run)) ? fill(words.ratio, money(rise), money(run), words.reading, money(cap)) : null;
}

/** @type {(threshold: bigint, amount: bigint, words: Words, money: Money) => string} */
const offerText = (threshold, amount, words, money) =>
  threshold ? fill(words.condition, fill(words.offer, money(threshold + (words.countsOwn ? amount : 0n)))) : "";

/** @type {(promises: Vow[], words: Words, money: Money) => string} */
function promisesText(promises, words, money) {
  const parts = promises.map(({ invest, total, minimum, players }) => {
    const named = Object.entries(players).sort(([a], [b]) => (a < b ? -1 : 1));
    const conditions = [/** @type {const} */ ([words.everyone, minimum]), ...named]
      .filter(([, amount]) => amount)
      .map(([who, amount]) => fill(words.condition, fill(words.givesAtLeast, who, money(amount))));
    return money(invest) + [offerText(total, invest, words, money), ...conditions].filter(Boolean).join(words.and);
  });
  return fill(words.give, parts.join(words.orElse));
}
