// Keeping the page current. It fetches itself again, and swaps each part marked `data-live` that has changed.
// Nothing that a person types is in such a part.

import { $, $$, localiseTimes, messageOf, pause } from "./dom.js";
import { ask } from "./server.js";
import { account, onAccount } from "../wallet/wallet.js";
import { PAGE } from "../words/editor.js";

const PAUSE = 4000;

const served = new Map($$("[data-live]").map((part) => [part.id, part.outerHTML]));
/** @type {((changed: string[]) => void)[]} */
const watchers = [];
let asked = 0;
let shown = 0;
let refreshing = 0;

/**
 * Call `watch` after each refresh, with the ids of the parts that changed.
 * @param {(changed: string[]) => void} watch
 */
export const onRefresh = (watch) => watchers.push(watch);

/** Read the page again, as the chain has it this moment. A failure shows in a banner, and what is on the page stays. */
export const refresh = () => load("now");

/** Read the page again, from the snapshot that the server keeps for all. It costs the node nothing. */
export const poll = () => load("poll");

/** @param {"now" | "usual" | "poll"} read See `Read` in rfcoord/web/recent.py. */
async function load(read) {
  if (!served.size) return;
  // A poll is answered at once, so it could overtake a refresh and have it thrown away.
  if (read === "poll" && refreshing) return;
  const turn = ++asked;
  const url = new URL(location.href);
  url.searchParams.set("read", read);
  // A link may name an address to look at. Where one can pledge, it must be the wallet's own.
  const address = account();
  if (address && ($("#editor") || !url.searchParams.has("account"))) url.searchParams.set("account", address);
  if ($("#why")?.open) url.searchParams.set("explain", "true");
  const counts = Number(read !== "poll");
  refreshing += counts;
  try {
    const text = await ask(url).finally(() => (refreshing -= counts));
    if (turn < shown) return;
    shown = turn;
    const changed = swap(new DOMParser().parseFromString(text, "text/html"));
    localiseTimes();
    $("#stale").hidden = true;
    for (const watch of watchers) watch(changed);
  } catch (error) {
    if (turn < shown) return;
    $("#stale").hidden = false;
    $("#stale p").textContent = PAGE.stale(messageOf(error));
  }
}

/** @param {Document} page */
function swap(page) {
  const focused = document.activeElement;
  const changed = [];
  for (const part of $$("[data-live]", page)) {
    if (served.get(part.id) === part.outerHTML) continue;
    served.set(part.id, part.outerHTML);
    document.getElementById(part.id)?.replaceWith(part);
    changed.push(part.id);
  }
  // Someone on a keyboard keeps their place.
  if (focused && !focused.isConnected)
    (document.getElementById(focused.id) ?? $("#main")).focus({ preventScroll: true });
  return changed;
}

export async function stayCurrent() {
  localiseTimes();
  onAccount(refresh);
  // Someone with a wallet may have done something in it meanwhile. Anyone else comes back as a new visitor would.
  document.addEventListener("visibilitychange", () => document.hidden || load(account() ? "now" : "usual"));
  // A page that reads many rounds is read again only when its person changes or comes back.
  while ($("[data-polled]")) {
    await pause($("[data-soon]") ? PAUSE / 4 : PAUSE);
    if (!document.hidden) await poll();
  }
}
