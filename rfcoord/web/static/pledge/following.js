// Knowing where a signed pledge is.
//
// The browser notes a pledge before the wallet is asked to sign it, and keeps the note until the pledge is counted,
// dropped or cancelled. So after a failure or a reload it can ask the server what became of that pledge. One that may
// have left the browser, and that the server does not know, is shown from the note.

import { money, round } from "../page/amounts.js";
import { announce } from "./attempts.js";
import { ACTIONS_PATH, COUNTED, contentText, isShown, pledgeOf } from "./common.js";
import { $, $$, withAddresses } from "../page/dom.js";
import { isBusy, tell } from "../page/notice.js";
import { idOf } from "../pure/requests.js";
import { secretWords } from "./secrets.js";
import { post } from "../page/server.js";
import { recall, remember } from "../page/storage.js";
import { account } from "../wallet/wallet.js";
import { words } from "../words/pledge.js";

/** @import { Authorization } from "../pure/requests.js" */

/**
 * The client's `PledgeState`.
 * @typedef {"signed" | "waiting" | "delayed" | "counted" | "dropped" | "revoked"} State
 */

/**
 * A pledge's `stage` is its last known state, or `asked` while no signature of it has left the browser. It is
 * `released` once a wallet has been asked to send it, after which only cancelling it on the chain is sure to stop it.
 * @typedef {{deposit: string, content: string, salt: string, stage: State | "asked", released?: boolean}} Note
 */

/** The notes that this tab has read. Another tab may be the first to see a pledge end, and remove its note. */
const read = new Map();
let isDue = true;

/** @param {string} player */
const keyOf = (player) => `pledges.${round.id}.${player}`;

/** @type {(player: string) => Record<string, Note>} */
function notesOf(player) {
  read.set(player, { ...read.get(player), ...recall(keyOf(player)) });
  return read.get(player);
}

/** @type {(pledge: Authorization) => Note | undefined} */
export const noteOf = (pledge) => notesOf(pledge.player)[idOf(pledge)];

/**
 * Add to the pledge's note, or with null remove it.
 * @type {(pledge: Authorization, news: Partial<Note> | null) => void}
 */
export function note(pledge, news) {
  const { player, deposit, content, salt } = pledge;
  const changed = news && { ...noteOf(pledge), deposit: `${deposit}`, content, salt, ...news };
  const stored = recall(keyOf(player)) ?? {};
  for (const notes of [notesOf(player), stored]) {
    if (changed) notes[idOf(pledge)] = changed;
    else delete notes[idOf(pledge)];
  }
  remember(keyOf(player), stored);
}

/** @type {(player: string, noted: Record<string, any>) => Authorization} */
export const authorizationOf = (player, { deposit, content, salt }) => ({
  ...pledgeOf(player, BigInt(deposit), content),
  salt,
});

/**
 * The player's pledges that may be counted, though the server does not know them.
 * @type {(player: string) => [id: string, note: Note][]}
 */
export const unconfirmed = (player) => Object.entries(notesOf(player)).filter(([, { stage }]) => stage === "signed");

/**
 * What became of the pledge, or null if the server can't say now.
 * @type {(pledge: Authorization) => Promise<State | null>}
 */
export function stateOf({ player, deposit, content, salt }) {
  return post(`${ACTIONS_PATH}/state`, { account: player, deposit: `${deposit}`, content, salt }).catch(() => null);
}

/**
 * Note the pledge's state, and say it.
 * @type {(pledge: Authorization, state: State, remark?: string) => void}
 */
export function report(pledge, state, remark = "") {
  const hasEnded = ["counted", "dropped", "revoked"].includes(state);
  if (hasEnded && noteOf(pledge)?.released) announce(pledge.player, false);
  note(pledge, hasEnded ? null : { stage: state });
  showUnconfirmed();
  if (pledge.player !== account()) return;
  /** @type {Record<State, ["good" | "bad", string]>} */
  const news = {
    signed: ["bad", words.unconfirmed],
    waiting:
      "kept" in $("#you").dataset
        ? ["good", round.sealed ? words.waitingSealed : words.waiting]
        : ["bad", words.waitingUnkept],
    delayed: ["bad", words.delayed],
    counted: ["good", COUNTED],
    dropped: ["bad", words.dropped],
    revoked: ["good", words.revoked],
  };
  tell(news[state][0], `${news[state][1]} ${remark}`.trim());
}

/**
 * See what has become of the noted pledges. The server is asked only if the person's part of the page has `changed`.
 * @param {boolean} changed
 */
export async function followSigned(changed) {
  const player = account();
  isDue ||= changed;
  showUnconfirmed();
  if (!isDue || !player || !isShown(player) || isBusy()) return;
  isDue = false;
  for (const noted of Object.values(notesOf(player))) {
    const pledge = authorizationOf(player, noted);
    const state = await stateOf(pledge);
    if (!state || isBusy()) isDue = true;
    else if (noteOf(pledge)?.stage !== noted.stage) continue;
    else if (noted.stage === "asked" && ["signed", "dropped"].includes(state)) {
      note(pledge, null);
      tell("bad", state === "signed" ? words.neverSigned : words.closedFirst);
    } else if (state !== noted.stage) report(pledge, state);
  }
}

export function showUnconfirmed() {
  const player = account();
  const notes = player && isShown(player) ? unconfirmed(player) : [];
  const cards = notes.filter(([id]) => !$(`#yours [data-id="${id}"]`)).map(([id, noted]) => card(id, noted));
  const list = $("#unconfirmed div");
  $("#unconfirmed").hidden = !cards.length;
  // A refresh must not take a button from under a finger.
  if (cards.map((each) => each.outerHTML).join("") !== list.innerHTML) list.replaceChildren(...cards);
}

/** @type {(id: string, noted: Note) => Element} */
function card(id, { deposit, content, salt, released = false }) {
  const made = $("#unconfirmed template").content.firstElementChild.cloneNode(true);
  const text = round.sealed ? (secretWords(content) ?? words.sealedUpTo(money(deposit))) : contentText(content);
  Object.assign(made.dataset, { id, deposit, content, salt });
  $(".said", made).replaceChildren(...withAddresses(`${text}.`, { short: true }));
  for (const part of $$("[data-released]", made)) part.hidden = part.dataset.released !== String(released);
  $("[data-beside]", made).hidden = $("#you").dataset.pledges === "0" && $("#you").dataset.signed === "0";
  $("[data-signed-action=handIn]", made).hidden = !("relays" in $("#you").dataset);
  return made;
}
