// All that a wallet is ever asked to sign. Typed data is made here. A transaction is planned by the server, and is sent
// only if it equals the one that is made here.

import { calldata, encode, fixed, joined, keccak, selector, utf8 } from "./abi.js";

/**
 * A pledge in one round. `deposit` is in units, `escrow` in the asset's smallest parts, and `content` is the encoded
 * reaction or its seal. `token` is null for the chain's own coin.
 * @typedef {object} Pledge
 * @property {bigint} chainId
 * @property {string} coordinator
 * @property {string} round
 * @property {number} deadline
 * @property {string | null} token
 * @property {string} player
 * @property {bigint} deposit
 * @property {bigint} escrow
 * @property {string} content
 * @property {number} seat
 * @property {string[]} proof
 */

/**
 * What a signature is for: one pledge, and the `salt` that tells it from an identical one.
 * @typedef {Omit<Pledge, "seat" | "proof"> & {salt: string}} Authorization
 */

/**
 * A call that may be sent. With `rest`, its data only begins with `data`, and the server chooses the other arguments.
 * @typedef {{to: string, data: string, value?: bigint, rest?: boolean}} Call
 * @typedef {{name?: string, version?: string}} Domain
 */

const COMMIT = "bytes32,uint32,bytes,uint16,bytes32[]";
const TERMS = "(uint128,uint40,uint32,uint32,uint8,uint8,address,uint32,uint32,uint32,address)";
const AUTHORIZATION = "address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce";
const CANCELLATION = "address authorizer,bytes32 nonce";
const PERMIT = "address owner,address spender,uint256 value,uint256 nonce,uint256 deadline";

/** @type {(call: Call, transaction: {to: string, data: string, value: string}) => boolean} */
export function isCall(call, { to, data, value }) {
  const same = call.rest ? data.startsWith(call.data) : data === call.data;
  return same && to.toLowerCase() === call.to.toLowerCase() && BigInt(value) === (call.value ?? 0n);
}

/**
 * Allowing the coordinator exactly the escrow. Some tokens need a reset to 0 first.
 * @param {Pledge} pledge
 * @returns {Call[]}
 */
export function approvals({ token, coordinator, escrow }) {
  if (!token) return [];
  return [0n, escrow].map((amount) => ({ to: token, data: calldata("approve(address,uint256)", coordinator, amount) }));
}

/**
 * The call that takes the deposit, given a permit's signature or not.
 * @type {(pledge: Pledge, permit?: string | null) => Call}
 */
export function commitCall({ coordinator, round, deadline, token, deposit, escrow, content, seat, proof }, permit) {
  const values = [round, deposit, content, seat, proof];
  if (!permit) return { to: coordinator, data: calldata(`commit(${COMMIT})`, ...values), value: token ? 0n : escrow };
  // Some hardware wallets give v as 0 or 1, and the server plans the call with 27 or 28.
  const v = Number(`0x0${permit.slice(130, 132)}`);
  const parts = [deadline, v < 27 ? v + 27 : v, permit.slice(0, 66), `0x${permit.slice(66, 130)}`];
  return {
    to: coordinator,
    data: calldata(`commitWithPermit(${COMMIT},(uint256,uint8,bytes32,bytes32))`, ...values, parts),
  };
}

/**
 * Sending in a pledge that is already signed. The signature fixes all that matters in it.
 * @type {(coordinator: string, round: string) => Call}
 */
export const commitSignedCall = (coordinator, round) =>
  inRound(coordinator, "commitSigned(bytes32,(address,uint32,uint16,bytes32,bytes,bytes32[],bytes)[],uint32)", round);

/**
 * A call that does nothing. A smart wallet deploys itself with its first.
 * @type {(account: string) => Call}
 */
export const emptyCall = (account) => ({ to: account, data: "0x" });

/**
 * Cancelling an authorization, with a key's signature or a smart wallet's.
 * @type {(authorization: Authorization) => Call[]}
 */
export const cancelCalls = (authorization) =>
  ["uint8,bytes32,bytes32", "bytes"].map((signature) => ({
    to: String(authorization.token),
    data: joined([
      selector(`cancelAuthorization(address,bytes32,${signature})`),
      fixed(authorization.player, 32),
      nonceOf(authorization),
    ]),
    rest: true,
  }));

/** @type {(coordinator: string, signature: string, round: string) => Call} */
const inRound = (coordinator, signature, round) => ({
  to: coordinator,
  data: joined([selector(signature), round]),
  rest: true,
});

/**
 * Settling and paying out. Whatever their other arguments, they cost the sender only gas.
 * @type {(coordinator: string, round: string) => Call[]}
 */
export const publicCalls = (coordinator, round) =>
  [
    "settle(bytes32,uint256,bytes)",
    "payout(bytes32,uint256,uint256)",
    "payoutWithGas(bytes32,uint256,uint256,uint32)",
  ].map((signature) => inRound(coordinator, signature, round));

