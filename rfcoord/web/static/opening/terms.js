// The terms that the opening form makes, in the contract's own numbers.

import { checkedAddress } from "./address.js";
import { $, given } from "../page/dom.js";
import { Problem, numberIn } from "../page/problems.js";
import { Refusal, get } from "../page/server.js";
import { lengthOf, utf8 } from "../pure/abi.js";
import { shown, typable } from "../pure/numbers.js";
import { defaultUnit } from "../pure/units.js";
import { FIELDS, OPENING } from "../words/opening.js";

/** @typedef {{token: string | null, symbol: string, decimals: number}} Asset */
/** @typedef {Parameters<typeof import("../pure/requests.js").openCall>[1]} Opening */

/** @type {{version: number, now: number, creators: string[], maxTitle: number, maxDescription: number}} */
export const settings = given("opening");

export const DAY = 86_400;
const BASES = ["total", "average", "minimum", "named"];
const ROUNDINGS = ["down", "nearest", "up"];
const MAX_NAMED = 32;

export const form = $("#form");

/** @type {Map<string, Asset>} */
const assets = new Map();

/**
 * What was typed in a field, or "" if the field does not apply.
 * @type {(name: string) => string}
 */
export const typed = (name) => (form.elements[name].matches(":disabled") ? "" : form.elements[name].value.trim());

/** @type {(name: string, message: string) => Problem} */
export const problemWith = (name, message) => new Problem(message, form.elements[name]);

/** @param {string} text */
export const bytesIn = (text) => lengthOf(utf8(text));

/** @type {(parts: bigint, asset: Asset) => string} */
export const money = (parts, { symbol, decimals }) => `${shown({ parts, places: decimals })} ${symbol}`;

export const deadline = () => Math.floor(new Date(typed("deadline")).getTime() / 1000);

/** @param {string} name */
const addressIn = (name) => checkedAddress(typed(name), FIELDS[name], form.elements[name]);

/** @returns {Promise<Asset>} */
export async function chosenAsset() {
  const choice = typed("asset");
  const token = choice === "coin" ? "" : choice === "token" ? addressIn("token") : choice;
  try {
    const asset = assets.get(token) ?? (await get(`_page/asset${token && `?token=${token}`}`));
    assets.set(token, asset);
    return asset;
  } catch (error) {
    const isTheirs = choice === "token" && error instanceof Refusal && error.status === 400;
    throw isTheirs ? problemWith("token", error.message) : error;
  }
}

/**
 * An amount in the asset's smallest parts, or 0 for an empty field.
 * @type {(name: string, asset: Asset) => bigint}
 */
function partsIn(name, { symbol, decimals }) {
  if (!typed(name)) return 0n;
  const { parts, places } = numberIn(form.elements[name], FIELDS[name]);
  const [top, bottom] = [parts * 10n ** BigInt(decimals), 10n ** BigInt(places)];
  if (top % bottom) throw problemWith(name, OPENING.tooFine(FIELDS[name], symbol, decimals));
  return top / bottom;
}

/** @type {(name: string, unit: bigint, asset: Asset) => bigint} */
function unitsIn(name, unit, asset) {
  const parts = partsIn(name, asset);
  if (parts % unit) throw problemWith(name, OPENING.notMultiple(FIELDS[name], money(unit, asset)));
  return parts / unit;
}

/**
 * The `unit` in the asset's smallest parts, and the `goal` in units. Only a unit that the form chose rounds the goal.
 * @type {(asset: Asset) => {unit: bigint, goal: bigint, rounded: boolean}}
 */
export function readScale(asset) {
  const wanted = partsIn("goal", asset);
  const unit = typed("unit") ? partsIn("unit", asset) : defaultUnit(wanted, asset.decimals);
  if (!unit) throw problemWith("unit", OPENING.zeroUnit);
  const rounded = !typed("unit") && wanted % unit > 0n;
  return { unit, goal: rounded ? wanted / unit + 1n : unitsIn("goal", unit, asset), rounded };
}

/** @param {string} name */
function countIn(name) {
  if (!/^\d{1,10}$/.test(typed(name))) throw problemWith(name, OPENING.notWhole(FIELDS[name]));
  return Number(typed(name));
}

/** @param {string} name */
function daysIn(name) {
  const days = countIn(name);
  if (days < 1 || days > 90) throw problemWith(name, OPENING.notDays(FIELDS[name]));
  return days;
}

/** @type {(name: string, limit: number) => string} */
function textIn(name, limit) {
  const over = bytesIn(typed(name)) - limit;
  if (over > 0) throw problemWith(name, OPENING.tooLong(FIELDS[name], over, limit));
  return typed(name);
}

/** @type {(basis: string) => {roster: string[], seats: number | null}} */
function readMembers(basis) {
  const roster = typed("roster").match(/[^\s,;]+/g) ?? [];
  const places = new Map();
  for (const [index, text] of roster.entries()) {
    const member = checkedAddress(text, OPENING.member(index + 1), form.elements.roster).toLowerCase();
    if (places.has(member)) throw problemWith("roster", OPENING.repeated(index + 1, places.get(member)));
    places.set(member, index + 1);
  }
  const seats = typed("seats") ? countIn("seats") : null;
  if (seats !== null && roster.length && seats !== roster.length) throw problemWith("seats", OPENING.placesAndMembers);
  const count = seats ?? roster.length;
  if (basis === "named" && (count < 2 || count > MAX_NAMED)) throw problemWith("roster", OPENING.namedMembers);
  if (basis !== "total" && count < 2) throw problemWith("seats", OPENING.noPlaces);
  return { roster, seats };
}

/**
 * The form as the server takes it, and as `openCall` does, for whichever account opens the round. The fields are read
 * from the top, and the first that is wrong throws a `Problem`.
 * @type {(salt: string) => Promise<(account: string) => {request: object, round: Opening}>}
 */
export async function readTerms(salt) {
  if (settings.version > 1 && !typed("title")) throw problemWith("title", OPENING.noTitle);
  const [title, description] = [textIn("title", settings.maxTitle), textIn("description", settings.maxDescription)];
  const asset = await chosenAsset();
  const { unit, goal } = readScale(asset);
  const closes = deadline();
  const left = closes - settings.now - performance.now() / 1000;
  if (!(left >= DAY && left <= 90 * DAY)) throw problemWith("deadline", OPENING.badDeadline);
  const paid = typed("beneficiary") && addressIn("beneficiary");
  const least = unitsIn("min_deposit", unit, asset);
  const [basis, rounding] = [typed("basis"), typed("rounding") || "down"];
  const { roster, seats } = readMembers(basis);
  const settling = daysIn("settle_window");
  const revealing = typed("sealing") === "sealed" ? daysIn("reveal_window") : null;
  const bond = revealing && !typed("bond") ? 1n : unitsIn("bond", unit, asset);

  const rules = [seats ?? roster.length, least, BASES.indexOf(basis), ROUNDINGS.indexOf(rounding)];
  const windows = [settling * DAY, (revealing ?? 0) * DAY];
  return (account) => {
    const beneficiary = paid || account;
    const request = {
      ...{ account, salt, title, description, beneficiary, token: asset.token, deadline: closes },
      ...{ unit: typable({ parts: unit, places: asset.decimals }), goal: `${goal}`, min_deposit: `${least}` },
      ...{ bond: `${bond}`, basis, rounding, seats, roster, settle_days: settling, reveal_days: revealing },
    };
    const terms = [unit, closes, ...rules, beneficiary, ...windows, bond, asset.token ?? 0];
    return { request, round: { terms, roster, salt, goal, title, description } };
  };
}
