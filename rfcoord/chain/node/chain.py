"""A chain: reading from it and, on a development node, making up money and moving the clock."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.errors import ChainError, Refused, Unreachable
from rfcoord.chain.node.transport import HttpNode, Node
from rfcoord.core.scenario import positive_decimal

_PUBLIC_CHAINS = frozenset({1, 10, 56, 100, 137, 8453, 17000, 42161, 43114, 560048, 11155111})


@dataclass(frozen=True, slots=True)
class Block:
    """What rfcoord needs of a block. A chain without EIP-1559 has no base fee."""

    number: int
    hash: str
    timestamp: int
    gas_limit: int
    base_fee: int | None


class Chain:
    """An EVM chain. Make one with `connect` or `in_memory`."""

    def __init__(self, node: Node, *, development: bool = False, max_fee: int = 10**18) -> None:
        self._node = node
        self._development = development
        self._max_fee = max_fee
        self._last_mined = 0

    @classmethod
    def connect(cls, url: str, *, timeout: float = 20, max_fee: Decimal | str = "1") -> Self:
        """The chain behind a JSON-RPC endpoint. A request that takes over `timeout` seconds is tried again.

        The node sets the price of gas, so no transaction is signed whose gas could cost more than `max_fee` in ETH.
        """
        return cls(HttpNode(url, timeout), max_fee=int(positive_decimal(max_fee, "the maximum fee") * 10**18))

    @classmethod
    def in_memory(cls) -> Self:
        """A new development chain in this process, with a real EVM."""
        from rfcoord.chain.node.memory import MemoryNode

        return cls(MemoryNode(), development=True)

    @cached_property
    def id(self) -> int:
        """The chain's id, as in EIP-155."""
        return int(self._node.request("eth_chainId"), 16)

    def balance(self, address: str) -> int:
        """An address's ETH, in wei."""
        return self._balances([address])[0]

    def now(self) -> int:
        """The chain's clock, as a timestamp. On an idle node, the last block alone would be behind."""
        try:
            pending = self._node.request("eth_getBlockByNumber", "pending", False)
        except Refused:
            pending = None
        return max(self._head().timestamp, int(pending["timestamp"], 16) if pending else 0)

    def funded_account(self, wei: int = 100 * 10**18) -> LocalAccount:
        """A new key that holds `wei`. Only on a development chain."""
        account: LocalAccount = Account.create()
        self._fund({account.address: wei})
        return account

    def advance(self, by: timedelta) -> None:
        """Move the clock on, and mine a block. Only on a development chain."""
        self._require_development()
        self._node.request("evm_setNextBlockTimestamp", self.now() + max(1, int(by.total_seconds())))
        self._node.request("evm_mine")

    # Everything below is for the rest of rfcoord.

    def _head(self) -> Block:
        # Behind a load balancer, the node that answers may not yet have the block that another reported.
        for _ in range(10):
            head = self._block("latest")
            if head and head.number >= self._last_mined:
                return head
            time.sleep(0.3)
        if head is None:
            raise ChainError("the node has no blocks")
        self._last_mined = head.number
        return head

    def _block(self, tag: str) -> Block | None:
        block = self._node.request("eth_getBlockByNumber", tag, False)
        if block is None:
            return None
        number, timestamp, gas_limit = (int(block[key], 16) for key in ("number", "timestamp", "gasLimit"))
        base_fee = block.get("baseFeePerGas")
        return Block(number, block["hash"], timestamp, gas_limit, None if base_fee is None else int(base_fee, 16))

    def _balances(self, addresses: Sequence[str], block: int | None = None) -> list[int]:
        found = self._node.request_all("eth_getBalance", [(address, _tag(block)) for address in addresses])
        return [int(balance, 16) for balance in found]

    def _nonce(self, address: str, tag: str) -> int:
        return int(self._node.request("eth_getTransactionCount", address, tag), 16)

    def _code(self, address: str) -> bytes:
        return from_hex(self._node.request("eth_getCode", address, "latest"))

    def _call(self, to: str | None, data: bytes, block: int | None = None) -> bytes:
        return from_hex(self._node.request("eth_call", {"to": to, "data": to_hex(data)}, _tag(block)))

    def _logs(self, address: str, topics: Sequence[str | None], first: int, last: int) -> Iterator[Mapping[str, Any]]:
        """The logs of blocks `first` to `last`, in pages as large as the node will give."""
        span, widest = 2_000, 1_000_000
        while first <= last:
            span = min(span, last - first + 1)
            wanted = {"address": address, "topics": topics, "fromBlock": hex(first), "toBlock": hex(first + span - 1)}
            try:
                logs = self._node.request("eth_getLogs", wanted)
            except (Refused, Unreachable) as error:
                if span == 1 or (isinstance(error, Unreachable) and span <= 500):
                    raise
                span = widest = span // 2
                continue
            yield from logs
            first += span
            span = min(widest, span if len(logs) > 1_000 else 2 * span)

    def _require_development(self) -> None:
        """Refuse, having only read, unless the node is anvil or Hardhat with a chain id of its own."""
        if self._development:
            return
        try:
            client = str(self._node.request("web3_clientVersion")).lower()
            known = client.startswith(("anvil", "hardhat")) and self.id not in _PUBLIC_CHAINS
            self._development = known and bool(self._node.request("hardhat_metadata"))
        except Refused:
            self._development = False
        if not self._development:
            raise ChainError(
                "this makes up money and moves the clock, so it needs a development node (anvil or Hardhat, "
                "and not under a public chain's id); this node is not one, and nothing was sent"
            )

    def _fund(self, balances: Mapping[str, int]) -> None:
        self._require_development()
        self._node.request_all("hardhat_setBalance", [(address, hex(wei)) for address, wei in balances.items()])
        self._node.request("evm_mine")


def _tag(block: int | None) -> str:
    return "latest" if block is None else hex(block)
