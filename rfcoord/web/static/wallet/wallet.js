// Speaking to the person's wallet, through EIP-1193. It signs; this page never sees a key.

import { $, abridged, site } from "../page/dom.js";
import { tell } from "../page/notice.js";

/**
 * @typedef {object} Provider
 * @property {(request: {method: string, params?: any[]}) => Promise<any>} request
 * @property {(event: string, listener: (value: any) => void) => void} [on]
 * @property {(event: string, listener: (value: any) => void) => void} [removeListener]
 */

export const DECLINED = 4001;
const UNSUPPORTED = [4200, -32601, -32004];
const UNKNOWN_CHAIN = 4902;
const BUSY = -32002;

/**
 * The codes with which a wallet turns a request down, so that it surely sent nothing.
 * @type {Record<number, string>}
 */
const REFUSALS = {
  [DECLINED]: "You declined in your wallet, so nothing was sent.",
  4100: "Your wallet has not allowed this page to use that account, so nothing was sent. Connect it again.",
  [UNKNOWN_CHAIN]:
    `Your wallet doesn't know ${site.network}, so nothing was sent. ` +
    "Add that network in your wallet's settings, then try again.",
  [BUSY]:
    "Your wallet already has a request open, so nothing new was asked. " +
    "Open your wallet, unlock it, and approve or reject what is waiting there. Then try again.",
  ...Object.fromEntries(
    UNSUPPORTED.map((code) => [code, "Your wallet does not support this request, so nothing was sent."]),
  ),
};

export class WalletError extends Error {
  /** @param {any} error What the provider threw. */
  constructor(error) {
    // MetaMask on a phone wraps the code that matters in an internal error.
    const code = [error?.data?.originalError?.code, error?.code].find((each) => each in REFUSALS);
    const words = String(error?.message ?? error)
      .slice(0, 200)
      .replace(/\.$/, "");
    super(REFUSALS[code] ?? `Your wallet reported an error: “${words}”.`);
    this.code = code;
    /** Whether the wallet surely sent nothing. */
    this.unsent = code !== undefined;
  }
}

/** @type {(() => void)[]} */
const watchers = [];
/** @type {Provider | null} */
let provider = null;
/** @type {string | null} */
let address = null;

/** The connected account in lower case, or null. */
export const account = () => address;

export const hasProvider = () => provider !== null;

/** @param {() => void} watch */
export const onAccount = (watch) => watchers.push(watch);

/** @type {(chosen: Provider | null, accounts: string[]) => void} */
export function use(chosen, accounts) {
  provider?.removeListener?.("accountsChanged", setAccount);
  provider?.removeListener?.("chainChanged", showNetwork);
  provider = chosen;
  provider?.on?.("accountsChanged", setAccount);
  provider?.on?.("chainChanged", showNetwork);
  setAccount(accounts);
}

/** @param {string[]} accounts */
function setAccount(accounts) {
  address = accounts[0]?.toLowerCase() ?? null;
  $("#wallet")?.replaceChildren(address ? abridged(accounts[0]) : "Connect");
  showNetwork();
  for (const watch of watchers) watch();
}

/** @type {(method: string, ...params: unknown[]) => Promise<any>} */
async function request(method, ...params) {
  try {
    return await provider?.request({ method, params });
  } catch (error) {
    throw new WalletError(error);
  }
}

const onThisChain = async () => BigInt(await request("eth_chainId")) === BigInt(site.chainId);

async function showNetwork() {
  $("#network").hidden = !address || (await onThisChain().catch(() => true));
}

export async function reachThisChain() {
  if (await onThisChain()) return;
  tell("working", `Switch to ${site.network} in your wallet.`);
  // Adding a chain to the wallet would take the node's URL, which is never shown.
  const failure = await request("wallet_switchEthereumChain", { chainId: site.chainId }).catch((error) => error);
  await showNetwork();
  if (await onThisChain()) return;
  if ([UNKNOWN_CHAIN, BUSY].includes(failure?.code)) throw failure;
  throw new Error(`Your wallet is on another network, so nothing was sent. Switch it to ${site.network}.`);
}

/**
 * Refuse unless the wallet would sign as `from`, on the chain that this page shows.
 * @param {string} from
 */
export async function checkReady(from) {
  if (from.toLowerCase() !== address) throw new Error("Your wallet changed account, so nothing more was sent.");
  await reachThisChain();
  // Two chains can share an id, and money sent to an address without code is lost.
  if ((await request("eth_getCode", site.coordinator, "latest").catch(() => null)) === "0x") {
    throw new Error("Your wallet's network has no coordinator at this address, so nothing was sent. Check its node.");
  }
}

/**
 * Have the wallet sign and send. What it gives back is at best a hint: a smart wallet's hash is no transaction's.
 * @type {(transaction: object) => Promise<string | null>}
 */
export async function send(transaction) {
  const hash = await request("eth_sendTransaction", transaction);
  return /^0x[0-9a-f]{64}$/i.test(hash) ? hash : null;
}

/**
 * Have the wallet sign EIP-712 typed data as `from`, which may be a `smart` wallet, and give the signature.
 * @type {(from: string, data: object, smart: boolean) => Promise<string>}
 */
export async function signTyped(from, data, smart) {
  const signature = String(await request("eth_signTypedData_v4", from, JSON.stringify(data))).toLowerCase();
  if (!/^0x([0-9a-f]{2})*$/.test(signature))
    throw new Error("Your wallet gave back no signature, so nothing was sent.");
  // Some hardware wallets end with 0 or 1 where tokens expect 27 or 28. A smart wallet's bytes are its own affair.
  if (smart) return signature;
  return signature.replace(/^(.{130})0([01])$/, (_, start, parity) => start + (27 + Number(parity)).toString(16));
}
