// A round's page: showing the editor when it is of use, and revealing, settling, paying out and withdrawing.

import "./site.js";
import { round } from "./amounts.js";
import { checkAttempt } from "./commit.js";
import { $, onClick, onSubmit } from "./dom.js";
import { rebuild, update } from "./editor.js";
import { onRefresh, refresh } from "./live.js";
import { alone, tell } from "./notice.js";
import { download, heldSecret, restore, showSecrets } from "./secrets.js";
import { perform } from "./sending.js";
import { get, post } from "./server.js";
import { account, connected, onAccount } from "./wallet.js";

let verifying = false;

/** Send all the transactions that the action takes. `details(last)` is what its next request says besides who asks. */
async function act(action, details = () => ({})) {
  const address = await connected();
  if (!address) return false;
  await perform((last) => post(`/_page/rounds/${round.id}/${action}`, { account: address, ...details(last) }));
  return true;
}

async function reveal(secret) {
  if (await act("reveal", () => ({ secret: secret.text }))) {
    tell("good", "The reaction is revealed. Its bond comes back with its refund.");
  }
}

async function settle() {
  if (await act("settle")) tell("good", "The round is settled.");
}

async function payout() {
  if (!(await act("payout", (last) => ({ start: last?.resume ?? 0 })))) return;
  if (!$("#payout")) tell("good", "Everything has been paid.");
  else tell("bad", "Some payments were refused. They stay owed, and their owners can withdraw to another address.");
}

async function withdraw() {
  const to = $("#recipient").value.trim();
  if (!(await act("withdraw", () => ({ to })))) return;
  $("#withdraw-dialog").close();
  tell("good", "All that the round owed you has been paid.");
}

async function useSecretFile(file) {
  const secret = await restore(file);
  showSecrets();
  // Anyone who has a secret may reveal it, and the page has no button for another account's commitment.
  if ($("#you").dataset.phase === "reveal" && secret.player.toLowerCase() !== account()) await reveal(secret);
  else tell("good", `The secret is restored. It opens a commitment of ${secret.player}.`);
}

const secretOf = (button) => heldSecret(button.closest("[data-seal]").dataset.seal);

const ACTIONS = {
  reveal: (button) => alone(() => reveal(secretOf(button))),
  save: (button) => download(secretOf(button)),
  restore: () => $("#secret-file").click(),
  settle: () => alone(settle),
  payout: () => alone(payout),
  withdraw() {
    // What was typed stays for as long as the account does.
    $("#recipient").value ||= $("#you").dataset.account;
    $("#withdraw-dialog").showModal();
  },
};

/** The reference solver can be slow, so the page comes first and the mark follows. */
async function verify() {
  if (verifying || !$("[data-unverified]")) return;
  verifying = true;
  try {
    await get(`/api/rounds/${round.id}/verification`);
    await refresh();
  } catch (error) {
    $("[data-unverified]")?.replaceChildren(`The round could not be checked. ${error.message}`);
  }
  verifying = false;
}

function show(changed) {
  const { editable, balance, commitments } = $("#you").dataset;
  $("#editor").hidden = editable === undefined;
  $("#editor-title").textContent = commitments === "0" ? "Your reaction" : "Add another commitment";
  $("#balance").textContent = balance && `${balance} available`;
  if (changed.some((id) => id !== "block" && id !== "clock") || !$("#problem").hidden) update();
  showSecrets();
  checkAttempt();
  verify();
}

onClick("[data-action]", (button) => ACTIONS[button.dataset.action](button));
onClick("#share", async () => {
  const link = location.origin + location.pathname;
  try {
    await navigator.clipboard.writeText(link);
    tell("good", "The link is copied.");
  } catch {
    tell("good", `Share this link: ${link}`);
  }
});
onSubmit($("#withdraw-dialog form"), () => alone(withdraw));
$("#secret-file").addEventListener("change", ({ target }) => {
  const [file] = target.files;
  if (file) alone(() => useSecretFile(file)).then(() => (target.value = ""));
});
onAccount(() => {
  $("#withdraw-dialog").close();
  $("#recipient").value = "";
  rebuild();
});
onRefresh(show);
show(["you"]);
