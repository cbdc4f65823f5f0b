// Signs the typed data on stdin as viem does for a Coinbase Smart Wallet 1.1. The arguments are a node's URL and a key.

import { readFileSync } from "node:fs";

import { createPublicClient, http } from "viem";
import { toCoinbaseSmartAccount } from "viem/account-abstraction";
import { privateKeyToAccount } from "viem/accounts";
import { anvil } from "viem/chains";

const client = createPublicClient({ chain: anvil, transport: http(process.argv[2]) });
const owner = privateKeyToAccount(/** @type {`0x${string}`} */ (process.argv[3]));
// viem's types for a client assume strict null checks, which the tests' scripts do not have.
const account = await toCoinbaseSmartAccount({ client: /** @type {never} */ (client), owners: [owner], version: "1.1" });
console.log(await account.signTypedData(JSON.parse(readFileSync(0, "utf8"))));
