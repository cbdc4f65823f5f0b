// The ready-made reactions. Each has `fields` to start from, and makes a form that reads as steps.

import { decimal, least, money, most, round, roundUp } from "./amounts.js";
import { html } from "./dom.js";
import { MAX_THRESHOLD, amountField } from "./fields.js";

const AMOUNT = BigInt(round.amount);
const REACH = BigInt(round.reach);

/** How a field names the reading. In a named round, a match follows the lowest, and a pledge the total. */
export const READING = { average: "their average", minimum: "their lowest" }[round.basis] ?? "their total";

function form(hint, fields, read) {
  const row = html("div", { class: "fields" }, ...fields.map(({ node }) => node));
  return { node: html("div", { class: "rows" }, row, html("p", { class: "muted" }, hint)), read };
}

const match = {
  fields() {
    const give = AMOUNT <= 20n ? 1n : roundUp(AMOUNT / 10n);
    const per = round.basis === "total" ? most(give, roundUp((give * REACH) / (2n * AMOUNT))) : give;
    return { give: decimal(give), per: decimal(per), cap: decimal(AMOUNT) };
  },
  form(record) {
    const of = round.basis === "named" ? "their lowest" : READING;
    const give = amountField(record, "give", { caption: "I invest", positive: true });
    const per = amountField(record, "per", { caption: "for every", positive: true, limit: MAX_THRESHOLD });
    const cap = amountField(record, "cap", { caption: "up to", positive: true });
    return form(`Your investment rises in equal steps as ${of} does.`, [give, per, cap], () => {
      const [rise, run, top] = [give.units(), per.units(), cap.units()];
      const count = (top + rise - 1n) / rise;
      if (count > round.maxSteps) {
        const enough = (top + BigInt(round.maxSteps) - 1n) / BigInt(round.maxSteps);
        throw give.problem(`must be at least ${money(enough)} to get there in the ${round.maxSteps} steps allowed`);
      }
      return Array.from({ length: Number(count) }, (_, place) => {
        const times = BigInt(place + 1);
        return { threshold: times * run, amount: least(times * rise, top) };
      });
    });
  },
};

const pledge = {
  fields: () => ({ amount: decimal(AMOUNT), threshold: decimal(roundUp(REACH / 3n)) }),
  form(record) {
    const amount = amountField(record, "amount", { caption: "I invest", positive: true });
    const threshold = amountField(record, "threshold", { caption: `if ${READING} reaches`, limit: MAX_THRESHOLD });
    const read = () => [{ amount: amount.units(), threshold: threshold.units() }];
    return form("Below that you invest nothing. Your own money does not count towards it.", [amount, threshold], read);
  },
};

const give = {
  fields: () => ({ amount: decimal(AMOUNT) }),
  form(record) {
    const amount = amountField(record, "amount", { caption: "Whatever the others do, I invest", positive: true });
    const read = () => [{ threshold: 0n, amount: amount.units() }];
    return form("A gift can meet others' conditions, and so draw them in.", [amount], read);
  },
};

export const PRESETS = { match, pledge, give };
