// The demo's controls, and a stand-in for a wallet: the demo's server signs for its own accounts.

import { $, onClick, site } from "./dom.js";
import { refresh } from "./live.js";
import { alone, hush, tell } from "./notice.js";
import { post } from "./server.js";
import { recall, remember } from "./storage.js";
import { use } from "./wallet.js";

const provider = {
  async request({ method, params }) {
    if (method === "eth_chainId") return site.chainId;
    if (method !== "eth_sendTransaction") throw { code: 4200 };
    const [{ from, to, data, value, nonce }] = params;
    return post("/_demo/send", { account: from, to, data, value, nonce });
  },
};

export function startDemo() {
  const choice = $("#demo-account");
  choice.selectedIndex = Math.max(0, [...choice.options].findIndex(({ text }) => text === recall("demo-account")));
  use(provider, [choice.value]);
  choice.addEventListener("change", () => {
    remember("demo-account", choice.selectedOptions[0].text);
    hush();
    use(provider, [choice.value]);
  });
  onClick("[data-seconds]", (button) =>
    alone(async () => {
      await post("/_demo/clock", { seconds: Number(button.dataset.seconds) });
      await refresh();
      tell("good", "The clock has moved on, for every round.");
    }),
  );
}
