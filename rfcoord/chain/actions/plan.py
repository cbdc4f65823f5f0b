"""What every action shares: a plan yields checked, unsigned calls, and a local key is one way to carry them out."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Reverted, Superseded, TooMuchGas
from rfcoord.chain.node import quotes
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.recorder import Recorder
from rfcoord.chain.node.records import Record
from rfcoord.chain.node.transactions import PATIENCE, Sending, has_left
from rfcoord.core.errors import InputError

_RACES = 20
"""How many transactions in a row may lose to someone else's before giving up."""
_HALVINGS = 4
"""How many batches may run out of gas once mined, each followed by one half its size."""

_log = logging.getLogger("rfcoord")


@dataclass(frozen=True, slots=True)
class Cost:
    """What one call needs: a `gas` limit and a `nonce`. Its gas costs up to `fee` at today's price, and `most` at any.

    Both are in wei, and include a rollup's data fee.
    """

    gas: int
    nonce: int
    fee: int
    most: int


class Plan(ABC):
    """One action of one `sender`, checked against the chain each time that it is asked for its next calls.

    A local key carries it out with `send`. Any other wallet sends what `calls` gives, and asks again until there are
    none. Get one from a method of `Coordinator` or `Round` whose name begins with `plan_`.
    """

    _once = False
    """Whether the action would take effect again if it were sent again."""

    def __init__(self, chain: Chain, sender: str, intent: str) -> None:
        self.chain = chain
        self.sender = parse_address(sender, "the sender")
        self.done = False
        self._recorder = Recorder(chain, self.sender, intent, once=self._once, repeats=self._repeats)
        self._quoted: tuple[Call, quotes.Quote] | None = None
        self._nonce: int | None = None
        self._signing = False
        self._max_fee: int | None = None
        self._halvings = self._size = self._cap = 0

    def calls(self) -> tuple[Call, ...]:
        """The calls to send next, in order; none if nothing is left to do. Nothing is sent.

        Raises `ChainError` if the action can't be done now, or the first call would fail or cost too much.
        """
        calls = self._checked_calls()
        if calls:
            self._prepare()
        return calls

    def quote(self, call: Call) -> Cost:
        """What a call would cost the sender. Raises `ChainError` if it would fail, or cost more than is allowed."""
        quote = self._quote(call)
        base_fee, tip = self.chain.head().base_fee, quote.fees.get("maxPriorityFeePerGas", 0)
        fee = quote.most if base_fee is None else quote.gas * (base_fee + tip) + quote.data_fee
        return Cost(quote.gas, self._next_nonce(), min(fee, quote.most), quote.most)

    def send(
        self,
        account: LocalAccount,
        *,
        confirm: Callable[[Sequence[Call]], object] | None = None,
        progress: Callable[[Receipt], object] | None = None,
        report: Callable[[list[Receipt]], object] | None = None,
    ) -> list[Receipt]:
        """Carry the action out with the sender's key, and give the receipts of its transactions.

        If an earlier run of the same action was interrupted, its transaction is followed, and not sent again.
        `confirm` gets the next calls before anything new is signed, and stops the action by raising. `progress` gets
        each receipt. `report` gets them all, and the action counts as interrupted until it returns.
        """
        receipts: list[Receipt] = []
        questions = [confirm] if confirm else []
        while receipt := self._advance(account, questions, None, PATIENCE):
            receipts.append(receipt)
            if progress:
                progress(receipt)
        if report:
            report(receipts)
        self._recorder.close()
        return receipts

    def send_next(
        self, account: LocalAccount, *, max_fee: int | None = None, patience: float = PATIENCE
    ) -> Receipt | None:
        """`send`, one transaction at a time: its receipt, or None once the action is done.

        Its gas may cost `max_fee` wei at most. After `patience` seconds without it mined, raises `ChainError`.
        """
        receipt = self._advance(account, [], max_fee, patience)
        self._recorder.close()
        return receipt

    # What each action defines.

    @abstractmethod
    def _calls(self) -> Sequence[Call]:
        """Run the action's checks, and give its next calls."""

    def _prepare(self) -> None:  # noqa: B027
        """Do what must be done before any call leaves."""

    def _improved(self, account: LocalAccount, calls: tuple[Call, ...]) -> tuple[Call, ...]:
        """The calls, or fewer that do the same with the help of a signature."""
        return calls

    def _result(self, call: Call) -> str:
        """For the call that completes an action done only once: what `_recognise` will need. It is recorded."""
        return ""

    def _recognise(self, result: str, block: int) -> bool:
        """Whether the call with this `result` had taken effect by `block`. If so, the plan takes it as its own."""
        return False

    def _mined(self, receipt: Receipt) -> None:  # noqa: B027
        """Take note of a transaction that this plan itself yielded."""

    def _survives(self, error: ChainError) -> bool:
        """Whether a call failed only because someone else's came first, so that the action can be planned anew."""
        return False

    def _repeats(self) -> bool:
        """Whether the chain shows what could be an earlier run of this action, and a second would cost money."""
        return False

    # Quoting.

    @cached_property
    def _is_contract(self) -> bool:
        return bool(self.chain.code(self.sender))

    def _checked_calls(self) -> tuple[Call, ...]:
        self._quoted = None
        calls = () if self.done else tuple(self._calls())
        if calls:
            self._quote(calls[0])
        return calls

    def _quote(self, call: Call) -> quotes.Quote:
        if self._quoted is None or self._quoted[0] != call:
            # Someone else may pay the gas of a wallet that is a contract.
            quote = quotes.quote(self.chain, self.sender, call, sponsored=not self._signing and self._is_contract)
            if self._max_fee is not None and quote.most > self._max_fee:
                cost, most = map(self.chain.coin.format, (quote.most, self._max_fee))
                raise TooMuchGas(f"at the node's prices this could cost {cost} in gas, above the {most} allowed")
            self._quoted = call, quote
        return self._quoted[1]

    def _next_nonce(self) -> int:
        """An action whose checks hold for one nonce only has fixed it."""
        return self.chain.nonce(self.sender, pending=True) if self._nonce is None else self._nonce

    def _fitting(self, build: Callable[[int], Call], size: int, least: int = 1) -> Call:
        """`build(size)`, with the size halved until the node's estimate fits a transaction and the maximum fee."""
        size, ceiling = max(least, min(size, self._cap or size)), gas_ceiling(self.chain)
        while True:
            call, last = build(size), size // 2 < least
            try:
                if self._quote(call).gas <= ceiling or last:
                    self._size = size
                    return call
            except (TooMuchGas, Reverted) as error:
                if last or not _too_large(error):
                    raise
            size //= 2

    # Carrying out with a key.

    def _advance(
        self,
        account: LocalAccount,
        questions: list[Callable[[Sequence[Call]], object]],
        max_fee: int | None,
        patience: float,
    ) -> Receipt | None:
        """See one transaction of the action mined, be it an interrupted run's or a new one."""
        if account.address != self.sender:
            raise InputError(f"this plan is for {self.sender}, and the key is that of {account.address}")
        self._signing, self._max_fee = True, max_fee
        start = partial(Sending, self.chain, account, keep=self._recorder.keep, max_fee=max_fee, patience=patience)
        lost = 0
        while not self.done:
            record, halvings = self._recorder.unfinished, self._halvings
            if record and has_left(self.chain, record):
                if receipt := self._resume(start(record)):
                    return receipt
                continue
            try:
                return self._send_new(account, start, questions)
            except ChainError as error:
                if self.done:
                    break
                # The interrupted run's transaction can turn up while this run is being checked.
                turned_up = record and self._recorder.unfinished == record and has_left(self.chain, record)
                raced = self._survives(error) or (isinstance(error, Superseded) and not self._once)
                ran_out = not self._once and halvings < self._halvings <= _HALVINGS
                lost += 1
                if lost > _RACES or not (turned_up or raced or ran_out):
                    raise
        return None

    def _resume(self, sending: Sending) -> Receipt | None:
        latest = sending.record.signed[-1]
        _log.info(f"Following {latest.hash}, which an earlier run sent: {latest.call.description}.")
        try:
            return self._concluded(sending, sending.follow)
        except (Superseded, Reverted, TooMuchGas) as error:
            if not self.done:
                _log.info(f"That came to nothing: {error}.")
            return None

    def _send_new(
        self,
        account: LocalAccount,
        start: Callable[[Record], Sending],
        questions: list[Callable[[Sequence[Call]], object]],
    ) -> Receipt | None:
        calls = self._checked_calls()
        if calls and questions:
            questions.pop()(calls)
            calls = self._checked_calls()  # a person may have taken long to answer
        if not calls:
            self.done = True
            return None
        self._prepare()
        call = self._improved(account, calls)[0]
        quote = self._quote(call)
        sending = start(self._recorder.record_for(self._next_nonce()))
        try:
            receipt = self._concluded(sending, partial(sending.send, call, quote, self._result(call)))
        except (TooMuchGas, Reverted) as error:
            if sending.settled and _too_large(error):
                self._halvings, self._cap = self._halvings + 1, max(1, self._size // 2)
            raise
        self._mined(receipt)
        return receipt

    def _concluded(self, sending: Sending, wait: Callable[[], Receipt]) -> Receipt:
        """`wait()`, and what its end means for the action. A record outlives only doubt, and success until reported."""
        try:
            receipt = wait()
        except ChainError as error:
            if isinstance(error, Superseded) and (block := sending.used_by) is not None:
                self.done = any(self._recognise(each.result, block) for each in sending.record.signed if each.result)
            if not self.done and (sending.settled or (isinstance(error, Superseded) and sending.used_by is not None)):
                self._recorder.close()
            raise
        assert sending.settled is not None
        self._recorder.unfinished = None
        if sending.settled.result:
            self.done = True
            self._adopt(sending.settled.result, receipt)
        return receipt

    def _adopt(self, result: str, receipt: Receipt) -> None:  # noqa: B027
        """Take as its own the mined call that had this `result`. It may be an earlier run's, and so differ."""


def gas_ceiling(chain: Chain) -> int:
    """The most gas that one batch may have."""
    return min(quotes.MAX_TRANSACTION_GAS, chain.head().gas_limit)


def _too_large(error: ChainError) -> bool:
    """A call that runs out of gas inside another can revert with no reason at all."""
    return isinstance(error, TooMuchGas) or (isinstance(error, Reverted) and error.name in ("NotEnoughGas", ""))
