// The reaction editor. It keeps a draft of all that was typed, and has the server preview it.

import { money, most, round } from "./amounts.js";
import { $, $$, withAddresses } from "./dom.js";
import { Problem, amountField } from "./fields.js";
import { Plot } from "./plot.js";
import { PRESETS } from "./presets.js";
import { asPromises, promisesForm, typedPromises } from "./promises.js";
import { post } from "./server.js";
import { stepsForm, typedSteps } from "./steps.js";
import { recall, remember } from "./storage.js";

const KEY = `draft.${round.id}`;
const NAMED = round.basis === "named";

const editor = $("#editor");
// `custom` stays null until it is edited, and until then follows whichever preset was chosen last.
const draft = recall(KEY) ?? {
  mode: NAMED ? "pledge" : "match",
  ...Object.fromEntries(Object.entries(PRESETS).map(([mode, preset]) => [mode, preset.fields()])),
  custom: null,
  deposit: "",
};
const deposit = amountField(draft, "deposit", { caption: "Deposit", optional: true });
const plot = NAMED ? null : new Plot($("#plot"), drawn);
let form;
let records = draft.custom ?? [];
let previewing = false;
let outdated = false;

/** The reaction and the deposit as the server takes them. Throws a `Problem`, after moving to its field. */
export function commitment() {
  try {
    return read().request;
  } catch (problem) {
    if (problem.input?.closest("details")) $("#more").open = true;
    problem.input?.focus();
    throw problem;
  }
}

/** The steps, or in a named round the promises. */
function parts() {
  const found = form.read();
  return NAMED && draft.mode !== "custom" ? asPromises(found, draft.mode === "match" ? "minimum" : "total") : found;
}

function read() {
  const found = parts();
  const largest = found.map((part) => part.invest ?? part.amount).reduce(most, 0n);
  const needed = most(largest, BigInt(round.minDeposit));
  const escrowed = draft.deposit.trim() ? deposit.units() : needed;
  if (escrowed < needed) throw deposit.problem(`must be at least ${money(needed)}, or empty`);
  const reaction = NAMED ? { promises: found } : { steps: found.map(({ threshold, amount }) => [threshold, amount]) };
  const asText = (_, value) => (typeof value === "bigint" ? `${value}` : value);
  return { found, escrowed, request: JSON.parse(JSON.stringify({ reaction, deposit: escrowed }, asText)) };
}

function build() {
  const custom = NAMED ? promisesForm : stepsForm;
  form = draft.mode === "custom" ? custom(records, reshaped) : PRESETS[draft.mode].form(draft[draft.mode]);
  $("#fields").replaceChildren(form.node);
  editor.elements.mode.value = draft.mode;
}

function choose(mode) {
  if (mode === "custom" && !draft.custom) {
    try {
      records = NAMED ? typedPromises(parts()) : typedSteps(parts());
    } catch {
      // The preset is half typed, so there is nothing to start from.
    }
  }
  draft.mode = mode;
  build();
}

function reshaped(focus) {
  draft.custom = records;
  build();
  $(focus, editor).focus();
  changed();
}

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
  if (editor.hidden) return;
  for (const input of $$("[aria-invalid]", editor)) input.removeAttribute("aria-invalid");
  try {
    const { found } = read();
    plot?.show(found, { tabbable: draft.mode === "custom" });
    $("#problem").hidden = true;
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    problem.input.setAttribute("aria-invalid", true);
    complain(problem);
  }
  preview();
}

/** One request at a time, and only the answer for the latest draft is shown. */
async function preview() {
  outdated = true;
  if (previewing) return;
  previewing = true;
  $("#preview").ariaBusy = true;
  while (outdated) {
    outdated = false;
    try {
      const { request, escrowed } = read();
      // The editor shows for the account that the page was last made for, which can be a moment behind the wallet's.
      const player = $("#you").dataset.account || null;
      const answer = await post(`/api/rounds/${round.id}/preview`, { reaction: request.reaction, player });
      if (!outdated) showPreview(answer, escrowed);
    } catch (error) {
      if (!outdated) complain(error);
    }
  }
  previewing = false;
  $("#preview").ariaBusy = false;
}

function showPreview(answer, escrowed) {
  for (const key of ["invests", "draws", "largest"]) $(`#${key}`).textContent = money(answer[key]);
  const bond = round.bond === "0" ? "" : ` and a bond of ${money(round.bond)}`;
  const outcome = round.sealed
    ? "The others' reactions are sealed, so these figures count them as 0."
    : `The round would raise ${money(answer.total)}.`;
  const text = `You escrow ${money(escrowed)}${bond}, and invest ${answer.text}. ${outcome}`;
  $("#preview-text").replaceChildren(...withAddresses(text, { short: true }));
  plot?.mark(round.sealed ? null : BigInt(answer.reading));
}

function complain(error) {
  Object.assign($("#problem"), { hidden: false, textContent: error.message });
  for (const figure of $$("#preview dd")) figure.textContent = "–";
  $("#preview-text").replaceChildren();
  plot?.mark(null);
}

/** Start again from the draft, since who may be named in a promise depends on the account. */
export function rebuild() {
  if (NAMED) build();
}

editor.addEventListener("input", ({ target }) => {
  if (target.name === "mode") choose(target.value);
  else if (draft.mode === "custom" && target.closest("#fields")) draft.custom = records;
  changed();
});
$("#deposit").append(deposit.node);
$("#more").open = draft.deposit !== "";
build();
