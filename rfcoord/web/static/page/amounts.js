// The round that the page is about, and amounts between its units and its asset.

import { given } from "./dom.js";
import { shown, typable } from "../pure/numbers.js";
import { CAUSES } from "../words/editor.js";

/**
 * Amounts are units as text, but `unit` is in the asset's smallest parts. See `settings` in rfcoord/web/pages/round.py.
 * @type {{id: string, version: number, basis: string, sealed: boolean, deadline: number, token: string | null,
 *   symbol: string, decimals: number, roster: string[], words: import("../pure/words.js").Words, unit: string,
 *   goal: string, minDeposit: string, bond: string, amount: string, target: string, reach: string}}
 */
export const round = given("round");

export const UNIT = BigInt(round.unit);

/** @param {bigint | string} units */
const inAsset = (units) => ({ parts: BigInt(units) * UNIT, places: round.decimals });

/**
 * Units as a field holds them, such as "1250.5".
 * @param {bigint | string} units
 */
export const decimal = (units) => typable(inAsset(units));

/**
 * Units for reading, such as "1,250.5".
 * @param {bigint | string} units
 */
export const figure = (units) => shown(inAsset(units));

/** @param {bigint | string} units */
export const money = (units) => `${figure(units)} ${round.symbol}`;

/**
 * The units in an amount of the asset. It never rounds: it throws the end of a sentence instead.
 * @type {(amount: import("../pure/numbers.js").Decimal, limit: bigint) => bigint}
 */
export function inUnits({ parts, places }, limit) {
  const [top, bottom] = [parts * 10n ** BigInt(round.decimals), 10n ** BigInt(places) * UNIT];
  const units = top / bottom;
  if (units > limit) throw new RangeError(CAUSES.aboveLimit(money(limit)));
  if (top % bottom) {
    throw new RangeError(CAUSES.notMultiple(money(1n), (units ? [units, units + 1n] : [1n]).map(decimal)));
  }
  return units;
}

/**
 * The least of 1, 2, 5, 10, 20, … that is at least `units`.
 * @param {bigint} units
 */
export function roundUp(units) {
  for (let power = 1n; ; power *= 10n) {
    const found = [power, 2n * power, 5n * power].find((each) => each >= units);
    if (found) return found;
  }
}
