// A field for an amount. It keeps what was typed exactly as it was typed, and reads it only when asked.

import { inUnits, round } from "../page/amounts.js";
import { html, messageOf } from "../page/dom.js";
import { Problem, numberIn } from "../page/problems.js";
import { MAX_AMOUNT } from "../pure/reactions.js";

/**
 * Some fields, and the reaction that they make. `read` throws a `Problem`.
 * @typedef {{node: import("../page/dom.js").Part, read: () => import("../pure/reactions.js").Reaction}} Form
 */

/**
 * A field that edits `record[key]`. `group` tells it from its neighbours, as in "Step 2".
 * @param {Record<string, any>} record
 * @param {string} key
 * @param {{caption: string, group?: string, limit?: bigint, optional?: boolean, positive?: boolean}} options
 */
export function amountField(record, key, { caption, group, limit = MAX_AMOUNT, optional = false, positive = false }) {
  const prefix = group ? `${group}: ` : "";
  const input = html("input", {
    inputmode: "decimal",
    autocomplete: "off",
    name: key,
    "aria-label": `${prefix}${caption}, in ${round.symbol}`,
    oninput: () => (record[key] = input.value),
  });
  input.value = record[key];
  const box = html("span", { class: "money" }, input, html("span", { "aria-hidden": true }, round.symbol));
  const name = `${prefix}“${caption}”`;
  /** @param {string} cause */
  const problem = (cause) => new Problem(`${name} ${cause}.`, input);
  return {
    node: html("label", { class: "field" }, html("span", { class: "caption" }, caption), box),
    problem,
    units() {
      if (optional && !input.value.trim()) return 0n;
      const amount = numberIn(input, name);
      if (positive && !amount.parts) throw problem("must be above 0");
      try {
        return inUnits(amount, limit);
      } catch (error) {
        throw problem(messageOf(error));
      }
    },
  };
}

/** @type {(label: string, onclick: () => void) => import("../page/dom.js").Part} */
export const smallButton = (label, onclick) => html("button", { type: "button", class: "small", onclick }, label);

/** @type {(what: string, onclick: () => void) => import("../page/dom.js").Part} */
export const removeButton = (what, onclick) =>
  html("button", { type: "button", "aria-label": `Remove ${what}`, onclick }, "×");
