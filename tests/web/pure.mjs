// The page's own encoders, run under Node for test_pure.py. It reads [name, ...arguments] lists as JSON on stdin, and
// prints each result. A number that is too large for JSON travels as {"n": "123"}.

import { readFileSync } from "node:fs";
import * as viem from "viem";
import * as chains from "viem/chains";
import { usdc } from "viem/tokens";
import * as abi from "../../rfcoord/web/static/pure/abi.js";
import * as decoding from "../../rfcoord/web/static/pure/decoding.js";
import * as numbers from "../../rfcoord/web/static/pure/numbers.js";
import * as reactions from "../../rfcoord/web/static/pure/reactions.js";
import * as requests from "../../rfcoord/web/static/pure/requests.js";
import * as seals from "../../rfcoord/web/static/pure/seals.js";
import { pledgeText } from "../../rfcoord/web/static/pure/words.js";
import * as networks from "../../rfcoord/web/static/wallet/networks.js";

const contract = JSON.parse(readFileSync(new URL("../../rfcoord/chain/coordinator.json", import.meta.url), "utf8")).abi;

/** @type {Record<string, (...values: any[]) => unknown>} */
const others = {
  pledgeText: (reaction, words) =>
    pledgeText(reaction, words, (units) => `${numbers.shown({ parts: units, places: 2 })} USD`),
  readings: (text) => numbers.readings(text).map(numbers.typable),
  permitHash: (pledge, domain, nonce) =>
    viem.hashTypedData(/** @type {any} */ (requests.permitData(pledge, domain, nonce))),
  authorizationHash: (pledge, domain, salt) =>
    viem.hashTypedData(/** @type {any} */ (requests.authorizationData({ ...pledge, salt }, domain))),
  "viem.keccak": (hex) => viem.keccak256(hex),
  "viem.checksummed": (address) => viem.getAddress(address),
  "viem.encode": (types, values) =>
    viem.encodeAbiParameters(viem.parseAbiParameters(/** @type {string} */ (types)), values),
  "viem.call": (functionName, ...args) =>
    viem.encodeFunctionData({ abi: [...contract, ...viem.erc20Abi], functionName, args }),
  "viem.hashTypedData": (data) => viem.hashTypedData(data),
  "viem.networks": (id) =>
    Object.values(chains)
      .filter((chain) => chain.id === id)
      .map((chain) => [chain.name, chain.nativeCurrency.symbol, chain.rpcUrls.default.http[0].replace(/\/$/, "")]),
  "viem.usdc": (chain) => Reflect.get(usdc.addresses, chain),
};

/** @type {Record<string, any>} */
const functions = { ...abi, ...decoding, ...networks, ...numbers, ...reactions, ...requests, ...seals, ...others };

/** @type {[string, ...unknown[]][]} */
const calls = JSON.parse(readFileSync(0, "utf8"), (_, value) =>
  typeof value?.n === "string" ? BigInt(value.n) : value,
);
const results = calls.map(([name, ...values]) => {
  try {
    return functions[name](...values);
  } catch (error) {
    return { error: String(error) };
  }
});
console.log(JSON.stringify(results, (_, value) => (typeof value === "bigint" ? { n: `${value}` } : value)));
