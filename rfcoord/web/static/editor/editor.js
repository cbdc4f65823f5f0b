// The form that makes a pledge: three sentences, and one step away the full editor. It keeps a draft of what was typed.

import { money, round, roundUp } from "../page/amounts.js";
import { $, $$, messageOf, onClick } from "../page/dom.js";
import { amountField } from "./fields.js";
import { CROWD, Plot } from "./plot.js";
import { Previewer, previewText } from "./preview.js";
import { Problem, clearProblem } from "../page/problems.js";
import { promisesForm, typedPromises } from "./promises.js";
import { encodeReaction, largest, most, steppedMatch } from "../pure/reactions.js";
import { FORMS, sentences, suggested } from "./simple.js";
import { stepsForm, typedSteps } from "./steps.js";
import { recall, remember } from "../page/storage.js";
import { CAPTIONS, CAUSES, FORM, PROBLEMS } from "../words/editor.js";

/** @import { Reaction, Step } from "../pure/reactions.js" */

const KEY = `pledge.${round.id}`;
const NAMED = round.basis === "named";
/** The most rows that the full editor starts with. */
const FEW = 5;
/** Storing this many bytes of a reaction takes about the gas of a whole plain pledge. */
const BYTES_AS_PLAIN = 150;
const COSTLY = 5 * BYTES_AS_PLAIN;

const editor = $("#editor");
// `custom` stays null until it is edited, and until then follows whichever sentence was chosen last.
const draft = recall(KEY) ?? {
  mode: "give",
  ...suggested(),
  custom: recall(`draft.${round.id}`)?.custom ?? null,
  deposit: "",
};
const deposit = amountField(draft, "deposit", { caption: CAPTIONS.deposit, optional: true });
const plot = NAMED ? null : new Plot($("#plot"), drawn);
const previewer = new Previewer(showPreview, (error) => say(messageOf(error), "preview failed"));
/** @type {import("./fields.js").Form} */
let form;
/** @type {any[]} */
let records = draft.custom ?? [];

/** The reaction and the deposit in units, or null after moving to what is wrong with them. */
export function wanted() {
  try {
    return checked(form.read());
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (problem.input.closest("details")) $("#more").open = true;
    problem.showIn($("#problem"));
    (problem.meanings.length ? $("#problem button") : problem.input).focus();
    return null;
  }
}

/** @param {Reaction} reaction */
function checked(reaction) {
  // Where each member has one pledge, it would be spent.
  if (!largest(reaction)) throw new Problem(PROBLEMS.nothing, $("#fields [name=amount]") ?? $("#add"));
  const needed = most(largest(reaction), BigInt(round.minDeposit));
  const held = draft.deposit.trim() ? deposit.units() : needed;
  if (held < needed) throw deposit.problem(CAUSES.smallDeposit(money(needed)));
  return { reaction, deposit: held };
}

/**
 * A match has a step for each unit, so it is given as a few.
 * @param {Reaction} reaction
 * @returns {Step[]}
 */
function stepsOf(reaction) {
  if (!("match" in reaction)) return "steps" in reaction ? reaction.steps : [];
  return steppedMatch(reaction.match, roundUp((reaction.match - 1n) / BigInt(FEW) + 1n));
}

/**
 * A few of the rising steps or promises, evenly apart and with the last. They never give more than all of them would.
 * @template Item
 * @param {Item[]} items
 */
function fewOf(items) {
  const stride = Math.ceil(items.length / FEW);
  return items.filter((_, place) => (place + 1) % stride === 0 || place === items.length - 1);
}

/** @param {{reaction: Reaction, deposit: bigint}} pledge */
function feeWarning({ reaction, deposit }) {
  const bytes = encodeReaction(reaction, { ...round, deposit }).length / 2 - 1;
  const count = "promises" in reaction ? reaction.promises.length : stepsOf(reaction).length;
  return bytes > COSTLY ? FORM.costly(count, Math.round(1 + bytes / BYTES_AS_PLAIN)) : "";
}

/** @type {(text: string, kind?: string) => void} */
const remark = (text, kind = "") =>
  void Object.assign($("#remark"), { textContent: text, hidden: !text, className: `note ${kind}` });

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
      records = "promises" in reaction ? typedPromises(fewOf(reaction.promises)) : typedSteps(fewOf(stepsOf(reaction)));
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
  let reaction;
  try {
    reaction = form.read();
    const [steps, custom] = [stepsOf(reaction), draft.mode === "custom"];
    // Moving a point of another way's picture makes its steps one's own, so it must not where there are some already.
    plot?.show(steps, { movable: custom || (!draft.custom && steps.length <= CROWD), tabbable: custom });
    const costly = feeWarning(checked(reaction));
    clearProblem(editor, $("#problem"));
    remark(costly || (form.remark?.() ?? ""), costly && "warning");
    $("#review").textContent = (draft.mode === "give" ? FORM.pledgeExactly : FORM.pledgeUpTo)(money(largest(reaction)));
    previewer.ask(reaction);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    for (const input of $$("[aria-invalid]", editor)) input.removeAttribute("aria-invalid");
    problem.showIn($("#problem"));
    $("#review").textContent = FORM.pledge;
    if (!reaction) plot?.outdate();
    remark("");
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
