// What the opening form shows as it is typed: the fields that apply, remarks beside them, and the preview.

import { bytesIn, chosenAsset, deadline, form, money, readScale, settings, typed } from "./terms.js";
import { $, $$, localTime } from "../page/dom.js";
import { post } from "../page/server.js";
import { typable } from "../pure/numbers.js";
import { MAX_AMOUNT } from "../pure/units.js";
import { OPENING } from "../words/opening.js";

const TYPING_PAUSE = 200;

let timer = 0;
let asked = "";

/** @type {(name: string, text: string) => void} */
const remark = (name, text) => $(`[data-remark=${name}]`).replaceChildren(text);

/**
 * The nodes of HTML that this site's server rendered. It has escaped whatever a person wrote.
 * @param {string} text
 */
export const rendered = (text) => [...new DOMParser().parseFromString(text, "text/html").body.childNodes];

export function showPreview() {
  for (const part of $$("[data-when]")) {
    const [name, ...values] = String(part.dataset.when).split(" ");
    part.hidden = part.disabled = !values.includes(form.elements[name].value);
  }
  const room = settings.maxDescription - bytesIn(typed("description"));
  remark("description", room < 500 ? OPENING.room(room) : "");
  $("#closes").textContent = deadline() ? OPENING.closes(localTime(deadline())) : "";
  showAmounts();
  clearTimeout(timer);
  timer = window.setTimeout(showWords, TYPING_PAUSE);
}

/** The server renders the title and the story as it will on the round's page, so the two can't differ. */
async function showWords() {
  const [title, description] = ["title", "description"].map((name) => typed(name).slice(0, settings.maxDescription));
  const question = JSON.stringify([title, description]);
  if (question === asked) return;
  asked = question;
  const shown = await post("_page/open/preview", { title, description }).catch(() => null);
  if (asked !== question) return;
  if (!shown) asked = "";
  $("#preview .title").textContent = shown ? shown.title || OPENING.untitled : "…";
  $("#preview .story").replaceChildren(...rendered(shown?.story ?? ""));
}

async function showAmounts() {
  let [nothing, target, rounding, largest] = ["…", "", "", ""];
  try {
    const asset = await chosenAsset();
    const { unit, goal, rounded } = readScale(asset);
    form.elements.unit.placeholder = form.elements.bond.placeholder = typable({ parts: unit, places: asset.decimals });
    [nothing, target] = [money(0n, asset), goal ? money(goal * unit, asset) : ""];
    [rounding, largest] = [rounded ? OPENING.rounded(target) : "", OPENING.largest(money(MAX_AMOUNT * unit, asset))];
  } catch {
    // It is half typed. The review says what is wrong.
  }
  remark("goal", rounding);
  remark("unit", largest);
  $("#preview .standing strong").textContent = nothing;
  $("#preview .standing span").textContent = OPENING.standing(target);
  $("#preview progress").hidden = !target;
}
