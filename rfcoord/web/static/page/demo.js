// The demo's controls, and a stand-in for a wallet: the demo's server signs for its own accounts.

import { $, onClick, site } from "./dom.js";
import { refresh } from "./live.js";
import { alone, hush, tell } from "./notice.js";
import { post } from "./server.js";
import { recall, remember } from "./storage.js";
import { use } from "../wallet/wallet.js";

/** @type {import("../wallet/wallet.js").Provider} */
const provider = {
  async request({ method, params = [] }) {
    if (method === "eth_chainId") return site.chainId;
    if (method === "eth_signTypedData_v4") return post("_demo/sign", { account: params[0], data: params[1] });
    if (method !== "eth_sendTransaction") throw Object.assign(new Error("Unsupported Method"), { code: 4200 });
    const [{ from, to, data, value, nonce }] = params;
    return post("_demo/send", { account: from, to, data, value, nonce });
  },
};

export function startDemo() {
  const choice = $("#demo-account");
  function play() {
    $("#playing").textContent = choice.selectedOptions[0].text;
    remember("demo-account", choice.selectedOptions[0].text);
    use(provider, [choice.value]);
  }

  choice.selectedIndex = Math.max(
    0,
    [...choice.options].findIndex(({ text }) => text === recall("demo-account")),
  );
  play();
  choice.addEventListener("change", play);
  onClick("[data-opens=demo]", () => {
    hush();
    $("#demo").showModal();
  });
  onClick("[data-seconds]", (button) =>
    alone(async () => {
      await post("_demo/clock", { seconds: Number(button.dataset.seconds) });
      await refresh();
      $("#demo").close();
      tell("good", "The clock has moved on, for every round.");
    }),
  );
}
