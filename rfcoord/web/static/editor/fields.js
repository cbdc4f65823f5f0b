// A field for an amount. It keeps what was typed exactly as it was typed, and reads it only when asked.

import { inUnits, round } from "../page/amounts.js";
import { html, messageOf } from "../page/dom.js";
import { Problem, numberIn } from "../page/problems.js";
import { MAX_AMOUNT } from "../pure/reactions.js";
import { CAPTIONS, CAUSES, PROBLEMS } from "../words/editor.js";

/**
 * Some fields, and the reaction that they make. `read` throws a `Problem`. `remark` follows a good `read`.
 * @typedef {{node: import("../page/dom.js").Part, read: () => import("../pure/reactions.js").Reaction,
 *   remark?: () => string}} Form
 */

/**
 * A field that edits `record[key]`. `group` tells it from its neighbours, as in "Step 2".
 * @param {Record<string, any>} record
 * @param {string} key
 * @param {{caption: string, group?: string, limit?: bigint, optional?: boolean, positive?: boolean}} options
 */
export function amountField(record, key, { caption, group, limit = MAX_AMOUNT, optional = false, positive = false }) {
  const input = html("input", {
    inputmode: "decimal",
    autocomplete: "off",
    name: key,
    "aria-label": CAPTIONS.spoken(group, caption, round.symbol),
    oninput: () => (record[key] = input.value),
  });
  input.value = record[key];
  const box = html("span", { class: "money" }, input, html("span", { "aria-hidden": true }, round.symbol));
  const name = CAPTIONS.quoted(group, caption);
  /** @param {string} cause */
  const problem = (cause) => new Problem(PROBLEMS.field(name, cause), input);
  return {
    node: html("label", { class: "field" }, html("span", { class: "caption" }, caption), box),
    problem,
    units() {
      if (optional && !input.value.trim()) return 0n;
      const amount = numberIn(input, name);
      if (positive && !amount.parts) throw problem(CAUSES.zero);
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

/** @type {(label: string, onclick: () => void) => import("../page/dom.js").Part} */
export const removeButton = (label, onclick) =>
  html("button", { type: "button", "aria-label": label, onclick }, "×");
