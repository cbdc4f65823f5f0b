// Checking a pledge before it is signed: what it says, what it would do, and how many confirmations it takes.
// While it is open, the review follows the round.

import { money, round } from "../page/amounts.js";
import { browserId, inDoubt } from "./attempts.js";
import { ACTIONS_PATH, pledgeOf, showOwn } from "./common.js";
import { connected } from "../wallet/connecting.js";
import { $, $$, html, messageOf, onClick, onSubmit, withAddresses } from "../page/dom.js";
import { wanted } from "../editor/editor.js";
import { onRefresh, refresh } from "../page/live.js";
import { alone, hush, isBusy, tell } from "../page/notice.js";
import {
  advised,
  hasNewPledge,
  isGuarded,
  isRelayClosed,
  othersOf,
  planOf,
  routesOf,
  stepsText,
  totalOf,
} from "./plans.js";
import { previewFigures, previewOf } from "../editor/preview.js";
import { asDocument, encodeReaction, largest } from "../pure/reactions.js";
import { pledgeText } from "../pure/words.js";
import { download, keep, secretFor } from "./secrets.js";
import { Refusal, post } from "../page/server.js";
import { bySignature, isSignatureRefused } from "./signing.js";
import { byTransaction } from "./transacting.js";
import { account, onAccount } from "../wallet/wallet.js";
import { words } from "../words/pledge.js";

/** @import { Plan, Route } from "./plans.js" */

const dialog = $("#commit-dialog");
const OFFERS = {
  relay: words.viaRelay,
  myself: words.viaMyself,
  permit: words.viaMyself,
  plain: words.viaTransactions,
};

/**
 * What the person is looking at. It is kept, so that going back and forth loses no choice.
 * @type {{about: string, reaction: import("../pure/reactions.js").Reaction, request: {account: string},
 *   secret: import("./secrets.js").Kept | null, downloaded: boolean, pledge: import("../pure/requests.js").Pledge,
 *   plan: Plan, route: Route}}
 */
let review;
/** Whether the person's part of the page has changed since the plan was made. */
let isStale = false;

async function startReview() {
  const chosen = wanted();
  const player = chosen && (await connected());
  if (!chosen || !player) return;
  if (inDoubt(player)) throw new Error(words.inDoubt);

  const { reaction, deposit } = chosen;
  const encoded = encodeReaction(reaction, { ...round, deposit });
  const secret = round.sealed ? await secretFor(player, encoded, deposit) : null;
  const content = secret ? { seal: secret.seal } : { reaction: asDocument(reaction) };
  const request = { account: player, ...content, deposit: `${deposit}`, browser: browserId() };
  const plan = await planOf(request).catch(refuse);
  const pledge = { ...pledgeOf(player, deposit, secret?.seal ?? encoded), seat: plan.seat, proof: plan.proof };
  const about = [player, pledge.content, deposit].join();
  const same = review?.about === about;
  const route = same && routesOf(plan).includes(review.route) ? review.route : routesOf(plan)[0];
  review = { about, reaction, request, secret, downloaded: same && review.downloaded, pledge, plan, route };
  isStale = false;

  $("#another").checked = false;
  $("#saved").checked &&= same;
  $("#sentence").replaceChildren(...withAddresses(`${pledgeText(reaction, round.words, money)}.`));
  const isGift = "steps" in reaction && reaction.steps.every(({ threshold }) => !threshold);
  for (const risk of $$("#own-money")) risk.hidden = isGift && round.goal === "0";
  await showFigures();
  show();
  dialog.showModal();
}

/** @type {(error: unknown) => Promise<never>} */
async function refuse(error) {
  if (error instanceof Refusal && error.code === "already_signed") await refresh().then(showOwn);
  // The message must not cover the amount that it asks her to lower.
  else if (!dialog.open) $("#review").scrollIntoView({ block: "center" });
  throw advised(error);
}

async function showFigures() {
  const { reaction, pledge } = review;
  const preview = await previewOf(reaction, pledge.player);
  if (reaction !== review.reaction) return;
  const held = [
    money(pledge.deposit + BigInt(round.bond)),
    round.bond === "0" ? "" : words.withBond(money(round.bond)),
  ];
  const figures = { largest: [money(largest(reaction))], ...previewFigures(preview), held };
  for (const [id, [amount, remark]] of Object.entries(figures)) {
    $(`#${id}`).replaceChildren(amount, remark ? html("small", {}, ` ${remark}`) : "");
  }
}

/**
 * Show the text, or with none hide its place.
 * @type {(selector: string, text: string | false | null) => void}
 */
const put = (selector, text) => void Object.assign($(selector), { textContent: text || "", hidden: !text });

