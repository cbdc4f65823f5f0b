// The secrets of sealed commitments. Each is kept as the exact text of the file that `rfcoord reveal` reads.

import { round } from "./amounts.js";
import { $, $$, html, withAddresses } from "./dom.js";
import { post } from "./server.js";
import { recall, remember } from "./storage.js";

const MAX_FILE = 2 ** 17;

export const heldSecret = (seal) => recall(`secret.${seal}`);

/** Keep the secret in this browser. It is never removed, since a reorg can undo a reveal. */
export const keep = (secret) => remember(`secret.${secret.seal}`, secret);

export function download(secret) {
  const href = URL.createObjectURL(new Blob([secret.text], { type: "application/json" }));
  html("a", { href, download: secret.file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Keep the secret in the file, once the server has found the commitment that it opens. */
export async function restore(file) {
  try {
    if (file.size > MAX_FILE) throw new Error("This is too large to be a secret.");
    const secret = await post(`/_page/rounds/${round.id}/secret`, { secret: await file.text() });
    keep(secret);
    return secret;
  } catch (error) {
    throw new Error(`${file.name}: ${error.message}`);
  }
}

/** For each of the person's sealed commitments, show whether this browser has its secret. */
export function showSecrets() {
  for (const commitment of $$("[data-seal]")) {
    const secret = heldSecret(commitment.dataset.seal);
    const held = Boolean(secret);
    // The words are kept from the review, so a secret that came from a file has none.
    const words = $("[data-words]", commitment);
    words.hidden = !secret?.words;
    words.replaceChildren(...withAddresses(`You invest ${secret?.words}.`, { short: true }));
    $("[data-held]", commitment).hidden = !held;
    $("[data-missing]", commitment).hidden = held;
  }
}
