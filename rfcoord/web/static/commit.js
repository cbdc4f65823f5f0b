// Committing: the review, the secret, and never depositing twice.
//
// Before the wallet is asked for a deposit, the browser notes an attempt. While the note stands, no tab sends another.
// It goes when the commitment appears, when the transaction is known to have failed or been declined, or when the
// person says that their wallet has nothing waiting. The server guards too: see `commit` in preparing.py.

import { round } from "./amounts.js";
import { $, fillList, onClick, onSubmit, withAddresses } from "./dom.js";
import { commitment } from "./editor.js";
import { refresh } from "./live.js";
import { alone, hush, isBusy, tell } from "./notice.js";
import { download, keep } from "./secrets.js";
import { REVERTED, carryOut, fate, follow, reverted, sign } from "./sending.js";
import { post } from "./server.js";
import { forget, recall, remember } from "./storage.js";
import { account, connected, onAccount } from "./wallet.js";

const PATH = `/_page/rounds/${round.id}`;
const IN_DOUBT = "An earlier commitment may still be on its way, so no other was sent.";
const COMMITTED = `You have committed.${round.sealed ? " Keep your secret, and come back to reveal." : ""}`;

const dialog = $("#commit-dialog");
/** What the person is looking at. It is kept, so that going back and forth makes no new secret to save. */
let review = null;

const attemptKey = (address) => `attempt.${round.id}.${address.toLowerCase()}`;

/** Whether the page shows more of this address's commitments than the `known` that it had before. */
function landed(address, known) {
  const { account: shown, commitments } = $("#you").dataset;
  return shown.toLowerCase() === address.toLowerCase() && Number(commitments) > known;
}

async function startReview() {
  const wanted = commitment();
  const address = await connected();
  if (!address) return;
  if (recall(attemptKey(address))) throw new Error(IN_DOUBT);
  const fresh = await post(`${PATH}/review`, { account: address, ...wanted });
  const about = JSON.stringify([address, wanted, fresh.commit.known]);
  if (review?.about !== about) {
    review = { ...fresh, about, downloaded: false };
    $("form", dialog).reset();
  }
  $("#sentence").replaceChildren(...withAddresses(review.sentence));
  fillList($("#caveats"), review.caveats);
  $("#keep").hidden = !review.secret;
  $("#repeat").hidden = !review.commit.known;
  showConsent();
  dialog.showModal();
}

const consents = () => (!review.secret || $("#saved").checked) && (!review.commit.known || $("#another").checked);

function showConsent() {
  $("#saved").disabled = !review.downloaded;
  $("#sign").disabled = !consents();
}

async function commit() {
  const { commit: request, secret } = review;
  if (!consents()) return;
  if (secret) keep(secret);
  const next = () => post(`${PATH}/commit`, request);
  tell("working", "Checking with the chain.");
  for (let step = await next(); dialog.open; step = await next()) {
    if (step.deposits) return deposit(step, request, next);
    await carryOut(step, next);
  }
}

async function deposit(step, { account: address, known }, retry) {
  const key = attemptKey(address);
  const attempt = { nonce: step.nonce, known, hash: null };
  let noted = false;
  const justBefore = () => {
    if (recall(key)) throw new Error(IN_DOUBT);
    remember(key, attempt);
    noted = true;
  };
  try {
    attempt.hash = await sign(step, { justBefore });
  } catch (error) {
    if (noted && error.unsent) forget(key);
    if (!noted || error.unsent) throw error;
    // The wallet may have sent it before it failed.
    return conclude(address, known, null, `${error.message} It may have sent your commitment all the same.`);
  }
  // Another tab may have seen it land already.
  if (recall(key)) remember(key, attempt);
  // A wallet that is a contract has neither a usual hash nor a usual nonce, so the round itself is watched too.
  const found = await follow(step, attempt.hash, { unless: () => landed(address, known) });
  if (found === "failed") {
    forget(key);
    throw await reverted(retry);
  }
  return conclude(address, known, found, "Your commitment has not appeared. Your wallet may have replaced it.");
}

async function conclude(address, known, found, otherwise) {
  await refresh();
  dialog.close();
  const done = found === "mined" || landed(address, known);
  if (done) forget(attemptKey(address));
  tell(done ? "good" : "bad", done ? COMMITTED : otherwise);
  showDoubt(!done && address.toLowerCase() === account());
  $(done ? "#yours" : "#in-doubt")?.scrollIntoView({ block: "nearest" });
}

function showDoubt(inDoubt) {
  $("#in-doubt").hidden = !inDoubt;
  $("#review").disabled = inDoubt;
}

/** See what has become of an attempt that no running commit is following, as after a reload. */
export async function checkAttempt() {
  const address = account();
  const attempt = address && recall(attemptKey(address));
  if (!attempt) return showDoubt(false);
  if (isBusy()) return;
  const done = landed(address, attempt.known);
  showDoubt(!done);
  const failed = !done && (await fate(address, attempt.nonce, attempt.hash).catch(() => null)) === "failed";
  // A later attempt may have been noted while the server was asked.
  if (done || (failed && recall(attemptKey(address))?.hash === attempt.hash)) {
    forget(attemptKey(address));
    showDoubt(false);
    tell(done ? "good" : "bad", done ? COMMITTED : REVERTED);
  }
}

onSubmit($("#editor"), () => alone(startReview));
onSubmit($("form", dialog), () => alone(commit));
dialog.addEventListener("change", showConsent);
onClick("#save-secret", () => {
  keep(review.secret);
  download(review.secret);
  review.downloaded = true;
  showConsent();
});
onClick("#give-up", () => {
  forget(attemptKey(account()));
  showDoubt(false);
  hush();
  $("#review").focus();
});
// A review is for one account: a seal and a seat are that account's alone.
onAccount(() => account() === review?.commit.account.toLowerCase() || dialog.close());
