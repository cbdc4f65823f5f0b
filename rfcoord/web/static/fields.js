// A field for an amount. It keeps what was typed exactly as it was typed, and reads it only when asked.

import { parse, round } from "./amounts.js";
import { html } from "./dom.js";

export const MAX_AMOUNT = BigInt(round.maxAmount);
export const MAX_THRESHOLD = BigInt(round.maxThreshold);

/** What is wrong with the editor's contents, and in which `input`. */
export class Problem extends Error {
  constructor(message, input) {
    super(message);
    this.input = input;
  }
}

/** A field that edits `record[key]`. `name` tells it from its neighbours, and begins a sentence about it. */
export function amountField(record, key, { caption, name, limit = MAX_AMOUNT, optional = false, positive = false }) {
  const input = html("input", {
    inputmode: "decimal",
    autocomplete: "off",
    name: key,
    "aria-label": name ? `${name}: ${caption}, in ${round.symbol}` : `${caption}, in ${round.symbol}`,
    oninput: () => (record[key] = input.value),
  });
  input.value = record[key];
  const box = html("span", { class: "money" }, input, html("span", { "aria-hidden": true }, round.symbol));
  const problem = (cause) => new Problem(`${name ? `${name}: ` : ""}“${caption}” ${cause}.`, input);
  return {
    node: html("label", { class: "field" }, html("span", { class: "caption" }, caption), box),
    problem,
    units() {
      if (optional && !input.value.trim()) return 0n;
      let units;
      try {
        units = parse(input.value, limit);
      } catch (error) {
        throw problem(error.message);
      }
      if (positive && !units) throw problem("must be above 0");
      return units;
    },
  };
}

export const smallButton = (label, onclick) => html("button", { type: "button", class: "small", onclick }, label);

export function removeButton(what, onclick) {
  return html("button", { type: "button", "aria-label": `Remove ${what}`, onclick }, "×");
}
