// Bytes as the chain takes them. Here they are always text: "0x" and hex digits in lower case.

import { keccak256 } from "./keccak.js";

/** @typedef {bigint | number | string | unknown[]} Value */

/** @param {Uint8Array} bytes */
const toHex = (bytes) => `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;

/** @param {string} hex */
const toBytes = (hex) => Uint8Array.from(hex.slice(2).match(/../g) ?? [], (pair) => parseInt(pair, 16));

/** @param {string} text */
export const utf8 = (text) => toHex(new TextEncoder().encode(text));

/** @param {string} hex */
export const lengthOf = (hex) => hex.length / 2 - 1;

/** @param {string[]} parts */
export const joined = (parts) => `0x${parts.map((part) => part.slice(2).toLowerCase()).join("")}`;

/** @param {string} hex */
export const keccak = (hex) => toHex(keccak256(toBytes(hex)));

export const randomSalt = () => toHex(crypto.getRandomValues(new Uint8Array(32)));

/**
 * A whole number, an address or a hash in `size` bytes, highest first.
 * @param {bigint | number | string} value
 * @param {number} size
 */
export function fixed(value, size) {
  const number = BigInt(value);
  if (number !== BigInt.asUintN(8 * size, number)) throw new RangeError(`${value} does not fit in ${size} bytes.`);
  return `0x${number.toString(16).padStart(2 * size, "0")}`;
}

/**
 * The types in a list such as "uint8,(bytes,address)[]".
 * @param {string} list
 */
function typesIn(list) {
  const types = [""];
  let depth = 0;
  for (const letter of list) {
    depth += Number(letter === "(") - Number(letter === ")");
    if (letter === "," && !depth) types.push("");
    else types[types.length - 1] += letter;
  }
  return types;
}

/** @param {string} type */
const isDynamic = (type) => /\b(bytes|string)\b|\[\]/.test(type);

/** @type {(type: string, value: any) => string} */
function encodeOne(type, value) {
  if (type.endsWith("[]"))
    return joined([
      fixed(value.length, 32),
      sequence(
        value.map(() => type.slice(0, -2)),
        value,
      ),
    ]);
  if (type.startsWith("(")) return encode(type.slice(1, -1), value);
  if (type === "string") return encodeOne("bytes", utf8(value));
  if (type !== "bytes") return fixed(value, 32);
  const length = lengthOf(value);
  return joined([fixed(length, 32), value.padEnd(2 + 64 * Math.ceil(length / 32), "0")]);
}

/** @type {(types: string[], values: Value[]) => string} */
function sequence(types, values) {
  const parts = types.map((type, place) => ({ dynamic: isDynamic(type), data: encodeOne(type, values[place]) }));
  let end = parts.reduce((sum, { dynamic, data }) => sum + (dynamic ? 32 : lengthOf(data)), 0);
  const heads = parts.map(({ dynamic, data }) => {
    if (!dynamic) return data;
    const offset = end;
    end += lengthOf(data);
    return fixed(offset, 32);
  });
  return joined([...heads, ...parts.filter(({ dynamic }) => dynamic).map(({ data }) => data)]);
}

/**
 * Solidity's `abi.encode`, for unsigned integers, addresses, bytes32, bytes, strings, tuples and lists of any length.
 * @type {(types: string, values: Value[]) => string}
 */
export const encode = (types, values) => sequence(typesIn(types), values);

/**
 * The four bytes that choose the function with this signature, such as "approve(address,uint256)".
 * @param {string} signature
 */
export const selector = (signature) => keccak(utf8(signature)).slice(0, 10);

/** @type {(signature: string, ...values: Value[]) => string} */
export const calldata = (signature, ...values) =>
  joined([selector(signature), encode(signature.slice(signature.indexOf("(") + 1, -1), values)]);

/**
 * The address in the mixed case of EIP-55.
 * @param {string} address
 */
export function checksummed(address) {
  const digits = address.slice(2).toLowerCase();
  const hash = keccak(utf8(digits)).slice(2);
  return `0x${Array.from(digits, (digit, place) => (hash[place] >= "8" ? digit.toUpperCase() : digit)).join("")}`;
}
