// The secrets of sealed pledges. They are made, kept and read here, and go to the server only to be revealed.

import { round } from "../page/amounts.js";
import { $, $$, html, messageOf, site, withAddresses } from "../page/dom.js";
import { checksummed } from "../pure/abi.js";
import { parseSecret, sealOf, secretText } from "../pure/seals.js";
import { get } from "../page/server.js";
import { recall, remember } from "../page/storage.js";

/**
 * A secret as the browser keeps it. `text` is the file that `rfcoord reveal` reads, and `words` say what it hides.
 * @typedef {{seal: string, player: string, file: string, text: string, words?: string}} Kept
 */

const MAX_FILE = 2 ** 17;

/** @type {(secret: import("../pure/seals.js").Secret, words?: string) => Kept} */
export function asKept(secret, words) {
  const seal = sealOf(secret);
  return { seal, player: checksummed(secret.player), file: `${seal.slice(2)}.json`, text: secretText(secret), words };
}

/** @type {(seal: string | undefined) => Kept} */
export const heldSecret = (seal) => recall(`secret.${seal}`);

/**
 * Keep the secret in this browser. It is never removed, since a reorg can undo a reveal.
 * @param {Kept} secret
 */
export const keep = (secret) => remember(`secret.${secret.seal}`, secret);

/** @param {Kept} secret */
export function download(secret) {
  const href = URL.createObjectURL(new Blob([secret.text], { type: "application/json" }));
  html("a", { href, download: secret.file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Keep the secret in the file, if it opens a pledge here. The server is asked only about the player's public seals.
 * @param {File} file
 */
export async function restore(file) {
  try {
    if (file.size > MAX_FILE) throw new Error("This is too large to be a secret.");
    const secret = parseSecret(await file.text());
    if (secret.round !== round.id || secret.chainId !== BigInt(site.chainId)) {
      throw new Error(`This secret is for another round, ${secret.round}.`);
    }
    const kept = asKept(secret, heldSecret(sealOf(secret))?.words);
    if (!(await get(`_page/rounds/${round.id}/seals?account=${kept.player}`)).includes(kept.seal)) {
      throw new Error("This secret opens no sealed pledge here: it is already revealed, or was never made.");
    }
    keep(kept);
    return kept;
  } catch (error) {
    throw new Error(`${file.name}: ${messageOf(error)}`, { cause: error });
  }
}

/** For each of the person's sealed pledges, show whether this browser has its secret. */
export function showSecrets() {
  for (const pledge of $$("[data-seal]")) {
    const secret = heldSecret(pledge.dataset.seal);
    // A secret that came from a file has no words, and those that version 0.1 kept lack the verb.
    const words = secret?.words?.replace(/^(?![A-Z])/, "Give ");
    $("[data-words]", pledge).hidden = !words;
    $("[data-words]", pledge).replaceChildren(...withAddresses(`${words}.`, { short: true }));
    $("[data-held]", pledge).hidden = !secret;
    $("[data-missing]", pledge).hidden = Boolean(secret);
  }
}
