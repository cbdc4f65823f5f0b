"""What every action shares: a plan yields checked, unsigned calls, and a local key is one way to carry them out."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions.quotes import Quoter, is_too_large
from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Reverted, Superseded, TooMuchGas
from rfcoord.chain.formats import records
from rfcoord.chain.node.accounts import Account, address_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.transactions import PATIENCE, Sender, Sent
from rfcoord.core.errors import InputError

_RACES = 20
"""How many transactions in a row may lose to someone else's before giving up."""

_Question = Callable[[Sequence[Call]], object]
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
        self._intent, self._quoter = intent, Quoter(chain, self.sender)
        self._sender: Sender | None = None
        # `_calls` may set these three.
        self._nonce: int | None = None
        """The only nonce for which the action's checks hold."""
        self._result = ""
        """If the last call completes an action that is done only once: what `_recognise` will need. It is recorded."""
        self._may_repeat = False
        """Whether the chain shows what could be an earlier run of this action, and a second would cost money."""

    def calls(self) -> tuple[Call, ...]:
        """The calls to send next, in order; none if nothing is left to do. Nothing is sent.

        Raises `ChainError` if the action can't be done now, or the first call would fail or cost too much.
        """
        calls = self._checked_calls()
        return self._prepare(calls, None) if calls else ()

    def quote(self, call: Call) -> Cost:
        """What a call would cost the sender. Raises `ChainError` if it would fail, or cost more than is allowed."""
        quote = self._quoter.quote(call)
        base_fee, tip = self.chain.head().base_fee, quote.fees.get("maxPriorityFeePerGas", 0)
        fee = quote.most if base_fee is None else quote.gas * (base_fee + tip) + quote.data_fee
        return Cost(quote.gas, self._next_nonce(), min(fee, quote.most), quote.most)

    def send(
        self,
        account: Account,
        *,
        confirm: Callable[[Sequence[Call]], object] | None = None,
        progress: Callable[[Receipt], object] | None = None,
        report: Callable[[list[Receipt]], object] | None = None,
    ) -> list[Receipt]:
        """Carry the action out with the sender's key or unlocked address, and give the receipts of its transactions.

        If an earlier run of the same action was interrupted, its transaction is followed, and not sent again.
        `confirm` gets the next calls before anything new is signed, and stops the action by raising. `progress` gets
        each receipt. `report` gets them all, and the action counts as interrupted until it returns.
        """
        sender, receipts = self._sender_for(account, None, PATIENCE), list[Receipt]()
        questions = [confirm] if confirm else []
        while receipt := self._advance(sender, account, questions):
            receipts.append(receipt)
            if progress:
                progress(receipt)
        if report:
            report(receipts)
        sender.close()
        return receipts

    def send_next(
        self, account: Account, *, max_fee: int | None = None, patience: float = PATIENCE, cancel_fee: int = 0
    ) -> Receipt | None:
        """`send`, one transaction at a time: its receipt, or None once the action is done.

        Its gas may cost `max_fee` wei at most. After `patience` seconds without it mined, raises `ChainError`. So
        it does if the transaction could not get mined and was cancelled, which may cost up to `cancel_fee` wei.
        """
        sender = self._sender_for(account, max_fee, patience)
        sender.cancel_fee = cancel_fee
        receipt = self._advance(sender, account, [])
        sender.close()
        return receipt

    # What each action defines.

    @abstractmethod
    def _calls(self) -> Sequence[Call]:
        """Run the action's checks, and give its next calls."""

    def _prepare(self, calls: tuple[Call, ...], account: LocalAccount | None) -> tuple[Call, ...]:
        """Do what must be done before any call leaves. With the key at hand, fewer calls may do the same."""
        return calls

    def _mined(self, sent: Sent) -> None:  # noqa: B027
        """Take note of a transaction of this action."""

    def _recognise(self, result: str, block: int) -> bool:
        """Whether the call with this `result` had taken effect by `block`. If so, the plan takes it as its own."""
        return False

    def _lost_race(self, error: Reverted) -> bool:
        """Whether a call failed only because someone else's came first, so that the action can be planned anew."""
        return False

    # The same for every action.

    def _checked_calls(self) -> tuple[Call, ...]:
        self._quoter.forget()
        calls = () if self.done else tuple(self._calls())
        if calls:
            self._quoter.quote(calls[0])
        return calls

    def _next_nonce(self) -> int:
        return self.chain.nonce(self.sender, pending=True) if self._nonce is None else self._nonce

    def _sender_for(self, account: Account, max_fee: int | None, patience: float) -> Sender:
        if address_of(account) != self.sender:
            raise InputError(f"this plan is for {self.sender}, and the key is that of {address_of(account)}")
        if self._sender is None:
            # A chain in this process ends with the program, so nothing on it can be followed later.
            path = None if self.chain.node.in_process else records.path_of(self.chain.id, self.sender, self._intent)
            self._sender = Sender(self.chain, account, path, once=self._once)
        self._sender.max_fee, self._sender.patience = max_fee, patience
        self._quoter.max_fee, self._quoter.has_key = max_fee, True
        return self._sender

    def _advance(self, sender: Sender, account: Account, questions: list[_Question]) -> Receipt | None:
        """See one transaction of the action mined, be it an interrupted run's or a new one."""
        lost = 0
        while not self.done:
            earlier, sender.failed = sender.unfinished, False
            if earlier and sender.is_under_way():
                latest = earlier.signed[-1]
                _log.info(f"Following {latest.hash}, which an earlier run sent: {latest.call.description}.")
                try:
                    return self._conclude(sender, sender.follow)
                except (Superseded, Reverted, TooMuchGas) as error:
                    if not self.done:
                        _log.info(f"That came to nothing: {error}.")
                    continue
            try:
                return self._send_new(sender, account, questions)
            except ChainError as error:
                lost += 1
                # The interrupted run's transaction can turn up while this run is being checked.
                turned_up = not self.done and sender.unfinished == earlier and sender.is_under_way()
                if not self.done and (lost > _RACES or not (turned_up or self._can_replan(sender, error))):
                    raise
        return None

    def _can_replan(self, sender: Sender, error: ChainError) -> bool:
        if isinstance(error, Reverted) and self._lost_race(error):
            return True
        if self._once:
            return False
        return isinstance(error, Superseded) or (sender.failed and is_too_large(error) and self._quoter.halve())

    def _send_new(self, sender: Sender, account: Account, questions: list[_Question]) -> Receipt | None:
        calls = self._checked_calls()
        if calls and questions:
            questions.pop()(calls)
            calls = self._checked_calls()  # a person may have taken long to answer
        if not calls:
            self.done = True
            return None
        call, *later = self._prepare(calls, None if isinstance(account, str) else account)
        send = partial(sender.send, call, self._quoter.quote(call), self._next_nonce(), "" if later else self._result)
        return self._conclude(sender, partial(send, may_repeat=self._may_repeat))

    def _conclude(self, sender: Sender, wait: Callable[[], Sent]) -> Receipt:
        """`wait()`, and what its end means for the action. A record outlives only doubt, and success until reported."""
        try:
            sent = wait()
        except Superseded as error:
            results = [each.result for each in sender.unfinished.signed if each.result] if sender.unfinished else []
            self.done = any(self._recognise(result, error.values["block"]) for result in results)
            if not self.done:
                sender.close()
            raise
        except ChainError:
            if sender.failed:
                sender.close()
            raise
        self.done = bool(sent.result)
        self._mined(sent)
        return sent.receipt
