// The form that makes a pledge: three sentences, and one step away the full editor. It keeps a draft of what was typed.

import { money, round } from "../page/amounts.js";
import { $, $$, messageOf, onClick } from "../page/dom.js";
import { amountField } from "./fields.js";
import { Plot } from "./plot.js";
import { Previewer, previewText } from "./preview.js";
import { Problem, clearProblem } from "../page/problems.js";
import { promisesForm, typedPromises } from "./promises.js";
import { MAX_STEPS, largest, most, staircase } from "../pure/reactions.js";
import { FORMS, sentences, suggested } from "./simple.js";
import { stepsForm, typedSteps } from "./steps.js";
import { recall, remember } from "../page/storage.js";

/** @import { Reaction, Step } from "../pure/reactions.js" */

const KEY = `pledge.${round.id}`;
const NAMED = round.basis === "named";

const editor = $("#editor");
// `custom` stays null until it is edited, and until then follows whichever sentence was chosen last.
const draft = recall(KEY) ?? {
  mode: "give",
  ...suggested(),
  custom: recall(`draft.${round.id}`)?.custom ?? null,
  deposit: "",
};
const deposit = amountField(draft, "deposit", { caption: "Amount to hold", optional: true });
const plot = NAMED ? null : new Plot($("#plot"), drawn);
const previewer = new Previewer(showPreview, (error) => say(messageOf(error), "preview failed"));
/** @type {import("./fields.js").Form} */
let form;
/** @type {any[]} */
let records = draft.custom ?? [];

/** The reaction and the deposit in units, or null after moving to what is wrong with them. */
export function wanted() {
  try {
    return read();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (problem.input.closest("details")) $("#more").open = true;
    problem.showIn($("#problem"));
    (problem.meanings.length ? $("#problem button") : problem.input).focus();
    return null;
  }
}

function read() {
  const reaction = form.read();
  const needed = most(largest(reaction), BigInt(round.minDeposit));
  const held = draft.deposit.trim() ? deposit.units() : needed;
  if (held < needed) throw deposit.problem(`must be at least ${money(needed)}, or empty`);
  return { reaction, deposit: held };
}

/**
 * A large match has too many steps to draw, so it is drawn with a few.
 * @param {Reaction} reaction
 * @returns {Step[]}
 */
function stepsOf(reaction) {
  if (!("match" in reaction)) return "steps" in reaction ? reaction.steps : [];
  const rise = reaction.match > MAX_STEPS ? (reaction.match + 9n) / 10n : 1n;
  return staircase(reaction.match, rise, rise);
}

function build() {
  const custom = NAMED ? promisesForm : stepsForm;
  form = draft.mode === "custom" ? custom(records, reshaped) : FORMS[draft.mode](draft);
  $("#fields").replaceChildren(form.node);
  editor.elements.mode.value = draft.mode;
  if (plot) $("#drawing").hidden = !["rate", "custom"].includes(draft.mode);
}

/** @param {string} mode */
function choose(mode) {
  if (mode === "custom" && !draft.custom) {
    try {
      const reaction = form.read();
      records = "promises" in reaction ? typedPromises(reaction.promises) : typedSteps(stepsOf(reaction));
    } catch {
      // The sentence is half typed, so there is nothing to start from.
    }
  }
  draft.mode = mode;
  clearProblem(editor, $("#problem"));
  build();
}

function showFull() {
  for (const part of $$("[data-full]")) part.hidden = false;
  $("#full").hidden = true;
}

/** @param {string} focus */
function reshaped(focus) {
  draft.custom = records;
  build();
  $(focus, editor).focus();
  changed();
}

/** @param {Step[]} steps */
function drawn(steps) {
  draft.custom = records = typedSteps(steps);
  choose("custom");
  changed();
}

function changed() {
  remember(KEY, draft.mode === "custom" ? { ...draft, custom: records } : draft);
  update();
}

/** Check the draft, draw it and preview it, as after an edit or a change in the round. */
export function update() {
  for (const [mode, text] of Object.entries(sentences(draft))) $(`[data-sentence=${mode}]`).textContent = text;
  if (editor.hidden) return;
  try {
    const { reaction } = read();
    clearProblem(editor, $("#problem"));
    plot?.show(stepsOf(reaction), { tabbable: draft.mode === "custom" });
    $("#review").textContent = `Pledge ${draft.mode === "give" ? "" : "up to "}${money(largest(reaction))}`;
    previewer.ask(reaction);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    for (const input of $$("[aria-invalid]", editor)) input.removeAttribute("aria-invalid");
    problem.showIn($("#problem"));
    $("#review").textContent = "Pledge";
    say("");
    previewer.cancel();
    plot?.mark(null);
  }
}

/** @param {import("./preview.js").Preview | null} preview */
function showPreview(preview) {
  say(previewText(preview));
  plot?.mark(preview && BigInt(preview.reading));
}

/** @type {(textContent: string, className?: string) => void} */
function say(textContent, className = "preview") {
  // A screen reader would say it again, even unchanged.
  if ($("#preview").textContent !== textContent) Object.assign($("#preview"), { textContent, className });
}

/** Start again from the draft, since who may be named in a promise depends on the account. */
export function rebuild() {
  if (NAMED) build();
}

editor.addEventListener("input", (event) => {
  const target = /** @type {import("../page/dom.js").Part} */ (event.target);
  if (target.name === "mode") choose(target.value);
  else if (draft.mode === "custom" && target.closest("#fields")) draft.custom = records;
  changed();
});
onClick("#full", () => {
  showFull();
  $("[name=mode][value=rate]").focus();
});
$("#deposit").append(deposit.node);
$("#more").open = draft.deposit !== "";
if (["rate", "custom"].includes(draft.mode) || draft.deposit) showFull();
build();
