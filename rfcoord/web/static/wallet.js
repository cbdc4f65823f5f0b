// The person's wallet: found through EIP-6963, spoken to through EIP-1193. It signs; this page never sees a key.

import { $, abridged, html, onClick, site, withAddresses } from "./dom.js";
import { alone, hush, tell } from "./notice.js";
import { forget, recall, remember } from "./storage.js";

// EIP-1193's codes for a request that the wallet turned down, so that it surely sent nothing.
const REFUSALS = {
  4001: "You declined in your wallet, so nothing was sent.",
  4100: "Your wallet has not allowed this page to use that account, so nothing was sent. Connect it again.",
  4200: "Your wallet does not support this request, so nothing was sent.",
};
const ALREADY_ASKING = -32002;

const announced = new Map();
const watchers = [];
let provider = null;
let address = null;

/** The connected account in lower case, or null. */
export const account = () => address;

export const onAccount = (watch) => watchers.push(watch);

/** The connected account. Without one, this asks the person to choose a wallet, and gives null if they don't. */
export async function connected() {
  if (!address) {
    chooseWallet();
    await new Promise((resolve) => $("#wallets").addEventListener("close", resolve, { once: true }));
  }
  return address;
}

/** Use this provider, whose accounts are `accounts`. */
export function use(chosen, accounts) {
  provider?.removeListener?.("accountsChanged", setAccount);
  provider?.removeListener?.("chainChanged", showNetwork);
  provider = chosen;
  provider?.on?.("accountsChanged", setAccount);
  provider?.on?.("chainChanged", showNetwork);
  setAccount(accounts);
}

function setAccount(accounts) {
  address = accounts[0]?.toLowerCase() ?? null;
  $("#wallet")?.replaceChildren(address ? abridged(accounts[0]) : "Connect a wallet");
  showNetwork();
  for (const watch of watchers) watch();
}

async function request(method, ...params) {
  try {
    return await provider.request({ method, params });
  } catch (error) {
    const refusal = REFUSALS[error?.code];
    if (refusal) throw Object.assign(new Error(refusal), { unsent: true });
    if (error?.code === ALREADY_ASKING) throw new Error("Your wallet is already asking something. Answer it first.");
    const words = String(error?.message ?? error).slice(0, 200);
    throw new Error(`Your wallet reported an error: “${words.replace(/\.$/, "")}”.`);
  }
}

const onThisChain = async () => BigInt(await request("eth_chainId")) === BigInt(site.chainId);

async function showNetwork() {
  $("#network").hidden = !address || (await onThisChain().catch(() => true));
}

async function reachThisChain() {
  if (await onThisChain()) return;
  tell("working", `Switch to ${site.network} in your wallet.`);
  // Adding a chain to the wallet would take the node's URL, which is never shown.
  await request("wallet_switchEthereumChain", { chainId: site.chainId }).catch(() => {});
  await showNetwork();
  if (!(await onThisChain())) {
    throw new Error(`Your wallet is on another network, so nothing was sent. Switch it to ${site.network}.`);
  }
}

/** Refuse unless the wallet would send as `from`, on the chain that this page shows. */
export async function checkReady(from) {
  if (from.toLowerCase() !== address) throw new Error("Your wallet changed account, so nothing more was sent.");
  await reachThisChain();
  // Two chains can share an id, and money sent to an address without code is lost.
  if ((await request("eth_getCode", site.coordinator, "latest").catch(() => null)) === "0x") {
    throw new Error("Your wallet's network has no coordinator at this address, so nothing was sent. Check its node.");
  }
}

/** Have the wallet sign and send, and give the hash. Only an error marked `unsent` shows that it did not. */
export async function send(transaction) {
  const hash = await request("eth_sendTransaction", transaction);
  return /^0x[0-9a-f]{64}$/i.test(hash) ? hash : null;
}

function chooseWallet() {
  hush();
  window.dispatchEvent(new Event("eip6963:requestProvider"));
  listWallets();
  $("#wallets").showModal();
}

/** A wallet from before EIP-6963 is only at `window.ethereum`. */
function available() {
  const legacy = { info: { rdns: "window.ethereum", name: "Your browser's wallet" }, provider: window.ethereum };
  return announced.size || !window.ethereum ? [...announced.values()] : [legacy];
}

function listWallets() {
  const buttons = available().map((wallet) => {
    const { icon, name } = wallet.info;
    const picture = /^data:image\//.test(icon) ? html("img", { src: icon, alt: "", width: 28, height: 28 }) : "";
    return html("button", { type: "button", onclick: () => connect(wallet) }, picture, String(name));
  });
  const invitation = buttons.length
    ? "Connecting shows this page your address. It can't move anything without your signature."
    : "This browser has no wallet. Install one, or on a phone open this link in your wallet's own browser.";
  $("#wallet-state").replaceChildren(...withAddresses(address ? `Connected as ${address}.` : invitation));
  $("#wallet-list").replaceChildren(...buttons);
  $("#disconnect").hidden = !address;
}

async function connect(wallet) {
  tell("working", "Allow the connection in your wallet.");
  try {
    use(wallet.provider, await wallet.provider.request({ method: "eth_requestAccounts" }));
    remember("wallet", wallet.info.rdns);
    hush();
    $("#wallets").close();
  } catch (error) {
    const why = error?.code === 4001 ? "You declined in your wallet" : "Your wallet may be locked or busy";
    tell("bad", `${why}, so it is not connected.`);
  }
}

/** Pick up last time's wallet without asking anything, if it still allows this page. */
async function reconnect(wallet) {
  if (provider || wallet.info.rdns !== recall("wallet")) return;
  const accounts = await wallet.provider.request({ method: "eth_accounts" }).catch(() => []);
  if (!provider) use(wallet.provider, accounts);
}

export function discover() {
  window.addEventListener("eip6963:announceProvider", ({ detail }) => {
    announced.set(detail.info.uuid, detail);
    if ($("#wallets").open) listWallets();
    reconnect(detail);
  });
  window.dispatchEvent(new Event("eip6963:requestProvider"));
  if (!announced.size) available().forEach(reconnect);

  onClick("[data-connect]", chooseWallet);
  onClick("#switch-network", () => alone(reachThisChain));
  onClick("#disconnect", () => {
    forget("wallet");
    use(null, []);
    $("#wallets").close();
  });
}