function show() {
  const { plan, route, secret, downloaded } = review;
  const isRelayed = route === "relay";
  for (const part of $$("[data-route]")) part.hidden = (part.dataset.route === "relay") !== isRelayed;
  [$("#confirmations").textContent, $("#steps").textContent] = stepsText(plan, route);
  put("#other-route", routesOf(plan).length > 1 && OFFERS[nextRoute()]);
  put("#long", !isRelayed && plan.high_fee && words.longPledge(plan.high_fee));
  put("#no-fee", !isRelayed && plan.short_of_fee && words.shortOfFee(plan.short_of_fee.has, plan.short_of_fee.missing));
  $("#idle").hidden = !isRelayed || plan.relay !== "idle";
  $("#refuses").hidden = !plan.beneficiary_refuses;
  $("#safe-file").hidden = !plan.smart;
  $("#unread").hidden = !plan.queue_unread;
  $("#keep").hidden = !secret;
  $("#saved").disabled = !downloaded;
  showOthers();
  $("#queue").hidden = !plan.smart || isGuarded(route) || !$("#repeat").hidden;
}

function showOthers() {
  const { plan, route, pledge } = review;
  const others = othersOf(plan, route);
  const [counted, signed] = [true, false].map((kind) => others.filter((other) => other.counted === kind));
  const isTwin = counted.some((other) => other.same);
  put(
    "[data-repeat=pledged]",
    counted.length > 0 && (isTwin ? words.sameCounted : words.othersCounted(money(totalOf(counted)))),
  );
  put("[data-repeat=signed]", signed.length > 0 && words.othersSigned(money(totalOf(signed))));
  $("[data-repeat=elsewhere]").hidden = !plan.elsewhere;
  put("#as-well", plan.elsewhere ? words.asWell : words.asWellInAll(money(totalOf(others) + pledge.deposit)));
  $("#repeat").hidden = !others.length && !plan.elsewhere;
}

function nextRoute() {
  const routes = routesOf(review.plan);
  return routes[(routes.indexOf(review.route) + 1) % routes.length];
}

/** @param {Route} route */
function chooseRoute(route) {
  const { plan } = review;
  if (othersOf(plan, route).length > othersOf(plan, review.route).length) $("#another").checked = false;
  review.route = route;
  show();
}

/** Plan again. Throws if the person must look again first: at a pledge that is new to them, or at another route. */
async function replan() {
  const { plan: seen, route, request } = review;
  isStale = false;
  const fresh = await planOf(request);
  if (request !== review.request) return fresh;
  if (review.secret && fresh.others.some(({ same, counted }) => same && counted)) throw new Error(words.sealUsed);
  const isNew = hasNewPledge(fresh, review.plan, route);
  const isLost = !routesOf(fresh).includes(route);
  review.plan = fresh;
  $("#another").checked &&= !isNew;
  chooseRoute(isLost ? routesOf(fresh)[0] : review.route);
  if (isNew || hasNewPledge(fresh, seen, route)) throw new Error(words.turnedUp);
  if (isLost && isGuarded(route)) throw new Error(route === "relay" ? words.relayGone : words.signingGone);
  return fresh;
}

/** Closing the dialog while the wallet is asked stops all that would follow. */
async function proceed() {
  if (!dialog.open) throw new Error(words.wentBack);
  return replan();
}

async function sign() {
  const { secret, pledge, plan, route } = review;
  if ((secret && !$("#saved").checked) || !($("#repeat").hidden || $("#another").checked)) return askConsent();
  if (secret) keep(secret);
  tell("working", words.checking);
  try {
    if (!plan.authorization || !isGuarded(route)) return await byTransaction(pledge, route === "permit", proceed);
    // With no money for the fee, the person would sign for nothing.
    if (route === "myself" && plan.short_of_fee) await post(`${ACTIONS_PATH}/commit`, plan.commit);
    await bySignature({ ...pledge, salt: plan.authorization.salt }, route === "relay", proceed);
  } catch (error) {
    if (isSignatureRefused(error)) chooseRoute("plain");
    if (isRelayClosed(error)) chooseRoute("myself");
    await refuse(error);
  }
}

/** The button is never disabled: on a phone, what it waits for may be out of sight. */
function askConsent() {
  const unsaved = review.secret && !$("#saved").checked;
  const next = unsaved ? $(review.downloaded ? "#saved" : "#save-secret") : $("#another");
  tell("bad", unsaved ? words.saveFirst : words.tickFirst);
  next.scrollIntoView({ block: "center" });
  next.focus({ preventScroll: true });
}

/** @param {string[]} changed */
async function followRound(changed) {
  const isIdle = () => dialog.open && !isBusy();
  isStale ||= changed.includes("you");
  if (isIdle() && $("#you").dataset.phase !== "commit") {
    dialog.close();
    tell("bad", words.closedInReview);
  }
  try {
    if (dialog.open && changed.includes("summary")) await showFigures();
    if (isIdle() && isStale) await replan();
  } catch (error) {
    if (isIdle()) tell("bad", messageOf(advised(error)));
  }
}

onSubmit($("#editor"), () => alone(startReview));
onSubmit($("form", dialog), () => alone(sign));
onRefresh(followRound);
dialog.addEventListener("change", () => isBusy() || hush());
onClick("#other-route", () => {
  if (isBusy()) return;
  hush();
  chooseRoute(nextRoute());
});
onClick("#save-secret", () => {
  if (!review.secret) return;
  keep(review.secret);
  download(review.secret);
  review.downloaded = true;
  show();
});
// A review is for one account: a seal and a seat are that account's alone.
onAccount(() => account() === review?.pledge.player || dialog.close());
