"""The keeper's key: what it may still spend, and the one place where it spends.

The key has one nonce at a time, and settling will need it. So any other transaction that can't get mined is cancelled.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Asset, Chain, Plan, Receipt, RoundState, frontend
from rfcoord.chain.frontend import Cancelled, errors
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.files.amounts import parse_in_asset
from rfcoord.keeper import events, policy
from rfcoord.keeper.funds import Funds, Spending
from rfcoord.keeper.ledger import Ledgers, Work

_CANCELLING_SHARE = 8
"""A cancellation may cost one part in so many of the funds. If it costs more, they would not cover settling either."""
_BRIEFLY = 3
"""Seconds to wait again for a transaction that has had its time, which is enough to raise its fee or cancel it."""


class Budget:
    """A key that pays only gas. With a `limit`, it spends no more wei than that on the rounds that are not finished."""

    def __init__(self, chain: Chain, account: LocalAccount, limit: int | None, folder: Path, emit: events.Emit) -> None:
        self.address: str = account.address
        self.ledgers = Ledgers(chain, self.address, folder, emit, has_budget=limit is not None)
        self.finished: Collection[str] = ()
        """The rounds whose spending no longer counts, but against further spending on themselves."""
        self.is_stuck = False
        """Whether a transaction of the key's has had its time and still waits, so that no other can be sent."""
        self._chain, self._account, self._limit, self._emit = chain, account, limit, emit
        self._clock = frontend.clock_of(chain)
        self._is_nonce_held = False
        self._passed_over: set[tuple[str, int]] = set()

    @property
    def has_pending(self) -> bool:
        """Whether `clear_pending` is known to be needed before anything else is sent."""
        return bool(self._busy()) or self.is_stuck or self._is_nonce_held

    @property
    def spent(self) -> int:
        """The wei that this key has spent on all its rounds, over all runs."""
        return sum(each.spent for each in self.ledgers.values())

    @property
    def last_block(self) -> int:
        """The block of the key's last transaction."""
        return max((each.block for each in self.ledgers.values()), default=0)

    def available(self, round: str) -> int:
        """The wei that may still be spent on this round."""
        return self._within_limit(self._chain.balance(self.address), round)

    def funds(self, states: Collection[RoundState], *, reveals: bool) -> Funds:
        """What there is now, and what rounds in these `states` could yet cost, perhaps with their `reveals`."""
        fees, balance = frontend.offered_fees(self._chain), self._chain.balance(self.address)
        price = max(1, *fees.values())
        return Funds(
            address=self.address,
            coin=self._chain.coin,
            balance=balance,
            available=self._within_limit(balance, None),
            spending=list(self._spending()),
            price=price,
            current_price=max(1, frontend.current_price(fees)),
            states=states,
            settling=price * sum(map(policy.settling_gas, states)),
            finishing=price * sum(policy.finishing_gas(state, reveals=reveals) for state in states),
        )

    def send_next(self, round: str, plan: Plan, most: int, work: Work) -> Receipt | None:
        """The plan's next transaction, at a cost of `most` wei or less, or None if the plan is done."""
        ledger, balance = self.ledgers[round], self._chain.balance(self.address)
        available = self._within_limit(balance, round)
        ledger.work, ledger.balance, ledger.reserve = work, balance, max(0, available - most)
        self.ledgers.save(round)
        cancel_fee = 0 if work is Work.SETTLING else available // _CANCELLING_SHARE
        try:
            with self._noting_doubt():
                receipt = plan.send_next(
                    self._account, max_fee=max(1, most), patience=policy.PATIENCE, cancel_fee=cancel_fee
                )
        except errors.InDoubt:  # `clear_pending` counts it, and nothing else is sent before that
            raise
        except RfcoordError as error:
            self._is_nonce_held = frontend.is_nonce_held(error)
            self._count(round, Work.FAILING)
            raise
        if receipt:
            ledger.block = receipt.block
        self._count(round, work, receipt.fee if receipt else 0)
        return receipt

    def clear_pending(self, round: str | None, over: Collection[str]) -> bool:
        """See all that this key sent earlier mined or dead, and count its cost. True if there was any such.

        What no ledger knows of is cancelled at the cost of this `round`, and a settlement only if its round is `over`.
        Raises `ChainError` while a transaction waits.
        """
        failure = None
        try:
            with self._noting_doubt():
                payer = next(iter(self._busy()), round or next(iter(self.ledgers)))
                has_waited = self._follow(payer, is_over=payer in over)
        except Cancelled as error:
            self._emit(events.Problem(None, "cancelled", error))
            has_waited, failure = True, Work.FAILING
        self.is_stuck = self._is_nonce_held = False
        for each in (busy := self._busy()):
            self._count(each, failure or self.ledgers[each].work)
        return has_waited or bool(busy)

    def wait_for(self, sender: str) -> bool:
        """Give a transaction that `sender` has waiting its time, once, since it may do what this keeper is about to.

        True if there was one to wait for.
        """
        if (nonce := self._waiting_nonce(sender)) is None or (sender, nonce) in self._passed_over:
            return False
        waiting = RfcoordError(f"waiting for a transaction of {sender} to be mined")
        self._emit(events.Problem(None, f"{sender} {nonce}", waiting))
        give_up = self._clock.monotonic() + policy.PATIENCE
        while self._clock.monotonic() < give_up and self._chain.nonce(sender) <= nonce:
            self._clock.sleep(1)
        self._passed_over.add((sender, nonce))
        return True

    def _busy(self) -> list[str]:
        """The rounds for which a transaction may be on its way."""
        return [round for round, each in self.ledgers.items() if each.balance is not None]

    def _follow(self, round: str, *, is_over: bool) -> bool:
        """Follow what is on record, and then whatever else waits, at the cost of this `round`."""
        ledger, balance = self.ledgers[round], self._chain.balance(self.address)
        available = self._within_limit(balance, round)
        cancel_fee, patience = available // _CANCELLING_SHARE, _BRIEFLY if self.is_stuck else policy.PATIENCE
        has_waited = frontend.follow_all(
            self._chain,
            self._account,
            max_fee=max(1, cancel_fee if ledger.balance is None else available - ledger.reserve),
            cancel_fee=0 if ledger.work is Work.SETTLING and not is_over else cancel_fee,
            patience=patience,
        )
        if (nonce := self._waiting_nonce(self.address)) is not None:
            self.wait_for(self.address)
        elif self._is_nonce_held and not has_waited:
            nonce = self._chain.nonce(self.address)
        else:
            return has_waited
        if self._chain.nonce(self.address) == nonce:
            self.is_stuck, ledger.balance = True, ledger.balance or balance
            self.ledgers.save(round)
            frontend.cancel_unrecorded(self._chain, self._account, nonce, cancel_fee=cancel_fee, patience=patience)
        return True

    def _waiting_nonce(self, sender: str) -> int | None:
        pending, mined = self._chain.nonce(sender, pending=True), self._chain.nonce(sender)
        return mined if pending > mined else None

    @contextmanager
    def _noting_doubt(self) -> Iterator[None]:
        try:
            yield
        except errors.InDoubt:
            self.is_stuck = True
            raise

    def _within_limit(self, balance: int, round: str | None) -> int:
        if self._limit is None:
            return balance
        spent = sum(each.spent for id, each in self.ledgers.items() if id == round or id not in self.finished)
        return max(0, min(balance, self._limit - spent))

    def _spending(self) -> Iterator[Spending]:
        for round, each in self.ledgers.items():
            if round not in self.finished:
                parts = [*each.spent_on.items(), ("earlier work", each.spent - sum(each.spent_on.values()))]
                yield from (Spending(wei, work, round) for work, wei in parts if wei > 0)

    def _count(self, round: str, work: Work | None, fee: int = 0) -> None:
        """The fall in the balance includes transactions that failed. The `fee` is the least, in case of a top-up."""
        ledger = self.ledgers[round]
        cost = max(fee, (ledger.balance or 0) - self._chain.balance(self.address))
        ledger.spent += cost
        if work and cost:
            ledger.spent_on[work] = ledger.spent_on.get(work, 0) + cost
        ledger.work, ledger.balance, ledger.reserve = None, None, 0
        self.ledgers.save(round)


def parse_budget(text: str, coin: Asset, what: str) -> int:
    """The wei in a budget such as "0.05 ETH". An error calls it `what`."""
    with located(what):
        if (wei := int(parse_in_asset(text, coin.symbol) * 10**coin.decimals)) <= 0:
            raise InputError("it must be more than 0")
    return wei
