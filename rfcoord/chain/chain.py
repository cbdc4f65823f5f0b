"""A chain: reading from it, and sending it transactions that are signed here."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any, Self

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.abi import Call, checksummed, from_hex, to_hex
from rfcoord.chain.errors import ChainError, Refused, Reverted, Superseded, TooMuchGas, Unreachable
from rfcoord.chain.money import amount_text
from rfcoord.chain.node import HttpNode, Node

MAX_TRANSACTION_GAS = 2**24  # EIP-7825

_PATIENCE = 600
"""Seconds to wait for a transaction to be mined."""

_REPEAT = re.compile("already|known transaction|nonce too low")
_PUBLIC_CHAINS = frozenset({1, 10, 56, 100, 137, 8453, 17000, 42161, 43114, 560048, 11155111})


@dataclass(frozen=True, slots=True)
class Block:
    """What rfcoord needs of a block. A chain without EIP-1559 has no base fee."""

    number: int
    hash: str
    timestamp: int
    gas_limit: int
    base_fee: int | None


@dataclass(frozen=True, slots=True)
class Receipt:
    """A transaction that was mined and succeeded. `fee` is what its gas cost, in wei."""

    transaction: str
    block: int
    gas: int
    fee: int
    _created: str | None = field(repr=False)
    _logs: Sequence[Mapping[str, Any]] = field(repr=False, compare=False)


class Chain:
    """An EVM chain. Make one with `connect` or `in_memory`."""

    def __init__(self, node: Node, *, development: bool = False) -> None:
        self._node = node
        self._development = development
        self._last_mined = 0

    @classmethod
    def connect(cls, url: str, *, timeout: float = 20) -> Self:
        """The chain behind a JSON-RPC endpoint. A request that takes over `timeout` seconds is tried again."""
        return cls(HttpNode(url, timeout))

    @classmethod
    def in_memory(cls) -> Self:
        """A new development chain in this process, with a real EVM."""
        from rfcoord.chain.memory import MemoryNode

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

    def _balances(self, addresses: Sequence[str]) -> list[int]:
        found = self._node.request_all("eth_getBalance", [(address, "latest") for address in addresses])
        return [int(balance, 16) for balance in found]

    def _code(self, address: str) -> bytes:
        return from_hex(self._node.request("eth_getCode", address, "latest"))

    def _call(self, to: str, data: bytes, block: int | None = None) -> bytes:
        tag = "latest" if block is None else hex(block)
        return from_hex(self._node.request("eth_call", {"to": to, "data": to_hex(data)}, tag))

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

    def _estimate(self, sender: str, call: Call) -> int:
        """A gas limit for the call. Raises if it would fail."""
        try:
            try:
                gas = int(self._node.request("eth_estimateGas", _request(sender, call), "pending"), 16)
            except Refused:  # not every node knows a pending block
                gas = int(self._node.request("eth_estimateGas", _request(sender, call)), 16)
        except Reverted as error:
            # A node may simulate in the last block. The transaction will be in a later one.
            if error.name == "SameBlock" and call.gas:
                return call.gas
            raise
        if gas > MAX_TRANSACTION_GAS:
            raise TooMuchGas(f"the call needs {gas:,} gas, above the {MAX_TRANSACTION_GAS:,} of one transaction")
        return min(gas + gas // 8 + 30_000, MAX_TRANSACTION_GAS)

    def _fees(self) -> dict[str, int]:
        base_fee = self._head().base_fee
        if base_fee is None:
            return {"gasPrice": int(self._node.request("eth_gasPrice"), 16)}
        try:
            tip = int(self._node.request("eth_maxPriorityFeePerGas"), 16)
        except Refused:
            tip = max(0, int(self._node.request("eth_gasPrice"), 16) - base_fee)
        return {"maxFeePerGas": 2 * base_fee + tip, "maxPriorityFeePerGas": tip}

    def _nonce(self, address: str, tag: str) -> int:
        return int(self._node.request("eth_getTransactionCount", address, tag), 16)

    def _sign(
        self, account: LocalAccount, call: Call, gas: int, nonce: int, fees: Mapping[str, int]
    ) -> tuple[str, str]:
        """The signed transaction and its hash."""
        fields: Any = {"chainId": self.id, "nonce": nonce, "gas": gas, "value": call.value, "data": call.data, **fees}
        if call.to:
            fields["to"] = call.to
        signed = account.sign_transaction(fields)
        return to_hex(bytes(signed.raw_transaction)), to_hex(bytes(signed.hash))

    def _send(self, account: LocalAccount, call: Call) -> Receipt:
        """Sign the call once, and see that one transaction mined. Whatever is lost, it is never signed again."""
        fees = self._fees()
        price, balance = max(fees.values()), self.balance(account.address)
        # Nodes report an empty purse in many ways, one of them as a call that needs too much gas.
        _check_funds(account.address, balance, call.value + 21_000 * price)
        gas = self._estimate(account.address, call)
        _check_funds(account.address, balance, call.value + gas * price)
        nonce = self._nonce(account.address, "pending")
        raw, digest = self._sign(account, call, gas, nonce, fees)
        try:
            receipt = self._see_mined(account.address, nonce, raw, digest)
        except Unreachable as error:
            raise Unreachable(f"{error}. {_in_doubt(digest)}") from None
        return self._checked(receipt, account.address, call)

    def _see_mined(self, sender: str, nonce: int, raw: str, digest: str) -> Mapping[str, Any]:
        try:
            self._node.request("eth_sendRawTransaction", raw)
        except (Refused, TooMuchGas) as error:
            # After a lost reply the node refuses the repeat, since it has the first.
            repeat = isinstance(error, Refused) and _REPEAT.search(error.reason)
            if not repeat and not self._node.request("eth_getTransactionReceipt", digest):
                if isinstance(error, Refused) and "replacement" in error.reason:
                    raise Superseded(f"{sender} has another transaction waiting, so this one was not sent") from None
                raise
        give_up, pause, overtaken = time.monotonic() + _PATIENCE, 0.005, 0
        while not (receipt := self._node.request("eth_getTransactionReceipt", digest)):
            # The nonce can show before the receipt does, so one sighting proves nothing.
            overtaken += pause > 0.1 and self._nonce(sender, "latest") > nonce
            if overtaken > 4:
                raise Superseded(f"another transaction from {sender} took this one's place. {_in_doubt(digest)}")
            if time.monotonic() > give_up:
                raise ChainError(f"nothing was mined in {_PATIENCE // 60} minutes. {_in_doubt(digest)}")
            time.sleep(pause)
            pause = min(2 * pause, 2)
        return dict(receipt)

    def _checked(self, receipt: Mapping[str, Any], sender: str, call: Call) -> Receipt:
        block, gas = int(receipt["blockNumber"], 16), int(receipt["gasUsed"], 16)
        self._last_mined = max(self._last_mined, block)
        if int(receipt["status"], 16) != 1:
            # A receipt has no reason in it. Trying the call again finds out what changed since it was estimated.
            self._node.request("eth_call", _request(sender, call), "latest")
            raise TooMuchGas(f"transaction {receipt['transactionHash']} ran out of gas, and moved no money")
        created = receipt.get("contractAddress")
        fee = gas * int(receipt.get("effectiveGasPrice") or "0x0", 16)
        return Receipt(receipt["transactionHash"], block, gas, fee, created and checksummed(created), receipt["logs"])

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

    def _send_all(self, sends: Sequence[tuple[LocalAccount, Call]]) -> list[Receipt]:
        """On a development node, send a call with its `gas` from each of many distinct keys, in batches."""
        self._require_development()
        # Full blocks raise the base fee while the batch waits.
        fees = {name: fee if "Priority" in name else 8 * fee for name, fee in self._fees().items()}
        nonces = self._node.request_all("eth_getTransactionCount", [(key.address, "pending") for key, _ in sends])
        signed = [
            self._sign(account, call, call.gas or MAX_TRANSACTION_GAS, int(nonce, 16), fees)
            for (account, call), nonce in zip(sends, nonces, strict=True)
        ]
        # anvil copies its whole state for each block, so a block for each transaction would take quadratic time.
        automatic = self._node.request("hardhat_getAutomine")
        self._node.request("evm_setAutomine", False)
        try:
            # After a lost reply the node refuses the repeats, since it has the first ones.
            self._node.request_all("eth_sendRawTransaction", [(raw,) for raw, _ in signed], tolerate=_REPEAT)
            self._node.request("evm_mine")
        finally:
            self._node.request("evm_setAutomine", automatic)
        receipts: dict[str, Any] = {}
        give_up = time.monotonic() + _PATIENCE
        while waiting := [digest for _, digest in signed if not receipts.get(digest)]:
            if time.monotonic() > give_up:
                raise ChainError(f"the node did not mine {len(waiting):,} transactions in {_PATIENCE // 60} minutes")
            if receipts:
                self._node.request("evm_mine")
            found = self._node.request_all("eth_getTransactionReceipt", [(digest,) for digest in waiting])
            receipts.update(zip(waiting, found, strict=True))
        return [
            self._checked(receipts[digest], account.address, call)
            for (account, call), (_, digest) in zip(sends, signed, strict=True)
        ]


def _request(sender: str, call: Call) -> dict[str, str]:
    request = {"from": sender, "data": to_hex(call.data), "value": hex(call.value)}
    return {**request, "to": call.to} if call.to else request


def _check_funds(address: str, balance: int, needed: int) -> None:
    if balance < needed:
        has, needs = amount_text(balance, 18), amount_text(needed, 18)
        raise ChainError(f"{address} has too little money: {has} ETH, where this needs at least {needs} with its gas")


def _in_doubt(digest: str) -> str:
    return f"Transaction {digest} may still have gone through: look at the round before you try again"
