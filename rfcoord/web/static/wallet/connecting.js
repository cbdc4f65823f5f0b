// Finding a wallet: through EIP-6963 or `window.ethereum`, or else by opening this page where there is one.

import { $, html, messageOf, onClick, site, withAddresses } from "../page/dom.js";
import { alone, hush, tell, waitFor } from "../page/notice.js";
import { ROOT } from "../page/server.js";
import { forget, recall, remember } from "../page/storage.js";
import { DECLINED, WalletError, account, hasProvider, reachThisChain, use } from "./wallet.js";
import { words } from "../words/pledge.js";

/** @typedef {{info: {rdns: string, name: string, icon?: string}, provider: import("./wallet.js").Provider}} Wallet */

/**
 * Each wallet's own link for opening a page in its browser.
 * @type {Record<string, (page: string) => string>}
 */
const APPS = {
  MetaMask: (page) => `https://link.metamask.io/dapp/${page.replace(/^https:\/\//, "")}`,
  "Coinbase Wallet": (page) => `https://go.cb-w.com/dapp?cb_url=${encodeURIComponent(page)}`,
  "Trust Wallet": (page) => `https://link.trustwallet.com/open_url?coin_id=60&url=${encodeURIComponent(page)}`,
  Phantom: (page) =>
    `https://phantom.app/ul/browse/${encodeURIComponent(page)}?ref=${encodeURIComponent(location.origin)}`,
};

// Phantom can't add a network. Its documentation lists Ethereum, Polygon, Monad and Base, which each have a test chain.
const PHANTOM_CHAINS = [1, 137, 143, 8453, 11155111, 80002, 10143, 84532];

/** @type {Map<string, Wallet>} */
const announced = new Map();

/** This page's address, without whose pledges it shows. */
export const link = () => location.origin + location.pathname;

/** The connected account, or null if the person chooses none. A browser's only wallet is asked at once. */
export async function connected() {
  if (account()) return account();
  window.dispatchEvent(new Event("eip6963:requestProvider"));
  const wallets = available();
  if (wallets.length === 1) {
    await connect(wallets[0]);
  } else {
    chooseWallet();
    await new Promise((resolve) => $("#wallets").addEventListener("close", resolve, { once: true }));
  }
  return account();
}

function chooseWallet() {
  hush();
  listWallets();
  $("#wallets").showModal();
}

/**
 * A wallet from before EIP-6963 is only at `window.ethereum`.
 * @returns {Wallet[]}
 */
function available() {
  const provider = Reflect.get(window, "ethereum");
  const legacy = { info: { rdns: "window.ethereum", name: words.browserWallet }, provider };
  return announced.size || !provider ? [...announced.values()] : [legacy];
}

function listWallets() {
  const wallets = available();
  const onPhone = matchMedia("(pointer: coarse)").matches;
  let state = words.connecting;
  let options = wallets.map(walletButton);
  if (account()) {
    state = words.connectedAs(String(account()));
  } else if (!wallets.length && onPhone) {
    state = words.noWalletOnPhone;
    options = Object.entries(APPS)
      .filter(([name]) => name !== "Phantom" || PHANTOM_CHAINS.includes(Number(site.chainId)))
      .map(([name, href]) => html("a", { class: "button", href: href(link()) }, words.openIn(name)));
  } else if (!wallets.length) {
    state = words.noWallet;
  }
  $("#wallet-state").replaceChildren(...withAddresses(state));
  $("#wallet-list").replaceChildren(...options);
  $("#disconnect").hidden = !account();
  $("#copy-link").hidden = wallets.length > 0;
  $("#qr").hidden = onPhone || Boolean(account());
  if (!$("#qr").hidden && !$("#qr img")) {
    const src = new URL(`_page/qr.svg?${new URLSearchParams({ url: link() })}`, ROOT);
    $("#qr").prepend(html("img", { src, alt: words.qrCode, width: 228, height: 228 }));
  }
}

/** @param {Wallet} wallet */
function walletButton(wallet) {
  const { icon = "", name } = wallet.info;
  const picture = /^data:image\//.test(icon) ? html("img", { src: icon, alt: "", width: 28, height: 28 }) : "";
  return html("button", { type: "button", onclick: () => connect(wallet) }, picture, String(name));
}

/** @param {Wallet} wallet */
async function connect(wallet) {
  try {
    const answer = wallet.provider.request({ method: "eth_requestAccounts" }).catch((thrown) => {
      const error = new WalletError(thrown);
      throw error.code === DECLINED ? new Error(words.notConnected) : error;
    });
    const accounts = await waitFor(answer, words.allowConnection);
    if (!accounts?.length) throw new Error(words.noAccount);
    use(wallet.provider, accounts);
    remember("wallet", wallet.info.rdns);
    hush();
    $("#wallets").close();
  } catch (error) {
    tell("bad", messageOf(error));
  }
}

/**
 * Pick up last time's wallet without asking anything, if it still allows this page.
 * @param {Wallet} wallet
 */
async function reconnect(wallet) {
  if (hasProvider() || wallet.info.rdns !== recall("wallet")) return;
  const accounts = await wallet.provider.request({ method: "eth_accounts" }).catch(() => []);
  if (!hasProvider()) use(wallet.provider, accounts);
}

export function discover() {
  window.addEventListener("eip6963:announceProvider", (event) => {
    const { detail } = /** @type {CustomEvent} */ (event);
    announced.set(detail.info.uuid, detail);
    if ($("#wallets").open) listWallets();
    reconnect(detail);
  });
  window.dispatchEvent(new Event("eip6963:requestProvider"));
  if (!announced.size) available().forEach(reconnect);

  onClick("[data-connect]", () => (account() ? chooseWallet() : connected()));
  onClick("#switch-network", () => alone(reachThisChain));
  onClick("#disconnect", () => {
    forget("wallet");
    use(null, []);
    $("#wallets").close();
  });
}
