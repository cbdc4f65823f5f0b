// The unit of a round whose organiser names none. Amounts are in the asset's smallest parts.

/** The most units that one pledge can have. */
export const MAX_AMOUNT = 2n ** 32n - 1n;
/** A goal of this many units can be met in steps fine enough for anyone. */
const FINE_ENOUGH = 10_000n;
/** A goal of this many units still lets one pledge be a hundred times as large. */
const TOO_FINE = MAX_AMOUNT / 100n;

/**
 * A power of ten that divides the goal finely: 1 for 15,000 USDC, and 0.0001 for 5 ETH. For a goal with so many digits
 * that such a unit would leave no room for large pledges, it is the one that the goal would have without them.
 * @type {(goal: bigint, decimals: number) => bigint}
 */
export function defaultUnit(goal, decimals) {
  if (!goal) return 10n ** BigInt(Math.max(0, decimals - (decimals > 6 ? 3 : 2)));
  let unit = 10n ** BigInt(decimals);
  while (goal / unit > TOO_FINE) unit *= 10n;
  while (unit > 1n && goal / unit < FINE_ENOUGH) unit /= 10n;
  let exact = unit;
  while (goal % exact) exact /= 10n;
  return goal / exact > TOO_FINE ? unit : exact;
}
