// The page that opens a round.

import "./site.js";
import { connected } from "./wallet/connecting.js";
import { $, $$, html, localTime, onSubmit, site, withAddresses } from "./page/dom.js";
import { alone } from "./page/notice.js";
import { Problem, clearProblem } from "./page/problems.js";
import { randomSalt } from "./pure/abi.js";
import { shown, typable } from "./pure/numbers.js";
import { openCall } from "./pure/requests.js";
import { perform } from "./wallet/transactions.js";
import { ROOT, post } from "./page/server.js";
import { forget, recall, remember } from "./page/storage.js";
import { bytesIn, chosenAsset, deadline, defaultUnit, form, partsIn, readTerms, settings, typed } from "./opening/terms.js";

const KEY = `campaign.${site.coordinator}`;
const SUGGESTED_DAYS = 30;

const dialog = $("#open-dialog");
const draft = recall(KEY) ?? {};
/** It is kept with the draft, so the same terms signed twice, even across a reload, can't open two rounds. */
const salt = draft.salt ?? randomSalt();
/** @type {ReturnType<typeof readTerms> & {id: string}} */
let review;

/** @param {number} seconds since 1970 */
function asLocalHour(seconds) {
  const time = new Date(1000 * seconds);
  return `${new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toISOString().slice(0, 13)}:00`;
}

const save = () =>
  remember(KEY, { salt, fields: Object.fromEntries($$("[name]", form).map(({ name, value }) => [name, value])) });

async function show() {
  for (const part of $$("[data-when]")) {
    const [name, ...values] = String(part.dataset.when).split(" ");
    part.hidden = part.disabled = !values.includes(form.elements[name].value);
  }
  const room = settings.maxDescription - bytesIn(typed("description"));
  $("#room").textContent =
    room < 500 ? `${Math.abs(room).toLocaleString("en-US")} bytes ${room < 0 ? "too long" : "left"}.` : "";
  $("#preview h3").textContent = typed("title") || "Your title";
  $("#preview .story").textContent = typed("description");
  $("#closes").textContent = deadline() ? `Closes ${localTime(deadline())}` : "";
  try {
    const asset = await chosenAsset();
    const goal = partsIn("goal", "The goal", asset);
    const unit = typable({ parts: defaultUnit(goal, asset.decimals), places: asset.decimals });
    form.elements.unit.placeholder = unit;
    form.elements.bond.placeholder = typed("unit") || unit;
    showGoal(`0 ${asset.symbol}`, goal ? `${shown({ parts: goal, places: asset.decimals })} ${asset.symbol}` : "");
  } catch {
    // It is half typed. The review says what is wrong.
    showGoal("…", "");
  }
}

/** @type {(nothing: string, goal: string) => void} */
function showGoal(nothing, goal) {
  $("#preview .standing strong").textContent = nothing;
  $("#preview .standing span").textContent = `${goal && `of the ${goal} goal, `}if it closed now`;
  $("#preview progress").hidden = !goal;
}

async function startReview() {
  const account = await connected();
  if (!account) return;
  try {
    const terms = readTerms(account, await chosenAsset(), salt);
    save();
    /** @type {{round: string, terms: string[][], caveats: string[]}} */
    const plan = await post("_page/open", terms.request);
    review = { ...terms, id: plan.round };
    $("#terms").replaceChildren(
      ...plan.terms.flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, ...withAddresses(text))]),
    );
    $("#caveats").replaceChildren(...plan.caveats.map((text) => html("li", {}, text)));
    dialog.showModal();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (problem.input.closest("details")) $("#advanced").open = true;
    problem.input.closest("label")?.after($("#problem"));
    problem.showIn($("#problem"));
    (problem.meanings.length ? $("#problem button") : problem.input).focus();
  }
}

async function open() {
  const { request, round, id } = review;
  await perform(
    async () => (await post("_page/open", request)).step,
    () => [openCall(site.coordinator, round)],
  );
  forget(KEY);
  location.assign(new URL(`rounds/${id}`, ROOT));
}

form.elements.deadline.value = asLocalHour(settings.now + SUGGESTED_DAYS * 86_400);
for (const [name, value] of Object.entries(draft.fields ?? {})) form.elements[name].value = value;
show();
form.addEventListener("input", () => {
  clearProblem(form, $("#problem"));
  save();
  show();
});
onSubmit(form, () => alone(startReview));
onSubmit($("form", dialog), () => alone(open));