/**
 * Revealing or withdrawing name a pledge by its place, which is the second argument of the server's `data`.
 * @param {string} data
 */
const placeIn = (data) => BigInt(`0x0${data.slice(74, 138)}`);

/** @type {(secret: import("./seals.js").Secret, data: string) => Call} */
export const revealCall = ({ coordinator, round, reaction, salt }, data) => ({
  to: coordinator,
  data: calldata("reveal(bytes32,uint256,bytes,bytes32)", round, placeIn(data), reaction, salt),
});

/** @type {(coordinator: string, round: string, recipient: string, data: string) => Call[]} */
export const withdrawCalls = (coordinator, round, recipient, data) => [
  { to: coordinator, data: calldata("withdrawTotal(bytes32,address)", round, recipient) },
  { to: coordinator, data: calldata("withdrawRefund(bytes32,uint256,address)", round, placeIn(data), recipient) },
];

/**
 * Opening a round. `terms` are the fields of the contract's `Terms`, in order, and `goal` is in units.
 * @type {(coordinator: string, round: {terms: import("./abi.js").Value[], roster: string[], salt: string, goal: bigint,
 *   title: string, description: string}) => Call}
 */
export function openCall(coordinator, { terms, roster, salt, goal, title, description }) {
  const values = [terms, joined(roster.map((member) => member.toLowerCase()).sort()), salt];
  if (!goal && !title && !description)
    return { to: coordinator, data: calldata(`open(${TERMS},bytes,bytes32)`, ...values) };
  const signature = `openCampaign(${TERMS},bytes,bytes32,uint64,bytes,bytes)`;
  return { to: coordinator, data: calldata(signature, ...values, goal, utf8(title), utf8(description)) };
}

/**
 * EIP-712 typed data. Only the token's name and version are taken on trust: wrong ones make the signature useless.
 * @type {(pledge: Pledge | Authorization, domain: Domain, primaryType: string, fields: string,
 *   values: unknown[]) => object}
 */
function typedData({ chainId, token }, { name, version }, primaryType, fields, values) {
  /** @param {string} list */
  const typed = (list) => list.split(",").map((field) => ({ name: field.split(" ")[1], type: field.split(" ")[0] }));
  const domain = { name, version, chainId: Number(chainId), verifyingContract: token };
  const known = typed("string name,string version,uint256 chainId,address verifyingContract");
  return {
    types: {
      EIP712Domain: known.filter((field) => Reflect.get(domain, field.name) !== undefined),
      [primaryType]: typed(fields),
    },
    primaryType,
    domain,
    message: Object.fromEntries(typed(fields).map((field, place) => [field.name, `${values[place]}`])),
  };
}

/**
 * An EIP-2612 permit for exactly the escrow, which expires when the round closes.
 * @type {(pledge: Pledge, domain: Domain, nonce: string) => object}
 */
export const permitData = (pledge, domain, nonce) =>
  typedData(pledge, domain, "Permit", PERMIT, [
    pledge.player,
    pledge.coordinator,
    pledge.escrow,
    nonce,
    pledge.deadline,
  ]);

/**
 * The token uses each nonce once. Some tokens read its last 8 bytes as a sequence number, so they are 0.
 * @param {Authorization} authorization
 */
function nonceOf({ round, deposit, content, salt }) {
  const hash = keccak(encode("bytes32,uint256,bytes32,bytes32", [round, deposit, keccak(content), salt]));
  return joined([hash.slice(0, 50), fixed(0, 8)]);
}

/**
 * What a relay calls the pledge, whoever signs it and however often.
 * @param {Authorization} authorization
 */
export const idOf = (authorization) => keccak(joined([authorization.player, nonceOf(authorization)]));

/**
 * An ERC-3009 authorization that can make only this pledge, and only once.
 * @type {(authorization: Authorization, domain: Domain) => object}
 */
export function authorizationData(authorization, domain) {
  const { player, coordinator, escrow, deadline } = authorization;
  const values = [player, coordinator, escrow, 0, deadline, nonceOf(authorization)];
  return typedData(authorization, domain, "ReceiveWithAuthorization", AUTHORIZATION, values);
}

/** @type {(authorization: Authorization, domain: Domain) => object} */
export const cancellationData = (authorization, domain) =>
  typedData(authorization, domain, "CancelAuthorization", CANCELLATION, [authorization.player, nonceOf(authorization)]);

/**
 * The signed pledge as a relay takes it.
 * @type {(authorization: Authorization, signature: string) => object}
 */
export function signedDocument({ chainId, coordinator, round, player, deposit, content, salt }, signature) {
  const place = { chain_id: `${chainId}`, coordinator, round, player };
  return { format: "rfcoord signed commitment", version: 1, ...place, deposit: `${deposit}`, content, salt, signature };
}
