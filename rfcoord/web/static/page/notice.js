// Telling the person what is happening, and doing one thing at a time.

import { $, $$, html, messageOf, onClick, withAddresses } from "./dom.js";
import { words } from "../words/pledge.js";

/** @type {{kind: string, text: string, stop?: () => void} | null} */
let current = null;
let busy = false;

/**
 * Show one message, in the open dialog if there is one. With `stop`, it has a button to stop waiting.
 * @type {(kind: "working" | "good" | "bad", text: string, stop?: () => void) => void}
 */
export function tell(kind, text, stop) {
  current = { kind, text, stop };
  show();
}

export function hush() {
  current = null;
  show();
}

function show() {
  for (const place of $$(".notice")) place.replaceChildren();
  if (!current) return;
  const inDialog = $("dialog[open] .notice");
  const note = html("div", { class: `note ${current.kind}` }, html("p", {}, ...withAddresses(current.text)));
  if (current.stop) {
    note.append(html("button", { type: "button", class: "small", onclick: current.stop }, words.stopWaiting));
  } else if (!inDialog && current.kind !== "working") {
    note.append(html("button", { type: "button", class: "small", onclick: hush }, words.dismiss));
  }
  (inDialog ?? $("#toast")).append(note);
  inDialog?.parentElement?.scrollIntoView({ block: "nearest" });
}

/** Take away news that is no longer the person's. Work that is under way keeps its message, and its button to stop. */
export const dismiss = () => current?.kind === "working" || hush();

export class Stopped extends Error {}

/**
 * Wait for an answer that may never come, with `text` and a button. That throws a `Stopped` which says `stopped`.
 * @type {<T>(answer: Promise<T>, text: string, stopped?: string) => Promise<T>}
 */
export function waitFor(answer, text, stopped = words.stopped) {
  const pressed = new Promise((_, reject) => tell("working", text, () => reject(new Stopped(stopped))));
  return Promise.race([answer, pressed]).finally(() => tell("working", words.checking));
}

export const isBusy = () => busy;

/**
 * Run the work unless other work is under way, and say so if it fails.
 * @param {() => Promise<unknown>} work
 */
export async function alone(work) {
  if (busy) return;
  busy = true;
  document.body.classList.add("busy");
  hush();
  try {
    await work();
    if (current?.kind === "working") hush();
  } catch (error) {
    tell("bad", messageOf(error));
  } finally {
    busy = false;
    document.body.classList.remove("busy");
  }
}

onClick("[data-close]", (button) => button.closest("dialog")?.close());
// A message outlives its dialog.
for (const dialog of $$("dialog")) dialog.addEventListener("close", show);
