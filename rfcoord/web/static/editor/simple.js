// The plain ways to give. Each makes a form over the same `draft`, so an amount that was typed once serves them all.

import { decimal, inUnits, money, round, roundUp } from "../page/amounts.js";
import { html } from "../page/dom.js";
import { amountField } from "./fields.js";
import { readings } from "../pure/numbers.js";
import { MAX_STEPS, MAX_THRESHOLD, most, staircase, steppedMatch } from "../pure/reactions.js";
import { fill } from "../pure/words.js";
import { CAPTIONS, CAUSES, FORM } from "../words/editor.js";

/** @import { Reaction, Step } from "../pure/reactions.js" */
/** @typedef {{amount: string, target: string, rise: string, run: string}} Typed */

const NAMED = round.basis === "named";
const STEPS = BigInt(MAX_STEPS);
// Each promise of a match adds about an eighth of a plain pledge's gas.
const MATCH_STEPS = NAMED ? 32n : STEPS;

/** @returns {Typed} */
export function suggested() {
  const amount = BigInt(round.amount);
  const rise = amount <= 20n ? 1n : roundUp(amount / 10n);
  return { amount: decimal(amount), target: decimal(round.target), rise: decimal(rise), run: decimal(2n * rise) };
}

/**
 * The three sentences with the amounts that have been typed, or "…" where one can't be read.
 * @param {Typed} draft
 * @returns {Record<string, string>}
 */
export function sentences(draft) {
  const [amount, target] = [draft.amount, draft.target].map((text) => {
    const found = readings(text);
    try {
      return found.length === 1 ? money(inUnits(found[0], MAX_THRESHOLD)) : "…";
    } catch {
      return "…";
    }
  });
  const { words } = round;
  return {
    give: fill(words.give, amount),
    offer: fill(words.give, amount + fill(words.condition, fill(words.offer, target))),
    match: fill(words.match, words.matched, amount),
  };
}

/**
 * A `named` round takes promises, in which a step's threshold is one of the two `condition`s.
 * @type {(steps: Step[], condition: "total" | "minimum") => Reaction}
 */
function fromSteps(steps, condition) {
  if (!NAMED) return { steps };
  const unconditional = { total: 0n, minimum: 0n, players: {} };
  return {
    promises: steps.map(({ threshold, amount }) => ({ ...unconditional, invest: amount, [condition]: threshold })),
  };
}

/**
 * The steps of a match, where the contract has no short form for one: the least of 1, 5, 10, 50, … units that is enough.
 * Each of those divides the next, so two members' matches can meet at every step of the coarser one.
 * @param {bigint} cap
 */
function matchRise(cap) {
  let rise = 1n;
  while (cap > rise * MATCH_STEPS) rise *= `${rise}`.startsWith("1") ? 5n : 2n;
  return rise;
}

/** @param {{node: Node}[]} fields */
const row = (...fields) => html("div", { class: "fields" }, ...fields.map(({ node }) => node));

/** @type {Record<string, (draft: Typed) => import("./fields.js").Form>} */
export const FORMS = {
  give(draft) {
    const amount = amountField(draft, "amount", { caption: CAPTIONS.amount, positive: true });
    return { node: row(amount), read: () => fromSteps([{ threshold: 0n, amount: amount.units() }], "total") };
  },

  offer(draft) {
    const amount = amountField(draft, "amount", { caption: CAPTIONS.amount, positive: true });
    const caption = CAPTIONS.target(round.basis);
    const target = amountField(draft, "target", { caption, limit: MAX_THRESHOLD });
    function read() {
      const own = amount.units();
      const threshold = most(0n, target.units() - (round.words.countsOwn ? own : 0n));
      return fromSteps([{ threshold, amount: own }], "total");
    }
    return { node: row(amount, target), read };
  },

  match(draft) {
    const amount = amountField(draft, "amount", { caption: CAPTIONS.atMost, positive: true });
    if (!NAMED && round.version > 1) return { node: row(amount), read: () => ({ match: amount.units() }) };
    const rise = () => matchRise(amount.units());
    return {
      node: row(amount),
      read: () => fromSteps(steppedMatch(amount.units(), rise()), "minimum"),
      remark: () => (rise() > 1n ? FORM.steppedMatch(money(rise())) : ""),
    };
  },

  rate(draft) {
    const rise = amountField(draft, "rise", { caption: CAPTIONS.give, positive: true });
    const run = amountField(draft, "run", { caption: CAPTIONS.forEvery, positive: true, limit: MAX_THRESHOLD / STEPS });
    const amount = amountField(draft, "amount", { caption: CAPTIONS.upTo, positive: true });
    function read() {
      const [each, per, cap] = [rise.units(), run.units(), amount.units()];
      const enough = (cap + STEPS - 1n) / STEPS;
      if (each < enough)
        throw rise.problem(CAUSES.tooManySteps(money(enough), `${STEPS}`));
      return fromSteps(staircase(cap, each, per), "minimum");
    }
    const hint = html("p", { class: "muted" }, FORM.rises(round.words.reading));
    return { node: html("div", { class: "rows" }, row(rise, run, amount), hint), read };
  },
};
