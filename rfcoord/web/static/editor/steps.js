// A reaction as steps, each a `threshold` and an `amount`: typing them and moving them, never downwards.

import { decimal, money, round } from "../page/amounts.js";
import { html } from "../page/dom.js";
import { amountField, removeButton, smallButton } from "./fields.js";
import { MAX_AMOUNT, MAX_STEPS, MAX_THRESHOLD, least, most } from "../pure/reactions.js";
import { CAPTIONS, CAUSES, FORM } from "../words/editor.js";

/** @import { Step } from "../pure/reactions.js" */

/** @param {Step[]} steps */
export const typedSteps = (steps) =>
  steps.map(({ threshold, amount }) => ({ threshold: decimal(threshold), amount: decimal(amount) }));

/**
 * The steps with one moved towards `to`. It stays between its neighbours, and takes them up or down with it.
 * @type {(steps: Step[], index: number, to: Step) => Step[]}
 */
export function moved(steps, index, to) {
  const first = index > 0 ? steps[index - 1].threshold + 1n : 0n;
  const last = index + 1 < steps.length ? steps[index + 1].threshold - 1n : MAX_THRESHOLD;
  const amount = most(0n, least(to.amount, MAX_AMOUNT));
  return steps.map((step, place) => {
    if (place === index) return { threshold: most(first, least(to.threshold, last)), amount };
    return { ...step, amount: place < index ? least(step.amount, amount) : most(step.amount, amount) };
  });
}

/**
 * A form that edits `records`, and calls `rebuild(focus)` when it has added or removed one.
 * @type {(records: Record<string, string>[], rebuild: (focus: string) => void) => import("./fields.js").Form}
 */
export function stepsForm(records, rebuild) {
  const rows = records.map((record, place) => {
    const group = FORM.step(place + 1);
    const caption = CAPTIONS.threshold(round.words.reading);
    const threshold = amountField(record, "threshold", { group, caption, limit: MAX_THRESHOLD });
    const amount = amountField(record, "amount", { group, caption: CAPTIONS.give });
    const remove = removeButton(FORM.remove(group), () => {
      records.splice(place, 1);
      rebuild("#add");
    });
    return { threshold, amount, node: html("div", { class: "step" }, threshold.node, amount.node, remove) };
  });

  function read() {
    const steps = rows.map((row) => ({ row, threshold: row.threshold.units(), amount: row.amount.units() }));
    steps.sort((a, b) => Number(a.threshold - b.threshold));
    for (const [place, { row, threshold, amount }] of steps.entries()) {
      const before = steps[place - 1];
      if (threshold === before?.threshold) throw row.threshold.problem(CAUSES.sameThreshold);
      if (amount < before?.amount) throw row.amount.problem(CAUSES.decreases(money(before.amount)));
    }
    return steps.map(({ threshold, amount }) => ({ threshold, amount }));
  }

  function following() {
    try {
      const [last, before = { threshold: 0n, amount: 0n }] = read().reverse();
      const run = last.threshold - before.threshold || BigInt(round.reach);
      const rise = last.amount - before.amount || 1n;
      return typedSteps([{ threshold: last.threshold + run, amount: last.amount + rise }]);
    } catch {
      // There is no step to go on from.
      return [{ threshold: "", amount: "" }];
    }
  }

  const add = smallButton(FORM.addStep, () => {
    records.push(...following());
    rebuild(".step:last-child input");
  });
  Object.assign(add, { id: "add", disabled: records.length >= MAX_STEPS });
  const list = html("div", { class: "rows steps" }, ...rows.map(({ node }) => node));
  const count = html("span", { class: "muted" }, FORM.stepCount(rows.length));
  return {
    node: html("div", { class: "rows" }, list, html("div", { class: "row" }, add, count)),
    read: () => ({ steps: read() }),
  };
}
