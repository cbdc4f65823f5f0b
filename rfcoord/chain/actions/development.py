"""Sending bare calls, with no plan and no record: for the demo, for `play`, and for setting a development chain up."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions.quotes import Quoter, estimate
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError
from rfcoord.chain.node.accounts import prepare
from rfcoord.chain.node.chain import Chain, require_development
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS, offered_fees
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.responses import Mined, mined_from
from rfcoord.chain.node.retries import IN_PROCESS
from rfcoord.chain.node.transactions import PATIENCE, Sender, receipt_of

# After a lost reply the node refuses the repeat, since it has the first.
_REPEAT = re.compile("already|known transaction|nonce too low")


@contextmanager
def temporary(chain: Chain) -> Iterator[Chain]:
    """A new `Chain` on the same development node, which is put back as it was when the block ends.

    Whatever the new one, its `web3` and its rounds have cached ends with them.
    """
    require_development(chain)
    node = chain.node
    twin = Chain(node.provider, development=True, retries=IN_PROCESS)
    twin.node.in_process = node.in_process
    snapshot = node.request("evm_snapshot")
    try:
        yield twin
    finally:
        if not node.request("evm_revert", snapshot):
            raise ChainError("the node has lost its snapshot, so it was not put back; another program may be using it")


def send(chain: Chain, account: LocalAccount, call: Call) -> Receipt:
    """Sign one call and see it mined."""
    quote, nonce = Quoter(chain, account.address).quote(call), chain.nonce(account.address, pending=True)
    return Sender(chain, account).send(call, quote, nonce).receipt


def send_all(chain: Chain, sends: Sequence[tuple[LocalAccount, Call]]) -> list[Receipt]:
    """Send a call with its `gas` from each of many distinct keys, in as few blocks as they fit."""
    require_development(chain)
    node = chain.node
    # Full blocks raise the base fee while the batch waits.
    fees = {name: fee if "Priority" in name else 8 * fee for name, fee in offered_fees(chain).items()}
    nonces = node.request_all("eth_getTransactionCount", [(key.address, "pending") for key, _ in sends])
    signed = [
        prepare(chain, account, call, int(nonce, 16), call.gas or MAX_TRANSACTION_GAS, fees)
        for (account, call), nonce in zip(sends, nonces, strict=True)
    ]
    # anvil copies its whole state for each block, so a block for each transaction would take quadratic time.
    automatic = node.request("hardhat_getAutomine")
    node.request("evm_setAutomine", False)
    try:
        node.request_all("eth_sendRawTransaction", [(raw,) for _, raw in signed], tolerate=_REPEAT)
        node.request("evm_mine")
        # Left to mine a large backlog by itself, anvil goes on making empty blocks and takes no new transaction.
        mined = _await_all(chain, [digest for digest, _ in signed])
    finally:
        node.request("evm_setAutomine", automatic)
    return [receipt_of(chain, key.address, call, each) for (key, call), each in zip(sends, mined, strict=True)]


def estimated(chain: Chain, sends: Sequence[tuple[LocalAccount, Call]]) -> list[tuple[LocalAccount, Call]]:
    """The sends with their `gas` at this chain's prices, from one estimate for all the calls of one length.

    Each gets twice that, since a call may store a word more than another that is as long.
    """
    samples = {len(call.data): (key.address, call) for key, call in sends}
    needs = {length: estimate(chain, *sample) for length, sample in samples.items()}
    limits = {length: max(gas, min(2 * gas, MAX_TRANSACTION_GAS)) for length, gas in needs.items()}
    return [(key, replace(call, gas=limits[len(call.data)])) for key, call in sends]


def _await_all(chain: Chain, digests: list[str]) -> list[Mined]:
    mined: dict[str, Mined] = {}
    give_up = chain.node.clock.monotonic() + PATIENCE
    while True:
        waiting = [digest for digest in digests if digest not in mined]
        found = chain.node.request_all("eth_getTransactionReceipt", [(digest,) for digest in waiting])
        mined |= {each.transaction: each for each in map(mined_from, waiting, found) if each}
        if len(mined) == len(digests):
            return [mined[digest] for digest in digests]
        if chain.node.clock.monotonic() > give_up:
            left = len(digests) - len(mined)
            raise ChainError(f"the node did not mine {left:,} transactions in {PATIENCE // 60} minutes")
        chain.node.request("evm_mine")
