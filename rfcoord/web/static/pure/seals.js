// A sealed pledge's secret, and its file. The file is the command line's, byte for byte, so either can reveal it.

import { checksummed, encode, keccak } from "./abi.js";
import { words } from "../words/pledge.js";

/**
 * All that a seal is a hash of. `reaction` is encoded as the contract takes it.
 * @typedef {{chainId: bigint, coordinator: string, round: string, player: string, reaction: string,
 *   salt: string}} Secret
 */

const FORMAT = "rfcoord secret";
const VERSION = 1;
const ADDRESS = /^0x[0-9a-f]{40}$/i;
const HASH = /^(0x)?[0-9a-f]{64}$/i;
const SHAPES = { coordinator: ADDRESS, round: HASH, player: ADDRESS, reaction: /^(0x)?([0-9a-f]{2})*$/i, salt: HASH };

/** @param {Secret} secret */
export function sealOf({ chainId, coordinator, round, player, reaction, salt }) {
  const values = [chainId, coordinator, round, player, keccak(reaction), salt];
  return keccak(encode("uint256,address,bytes32,address,bytes32,bytes32", values));
}

/** @param {Secret} secret */
export function secretText({ chainId, coordinator, round, player, reaction, salt }) {
  const place = { coordinator: checksummed(coordinator), round, player: checksummed(player) };
  const text = JSON.stringify({ format: FORMAT, version: VERSION, chain_id: 0, ...place, reaction, salt }, null, 2);
  // The id is a JSON number, which JavaScript could round.
  return `${text.replace('"chain_id": 0', `"chain_id": ${chainId}`)}\n`;
}

/**
 * The secret in a file's text. Throws a sentence if there is none.
 * @param {string} text
 * @returns {Secret}
 */
export function parseSecret(text) {
  let found;
  try {
    found = JSON.parse(text.replace(/("chain_id"\s*:\s*)(\d+)/, '$1"$2"').trim());
  } catch {
    // Said below.
  }
  if (found?.format !== FORMAT) throw new Error(words.notASecret);
  if (found.version > VERSION) throw new Error(words.laterSecret(found.version));
  for (const [key, shape] of Object.entries({ version: /^1$/, chain_id: /^\d{1,78}$/, ...SHAPES })) {
    if (!shape.test(found[key])) throw new Error(words.damagedSecret(key));
  }
  /** @param {string} key */
  const hex = (key) => `0x${found[key].toLowerCase().replace(/^0x/, "")}`;
  const place = { chainId: BigInt(found.chain_id), coordinator: hex("coordinator"), round: hex("round") };
  return { ...place, player: hex("player"), reaction: hex("reaction"), salt: hex("salt") };
}
