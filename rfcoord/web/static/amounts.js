// Amounts between the round's units, as BigInts, and the asset's decimals, as text. Never through a float.

import { given } from "./dom.js";

export const round = given("round");

const UNIT = BigInt(round.unit);
const SCALE = 10n ** BigInt(round.decimals);

export const least = (a, b) => (a < b ? a : b);
export const most = (a, b) => (a > b ? a : b);

/** Units as a field holds them, such as "1250.5", or `grouped` as "1,250.5". */
export function decimal(units, { grouped = false } = {}) {
  const parts = BigInt(units) * UNIT;
  const whole = grouped ? (parts / SCALE).toLocaleString("en-US") : `${parts / SCALE}`;
  const fraction = `${parts % SCALE}`.padStart(round.decimals, "0").replace(/0+$/, "");
  return fraction ? `${whole}.${fraction}` : whole;
}

export const money = (units) => `${decimal(units, { grouped: true })} ${round.symbol}`;

/** The units that a person typed. It never rounds and never guesses: it throws the end of a sentence instead. */
export function parse(typed, limit) {
  const text = typed.trim();
  // Some phones offer only a comma for decimals, and elsewhere a comma groups thousands.
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) throw new RangeError("could be read two ways: write it without the comma");
  const [, whole, fraction = ""] = /^(\d{0,80})(?:[.,](\d{0,80}))?$/.exec(text) ?? [];
  if (!whole && !fraction) throw new RangeError(`must be a plain number, such as ${decimal(5n)}`);
  const [top, bottom] = [BigInt(whole + fraction) * SCALE, 10n ** BigInt(fraction.length) * UNIT];
  const units = top / bottom;
  if (units > limit) throw new RangeError(`is above the limit of ${money(limit)}`);
  if (top % bottom) {
    throw new RangeError(`must be a multiple of ${money(1n)}, such as ${decimal(units)} or ${decimal(units + 1n)}`);
  }
  return units;
}

/** The least of 1, 2, 5, 10, 20, … that is at least `units`. */
export function roundUp(units) {
  for (let power = 1n; ; power *= 10n) {
    const found = [power, 2n * power, 5n * power].find((each) => each >= units);
    if (found) return found;
  }
}
