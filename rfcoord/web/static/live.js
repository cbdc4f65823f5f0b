// Keeping the page current. It fetches itself again, and swaps each part marked `data-live` that has changed.
// Nothing that a person types is in such a part.

import { $, $$ } from "./dom.js";
import { getText } from "./server.js";
import { account, onAccount } from "./wallet.js";

const PAUSE = 4000;

const served = new Map($$("[data-live]").map((part) => [part.id, part.outerHTML]));
const watchers = [];
let asked = 0;
let shown = 0;

/** Call `watch` after each refresh, with the ids of the parts that changed. */
export const onRefresh = (watch) => watchers.push(watch);

/** Read the page again. A failure shows in a banner, and what is on the page stays. */
export async function refresh() {
  if (!served.size) return;
  const turn = ++asked;
  const url = new URL(location.href);
  url.searchParams.delete("account");
  if (account()) url.searchParams.set("account", account());
  try {
    const text = await getText(url);
    if (turn < shown) return;
    shown = turn;
    const changed = swap(new DOMParser().parseFromString(text, "text/html"));
    $("#stale").hidden = true;
    for (const watch of watchers) watch(changed);
  } catch (error) {
    if (turn < shown) return;
    $("#stale").hidden = false;
    $("#stale p").textContent = `${error.message} What you see may be out of date. Nothing that you typed is lost.`;
  }
}

function swap(page) {
  const focused = document.activeElement;
  const changed = [];
  for (const part of $$("[data-live]", page)) {
    if (served.get(part.id) === part.outerHTML) continue;
    served.set(part.id, part.outerHTML);
    document.getElementById(part.id).replaceWith(part);
    changed.push(part.id);
  }
  // Someone on a keyboard keeps their place.
  if (!focused.isConnected) (document.getElementById(focused.id) ?? $("#main")).focus({ preventScroll: true });
  return changed;
}

export async function stayCurrent() {
  onAccount(refresh);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  while (served.size) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE));
    if (!document.hidden) await refresh();
  }
}
