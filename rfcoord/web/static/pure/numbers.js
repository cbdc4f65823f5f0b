// Numbers as people write them anywhere, and as the page writes them. Never through a float.
//
// A browser's language does not tell how its owner writes numbers, so it is not asked. Text that is one number with a
// decimal point and another with a decimal comma, such as "10.000", gets both readings, and the person chooses.

/**
 * The number `parts / 10 ** places`.
 * @typedef {{parts: bigint, places: number}} Decimal
 */

const LONGEST = 200;
/** Groups of three digits, or as in India groups of two and then one of three. */
const GROUPED = /^[1-9]\d{0,2}(_\d{3})+$|^[1-9]\d?(_\d\d)+_\d{3}$/;
const IS_DIGIT = /\p{Nd}/u;

/**
 * The value of a digit of any script. Unicode lays each script's digits out from 0 to 9, some scripts back to back.
 * @param {string} digit
 */
function valueOf(digit) {
  const point = Number(digit.codePointAt(0));
  let first = point;
  while (IS_DIGIT.test(String.fromCodePoint(first - 1))) first--;
  return `${(point - first) % 10}`;
}

/**
 * Every number that the text could mean, lowest first: none, one or two.
 * @param {string} typed
 * @returns {Decimal[]}
 */
export function readings(typed) {
  if (typed.length > LONGEST || /[_;]/.test(typed)) return [];
  // From here "_" can only part thousands, and ";" can only begin decimals.
  const text = typed
    .trim()
    .replace(/\p{Nd}/gu, valueOf)
    .replace(/[\s'’٬]/g, "_")
    .replace(/٫/g, ";")
    .replace(/[．。]/g, ".")
    .replace(/，/g, ",");
  const spellings = new Set([".,", ",."].map(([point, mark]) => text.replaceAll(point, ";").replaceAll(mark, "_")));
  return [...spellings]
    .flatMap((spelling) => {
      const [, whole = "", fraction = ""] = /^([\d_]*)(?:;(\d*))?$/.exec(spelling) ?? [];
      if (!(whole + fraction) || (whole.includes("_") && !GROUPED.test(whole))) return [];
      return [{ parts: BigInt(whole.replaceAll("_", "") + fraction), places: fraction.length }];
    })
    .sort((a, b) => b.places - a.places);
}

/** @type {(number: Decimal, wholeText: (whole: bigint) => string) => string} */
function spelt({ parts, places }, wholeText) {
  const scale = 10n ** BigInt(places);
  const fraction = `${parts % scale}`.padStart(places, "0").replace(/0+$/, "");
  return wholeText(parts / scale) + (fraction && `.${fraction}`);
}

/**
 * The number for reading, as the server writes it too: "1,250.5".
 * @param {Decimal} number
 */
export const shown = (number) => spelt(number, (whole) => whole.toLocaleString("en-US"));

/**
 * The number for a field, with only one reading: "1250.5", and "1.2340" for 1.234.
 * @param {Decimal} number
 */
export function typable(number) {
  const text = spelt(number, String);
  return readings(text).length > 1 ? `${text}0` : text;
}
