"""A chain as a program holds it: reading from it and, on a development node, making up money and moving the clock."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Self

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.errors import ChainError, Refused, Reverted, TooMuchGas
from rfcoord.chain.node import networks
from rfcoord.chain.node import retries as policies
from rfcoord.chain.node.fallback import FallbackProvider
from rfcoord.chain.node.node import Node
from rfcoord.chain.node.provider import Provider, RemoteProvider
from rfcoord.chain.node.responses import Block, Mined
from rfcoord.chain.node.retries import Clock, RetryPolicy
from rfcoord.core.scenario import positive_decimal

if TYPE_CHECKING:
    from web3 import Web3


class Chain:
    """An EVM chain. Make one with `connect`, `from_web3` or `in_memory`.

    Each reader raises `ChainError` if the node fails.
    """

    def __init__(
        self,
        node: Provider,
        *,
        development: bool = False,
        max_fee: int = 10**18,
        patient: bool = True,
        retries: RetryPolicy | None = None,
    ) -> None:
        self.node = Node(node, retries or _usual_retries(patient), patient)
        """How the rest of rfcoord reaches the node. It is not part of what a release keeps."""
        self.node.is_development = development
        self._max_fee = max_fee

    @classmethod
    def connect(
        cls,
        url: str,
        *,
        timeout: float = 20,
        max_fee: Decimal | str = "1",
        patient: bool = True,
        fallbacks: Sequence[str] = (),
        clock: Clock | None = None,
    ) -> Self:
        """The chain behind a JSON-RPC endpoint. A request that takes over `timeout` seconds is tried again.

        `url` is `http(s)://…`, `ws(s)://…` or `localhost:PORT`; anything else raises `InputError`. The node sets the
        price of gas, so no transaction is signed whose fees could pass `max_fee`, in the chain's coin. A chain that is
        not `patient` gives up on a failing node in seconds, as a server must while a person waits. The nodes at
        `fallbacks` are used while the first fails. Every wait goes by the `clock`, which has the functions `time`,
        `monotonic` and `sleep` of the module `time`.
        """
        retries, timeout = _usual_retries(patient), timeout if patient else min(timeout, 10)
        retries = replace(retries, clock=clock or retries.clock)
        node = (
            FallbackProvider([url, *fallbacks], timeout, retries)
            if fallbacks
            else RemoteProvider(url, timeout, retries)
        )
        return cls(node, max_fee=_in_wei(max_fee), patient=patient, retries=retries)

    @classmethod
    def from_web3(cls, w3: "Web3", *, max_fee: Decimal | str = "1") -> Self:
        """The chain behind your own `Web3`: over HTTP, IPC or `EthereumTesterProvider`. `max_fee` is as in `connect`.

        Requests pass through its middleware one at a time, and its provider decides what is tried again. Raises
        `InputError` for an `AsyncWeb3`.
        """
        from rfcoord.chain.node.web3_bridge import provider_of

        provider = provider_of(w3)
        chain = cls(provider, development=provider.in_process, max_fee=_in_wei(max_fee))
        chain.node.in_process, chain.web3 = provider.in_process, w3
        # A development node is never behind. If it loses a block, a test has reverted it, and waiting would not help.
        with suppress(ChainError):
            require_development(chain)
            chain.node.retries = policies.IN_PROCESS
        return chain

    @classmethod
    def in_memory(cls) -> Self:
        """A new development chain in this process, with a real EVM."""
        from rfcoord.chain.node.memory import MemoryProvider

        chain = cls(MemoryProvider(), development=True, retries=policies.IN_PROCESS)
        chain.node.in_process = True
        return chain

    @cached_property
    def web3(self) -> "Web3":
        """A `Web3` on this chain: the one given to `from_web3`, or else one over rfcoord's own connection.

        The chain in memory has ten unlocked accounts with money, in `web3.eth.accounts`.
        """
        from rfcoord.chain.node.web3_bridge import web3_of

        return web3_of(self.node)

    @cached_property
    def id(self) -> int:
        """The chain's id, as in EIP-155."""
        return int(self.node.request("eth_chainId"), 16)

    @property
    def name(self) -> str:
        """What people call the chain, such as "Base", or else "chain 12345"."""
        return networks.names(self.id)[0]

    @cached_property
    def coin(self) -> Asset:
        """The chain's own money, which pays for gas: ETH, POL, BNB and so on, or "native coins" if it is not known."""
        return Asset(None, networks.names(self.id)[1], 18)

    @property
    def max_fee(self) -> int:
        """The most that one transaction's fees may come to, in wei."""
        return self._max_fee

    def head(self) -> Block:
        """The latest block. A node is waited for until it has every transaction that `receipt` has shown mined."""
        return self.node.head()

    def block(self, number: int) -> Block | None:
        """The block with this number, or None if the node has none."""
        return self.node.at(number, self.node.block)

    def now(self) -> int:
        """The chain's clock, as a timestamp. On an idle node, the last block alone would be behind."""
        return self.node.time_after(self.head())

    def balance(self, address: str, block: int | None = None) -> int:
        """How much of the chain's coin an address has, in wei, at the latest block or at the one numbered `block`."""
        return self.node.balances([address], block)[0]

    def nonce(self, address: str, *, pending: bool = False, block: int | None = None) -> int:
        """How many of an address's transactions are mined, by the latest block or by the one numbered `block`.

        With `pending`, those that wait are counted too, on a node that knows of them.
        """
        mined = int(self.node.at(block, lambda tag: self.node.request("eth_getTransactionCount", address, tag)), 16)
        if not pending:
            return mined
        return max(
            mined, int(self.node.optional("eth_getTransactionCount", address, "pending", needed=True) or "0", 16)
        )

    def code(self, address: str) -> bytes:
        """The code at an address, which is empty unless it is a contract's."""
        return self.codes([address])[0]

    def codes(self, addresses: Sequence[str]) -> list[bytes]:
        """`code` for each address, in few requests."""
        found = self.node.at(None, lambda tag: self.node.request_all("eth_getCode", [(it, tag) for it in addresses]))
        return [from_hex(code) for code in found]

    def call(self, to: str | None, data: bytes, block: int | None = None, *, sender: str | None = None) -> bytes:
        """What the contract `to` returns for `data` from `sender`, at the latest block or the one numbered `block`.

        Nothing is sent. Raises `Reverted` if the contract refuses.
        """
        request = {"to": to, "data": to_hex(data)} | ({"from": sender} if sender else {})
        return from_hex(self.node.at(block, lambda tag: self.node.request("eth_call", request, tag)))

    def call_all(self, calls: Sequence[tuple[str, bytes]], block: int | None = None) -> list[bytes | None]:
        """`call` for each `(to, data)`, in few requests. A call that reverts or runs out of gas gives None."""
        wanted = [{"to": to, "data": to_hex(data)} for to, data in calls]
        failing = (Reverted, TooMuchGas)
        found = self.node.at(
            block, lambda tag: self.node.request_all("eth_call", [(it, tag) for it in wanted], failing)
        )
        return [None if each is None else from_hex(each) for each in found]

    def receipt(self, digest: str) -> Mined | None:
        """What became of the transaction with this hash, or None until it is mined. Later reads show its effects."""
        return self.node.receipt(digest)

    def funded_account(self, wei: int = 100 * 10**18) -> LocalAccount:
        """A new key that holds `wei`. Only on a development chain."""
        account: LocalAccount = Account.create()
        self.fund({account.address: wei})
        return account

    def fund(self, balances: Mapping[str, int]) -> None:
        """Set each address's balance to so many wei, and mine a block. Only on a development chain."""
        require_development(self)
        self.node.request_all("hardhat_setBalance", [(address, hex(wei)) for address, wei in balances.items()])
        self.node.request("evm_mine")

    def advance(self, by: timedelta) -> None:
        """Move the clock on, and mine a block. Only on a development chain."""
        require_development(self)
        self.node.request("evm_setNextBlockTimestamp", self.now() + max(1, int(by.total_seconds())))
        self.node.request("evm_mine")


def is_development(chain: Chain) -> bool:
    """Whether the node is anvil or Hardhat, with a chain id of its own."""
    node = chain.node
    if not node.is_development and chain.id not in networks.PUBLIC:
        with suppress(Refused):
            client = str(node.request("web3_clientVersion")).lower()
            return client.startswith(("anvil", "hardhat")) and bool(node.request("hardhat_metadata"))
    return node.is_development


def require_development(chain: Chain) -> None:
    """Refuse, having only read, unless it `is_development`. From then on, its money is taken to be made up."""
    chain.node.is_development = is_development(chain)
    if not chain.node.is_development:
        raise ChainError(
            "this makes up money and moves the clock, so it needs a development node (anvil or Hardhat, "
            "and not under a public chain's id); this node is not one, and nothing was sent"
        )


def _in_wei(max_fee: Decimal | str) -> int:
    return int(positive_decimal(max_fee, "the maximum fee") * 10**18)


def _usual_retries(patient: bool) -> RetryPolicy:
    return policies.PATIENT if patient else policies.QUICK
