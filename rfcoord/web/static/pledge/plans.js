// What the server says of a pledge under review: the routes that it can take, and the account's other pledges.

import { money, round } from "../page/amounts.js";
import { ACTIONS_PATH } from "./common.js";
import { site } from "../page/dom.js";
import { unconfirmed } from "./following.js";
import { Refusal, post } from "../page/server.js";
import { isSignatureRefused } from "./signing.js";
import { words } from "../words/pledge.js";

/** @import { Domain } from "../pure/requests.js" */

/**
 * `relay` and `myself` carry the pledge's one authorization. `permit` and `plain` are ordinary transactions.
 * @typedef {"relay" | "myself" | "permit" | "plain"} Route
 */

/**
 * Another pledge of the account. Its `key` stays the same when it is counted, and it has an `id` until then.
 * @typedef {{key: string, id: string | null, deposit: string, counted: boolean, same?: boolean}} Other
 */

/**
 * See `review` in rfcoord/web/actions/reviewing.py.
 * @typedef {{commit: object, seat: number, proof: string[], authorization: {id: string, salt: string} | null,
 *   relay: "open" | "idle" | "closed" | null, relay_from: string | null,
 *   permit: {domain: Domain, nonce: string} | null, approvals: number, smart: boolean, others: Other[],
 *   elsewhere: number, queue_unread: boolean, high_fee: string | null,
 *   short_of_fee: {has: string, missing: string} | null, beneficiary_refuses: boolean}} Plan
 */

/** @type {(request: {account: string}) => Promise<Plan>} */
export async function planOf(request) {
  /** @type {Plan} */
  const plan = await post(`${ACTIONS_PATH}/review`, request);
  const own = unconfirmed(request.account).filter(([id]) => !plan.others.some((other) => other.id === id));
  return {
    ...plan,
    others: [...plan.others, ...own.map(([id, { deposit }]) => ({ key: id, id, deposit, counted: false }))],
  };
}

/**
 * The best comes first. A permit takes as many steps as sending the authorization does, and is not guarded.
 * @type {(plan: Plan) => Route[]}
 */
export function routesOf({ authorization, relay, permit }) {
  if (!authorization) return permit ? ["permit", "plain"] : ["plain"];
  return relay === "open" || relay === "idle" ? ["relay", "myself", "plain"] : ["myself", "plain"];
}

/** @param {Route} route */
export const isGuarded = (route) => route === "relay" || route === "myself";

/**
 * The pledges that this one would be paid on top of. An earlier signature of it is among them only for a transaction.
 * @type {(plan: Plan, route: Route) => Other[]}
 */
export const othersOf = ({ others, authorization }, route) =>
  others.filter(({ id }) => !(isGuarded(route) && id === authorization?.id));

/** @type {(fresh: Plan, seen: Plan, route: Route) => boolean} */
export function hasNewPledge(fresh, seen, route) {
  /** @type {(plan: Plan, key: string) => number} */
  const count = (plan, key) => othersOf(plan, route).filter((other) => other.key === key).length;
  return fresh.elsewhere > seen.elsewhere || fresh.others.some(({ key }) => count(fresh, key) > count(seen, key));
}

/** @param {Other[]} others */
export const totalOf = (others) => others.reduce((sum, { deposit }) => sum + BigInt(deposit), 0n);

/**
 * How often the wallet will ask, and for what.
 * @type {(plan: Plan, route: Route) => [string, string]}
 */
export function stepsText({ approvals, relay, relay_from: least }, route) {
  const plain = [
    [words.asksOnce, ""],
    [words.asksTwice, words.stepsApprove],
    [words.asksThrice, words.stepsReset],
  ];
  const signed = [words.asksTwice, route === "permit" ? words.stepsPermit : words.stepsSigned];
  const [asks, steps] = route === "plain" ? plain[approvals] : signed;
  const why = relay === "closed" && (least ? words.relayFrom(money(least)) : words.relayClosed);
  return [asks, [steps, words.youPayFee(site.coin), why].filter(Boolean).join(" ")];
}

/** @param {unknown} error */
export const isRelayClosed = (error) =>
  error instanceof Refusal && ["relay_closed", "keeper_short", "signer_barred"].includes(error.code);

/**
 * A refusal of the pledge, with what to do about it.
 * @param {unknown} error
 */
export function advised(error) {
  if (!(error instanceof Refusal)) return error;
  const { code, values } = error;
  if (isRelayClosed(error)) return new Error(words.relayGone);
  if (isSignatureRefused(error))
    return new Error(code === "delegate_refuses" ? words.delegateRefused : words.signatureRefused);
  if (!values.has || code === "insufficient_gas_money") return error;
  const short = (values.reserved ? words.shortBesideSigned : words.short)(values.has, values.missing);
  return new Error(`${short} ${words.thisNetworkOnly(round.symbol, site.network)}`);
}
