// Pledging by the wallet's own transactions. No nonce of a token guards these, so attempts.js does.

import { amend, begin, end, landed, showDoubt } from "./attempts.js";
import { ACTIONS_PATH, COUNTED, showOwn } from "./common.js";
import { refresh } from "../page/live.js";
import { tell } from "../page/notice.js";
import { approvals, commitCall, permitData } from "../pure/requests.js";
import { checkStep, follow, isAmong, perform, reverted, sign } from "../wallet/transactions.js";
import { post } from "../page/server.js";
import { WalletError, account, signTyped } from "../wallet/wallet.js";
import { words } from "../words/pledge.js";

/** @import { Expected } from "./attempts.js" */
/** @import { Call, Pledge } from "../pure/requests.js" */
/** @import { Plan } from "./plans.js" */
/** @import { Step } from "../wallet/transactions.js" */

/**
 * Make a pledge that has been reviewed. `proceed` gives its plan afresh, and throws if it must not go on.
 * @type {(pledge: Pledge, permitted: boolean, proceed: () => Promise<Plan>) => Promise<void>}
 */
export async function byTransaction(pledge, permitted, proceed) {
  let plan = await proceed();
  /** @type {string | null} */
  let permit = null;
  if (permitted && plan.permit) {
    // The pledge must be able to follow, or the person would sign for nothing.
    await post(`${ACTIONS_PATH}/commit`, plan.commit);
    permit = await signTyped(
      pledge.player,
      permitData(pledge, plan.permit.domain, plan.permit.nonce),
      words.signPermit,
    );
    plan = await proceed();
  }
  /** @type {() => Promise<Step>} */
  const next = () => post(`${ACTIONS_PATH}/commit`, { ...plan.commit, permit });
  // The server leaves a permit out if the allowance is already there.
  const deposits = [commitCall(pledge), commitCall(pledge, permit)];
  let step = await next();
  if (!isAmong(deposits, step)) {
    await allow(pledge, () => next().then((found) => (isAmong(deposits, found) ? null : found)));
    plan = await proceed();
    step = await next();
  }
  const known = plan.others.filter(({ counted }) => counted).length;
  const otherwise = await deposit(step, deposits, { known, content: pledge.content }, next);
  tell(otherwise ? "bad" : "good", otherwise ?? COUNTED);
  showDoubt(Boolean(otherwise) && pledge.player === account());
  showOwn();
}

/** @type {(pledge: Pledge, next: () => Promise<Step | null>) => Promise<void>} */
function allow(pledge, next) {
  const calls = approvals(pledge);
  let asked = -1;
  return perform(next, (data) => {
    // An allowance that was lowered in the wallet would start the approvals over.
    const place = calls.findIndex((call) => call.data === data);
    if (place !== -1 && place <= asked) throw new Error(words.lowered);
    asked = place;
    return calls;
  });
}

/**
 * Ask for the transaction that takes the money. Gives null once the pledge has appeared, or else what is known of it.
 * @type {(step: Step, allowed: Call[], expected: Expected, again: () => Promise<Step>) => Promise<string | null>}
 */
async function deposit(step, allowed, expected, again) {
  const player = step.transaction.from;
  const attempt = { ...expected, nonce: step.nonce, hash: null };
  const appeared = () => refresh().then(() => landed(player, expected));
  await checkStep(step, allowed);
  await begin(player, attempt);
  const reply = await sign(step).catch((error) => error);
  if (reply instanceof WalletError && reply.unsent) {
    await end(player);
    throw reply;
  }
  if (!(reply instanceof Error)) {
    amend(player, { ...attempt, hash: reply });
    if ((await follow(step, reply, appeared)) === "failed") {
      await end(player);
      throw await reverted(again);
    }
  }
  if (!(await appeared())) return reply instanceof WalletError ? `${reply.message} ${words.maybeSent}` : words.unseen;
  await end(player);
  return null;
}
