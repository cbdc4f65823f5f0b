// The terms that the opening form makes, in the contract's own numbers.

import { $, given } from "../page/dom.js";
import { Problem, numberIn } from "../page/problems.js";
import { lengthOf, utf8 } from "../pure/abi.js";
import { typable } from "../pure/numbers.js";
import { get } from "../page/server.js";

/** @typedef {{token: string | null, symbol: string, decimals: number}} Asset */

/** @type {{version: number, now: number, maxTitle: number, maxDescription: number}} */
export const settings = given("opening");

const DAY = 86_400;
const BASES = ["total", "average", "minimum", "named"];
const ROUNDINGS = ["down", "nearest", "up"];
/** A goal of this many units or more can be met in steps fine enough for anyone. */
const FINE_ENOUGH = 10_000n;

export const form = $("#form");

/** @type {Map<string, Asset>} */
const assets = new Map();

/**
 * What was typed in a field, or "" if the field does not apply.
 * @type {(name: string) => string}
 */
export const typed = (name) => (form.elements[name].matches(":disabled") ? "" : form.elements[name].value.trim());

/** @param {string} text */
export const bytesIn = (text) => lengthOf(utf8(text));

/** @returns {Promise<Asset>} */
export async function chosenAsset() {
  const token = { coin: "", token: typed("token") }[typed("asset")] ?? typed("asset");
  if (typed("asset") === "token" && !/^0x[0-9a-f]{40}$/i.test(token)) {
    throw new Problem("The token's address must be 0x and 40 hex digits.", form.elements.token);
  }
  const asset = assets.get(token) ?? (await get(`_page/asset${token && `?token=${token}`}`));
  assets.set(token, asset);
  return asset;
}

/**
 * An amount in the asset's smallest parts, or 0 for an empty field.
 * @type {(name: string, label: string, asset: Asset) => bigint}
 */
export function partsIn(name, label, { symbol, decimals }) {
  if (!typed(name)) return 0n;
  const { parts, places } = numberIn(form.elements[name], label);
  const [top, bottom] = [parts * 10n ** BigInt(decimals), 10n ** BigInt(places)];
  if (top % bottom)
    throw new Problem(`${label} is finer than ${symbol}, which has ${decimals} decimals.`, form.elements[name]);
  return top / bottom;
}

/**
 * A power of ten that divides the goal finely: 1 for 15,000 USDC, and 0.0001 for 5 ETH.
 * @type {(goal: bigint, decimals: number) => bigint}
 */
export function defaultUnit(goal, decimals) {
  if (!goal) return 10n ** BigInt(Math.max(0, decimals - (decimals > 6 ? 3 : 2)));
  let unit = 10n ** BigInt(decimals);
  while (unit > 1n && (goal % unit || goal / unit < FINE_ENOUGH)) unit /= 10n;
  return unit;
}

/** @type {(name: string, label: string) => number} */
function countIn(name, label) {
  if (!/^\d{1,10}$/.test(typed(name)))
    throw new Problem(`${label} must be a whole number, in digits alone.`, form.elements[name]);
  return Number(typed(name));
}

/** @type {(name: string, label: string, limit: number) => string} */
function textIn(name, label, limit) {
  const over = bytesIn(typed(name)) - limit;
  if (over > 0)
    throw new Problem(
      `${label} is ${over.toLocaleString("en-US")} over the limit of ${limit} bytes.`,
      form.elements[name],
    );
  return typed(name);
}

export const deadline = () => Math.floor(new Date(typed("deadline")).getTime() / 1000);

/**
 * The form as the server takes it, and as `openCall` does. Throws a `Problem`.
 * @type {(account: string, asset: Asset, salt: string) =>
 *   {request: object, round: Parameters<typeof import("../pure/requests.js").openCall>[1]}}
 */
export function readTerms(account, asset, salt) {
  const goalParts = partsIn("goal", "The goal", asset);
  const unit = typed("unit") ? partsIn("unit", "The unit", asset) : defaultUnit(goalParts, asset.decimals);
  if (!unit) throw new Problem("The unit must be above 0.", form.elements.unit);
  const unitText = typable({ parts: unit, places: asset.decimals });
  /** @type {(name: string, label: string) => bigint} */
  function unitsIn(name, label) {
    const parts = partsIn(name, label, asset);
    if (parts % unit)
      throw new Problem(`${label} must be a multiple of the unit, ${unitText} ${asset.symbol}.`, form.elements[name]);
    return parts / unit;
  }

  const left = deadline() - settings.now - performance.now() / 1000;
  if (!(left >= DAY && left <= 90 * DAY))
    throw new Problem("The deadline must be 1 to 90 days from now.", form.elements.deadline);
  const sealed = typed("sealing") === "sealed";
  const [title, description] = [
    textIn("title", "The title", settings.maxTitle),
    textIn("description", "The story", settings.maxDescription),
  ];
  const [goal, least] = [unitsIn("goal", "The goal"), unitsIn("min_deposit", "The least pledge")];
  const bond = sealed && !typed("bond") ? 1n : unitsIn("bond", "The bond");
  const [basis, rounding, beneficiary] = [typed("basis"), typed("rounding") || "down", typed("beneficiary") || account];
  const roster = typed("roster").match(/[^\s,;]+/g) ?? [];
  const seats = typed("seats") ? countIn("seats", "The number of places") : null;
  const settling = countIn("settle_window", "The days to work out the result in");
  const revealing = sealed ? countIn("reveal_window", "The days to reveal in") : null;

  const rules = [seats ?? roster.length, least, BASES.indexOf(basis), ROUNDINGS.indexOf(rounding)];
  const terms = [
    unit,
    deadline(),
    ...rules,
    beneficiary,
    settling * DAY,
    (revealing ?? 0) * DAY,
    bond,
    asset.token ?? 0,
  ];
  const request = {
    ...{ account, salt, title, description, beneficiary, token: asset.token, unit: unitText, deadline: deadline() },
    ...{ goal: `${goal}`, min_deposit: `${least}`, bond: `${bond}`, basis, rounding, seats, roster },
    ...{ settle_days: settling, reveal_days: revealing },
  };
  return { request, round: { terms, roster, salt, goal, title, description } };
}
