// Commits to a round in ETH on anvil, follows the round, and prints its outcome.
//
//     node script/commit.ts COORDINATOR ROUND REACTION DEPOSIT
//
// REACTION is what `rfcoord encode` prints. The node's first unlocked account pays.

import { setTimeout } from "node:timers/promises";
import { createWalletClient, formatEther, getAddress, http, isHex, parseEventLogs, publicActions } from "viem";
import { foundry } from "viem/chains";
import { coordinatorAbi as abi } from "./coordinator.ts";

const PHASES = ["commit", "reveal", "settle", "settled", "void"];

const [coordinator, id, reaction, units] = process.argv.slice(2);
if (!isHex(id) || !isHex(reaction) || !units) throw new Error("usage: commit.ts COORDINATOR ROUND REACTION DEPOSIT");
const contract = { address: getAddress(coordinator), abi };
const deposit = Number(units);

const transport = http(process.env.ETH_RPC_URL);
const client = createWalletClient({ chain: foundry, transport, pollingInterval: 500 }).extend(publicActions);
const [account] = await client.getAddresses();
const readRound = () => client.readContract({ ...contract, functionName: "roundOf", args: [id] });

// Commit. The simulation turns a refusal into the contract's own error, before anything is sent.
const { terms, openedAt } = await readRound();
const { request } = await client.simulateContract({
  ...contract,
  account,
  functionName: "commit",
  args: [id, deposit, reaction, 0, []],
  value: BigInt(deposit + terms.bond) * terms.unit,
});
const { logs } = await client.waitForTransactionReceipt({ hash: await client.writeContract(request) });
const { index } = parseEventLogs({ abi, logs, eventName: "Committed" })[0].args;

// Follow. A round that is not settled in time becomes void with no event, so the phase is polled.
const stopWatching = client.watchContractEvent({
  ...contract,
  eventName: "Committed",
  args: { id },
  fromBlock: openedAt,
  onLogs: (events) => {
    for (const { args } of events) console.log(`Commitment ${args.index}: ${args.player} deposits ${args.deposit}`);
  },
});
let round = await readRound();
while (round.phase < PHASES.indexOf("settled")) {
  await setTimeout(client.pollingInterval);
  round = await readRound();
}
stopWatching();

// Read the outcome.
const [mine] = await client.readContract({ ...contract, functionName: "commitmentsOf", args: [id, index, 1n] });
const inEth = (amount: bigint) => `${formatEther(amount * terms.unit)} ETH`;
console.log(`The round is ${PHASES[round.phase]}, at ${inEth(round.total)}. You invest ${inEth(mine.invested)}.`);
