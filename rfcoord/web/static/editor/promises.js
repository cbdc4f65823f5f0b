// A reaction as promises, in a named round. Every condition is "at least", so no list of them can decrease.

import { decimal, round } from "../page/amounts.js";
import { $, abridged, html } from "../page/dom.js";
import { amountField, removeButton, smallButton } from "./fields.js";
import { Problem } from "../page/problems.js";
import { MAX_STEPS, MAX_THRESHOLD } from "../pure/reactions.js";
import { account } from "../wallet/wallet.js";
import { CAPTIONS, FORM, PROBLEMS } from "../words/editor.js";

/** @import { Vow } from "../pure/reactions.js" */

/**
 * A promise with no condition must be marked `always`, so that one is never made by leaving fields empty.
 * @typedef {{player: string, amount: string}} TypedCondition
 * @typedef {{invest: string, total: string, minimum: string, players: TypedCondition[], always?: boolean}} TypedPromise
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
    always: !total && !minimum,
  }));
}

/**
 * A form that edits `records`, and calls `rebuild(focus)` when it has added or removed something.
 * @type {(records: TypedPromise[], rebuild: (focus: string) => void) => import("./fields.js").Form}
 */
export function promisesForm(records, rebuild) {
  const parts = records.map((_, place) => promiseFields(records, place, rebuild));
  const add = smallButton(FORM.addPromise, () => {
    records.push({ invest: decimal(round.amount), total: "", minimum: "", players: [] });
    rebuild(`#promise-${records.length - 1} input`);
  });
  Object.assign(add, { id: "add", disabled: records.length >= MAX_STEPS });
  const rule = html("p", { class: "muted" }, FORM.largestPromise);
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
  const [record, name, id] = [records[place], FORM.promise(place + 1), `promise-${place}`];
  const condition = { group: name, optional: true };
  const invest = amountField(record, "invest", { group: name, caption: CAPTIONS.give, positive: true });
  const total = amountField(record, "total", { ...condition, caption: CAPTIONS.total, limit: MAX_THRESHOLD });
  const minimum = amountField(record, "minimum", { ...condition, caption: CAPTIONS.minimum });
  const tick = html("input", { type: "checkbox", oninput: () => (record.always = tick.checked) });
  tick.checked = Boolean(record.always);
  const always = html("label", { class: "check" }, tick, CAPTIONS.always);
  const named = record.players.map((asked, index) =>
    playerFields(asked, name, () => {
      record.players.splice(index, 1);
      rebuild(`#${id} input`);
    }),
  );

  const free = others().find((member) => !record.players.some(({ player }) => player === member));
  const nameOne = smallButton(FORM.nameMember, () => {
    record.players.push({ player: free ?? "", amount: record.invest });
    rebuild(`#${id} .member:last-child select`);
  });
  nameOne.disabled = !free;
  const remove = smallButton(FORM.remove(name), () => {
    records.splice(place, 1);
    rebuild("#add");
  });

  function read() {
    /** @type {Vow} */
    const promise = { invest: invest.units(), total: total.units(), minimum: minimum.units(), players: {} };
    for (const { choice, amount } of named) {
      if (!choice.value) throw new Problem(PROBLEMS.noMember(name), choice);
      if (choice.value in promise.players) throw new Problem(PROBLEMS.namedTwice(name, abridged(choice.value)), choice);
      promise.players[choice.value] = amount.units();
    }
    always.hidden = Boolean(promise.total || promise.minimum || named.length);
    if (!always.hidden && !record.always) throw new Problem(PROBLEMS.noCondition(name), $("input", total.node));
    return promise;
  }

  const node = html(
    "fieldset",
    { id, class: "promise-fields" },
    html("legend", {}, name),
    html("div", { class: "fields" }, invest.node, total.node, minimum.node),
    html("div", { class: "rows" }, ...named.map((each) => each.node)),
    always,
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
  const address = html("span", { class: "hex whole" }, asked.player);
  const choice = html("select", { oninput: () => (address.textContent = asked.player = choice.value) }, ...options);
  choice.value = asked.player;
  const amount = amountField(asked, "amount", { group: name, caption: CAPTIONS.memberGives, positive: true });
  const who = html("label", { class: "field" }, CAPTIONS.member, choice);
  const node = html("div", { class: "member" }, who, removeButton(FORM.removeMember, remove), address, amount.node);
  return { choice, amount, node };
}

const others = () => round.roster.filter((member) => member.toLowerCase() !== account());
