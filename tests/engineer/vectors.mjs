// The published vectors, held against the page's own encoders and against viem. test_vectors.py runs this.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as viem from "viem";
import { encodeReaction } from "../../rfcoord/web/static/pure/reactions.js";
import { authorizationData } from "../../rfcoord/web/static/pure/requests.js";
import { sealOf } from "../../rfcoord/web/static/pure/seals.js";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const { abi } = JSON.parse(read("rfcoord/chain/coordinator.json"));
const vectors = JSON.parse(read("contracts/testing/vectors.json"), (key, value) =>
  key !== "version" && typeof value === "string" && /^\d+$/.test(value) ? BigInt(value) : value,
);
const place = { chainId: vectors.chain_id, coordinator: vectors.coordinator };

function reactionOf({ gift, offer, match, steps, table }) {
  if (match !== undefined) return { match };
  if (gift !== undefined) steps = [[0n, gift]];
  if (offer) steps = [[offer[0] > offer[1] ? offer[0] - offer[1] : 0n, offer[1]]];
  if (table) steps = table.map((amount, reading) => [BigInt(reading), amount]);
  return { steps: steps.map(([threshold, amount]) => ({ threshold, amount })) };
}

for (const { name, deposit, content, ...given } of vectors.reactions) {
  test(name, () => assert.equal(encodeReaction(reactionOf(given), { deposit, roster: [], version: 2 }), content));
}

for (const { name, roster, promises, deposit, content } of vectors.promises) {
  const named = promises.map((promise) => ({
    ...promise,
    players: Object.fromEntries(promise.conditions.map(([seat, amount]) => [roster[seat], amount])),
  }));
  test(name, () => assert.equal(encodeReaction({ promises: named }, { deposit, roster, version: 2 }), content));
}

for (const { name, creator, terms, roster, salt, campaign, id } of vectors.rounds) {
  test(name, () => {
    const encode = (types, values) => viem.encodeAbiParameters(viem.parseAbiParameters(`${types}`), values);
    const hashOf = (text) => viem.keccak256(viem.stringToBytes(text));
    const [termsType] = abi.find((entry) => entry.name === "open").inputs;
    const parts = [
      encode("uint256, address, address", [place.chainId, place.coordinator, creator]),
      viem.encodeAbiParameters([termsType], [terms]),
      viem.keccak256(viem.concatHex(roster)),
      salt,
    ];
    if (campaign) {
      const story = viem.keccak256(viem.concatHex([hashOf(campaign.title), hashOf(campaign.description)]));
      parts.push(encode("uint256, bytes32", [campaign.goal, story]));
    }
    assert.equal(viem.keccak256(viem.concatHex(parts)), id);
  });
}

for (const vector of vectors.seals) {
  test(`the seal of ${vector.name}`, () => assert.equal(sealOf({ ...place, ...vector }), vector.seal));
}

for (const vector of vectors.signed) {
  test(`the nonce of ${vector.name}`, async () => {
    const { unit, bond, deadline, asset } = vectors.rounds.find(({ id }) => id === vector.round).terms;
    const pledge = { ...place, ...vector, token: asset, deadline, escrow: (vector.deposit + bond) * unit };
    const data = /** @type {any} */ (authorizationData({ ...pledge, salt: vector.salt }, vector.domain));
    assert.equal(data.message.nonce, vector.nonce);
    assert.equal(await viem.recoverTypedDataAddress({ ...data, signature: vector.signature }), vector.player);
  });
}
