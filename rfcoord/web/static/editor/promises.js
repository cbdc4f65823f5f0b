// A reaction as promises, in a named round. Every condition is "at least", so no list of them can decrease.

import { decimal, round } from "../page/amounts.js";
import { abridged, html } from "../page/dom.js";
import { amountField, removeButton, smallButton } from "./fields.js";
import { Problem } from "../page/problems.js";
import { MAX_STEPS, MAX_THRESHOLD } from "../pure/reactions.js";
import { account } from "../wallet/wallet.js";

/** @import { Vow } from "../pure/reactions.js" */

/**
 * @typedef {{player: string, amount: string}} TypedCondition
 * @typedef {{invest: string, total: string, minimum: string, players: TypedCondition[]}} TypedPromise
 */

/** @type {(promises: Vow[]) => TypedPromise[]} */
export function typedPromises(promises) {
  /** @param {bigint} units */
  const typed = (units) => (units ? decimal(units) : "");
  return promises.map(({ invest, total, minimum }) => ({
    invest: decimal(invest),
    total: typed(total),
    minimum: typed(minimum),
    players: [],
  }));
}

/**
 * A form that edits `records`, and calls `rebuild(focus)` when it has added or removed something.
 * @type {(records: TypedPromise[], rebuild: (focus: string) => void) => import("./fields.js").Form}
 */
export function promisesForm(records, rebuild) {
  const parts = records.map((_, place) => promiseFields(records, place, rebuild));
  const add = smallButton("Add a promise", () => {
    records.push({ invest: decimal(round.amount), total: "", minimum: "", players: [] });
    rebuild(`#promise-${records.length - 1} input`);
  });
  Object.assign(add, { id: "add", disabled: records.length >= MAX_STEPS });
  const rule = html("p", { class: "muted" }, "You give the largest promise whose conditions all hold.");
  return {
    node: html("div", { class: "rows" }, rule, ...parts.map(({ node }) => node), add),
    read: () => ({ promises: parts.map((part) => part.read()) }),
  };
}

/**
 * @param {TypedPromise[]} records
 * @param {number} place
 * @param {(focus: string) => void} rebuild
 */
function promiseFields(records, place, rebuild) {
  const [record, name, id] = [records[place], `Promise ${place + 1}`, `promise-${place}`];
  const condition = { group: name, optional: true };
  const invest = amountField(record, "invest", { group: name, caption: "I give", positive: true });
  const total = amountField(record, "total", {
    ...condition,
    caption: "if the others' total is",
    limit: MAX_THRESHOLD,
  });
  const minimum = amountField(record, "minimum", { ...condition, caption: "and each gives" });
  const named = record.players.map((asked, index) =>
    playerFields(asked, name, () => {
      record.players.splice(index, 1);
      rebuild(`#${id} input`);
    }),
  );

  const free = others().find((member) => !record.players.some(({ player }) => player === member));
  const nameOne = smallButton("Name a member", () => {
    record.players.push({ player: free ?? "", amount: record.invest });
    rebuild(`#${id} .step:nth-last-child(2) select`);
  });
  nameOne.disabled = !free;
  const remove = smallButton(`Remove ${name.toLowerCase()}`, () => {
    records.splice(place, 1);
    rebuild("#add");
  });

  function read() {
    /** @type {Vow} */
    const promise = { invest: invest.units(), total: total.units(), minimum: minimum.units(), players: {} };
    for (const { choice, amount } of named) {
      if (!choice.value) throw new Problem(`${name}: choose a member other than yourself.`, choice);
      if (choice.value in promise.players) throw new Problem(`${name} names ${abridged(choice.value)} twice.`, choice);
      promise.players[choice.value] = amount.units();
    }
    return promise;
  }

  const node = html(
    "fieldset",
    { id, class: "promise-fields" },
    html("legend", {}, name),
    html("div", { class: "fields" }, invest.node, total.node, minimum.node),
    ...named.map((each) => each.node),
    html("div", { class: "buttons start" }, nameOne, remove),
  );
  return { node, read };
}

/**
 * @param {TypedCondition} asked
 * @param {string} name
 * @param {() => void} remove
 */
function playerFields(asked, name, remove) {
  const options = others().map((member) => html("option", { value: member }, abridged(member)));
  const choice = html("select", { oninput: () => (asked.player = choice.value) }, ...options);
  choice.value = asked.player;
  const amount = amountField(asked, "amount", { group: name, caption: "gives at least" });
  const who = html("label", { class: "field" }, "and this member", choice);
  const node = html("div", { class: "step" }, who, amount.node, removeButton("this member", remove));
  return { choice, amount, node };
}

const others = () => round.roster.filter((member) => member.toLowerCase() !== account());
