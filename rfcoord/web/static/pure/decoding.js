// The reverse of `encodeReaction`, for a pledge that only this browser can read: one that is sealed, or not handed in.

/** @import { Reaction } from "./reactions.js" */

const MATCH_DIGITS = 8;
const TABLE_DIGITS = 22;

/**
 * Throws if the content is cut short. `roster` is empty unless the round takes promises.
 * @type {(content: string, roster: string[]) => Reaction}
 */
export function decodeReaction(content, roster) {
  let digits = content.slice(2);
  /** @param {number} bytes */
  function take(bytes) {
    if (digits.length < 2 * bytes) throw new RangeError(content);
    const number = BigInt(`0x${digits.slice(0, 2 * bytes)}`);
    digits = digits.slice(2 * bytes);
    return number;
  }
  /** @type {<T>(read: () => T) => T[]} */
  function repeated(read) {
    const found = [];
    while (digits) found.push(read());
    return found;
  }
  function promise() {
    const head = { invest: take(4), minimum: take(4), total: take(8) };
    const named = Array.from({ length: Number(take(4)) }, () => [roster[Number(take(1))], take(4)]);
    return { ...head, players: Object.fromEntries(named) };
  }

  if (roster.length) return { promises: repeated(promise) };
  if (digits.length === MATCH_DIGITS) return { match: take(4) };
  if (digits.length !== TABLE_DIGITS) return { steps: repeated(() => ({ threshold: take(8), amount: take(4) })) };
  let amount = 0n;
  return { steps: [...digits].map((rise, at) => ({ threshold: BigInt(at), amount: (amount += BigInt(`0x${rise}`)) })) };
}
