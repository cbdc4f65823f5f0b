// The page that opens a round.

import "./site.js";
import { rendered, showPreview } from "./opening/preview.js";
import { DAY, form, problemWith, readTerms, settings } from "./opening/terms.js";
import { $, $$, html, localiseTimes, onSubmit, site } from "./page/dom.js";
import { alone } from "./page/notice.js";
import { Problem, clearProblem } from "./page/problems.js";
import { ROOT, get, post } from "./page/server.js";
import { forget, recall, remember } from "./page/storage.js";
import { randomSalt } from "./pure/abi.js";
import { openCall } from "./pure/requests.js";
import { connected } from "./wallet/connecting.js";
import { checkStep, follow, sign } from "./wallet/transactions.js";
import { WalletError, account, onAccount } from "./wallet/wallet.js";
import { OPENING } from "./words/opening.js";

/** @import { Step } from "./wallet/transactions.js" */

/**
 * An opening that a wallet may have sent. It is kept with the draft, so that a reload goes on waiting for it.
 * @typedef {{round: string, from: string, nonce: number, hash: string | null}} Pending
 */

const KEY = `campaign.${site.coordinator}`;
const SUGGESTED_DAYS = 30;

const dialog = $("#open-dialog");
const draft = recall(KEY) ?? {};
/** It is kept with the draft, so the same terms signed twice, even across a reload, can't open two rounds. */
const salt = draft.salt ?? randomSalt();
/** @type {Pending | null} */
let pending = draft.pending ?? null;
/** @type {{id: string, from: string, request: object, round: import("./opening/terms.js").Opening}} */
let review;

/** @param {number} seconds since 1970 */
function asLocalHour(seconds) {
  const time = new Date(1000 * seconds);
  return `${new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toISOString().slice(0, 13)}:00`;
}

/** @param {string} id */
const pageOf = (id) => new URL(`rounds/${id}`, ROOT);

/** @param {string} address in lower case */
const wouldBeShown = (address) =>
  !settings.creators.length || settings.creators.some((creator) => creator.toLowerCase() === address);

function save() {
  const fields = Object.fromEntries($$("[name]", form).map(({ name, value }) => [name, value]));
  remember(KEY, { salt, fields, pending });
}

/** @param {Pending | null} opening */
function setPending(opening) {
  pending = opening;
  save();
}

/** @param {Problem} problem */
function showProblem(problem) {
  if (problem.input.closest("details")) $("#advanced").open = true;
  problem.input.closest("label")?.after($("#problem"));
  problem.showIn($("#problem"));
  (problem.meanings.length ? $("#problem button") : problem.input).focus({ preventScroll: true });
  $("#problem").scrollIntoView({ block: "center" });
}

async function startReview() {
  const termsFor = await readTerms(salt);
  const from = await connected();
  if (!from) return;
  if (!wouldBeShown(from)) throw new Error(OPENING.notCreator);
  const terms = termsFor(from);
  save();
  /** @type {{term?: string, problem: string, round: string, nonce?: number, title?: string, html?: string}} */
  const found = await post("_page/open/review", terms.request);
  if (found.term) throw problemWith(found.term, `${found.problem[0].toUpperCase()}${found.problem.slice(1)}.`);
  if (found.nonce !== undefined) return awaitOpening({ round: found.round, from, nonce: found.nonce, hash: null });
  if (!found.html) return leaveFor(found.round);
  if (terms.round.title && !found.title) throw problemWith("title", OPENING.noTitle);

  review = { ...terms, id: found.round, from };
  const rounding = $("[data-remark=goal]").textContent;
  $("#reviewed").replaceChildren(rounding ? html("p", { class: "note" }, rounding) : "", ...rendered(found.html));
  localiseTimes();
  dialog.showModal();
  dialog.scrollTop = 0;
}

async function open() {
  const { id, from, request, round } = review;
  /** @type {Step | null} */
  const step = await post("_page/open", request);
  if (!step) return leaveFor(id);
  await checkStep(step, [openCall(site.coordinator, round)]);
  const opening = { round: id, from, nonce: step.nonce, hash: null };
  setPending(opening);
  const hash = await sign(step).catch((error) => {
    if (!(error instanceof WalletError && error.unsent)) return null; // it may have been sent all the same
    setPending(null);
    throw error;
  });
  dialog.close();
  await awaitOpening({ ...opening, hash });
}

/**
 * Go to the round once the chain has it, or else back to the form.
 * @param {Pending} opening
 */
async function awaitOpening(opening) {
  const { round, from, nonce, hash } = opening;
  setPending(opening);
  $("#pending a").href = pageOf(round);
  [$("#pending").hidden, $("#drafting").hidden] = [false, true];
  const isOpen = () => get(`_page/open/${round}`);
  const found = await follow(/** @type {Step} */ ({ transaction: { from }, label: OPENING.opening, nonce }), hash, isOpen);
  if (found === "done" || (found === "mined" && (await isOpen().catch(() => true)))) return leaveFor(round);
  setPending(null);
  [$("#pending").hidden, $("#drafting").hidden] = [true, false];
  throw new Error(found === "stopped" ? OPENING.stopped : OPENING.notOpened);
}

/** @param {string} id */
function leaveFor(id) {
  forget(KEY);
  location.assign(pageOf(id));
}

/** @param {unknown} error */
function placeOrThrow(error) {
  if (!(error instanceof Problem)) throw error;
  showProblem(error);
}

form.elements.deadline.value = asLocalHour(settings.now + SUGGESTED_DAYS * DAY);
for (const [name, value] of Object.entries(draft.fields ?? {})) form.elements[name].value = value;
showPreview();
form.addEventListener("input", () => {
  clearProblem(form, $("#problem"));
  save();
  showPreview();
});
onSubmit(form, () => alone(() => startReview().catch(placeOrThrow)));
onSubmit($("form", dialog), () => alone(open));
onAccount(() => {
  const address = account();
  $("#creators")?.classList.toggle("warning", address !== null && !wouldBeShown(address));
  // The round's id and its default beneficiary are those of the account that reviewed it.
  if (address !== review?.from) dialog.close();
});
if (draft.pending) alone(() => awaitOpening(draft.pending));
