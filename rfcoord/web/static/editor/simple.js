// The plain ways to give. Each makes a form over the same `draft`, so an amount that was typed once serves them all.

import { decimal, inUnits, money, round, roundUp } from "../page/amounts.js";
import { html } from "../page/dom.js";
import { amountField } from "./fields.js";
import { readings } from "../pure/numbers.js";
import { MAX_STEPS, MAX_THRESHOLD, most, staircase } from "../pure/reactions.js";

/** @import { Reaction, Step } from "../pure/reactions.js" */
/** @typedef {{amount: string, target: string, rise: string, run: string}} Typed */

const NAMED = round.basis === "named";
const STEPS = BigInt(MAX_STEPS);
const TARGETS = /** @type {Record<string, string>} */ ({ average: "Their average", minimum: "Each of them" });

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
  return {
    give: `Give ${amount}`,
    offer: `Give ${amount} if ${round.words.offer.replace("{}", () => target)}`,
    match: `Match ${round.words.matched}, up to ${amount}`,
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

/** @param {{node: Node}[]} fields */
const row = (...fields) => html("div", { class: "fields" }, ...fields.map(({ node }) => node));

/** @type {Record<string, (draft: Typed) => import("./fields.js").Form>} */
export const FORMS = {
  give(draft) {
    const amount = amountField(draft, "amount", { caption: "Amount", positive: true });
    return { node: row(amount), read: () => fromSteps([{ threshold: 0n, amount: amount.units() }], "total") };
  },

  offer(draft) {
    const amount = amountField(draft, "amount", { caption: "Amount", positive: true });
    const caption = TARGETS[round.basis] ?? "Total, with yours";
    const target = amountField(draft, "target", { caption, limit: MAX_THRESHOLD });
    function read() {
      const own = amount.units();
      const threshold = most(0n, target.units() - (round.words.countsOwn ? own : 0n));
      return fromSteps([{ threshold, amount: own }], "total");
    }
    return { node: row(amount, target), read };
  },

  match(draft) {
    const amount = amountField(draft, "amount", { caption: "Amount, at most", positive: true });
    function read() {
      const cap = amount.units();
      if (!NAMED && round.version > 1) return { match: cap };
      if (cap > STEPS)
        throw amount.problem(`can be ${money(STEPS)} in this round. For more, see “More ways to pledge”`);
      return fromSteps(staircase(cap), "minimum");
    }
    return { node: row(amount), read };
  },

  rate(draft) {
    const rise = amountField(draft, "rise", { caption: "I give", positive: true });
    const run = amountField(draft, "run", { caption: "for every", positive: true, limit: MAX_THRESHOLD / STEPS });
    const amount = amountField(draft, "amount", { caption: "up to", positive: true });
    function read() {
      const [each, per, cap] = [rise.units(), run.units(), amount.units()];
      const enough = (cap + STEPS - 1n) / STEPS;
      if (each < enough)
        throw rise.problem(`must be at least ${money(enough)} to get there in the ${STEPS} steps allowed`);
      return fromSteps(staircase(cap, each, per), "minimum");
    }
    const hint = html("p", { class: "muted" }, `Your gift rises in equal steps as ${round.words.reading} does.`);
    return { node: html("div", { class: "rows" }, row(rise, run, amount), hint), read };
  },
};
