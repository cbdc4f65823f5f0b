// What is wrong with something that was typed, and the question to ask when a number could be read two ways.

import { html } from "./dom.js";
import { readings, shown, typable } from "../pure/numbers.js";
import { PROBLEMS } from "../words/editor.js";

/** @import { Part } from "./dom.js" */
/** @import { Decimal } from "../pure/numbers.js" */

export class Problem extends Error {
  /**
   * @param {string} message
   * @param {Part} input The field that is at fault.
   * @param {Decimal[]} meanings What its text might mean, if that is the problem.
   */
  constructor(message, input, meanings = []) {
    super(message);
    this.input = input;
    this.meanings = meanings;
  }

  /**
   * Say it in `place`, with a button for each meaning.
   * @param {Part} place
   */
  showIn(place) {
    const buttons = this.meanings.map((meaning) =>
      html("button", { type: "button", onclick: () => this.#mean(meaning) }, spoken(meaning)),
    );
    this.input.setAttribute("aria-invalid", "true");
    this.input.setAttribute("aria-describedby", place.id);
    place.hidden = false;
    place.className = `note ${buttons.length ? "warning" : "bad"}`;
    // A refresh must not take a button from under a finger.
    if (place.firstChild?.textContent === this.message) return;
    place.replaceChildren(
      html("p", {}, this.message),
      buttons.length ? html("div", { class: "buttons start" }, ...buttons) : "",
    );
  }

  /** @param {Decimal} meaning */
  #mean(meaning) {
    this.input.value = typable(meaning);
    this.input.focus();
    this.input.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

/**
 * A number in a form that reads the same in any country: "10 thousand", "1 thousand 250", "1 point 25".
 * @param {Decimal} number
 */
function spoken(number) {
  if (number.places) return PROBLEMS.withPoint(shown(number));
  return PROBLEMS.inThousands(number.parts / 1000n, number.parts % 1000n);
}

/**
 * The number in a field. Throws a `Problem` that begins with the field's `name`, and never guesses.
 * @type {(input: Part, name: string) => Decimal}
 */
export function numberIn(input, name) {
  const found = readings(input.value);
  if (found.length > 1)
    throw new Problem(PROBLEMS.twoReadings(name, input.value.trim()), input, found);
  if (!found.length) throw new Problem(PROBLEMS.notNumber(name), input);
  return found[0];
}

/** @type {(form: Part, place: Part) => void} */
export function clearProblem(form, place) {
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  place.hidden = true;
  place.replaceChildren();
}
