// Checking a pledge before it is signed: what it says, what it would do, and how many confirmations it takes.

import { UNIT, money, round } from "../page/amounts.js";
import { IN_DOUBT, browserId, inDoubt } from "./attempts.js";
import { connected } from "../wallet/connecting.js";
import { $, $$, html, onClick, onSubmit, site, withAddresses } from "../page/dom.js";
import { wanted } from "../editor/editor.js";
import { alone, hush, isBusy, tell } from "../page/notice.js";
import { byRelay, byWallet } from "./pledging.js";
import { previewFigures, previewOf } from "../editor/preview.js";
import { randomSalt } from "../pure/abi.js";
import { asDocument, encodeReaction, largest } from "../pure/reactions.js";
import { pledgeText } from "../pure/words.js";
import { asKept, download, keep } from "./secrets.js";
import { post } from "../page/server.js";
import { account, onAccount } from "../wallet/wallet.js";

/** @import { Plan } from "./pledging.js" */
/** @typedef {"relay" | "permit" | "plain"} Route */

const dialog = $("#commit-dialog");
const REPEATS = /** @type {const} */ (["pledged", "signed", "elsewhere"]);
const APPROVALS = ["reset the token's allowance", "allow exactly this amount"];
const OFFERS = {
  relay: "Have this site send it, for no fee",
  permit: "Send it myself, and pay the fee",
  plain: "Use transactions only",
};

/**
 * What the person is looking at. It is kept, so that going back and forth makes no new secret to save.
 * @type {{about: string, secret: import("./secrets.js").Kept | null, downloaded: boolean, request: object,
 *   pledge: import("../pure/requests.js").Pledge, plan: Plan, route: Route}}
 */
let review;

/** @type {(request: object) => Promise<Plan>} */
const planOf = (request) => post(`_page/rounds/${round.id}/review`, request);

/** @type {(plan: Plan) => Route[]} */
const routesOf = (plan) =>
  /** @type {Route[]} */ ([plan.relay && "relay", plan.permit && "permit", "plain"].filter(Boolean));

async function startReview() {
  const chosen = wanted();
  const player = chosen && (await connected());
  if (!chosen || !player) return;
  if (inDoubt(player)) throw new Error(IN_DOUBT);

  const { reaction, deposit } = chosen;
  const words = pledgeText(reaction, round.words, money);
  const place = { chainId: BigInt(site.chainId), coordinator: site.coordinator, round: round.id, player };
  const encoded = encodeReaction(reaction, { ...round, deposit });
  const about = [player, encoded, deposit, $("#you").dataset.pledges].join();
  const same = review?.about === about;
  const made = () => (round.sealed ? asKept({ ...place, reaction: encoded, salt: randomSalt() }, words) : null);
  const secret = same ? review.secret : made();

  const content = secret ? { seal: secret.seal } : { reaction: asDocument(reaction) };
  const request = { account: player, ...content, deposit: `${deposit}`, browser: browserId() };
  const plan = await planOf(request);
  const preview = await previewOf(reaction, player);
  const held = deposit + BigInt(round.bond);
  const terms = { deadline: round.deadline, token: round.token, seat: plan.seat, proof: plan.proof };
  const pledge = { ...place, ...terms, deposit, escrow: held * UNIT, content: secret?.seal ?? encoded };
  const route = same && routesOf(plan).includes(review.route) ? review.route : routesOf(plan)[0];
  review = { about, secret, downloaded: same && review.downloaded, request, pledge, plan, route };

  if (!same) $("form", dialog).reset();
  $("#sentence").replaceChildren(...withAddresses(`${words}.`));
  const bond = round.bond === "0" ? "" : `with a bond of ${money(round.bond)}`;
  const figures = { largest: [money(largest(reaction))], ...previewFigures(preview), held: [money(held), bond] };
  for (const [id, [amount, remark]] of Object.entries(figures)) {
    $(`#${id}`).replaceChildren(amount, remark ? html("small", {}, ` ${remark}`) : "");
  }
  show();
  dialog.showModal();
}

const repeats = () => REPEATS.filter((kind) => review.plan[kind]);
const consents = () => (!review.secret || $("#saved").checked) && (!repeats().length || $("#another").checked);

function show() {
  const { plan, route, secret, downloaded } = review;
  for (const part of $$("[data-route]")) part.hidden = (part.dataset.route === "relay") !== (route === "relay");
  const allowing =
    route === "permit"
      ? ["allow exactly this amount, which is free"]
      : APPROVALS.slice(APPROVALS.length - plan.approvals);
  const count = allowing.length + 1;
  $("#confirmations").textContent =
    `Your wallet will ask you ${["once", "twice", "three times"][count - 1]}${count > 1 ? ":" : "."}`;
  const steps = count > 1 ? `to ${allowing.join(", to ")}, and then to send the pledge. ` : "";
  $("#steps").textContent =
    `${steps}You pay the network's fee in ${site.coin}.${plan.no_relay ? ` ${plan.no_relay}` : ""}`;
  $("#idle").hidden = route !== "relay" || !plan.relay?.idle;
  $("#other-route").hidden = routesOf(plan).length < 2;
  $("#other-route").textContent = OFFERS[nextRoute()];

  $("#keep").hidden = !secret;
  $("#saved").disabled = !downloaded;
  $("#repeat").hidden = !repeats().length;
  for (const kind of REPEATS) $(`[data-repeat=${kind}]`).hidden = !plan[kind];
  $("#queue").hidden = !plan.smart || repeats().length > 0;
}

function nextRoute() {
  const routes = routesOf(review.plan);
  return routes[(routes.indexOf(review.route) + 1) % routes.length];
}

/** Another pledge from this account may have been started since the review. If so, the person must see that first. */
async function recheck() {
  const fresh = await planOf(review.request);
  if (!REPEATS.some((kind) => fresh[kind] > review.plan[kind])) return;
  review.plan = fresh;
  if (!routesOf(fresh).includes(review.route)) review.route = routesOf(fresh)[0];
  $("#another").checked = false;
  show();
  $("#repeat").scrollIntoView({ block: "center" });
  throw new Error("Another pledge from this account has turned up since you checked this one, so this was not sent.");
}

async function sign() {
  if (!consents()) return askConsent();
  const { secret, pledge, plan, route } = review;
  if (secret) keep(secret);
  tell("working", "Checking with the chain.");
  // Closing the dialog between two confirmations stops the second from being asked for.
  async function proceed() {
    if (!dialog.open) throw new Error("You went back, so no pledge was made.");
    await recheck();
  }
  const close = () => dialog.close();
  await (route === "relay"
    ? byRelay(pledge, plan, { proceed, close })
    : byWallet(pledge, plan, route, { proceed, close }));
}

/** The button is never disabled: on a phone, what it waits for may be out of sight. */
function askConsent() {
  const unsaved = review.secret && !$("#saved").checked;
  const next = unsaved ? $(review.downloaded ? "#saved" : "#save-secret") : $("#another");
  tell("bad", unsaved ? "First save your secret, and tick the box." : "To make a second pledge, tick the box.");
  next.scrollIntoView({ block: "center" });
  next.focus({ preventScroll: true });
}

onSubmit($("#editor"), () => alone(startReview));
onSubmit($("form", dialog), () => alone(sign));
dialog.addEventListener("change", () => isBusy() || hush());
onClick("#other-route", () => {
  if (isBusy()) return;
  review.route = nextRoute();
  hush();
  show();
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
