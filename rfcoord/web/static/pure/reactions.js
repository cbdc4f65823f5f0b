// A reaction as the contract takes it. contracts/ICoordinator.sol defines the encodings, and the choice among them is
// that of rfcoord/chain/contract/reactions.py, so that each can check the other.

import { fixed, joined } from "./abi.js";

/**
 * All amounts are in units. Steps rise in threshold and never fall in amount. `match` is min(match, reading).
 * A `Vow` is a promise in a `named` round, since JavaScript has taken that word.
 * @typedef {{threshold: bigint, amount: bigint}} Step
 * @typedef {{invest: bigint, total: bigint, minimum: bigint, players: Record<string, bigint>}} Vow
 * @typedef {{steps: Step[]} | {match: bigint} | {promises: Vow[]}} Reaction
 */

export const MAX_STEPS = 256;
export const MAX_AMOUNT = 2n ** 32n - 1n;
export const MAX_THRESHOLD = 2n ** 64n - 1n;

const TABLE = { readings: 21, rise: 15n, amount: 31n, deposit: 1023n };

/** @type {(a: bigint, b: bigint) => bigint} */
export const least = (a, b) => (a < b ? a : b);
/** @type {(a: bigint, b: bigint) => bigint} */
export const most = (a, b) => (a > b ? a : b);

/** @param {Reaction} reaction */
export function largest(reaction) {
  if ("match" in reaction) return reaction.match;
  const amounts =
    "steps" in reaction ? reaction.steps.map(({ amount }) => amount) : reaction.promises.map(({ invest }) => invest);
  return amounts.reduce(most, 0n);
}

/**
 * Steps that give `rise` for every `run`, up to `cap`.
 * @type {(cap: bigint, rise?: bigint, run?: bigint) => Step[]}
 */
export const staircase = (cap, rise = 1n, run = 1n) =>
  Array.from({ length: Number((cap + rise - 1n) / rise) }, (_, place) => {
    const times = BigInt(place + 1);
    return { threshold: times * run, amount: least(times * rise, cap) };
  });

/**
 * A match up to `cap` that gives only multiples of `rise`, and the cap itself. It never gives more than it reads.
 * @type {(cap: bigint, rise: bigint) => Step[]}
 */
export const steppedMatch = (cap, rise) => staircase(cap, rise).map(({ amount }) => ({ threshold: amount, amount }));

/**
 * The one way to write this function: no step that changes nothing, a match as a match, the largest promise first.
 * @param {Reaction} reaction
 * @returns {Reaction}
 */
export function simplest(reaction) {
  if ("match" in reaction) return reaction.match > 1n ? reaction : { steps: staircase(reaction.match) };
  if ("promises" in reaction) {
    return { promises: reaction.promises.filter(({ invest }) => invest).sort((a, b) => Number(b.invest - a.invest)) };
  }
  const steps = reaction.steps.filter(({ amount }, place, all) => amount !== (all[place - 1]?.amount ?? 0n));
  const matches = steps.every(({ threshold, amount }, place) => threshold === amount && amount === BigInt(place + 1));
  return matches && steps.length > 1 ? { match: BigInt(steps.length) } : { steps };
}

/**
 * The cheapest encoding that a coordinator of this `version` takes. Promises name players by their seat on `roster`.
 * @param {Reaction} given
 * @param {{deposit: bigint, roster: string[], version: number}} round
 */
export function encodeReaction(given, { deposit, roster, version }) {
  const reaction = simplest(given);
  if ("promises" in reaction) return joined(reaction.promises.map((promise) => encodePromise(promise, roster)));
  if ("match" in reaction && version > 1) return fixed(reaction.match, 4);
  const steps = "match" in reaction ? staircase(reaction.match) : reaction.steps;
  return (
    asTable(steps, deposit) ?? joined(steps.flatMap(({ threshold, amount }) => [fixed(threshold, 8), fixed(amount, 4)]))
  );
}

/** @type {(steps: Step[], deposit: bigint) => string | null} */
function asTable(steps, deposit) {
  const last = steps[steps.length - 1];
  if (steps.length < 2 || last.threshold >= TABLE.readings || last.amount > TABLE.amount || deposit > TABLE.deposit) {
    return null;
  }
  const rises = Array.from({ length: TABLE.readings }, () => 0n);
  for (const [place, { threshold, amount }] of steps.entries()) {
    rises[Number(threshold)] = amount - (steps[place - 1]?.amount ?? 0n);
  }
  return rises.some((rise) => rise > TABLE.rise) ? null : `0x${rises.map((rise) => rise.toString(16)).join("")}0`;
}

/** @type {(promise: Vow, roster: string[]) => string} */
function encodePromise({ invest, minimum, total, players }, roster) {
  const named = Object.entries(players).map(([player, amount]) => ({ seat: roster.indexOf(player), amount }));
  named.sort((a, b) => a.seat - b.seat);
  const head = [fixed(invest, 4), fixed(minimum, 4), fixed(total, 8), fixed(named.length, 4)];
  return joined([...head, ...named.flatMap(({ seat, amount }) => [fixed(seat, 1), fixed(amount, 4)])]);
}

/**
 * The reaction as the JSON API takes it.
 * @param {Reaction} reaction
 */
export function asDocument(reaction) {
  const listed =
    "steps" in reaction ? { steps: reaction.steps.map((step) => [step.threshold, step.amount]) } : reaction;
  return JSON.parse(JSON.stringify(listed, (_, value) => (typeof value === "bigint" ? `${value}` : value)));
}
