// A round's page: showing the form when it is of use, and revealing, settling, paying out and withdrawing.

import "./site.js";
import "./pledge/review.js";
import { round } from "./page/amounts.js";
import { checkAttempt } from "./pledge/attempts.js";
import { connected } from "./wallet/connecting.js";
import { $, messageOf, onClick, onSubmit, site, withAddresses } from "./page/dom.js";
import { rebuild, update } from "./editor/editor.js";
import { followSigned } from "./pledge/following.js";
import { onRefresh, refresh } from "./page/live.js";
import { alone, tell } from "./page/notice.js";
import { publicCalls, revealCall, withdrawCalls } from "./pure/requests.js";
import { parseSecret } from "./pure/seals.js";
import { download, heldSecret, restore, secretWords, showSecrets } from "./pledge/secrets.js";
import { perform } from "./wallet/transactions.js";
import { get, post } from "./page/server.js";
import { actOnSigned } from "./pledge/signing.js";
import { account, onAccount } from "./wallet/wallet.js";
import { words } from "./words/pledge.js";

/** @import { Part } from "./page/dom.js" */
/** @import { Kept } from "./pledge/secrets.js" */

const FOR_ANYONE = publicCalls(site.coordinator, round.id);

let verifying = false;
/** How many pledges the person had when they asked to make another. */
let addingTo = 0;

/**
 * Send all the transactions that the action takes. `details` is what its requests say besides who asks.
 * @type {(action: string, allowed: (data: string) => import("./pure/requests.js").Call[],
 *   details: object) => Promise<boolean>}
 */
async function act(action, allowed, details) {
  const address = await connected();
  if (!address) return false;
  await perform(() => post(`_page/rounds/${round.id}/${action}`, { account: address, ...details }), allowed);
  return true;
}

/**
 * The only place from which a secret leaves the browser.
 * @type {(secret: Kept, relayed: boolean) => Promise<void>}
 */
async function reveal(secret, relayed) {
  await refresh();
  if ($("#you").dataset.phase !== "reveal") throw new Error(words.notRevealTime);
  if (relayed) {
    await post(`api/rounds/${round.id}/relay/reveals`, JSON.parse(secret.text));
    await refresh();
    if ("kept" in $("#you").dataset) tell("good", words.revealHanded);
    else tell("bad", words.revealUnkept);
  } else if (await act("reveal", (data) => [revealCall(parseSecret(secret.text), data)], { secret: secret.text })) {
    tell("good", round.bond === "0" ? words.revealed : words.revealedWithBond);
  }
}

const relaysReveals = () => "relaysReveals" in $("#you").dataset;

async function withdraw() {
  const to = $("#recipient").value.trim();
  /** @param {string} data */
  const allowed = (data) => [...withdrawCalls(site.coordinator, round.id, to, data), ...FOR_ANYONE];
  if (!(await act("withdraw", allowed, { to }))) return;
  $("#withdraw-dialog").close();
  tell("good", words.withdrawn);
}

/** @param {File} file */
async function useSecretFile(file) {
  const secret = await restore(file);
  showSecrets();
  const text = String(secretWords(secret.seal));
  if ($("#you").dataset.phase !== "reveal" || secret.player.toLowerCase() === account())
    return tell("good", words.restored(secret.player, text));
  // Anyone who has a secret may reveal it, and the page has no button for another account's pledge.
  const dialog = $("#reveal-dialog");
  dialog.dataset.secret = secret.seal;
  $(".promise", dialog).replaceChildren(...withAddresses(`${text}.`));
  $("[data-owner]", dialog).replaceChildren(...withAddresses(secret.player));
  dialog.showModal();
}

async function revealAnother() {
  await reveal(heldSecret($("#reveal-dialog").dataset.secret), relaysReveals());
  $("#reveal-dialog").close();
}

/** @param {Part} button */
const secretOf = (button) => heldSecret(/** @type {Part} */ (button.closest("[data-seal]")).dataset.seal);

const pledges = () => Number($("#you").dataset.pledges) + Number($("#you").dataset.signed);

/** @type {Record<string, (button: Part) => unknown>} */
const ACTIONS = {
  reveal: (button) => alone(() => reveal(secretOf(button), relaysReveals())),
  revealMyself: (button) => alone(() => reveal(secretOf(button), false)),
  save: (button) => download(secretOf(button)),
  restore: () => $("#secret-file").click(),
  settle: () => alone(async () => (await import("./closing.js")).settle()),
  payout: () => alone(async () => (await import("./closing.js")).payout()),
  safe: () => alone(async () => (await import("./pledge/safe.js")).startSafeFile()),
  again() {
    addingTo = pledges();
    show(["you"]);
    $("#editor-title").focus();
  },
  withdraw() {
    // What was typed stays for as long as the account does.
    $("#recipient").value ||= $("#you").dataset.account;
    $("#withdraw-dialog").showModal();
  },
};

/** The check can be slow, so the page comes first and the mark follows. */
async function verify() {
  if (verifying || !$("[data-unverified]")) return;
  verifying = true;
  try {
    await get(`api/rounds/${round.id}/verification`);
    await refresh();
  } catch (error) {
    $("[data-unverified]")?.replaceChildren(words.unverified(messageOf(error)));
  }
  verifying = false;
}

/** @param {string[]} changed */
function show(changed) {
  const { editable, balance } = $("#you").dataset;
  const wanted = pledges() === 0 || pledges() === addingTo;
  $("#editor").hidden = editable === undefined || !wanted;
  if ($("#again")) $("#again").hidden = wanted;
  $("#editor-title").textContent = pledges() ? words.makeAnother : words.makePledge;
  $("#balance").textContent = balance ? words.balance(balance) : "";
  if (changed.some((id) => id !== "block" && id !== "clock") || $("#preview.failed")) update();
  showSecrets();
  checkAttempt();
  followSigned(changed.includes("you"));
  verify();
}

onClick("[data-action]", (button) => ACTIONS[String(button.dataset.action)](button));
onClick("[data-signed-action]", (button) => alone(() => actOnSigned(button)));
onSubmit($("#reveal-dialog form"), () => alone(revealAnother));
onSubmit($("#withdraw-dialog form"), () => alone(withdraw));
$("#why").addEventListener("toggle", () => $("[data-unexplained]") && refresh());
$("#secret-file").addEventListener("change", () => {
  const [file] = $("#secret-file").files;
  if (file) alone(() => useSecretFile(file)).then(() => ($("#secret-file").value = ""));
});
onAccount(() => {
  $("#withdraw-dialog").close();
  $("#recipient").value = "";
  addingTo = 0;
  rebuild();
});
onRefresh(show);
show(["you"]);
