"""What a call would cost, whether its sender can pay, and how large a batch may be."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property

from rfcoord.chain.contract import abi
from rfcoord.chain.contract.call import Call, call_request
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.errors import (
    ChainError,
    FeeTooHigh,
    InsufficientFunds,
    InsufficientGasMoney,
    Refused,
    Reverted,
    TooMuchGas,
)
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS, Quote, current_price, data_fee, offered_fees
from rfcoord.chain.node.responses import Block

# An older block can't be the cause of these errors, for a call that the latest block allows.
_NEVER_STALE = ("AlreadyCommitted", "AlreadyRevealed", "NothingOwed", "RoundExists", "BadDeadline", "NotEnoughGas")
# Arbitrum's contracts see a new block number about as often as Ethereum makes a block, and at times less often.
_PARENT_BLOCK_PATIENCE = 5
_HALVINGS = 4
"""How many batches may run out of gas once mined, each followed by one half its size."""


class Quoter:
    """Quotes the calls of one `sender`. Set `has_key` if it signs here, and `max_fee` (wei) for a lower limit."""

    def __init__(self, chain: Chain, sender: str) -> None:
        self._chain, self._sender = chain, sender
        self.has_key = False
        self.max_fee: int | None = None
        self.lowers_offer = False
        """Whether a call that would pass `max_fee` leaves less room for the base fee to rise, and is not refused."""
        self.halvings = self._size = self._largest = 0
        self._last: tuple[Call, Quote] | None = None

    @property
    def is_sponsored(self) -> bool:
        """Whether the sender is a contract, such as a Safe, whose gas someone else pays."""
        return not self.has_key and self._has_code

    def forget(self) -> None:
        """The chain may have changed since the last quote."""
        self._last = None

    def quote(self, call: Call) -> Quote:
        """Refuses a call that would fail, that the sender can't afford, or that could cost more than is allowed."""
        if self._last is None or self._last[0] != call:
            self._last = call, self._quote(call)
        return self._last[1]

    def fitting(self, build: Callable[[int], Call], size: int, least: int = 1) -> Call:
        """`build(size)`, with the size halved until the node's estimate fits a transaction and the maximum fee."""
        size, ceiling = max(least, min(size, self._largest or size)), gas_ceiling(self._chain)
        while True:
            call, last = build(size), size // 2 < least
            try:
                if self.quote(call).gas <= ceiling or last:
                    self._size = size
                    return call
            except (TooMuchGas, Reverted) as error:
                if last or not is_too_large(error):
                    raise
            size //= 2

    def halve(self) -> bool:
        """The last batch ran out of gas once mined, so keep the next to half its size. False if it is time to stop."""
        self.halvings, self._largest = self.halvings + 1, max(1, self._size // 2)
        return self.halvings <= _HALVINGS

    @cached_property
    def _has_code(self) -> bool:
        return bool(self._chain.code(self._sender))

    def _quote(self, call: Call) -> Quote:
        chain, fees = self._chain, offered_fees(self._chain)
        price, balance = max(fees.values()), chain.balance(self._sender)
        # Nodes report an empty account in many ways, one of them as a call that needs too much gas.
        self._check_funds(balance, call.value, 21_000 * price + data_fee(chain, call, 21_000))
        gas = estimate(chain, self._sender, call)
        on_top = data_fee(chain, call, gas)
        if self.lowers_offer and self.max_fee and current_price(fees) <= (self.max_fee - on_top) // gas < price:
            fees["maxFeePerGas"] = price = (self.max_fee - on_top) // gas
        most = gas * price + on_top
        for limit in (None if chain.node.is_development else chain.max_fee, self.max_fee):
            if limit is not None and most > limit:
                kinds = "gas and data fees" if on_top else "gas"
                raise FeeTooHigh(cost=Amount(chain.coin, most), fees=kinds, most=Amount(chain.coin, limit))
        self._check_funds(balance, call.value, most)
        return Quote(gas, fees, most, on_top)

    def _check_funds(self, balance: int, value: int, fee: int) -> None:
        coin, needed = self._chain.coin, value if self.is_sponsored else value + fee
        if balance < needed:
            kind = InsufficientFunds if self.is_sponsored else InsufficientGasMoney
            raise kind(address=self._sender, has=Amount(coin, balance), needs=Amount(coin, needed))


def gas_ceiling(chain: Chain) -> int:
    """The most gas that one batch may have."""
    return min(MAX_TRANSACTION_GAS, chain.head().gas_limit)


def is_too_large(error: ChainError) -> bool:
    """A call that runs out of gas inside another can revert with no reason at all."""
    return isinstance(error, TooMuchGas) or (isinstance(error, Reverted) and error.name in ("NotEnoughGas", ""))


def estimate(chain: Chain, sender: str, call: Call) -> int:
    """A gas limit for the call: the node's estimate and a margin. Raises if the call would fail."""
    head = chain.head()
    try:
        gas = _next_block_estimate(chain, sender, call, head)
    except Reverted as error:
        # An idle node may simulate in its last block for ever. The transaction will be in a later one.
        if error.name == "SameBlock" and call.gas:
            return call.gas
        raise
    if gas > max(head.gas_limit, MAX_TRANSACTION_GAS):
        raise TooMuchGas(f"the call needs {gas:,} gas, above the {head.gas_limit:,} of a whole block")
    # Only an estimate above the cap shows that the chain takes a limit above it.
    most = MAX_TRANSACTION_GAS if gas <= MAX_TRANSACTION_GAS else head.gas_limit
    least = call.gas if call.gas and call.contested else 0
    return max(gas, min(max(gas + gas // 8 + 30_000, least), most, head.gas_limit))


def _next_block_estimate(chain: Chain, sender: str, call: Call, head: Block) -> int:
    """The node's estimate. A revert is believed once the latest block bears it out, or the node can't be behind."""
    request = call_request(sender, call)
    try:
        return _node_estimate(chain, request)
    except Reverted as error:
        failure = error
    slow = failure.name == "SameBlock" and head.l1_number is not None
    for _ in chain.node.while_behind(_PARENT_BLOCK_PATIENCE if slow else 1):
        if failure.name != "SameBlock" and not _may_be_stale(chain, call, request, failure):
            break
        try:
            return _node_estimate(chain, request)
        except Reverted as error:
            failure = error
    raise failure


def _node_estimate(chain: Chain, request: Mapping[str, str]) -> int:
    if gas := chain.node.optional("eth_estimateGas", request, "pending"):
        return int(gas, 16)
    try:
        return int(chain.node.request("eth_estimateGas", request), 16)
    except Refused as error:
        # The node's words may be new. If the call does not revert, and the node estimates an empty one, it is too big.
        with suppress(Refused):
            chain.node.request("eth_call", request, "latest", insist=False)
        chain.node.request("eth_estimateGas", {"from": request["from"], "to": abi.ZERO_ADDRESS, "data": "0x"})
        raise TooMuchGas(f"the node will not estimate this call, which may be too large: {error.reason}") from None


def _may_be_stale(chain: Chain, call: Call, request: Mapping[str, str], error: Reverted) -> bool:
    """Whether the estimate may have failed on an older block than the latest. Raises if the call fails there too."""
    if error.name in _NEVER_STALE:
        return False
    head = chain.head().number
    if error.name == "WrongPhase":
        # Phases only move on, and each call that has one names its round first.
        round = abi.returned("roundOf", chain.call(call.to, abi.calldata("roundOf", call.data[4:36]), head))
        return bool(error.values["phase"] < round[1])
    try:
        chain.node.at(head, lambda tag: chain.node.request("eth_call", request, tag))
    except Reverted as there:
        # On an idle node the last block may be in an earlier phase, or the block of the last commitment.
        if there.name in ("WrongPhase", "SameBlock", "") or (there.name, there.values) == (error.name, error.values):
            return False
        raise
    except TooMuchGas:
        return False
    return True
