// The demo's controls, and a stand-in for a wallet: the demo's server signs for its own accounts.

import { $, onClick, site } from "./dom.js";
import { refresh } from "./live.js";
import { alone, hush, tell } from "./notice.js";
import { post } from "./server.js";
import { recall, remember } from "./storage.js";
import { use } from "../wallet/wallet.js";
import { DEMO } from "../words/editor.js";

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
  /** @param {string | null | undefined} name */
  function play(name) {
    const option = [...choice.options].find(({ text }) => text === name) ?? choice.options[0];
    option.selected = true;
    $("#playing").textContent = option.text;
    remember("demo-account", option.text);
    use(provider, [option.value]);
  }

  play(recall("demo-account"));
  // Back can bring a page up as it was left, when someone else was being played.
  window.addEventListener("pageshow", ({ persisted }) => persisted && play(recall("demo-account")));
  choice.addEventListener("change", () => play(choice.selectedOptions[0].text));
  onClick("[data-play]", (button) => play(button.dataset.play));
  onClick("[data-opens=demo]", () => {
    hush();
    $("#demo").showModal();
  });
  onClick("[data-skip]", (button) =>
    alone(async () => {
      const stoppedFor = await post("_demo/clock", { to: Number(button.dataset.skip) || null });
      await refresh();
      $("#demo").close();
      tell("good", stoppedFor ? DEMO.stopped(stoppedFor) : DEMO.moved);
    }),
  );
}
