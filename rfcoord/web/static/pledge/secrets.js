// The secrets of sealed pledges. They are made, kept and read here, and go to the server only to be revealed.

import { round } from "../page/amounts.js";
import { ACTIONS_PATH, contentText, placeOf } from "./common.js";
import { $, $$, html, messageOf, site, withAddresses } from "../page/dom.js";
import { checksummed, randomSalt } from "../pure/abi.js";
import { parseSecret, sealOf, secretText } from "../pure/seals.js";
import { get } from "../page/server.js";
import { recall, remember } from "../page/storage.js";
import { words } from "../words/pledge.js";

/**
 * A secret as the browser keeps it. `text` is the file that `rfcoord reveal` reads.
 * @typedef {{seal: string, player: string, file: string, text: string}} Kept
 */

const MAX_FILE = 2 ** 17;

/** @type {(secret: import("../pure/seals.js").Secret) => Kept} */
export function asKept(secret) {
  const seal = sealOf(secret);
  return { seal, player: checksummed(secret.player), file: `${seal.slice(2)}.json`, text: secretText(secret) };
}

/** @type {(seal: string | undefined) => Kept} */
export const heldSecret = (seal) => recall(`secret.${seal}`);

/**
 * What the seal hides, if this browser has its secret.
 * @param {string | undefined} seal
 */
export const secretWords = (seal) =>
  heldSecret(seal) ? contentText(parseSecret(heldSecret(seal).text).reaction) : null;

/** @type {(player: string) => Promise<string[]>} */
const sealsOf = (player) => get(`${ACTIONS_PATH}/seals?account=${player}`);

/**
 * The secret for a pledge. It stays the same until that pledge is in the round, also after a reload, so that a second
 * try needs no new file and is the same pledge. Two pledges never share one: a relay would reveal only the first.
 * @type {(player: string, reaction: string, deposit: bigint) => Promise<Kept>}
 */
export async function secretFor(player, reaction, deposit) {
  const [key, about, used] = [`sealing.${round.id}.${player}`, `${reaction},${deposit}`, await sealsOf(player)];
  const secret = () => asKept({ ...placeOf(player), reaction, salt: recall(key).salt });
  if (recall(key)?.about !== about || used.includes(secret().seal)) remember(key, { about, salt: randomSalt() });
  return secret();
}

/**
 * Keep the secret in this browser. It is never removed, since a reorg can undo a reveal.
 * @param {Kept} secret
 */
export const keep = (secret) => remember(`secret.${secret.seal}`, secret);

/** @param {{file: string, text: string}} kept */
export function download({ file, text }) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  html("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Keep the secret in the file, if it opens a pledge here. The server is asked only about the player's public seals.
 * @param {File} file
 */
export async function restore(file) {
  try {
    if (file.size > MAX_FILE) throw new Error(words.largeSecret);
    const secret = parseSecret(await file.text());
    if (secret.round !== round.id || secret.chainId !== BigInt(site.chainId)) {
      throw new Error(words.otherRound(secret.round));
    }
    const kept = asKept(secret);
    if (!(await sealsOf(kept.player)).includes(kept.seal)) {
      throw new Error(words.opensNothing);
    }
    keep(kept);
    return kept;
  } catch (error) {
    throw new Error(`${file.name}: ${messageOf(error)}`, { cause: error });
  }
}

/** For each of the person's sealed pledges, show whether this browser has its secret, and if so what it hides. */
export function showSecrets() {
  for (const pledge of $$("[data-seal]")) {
    const text = secretWords(pledge.dataset.seal);
    if (text) $("[data-words]", pledge).replaceChildren(...withAddresses(`${text}.`, { short: true }));
    for (const part of $$("[data-held]", pledge)) part.hidden = !text;
    for (const part of $$("[data-missing]", pledge)) part.hidden = Boolean(text);
  }
}
