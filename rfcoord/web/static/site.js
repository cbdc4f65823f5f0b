// What every page starts: its refreshing, and the wallet or the demo.

import { startDemo } from "./demo.js";
import { site } from "./dom.js";
import { stayCurrent } from "./live.js";
import { discover } from "./wallet.js";

stayCurrent();
if (site.demo) startDemo();
else discover();
