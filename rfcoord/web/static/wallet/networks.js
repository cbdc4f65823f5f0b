// The networks that a wallet may be asked to add. Each node is a public one, as viem lists it: the site's own node is
// never shown, since its URL may hold a key.

/** @type {Record<number, [name: string, coin: string, node: string, explorer: string]>} */
const NETWORKS = {
  10: ["OP Mainnet", "ETH", "mainnet.optimism.io", "optimistic.etherscan.io"],
  56: ["BNB Smart Chain", "BNB", "56.rpc.thirdweb.com", "bscscan.com"],
  100: ["Gnosis", "XDAI", "rpc.gnosischain.com", "gnosisscan.io"],
  130: ["Unichain", "ETH", "mainnet.unichain.org", "uniscan.xyz"],
  137: ["Polygon", "POL", "polygon.drpc.org", "polygonscan.com"],
  8453: ["Base", "ETH", "mainnet.base.org", "basescan.org"],
  42161: ["Arbitrum One", "ETH", "arb1.arbitrum.io/rpc", "arbiscan.io"],
  42220: ["Celo", "CELO", "forno.celo.org", "celoscan.io"],
  43114: ["Avalanche", "AVAX", "api.avax.network/ext/bc/C/rpc", "snowtrace.io"],
  59144: ["Linea Mainnet", "ETH", "rpc.linea.build", "lineascan.build"],
  84532: ["Base Sepolia", "ETH", "sepolia.base.org", "sepolia.basescan.org"],
  421614: ["Arbitrum Sepolia", "ETH", "sepolia-rollup.arbitrum.io/rpc", "sepolia.arbiscan.io"],
  11155111: ["Sepolia", "ETH", "11155111.rpc.thirdweb.com", "sepolia.etherscan.io"],
  11155420: ["OP Sepolia", "ETH", "sepolia.optimism.io", "optimism-sepolia.blockscout.com"],
};

export const listedNetworks = () => Object.keys(NETWORKS).map(Number);

/**
 * What `wallet_addEthereumChain` takes (EIP-3085), or null for a chain that is not listed.
 * @param {string} chainId In hex.
 */
export function networkOf(chainId) {
  if (!(Number(chainId) in NETWORKS)) return null;
  const [chainName, symbol, node, explorer] = NETWORKS[Number(chainId)];
  const nativeCurrency = { name: symbol, symbol, decimals: 18 };
  const urls = { rpcUrls: [`https://${node}`], blockExplorerUrls: [`https://${explorer}`] };
  return { chainId, chainName, nativeCurrency, ...urls };
}
