// An address that a person typed.

import { Problem } from "../page/problems.js";
import { checksummed } from "../pure/abi.js";
import { ADDRESS } from "../words/opening.js";

/**
 * The text, if it is an address. Otherwise throws a `Problem` with the `input`, which begins with the `field`'s name.
 * @type {(text: string, field: string, input: import("../page/dom.js").Part) => string}
 */
export function checkedAddress(text, field, input) {
  const digits = text.slice(2);
  if (!/^0x[0-9a-fA-F]*$/.test(text)) throw new Problem(ADDRESS.malformed(field), input);
  if (digits.length !== 40) throw new Problem(ADDRESS.wrongLength(field, digits.length), input);
  const hasChecksum = digits !== digits.toLowerCase() && digits !== digits.toUpperCase();
  if (hasChecksum && checksummed(text) !== text) throw new Problem(ADDRESS.mistyped(field), input);
  return text;
}
