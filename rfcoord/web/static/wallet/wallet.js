// Speaking to the person's wallet, through EIP-1193. It signs; this page never sees a key.

import { $, abridged, site } from "../page/dom.js";
import { dismiss, waitFor } from "../page/notice.js";
import { words } from "../words/pledge.js";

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
  [DECLINED]: words.declined,
  4100: words.unauthorized,
  [UNKNOWN_CHAIN]: words.unknownNetwork(site.network),
  [BUSY]: words.walletBusy,
  ...Object.fromEntries(UNSUPPORTED.map((code) => [code, words.unsupported])),
};

export class WalletError extends Error {
  /** @param {any} error What the provider threw. */
  constructor(error) {
    // MetaMask on a phone wraps the code that matters in an internal error.
    const code = [error?.data?.originalError?.code, error?.code].find((each) => each in REFUSALS);
    const text = String(error?.message ?? error)
      .slice(0, 200)
      .replace(/\.$/, "");
    super(REFUSALS[code] ?? words.walletFailed(text));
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
  const before = address;
  address = accounts[0]?.toLowerCase() ?? null;
  if (before && before !== address) dismiss();
  $("#wallet")?.replaceChildren(address ? abridged(accounts[0]) : words.connect);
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
  const isThere = () => waitFor(onThisChain(), words.checkingWallet);
  if (await isThere()) return;
  let failure = await switchNetwork();
  const network = failure?.code === UNKNOWN_CHAIN && (await import("./networks.js")).networkOf(site.chainId);
  if (network) {
    failure = await failureOf("wallet_addEthereumChain", network, words.addNetwork(site.network));
    if (UNSUPPORTED.includes(failure?.code)) failure = new WalletError({ code: UNKNOWN_CHAIN });
    // Some wallets move to a network that they have added, and some must be asked.
    if (!failure && !(await isThere())) failure = await switchNetwork();
  }
  showNetwork();
  if (await isThere()) return;
  throw [UNKNOWN_CHAIN, BUSY].includes(failure?.code) ? failure : new Error(words.wrongNetwork(site.network));
}

const switchNetwork = () =>
  failureOf("wallet_switchEthereumChain", { chainId: site.chainId }, words.switchTo(site.network));

/** @type {(method: string, argument: object, text: string) => Promise<WalletError | null>} */
function failureOf(method, argument, text) {
  const failure = request(method, argument).then(
    () => null,
    (error) => error,
  );
  return waitFor(failure, text);
}

/**
 * Refuse unless the wallet would sign as `from`, on the chain that this page shows.
 * @param {string} from
 */
export async function checkReady(from) {
  if (from.toLowerCase() !== address) throw new Error(words.changedAccount);
  await reachThisChain();
  // Two chains can share an id, and money sent to an address without code is lost.
  const code = request("eth_getCode", site.coordinator, "latest").catch(() => null);
  if ((await waitFor(code, words.checkingWallet)) === "0x") throw new Error(words.noCoordinator);
}

/**
 * Have the wallet sign and send. What it gives back is at best a hint: a smart wallet's hash is no transaction's.
 * @type {(transaction: object, text: string) => Promise<string | null>}
 */
export async function send(transaction, text) {
  const hash = await waitFor(request("eth_sendTransaction", transaction), text, words.stoppedSending);
  return /^0x[0-9a-f]{64}$/i.test(hash) ? hash : null;
}

/**
 * Have the wallet sign EIP-712 typed data as `from`, and give the signature as it comes. The server makes it valid.
 * @type {(from: string, data: object, text: string) => Promise<string>}
 */
export async function signTyped(from, data, text) {
  await checkReady(from);
  const answer = request("eth_signTypedData_v4", from, JSON.stringify(data));
  const signature = String(await waitFor(answer, text, words.stoppedSigning)).toLowerCase();
  if (!/^0x([0-9a-f]{2})*$/.test(signature)) throw new Error(words.noSignature);
  return signature;
}
