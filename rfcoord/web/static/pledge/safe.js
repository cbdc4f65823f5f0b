// A pledge as a file for Safe's Transaction Builder. It needs no wallet here: the Safe's owners sign in its own app.

import { ACTIONS_PATH, pledgeOf } from "./common.js";
import { advised, planOf, totalOf } from "./plans.js";
import { download, keep, secretFor } from "./secrets.js";
import { wanted } from "../editor/editor.js";
import { checkedAddress } from "../opening/address.js";
import { money, round } from "../page/amounts.js";
import { $, onClick, onSubmit, site, withAddresses } from "../page/dom.js";
import { alone, hush, tell } from "../page/notice.js";
import { Problem, clearProblem } from "../page/problems.js";
import { post } from "../page/server.js";
import { asDocument, encodeReaction } from "../pure/reactions.js";
import { approvals, commitCall, isCall } from "../pure/requests.js";
import { pledgeText } from "../pure/words.js";
import { SAFE } from "../words/opening.js";

/** @import { Pledge } from "../pure/requests.js" */
/** @typedef {{chainId: string, transactions: {to: string, data: string, value: string}[]}} Batch */

const dialog = $("#safe-dialog");
const input = $("#safe-address");

/** @type {NonNullable<ReturnType<typeof wanted>>} */
let chosen;
/** @type {{file: string, text: string, secret: import("./secrets.js").Kept | null, saved: boolean} | null} */
let made = null;

/** Ask which Safe is to make the pledge that the editor holds. */
export function startSafeFile() {
  const found = wanted();
  if (!found) return;
  chosen = found;
  $(".promise", dialog).replaceChildren(...withAddresses(`${pledgeText(chosen.reaction, round.words, money)}.`));
  $("#safe-held").textContent = money(chosen.deposit + BigInt(round.bond));
  reset();
  $("#commit-dialog").close();
  dialog.showModal();
}

function reset() {
  made = null;
  hush();
  clearProblem(dialog, $("#safe-problem"));
  $("#safe-checked").hidden = true;
  $("#safe-next").textContent = SAFE.check;
}

/**
 * As for a wallet, the server's calls must be the ones that are made here.
 * @type {(batch: Batch, pledge: Pledge) => boolean}
 */
function isAsAsked({ chainId, transactions }, pledge) {
  const expected = [...approvals(pledge), commitCall(pledge)].slice(-transactions.length);
  return (
    BigInt(chainId) === BigInt(site.chainId) &&
    expected.length === transactions.length &&
    expected.every((call, place) => isCall(call, transactions[place]))
  );
}

async function check() {
  const typed = input.value;
  const account = checkedAddress(typed.trim(), SAFE.field, input).toLowerCase();
  const { reaction, deposit } = chosen;
  const encoded = encodeReaction(reaction, { ...round, deposit });
  const secret = round.sealed ? await secretFor(account, encoded, deposit) : null;
  const content = secret ? { seal: secret.seal } : { reaction: asDocument(reaction) };
  const request = { account, ...content, deposit: `${deposit}` };
  /** @type {Batch | null} */
  const batch = await post(`${ACTIONS_PATH}/safe`, request);
  if (!batch) throw new Problem(SAFE.absent(site.network), input);
  const { seat, proof, others, beneficiary_refuses: refuses } = await planOf(request);
  if (!isAsAsked(batch, { ...pledgeOf(account, deposit, secret?.seal ?? encoded), seat, proof }))
    throw new Error(SAFE.notAsAsked);
  if (input.value !== typed) return;

  made = { file: `pledge-${round.id.slice(0, 10)}.json`, text: JSON.stringify(batch, null, 2), secret, saved: false };
  $("#safe-others").hidden = !others.length;
  $("#safe-others").textContent = SAFE.others(money(totalOf(others)));
  $("#safe-refuses").hidden = !refuses;
  $("#safe-checked").hidden = false;
  $("#safe-next").textContent = SAFE.download;
  $("#safe-checked").scrollIntoView({ block: "nearest" });
}

async function next() {
  if (made?.secret && !made.saved) throw new Error(SAFE.saveFirst);
  if (made) {
    download(made);
    dialog.close();
    return tell("good", SAFE.downloaded);
  }
  try {
    await check();
  } catch (error) {
    if (!(error instanceof Problem)) throw advised(error);
    error.showIn($("#safe-problem"));
    input.focus();
  }
}

input.addEventListener("input", reset);
onSubmit($("form", dialog), () => alone(next));
onClick("#safe-secret", () => {
  if (!made?.secret) return;
  keep(made.secret);
  download(made.secret);
  made.saved = true;
  hush();
});
