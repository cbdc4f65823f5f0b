// Settling a round and paying it out, which anyone may do. What is said at the end is what the chain showed the server,
// never what is on the page, whose last refresh may have failed.

import { round } from "./page/amounts.js";
import { site } from "./page/dom.js";
import { tell } from "./page/notice.js";
import { post } from "./page/server.js";
import { ACTIONS_PATH } from "./pledge/common.js";
import { publicCalls } from "./pure/requests.js";
import { connected } from "./wallet/connecting.js";
import { perform } from "./wallet/transactions.js";
import { CLOSING } from "./words/opening.js";

const allowed = () => publicCalls(site.coordinator, round.id);

export async function settle() {
  const account = await connected();
  if (!account) return;
  await perform(() => post(`${ACTIONS_PATH}/settle`, { account }), allowed);
  tell("good", CLOSING.settled);
}

export async function payout() {
  const account = await connected();
  if (!account) return;
  let owes = false;
  await perform(async (last) => {
    const reply = await post(`${ACTIONS_PATH}/payout`, { account, start: last?.resume ?? 0 });
    owes = reply.owes;
    return reply.step;
  }, allowed);
  if (owes) tell("bad", CLOSING.refused);
  else tell("good", CLOSING.paid);
}
