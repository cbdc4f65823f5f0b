// The sentences of the form that makes a pledge, of the demo's controls, and of every page's frame.
// How a pledge itself is worded comes from the server: see rfcoord/reports/pledges.py.

/** @typedef {(...values: string[]) => string} Sentence */

/** @type {(count: number) => string} */
const steps = (count) => `${count} step${count === 1 ? "" : "s"}`;

export const CAPTIONS = {
  amount: "Amount",
  atMost: "Amount, at most",
  deposit: "Amount to hold",
  give: "I give",
  forEvery: "for every",
  upTo: "up to",
  total: "if the others' total is at least",
  minimum: "and each gives at least",
  member: "and this member",
  memberGives: "gives at least",
  always: "Give this whatever the others do",
  /** @type {(basis: string) => string} */
  target: (basis) => ({ average: "Their average", minimum: "Each of them" })[basis] ?? "Total, with yours",
  /** @type {Sentence} */
  threshold: (reading) => reading.replace(/^the (.)/, (_, first) => first.toUpperCase()),
  /** @type {(group: string | undefined, caption: string, symbol: string) => string} */
  spoken: (group, caption, symbol) => `${group ? `${group}: ` : ""}${caption}, in ${symbol}`,
  /** @type {(group: string | undefined, caption: string) => string} */
  quoted: (group, caption) => `${group ? `${group}: ` : ""}“${caption}”`,
};

export const FORM = {
  pledge: "Pledge",
  addStep: "Add a step",
  addPromise: "Add a promise",
  nameMember: "Name a member",
  removeMember: "Remove this member",
  largestPromise: "You give the largest promise whose conditions all hold.",
  marker: "where the others would be",
  markerBeyond: "the others would be further on →",
  /** @type {Sentence} */
  pledgeExactly: (amount) => `Pledge ${amount}`,
  /** @type {Sentence} */
  pledgeUpTo: (amount) => `Pledge up to ${amount}`,
  /** @type {(number: number) => string} */
  step: (number) => `Step ${number}`,
  /** @type {(number: number) => string} */
  promise: (number) => `Promise ${number}`,
  /** @type {Sentence} */
  remove: (name) => `Remove ${name.toLowerCase()}`,
  /** @type {(count: number) => string} */
  stepCount: (count) => `${steps(count)} in all`,
  /** @type {Sentence} */
  rises: (reading) => `Your gift rises in equal steps as ${reading} does.`,
  /** @type {Sentence} */
  point: (amount, threshold) => `${amount} from ${threshold}`,
  /** @type {(number: number, point: string) => string} */
  handle: (number, point) => `Step ${number}: ${point}. The arrow keys move it.`,
  /** @type {Sentence} */
  steppedMatch: (rise) =>
    `In this round a match rises in steps of ${rise}, rounded down, which keeps the network's fee low. ` +
    "For finer steps, see “More ways to pledge”.",
  /** @type {(count: number, times: number) => string} */
  costly: (count, times) =>
    `The contract must store ${steps(count)}, so the network's fee is about ${times} times that of a plain pledge. ` +
    "Fewer steps cost less.",
};

export const PREVIEW = {
  sealed: "Pledges are sealed, so there is no preview. Your condition stays in this browser until you reveal it.",
  unmet: "Your condition is not met yet, so if the round closed now you would pay nothing.",
  unknown: ["Unknown", "while sealed"],
  goalNotMet: "goal not met yet",
  towardsGoal: "towards the goal",
  meetsGoal: "and meets the goal",
  /** @type {(amount: string, unlocks: string | null, left: string) => string} */
  underGoal: (amount, unlocks, left) =>
    `This counts for ${amount}${unlocks ? ` and unlocks ${unlocks} from others` : ""}, leaving ${left} to go.`,
  /** @type {(amount: string, unlocks: string | null, meetsGoal: boolean) => string} */
  gives: (amount, unlocks, meetsGoal) =>
    `If the round closed now, this gives ${amount}${unlocks ? ` and unlocks ${unlocks} from others` : ""}.` +
    (meetsGoal ? " Your pledge meets the goal." : ""),
};

/** What is wrong with a field, to follow its name. */
export const CAUSES = {
  zero: "must be above 0",
  sameThreshold: "is the same as another step's",
  /** @type {Sentence} */
  aboveLimit: (limit) => `is above the limit of ${limit}`,
  /** @type {(unit: string, near: string[]) => string} */
  notMultiple: (unit, near) => `must be a multiple of ${unit}, such as ${near.join(" or ")}`,
  /** @type {Sentence} */
  smallDeposit: (least) => `must be at least ${least}, or empty`,
  /** @type {Sentence} */
  decreases: (least) => `must be at least ${least}, since you can't give less when others give more`,
  /** @type {Sentence} */
  tooManySteps: (least, allowed) => `must be at least ${least} to get there in the ${allowed} steps allowed`,
};

export const PROBLEMS = {
  nothing: "This would give nothing, whatever happens. Add an amount above 0.",
  /** @type {Sentence} */
  field: (name, cause) => `${name} ${cause}.`,
  /** @type {Sentence} */
  notNumber: (name) => `${name} must be a plain number, such as 25 or 0.5.`,
  /** @type {Sentence} */
  twoReadings: (name, typed) => `${name}: “${typed}” could be read two ways. Which do you mean?`,
  /** @type {Sentence} */
  withPoint: (number) => number.replace(".", " point "),
  /** @type {(thousands: bigint, rest: bigint) => string} */
  inThousands: (thousands, rest) => `${thousands} thousand${rest ? ` ${rest}` : ""}`,
  /** @type {Sentence} */
  noCondition: (promise) => `${promise} needs a condition. Fill one in, or tick “${CAPTIONS.always}”.`,
  /** @type {Sentence} */
  noMember: (promise) => `${promise}: choose a member other than yourself.`,
  /** @type {Sentence} */
  namedTwice: (promise, member) => `${promise} names ${member} twice.`,
};

export const PAGE = {
  copied: "The link is copied.",
  /** @type {Sentence} */
  link: (url) => `The link is ${url}`,
  /** @type {Sentence} */
  stale: (cause) => `${cause} What you see may be out of date. Nothing that you typed is lost.`,
};

export const DEMO = {
  moved: "The clock has moved on, for every round.",
  /** @type {Sentence} */
  stopped: (title) => `The clock has stopped early, so that you can reveal your sealed pledge to “${title}”.`,
};
