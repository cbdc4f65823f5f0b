// What every page starts: its refreshing, and the wallet or the demo.

import { discover, link } from "./wallet/connecting.js";
import { startDemo } from "./page/demo.js";
import { $, $$, onClick, site } from "./page/dom.js";
import { stayCurrent } from "./page/live.js";
import { tell } from "./page/notice.js";
import { PAGE } from "./words/editor.js";

// A proxy that hides the address that the visitor used makes the server refuse everything that is posted to it.
$("#proxy").hidden = String(document.body.dataset.origins).split(" ").includes(location.origin);

onClick("[data-share]", async (button) => {
  if (navigator.share && !button.closest("dialog")) return navigator.share({ url: link() }).catch(() => {});
  try {
    await navigator.clipboard.writeText(link());
    tell("good", PAGE.copied);
  } catch {
    tell("good", PAGE.link(link()));
  }
});

// On a slow connection the page comes long before its scripts, and a tap in between would be lost.
for (const control of $$("[data-scripted]")) control.disabled = false;

stayCurrent();
if (site.demo) startDemo();
else discover();
