// The page that opens a round.

import "./site.js";
import { $, $$, fillList, html, onSubmit, site, withAddresses } from "./dom.js";
import { alone } from "./notice.js";
import { carryOut } from "./sending.js";
import { get, post } from "./server.js";
import { forget, recall, remember } from "./storage.js";
import { connected } from "./wallet.js";

const KEY = `opening.${site.coordinator}`;

const form = $("#opening");
const dialog = $("#open-dialog");
/** It holds one transaction with one salt, so signing it twice can't open two rounds. */
let review;

function showWhatApplies() {
  for (const part of $$("[data-when]")) {
    const [name, ...values] = part.dataset.when.split(" ");
    part.hidden = part.disabled = !values.includes(form.elements[name].value);
  }
}

function prepare(account) {
  // These two only choose which fields apply.
  const { asset, sealing, ...fields } = Object.fromEntries(new FormData(form));
  return post("/_page/open", { account, ...fields });
}

async function startReview() {
  const account = await connected();
  if (!account) return;
  review = await prepare(account);
  const rows = review.terms.flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, ...withAddresses(text))]);
  $("#terms").replaceChildren(...rows);
  fillList($("#caveats"), review.caveats);
  dialog.showModal();
}

async function open() {
  const { step, round } = review;
  if ((await carryOut(step, () => prepare(step.transaction.from))) === "gone") {
    await get(`/api/rounds/${round}`).catch(() => {
      throw new Error("Your wallet replaced the transaction, and the round has not appeared. Look at your wallet.");
    });
  }
  forget(KEY);
  location.assign(`/rounds/${round}`);
}

for (const [name, value] of Object.entries(recall(KEY) ?? {})) form.elements[name].value = value;
showWhatApplies();
form.addEventListener("input", () => {
  remember(KEY, Object.fromEntries($$("[name]", form).map(({ name, value }) => [name, value])));
  showWhatApplies();
});
onSubmit(form, () => alone(startReview));
onSubmit($("form", dialog), () => alone(open));
