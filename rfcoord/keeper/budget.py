"""The keeper's key: what it may still spend, and the one place where it spends."""

import time
from collections.abc import Iterable
from pathlib import Path

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Chain, ChainError, Plan, Receipt
from rfcoord.chain.frontend import Amount, errors, follow_all, offered_fees
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.keeper import ledger
from rfcoord.keeper.events import Emit, Problem
from rfcoord.keeper.ledger import Ledger

PATIENCE = 300
"""Seconds to wait for a transaction to be mined, before looking at everything afresh."""


class OverBudget(ChainError):
    """The keeper's work could cost more than its balance or its budget has left."""

    code = "over_budget"
    _sentence = "{work} could cost {needs}, and the keeper can spare {has}; fund {address} or raise the budget"


class Budget:
    """A key that pays only gas, of which `budget` wei in all if there is one. Its ledgers are in `folder`."""

    def __init__(self, chain: Chain, account: LocalAccount, budget: int | None, folder: Path, emit: Emit) -> None:
        self.address: str = account.address
        self._chain, self._account, self._budget, self._folder, self._emit = chain, account, budget, folder, emit
        self._ledgers: dict[str, Ledger] = {}
        self._unsaved: set[str] = set()
        self._stuck: set[tuple[str, int]] = set()

    def open(self, rounds: Iterable[str]) -> None:
        """Read the ledgers of these rounds, which a keeper with the same key may have written meanwhile."""
        for round in rounds:
            if round in self._unsaved:
                self.save(round)
            else:
                self._ledgers[round] = ledger.load(self._path(round))

    def ledger(self, round: str) -> Ledger:
        return self._ledgers[round]

    def save(self, round: str) -> None:
        """A full disk must not make a round void, so a ledger that can't be saved is kept in memory."""
        try:
            ledger.save(self._path(round), self._ledgers[round])
            self._unsaved.discard(round)
        except InputError as error:
            self._unsaved.add(round)
            forgets = InputError(f"{error}; if the keeper stops, it will forget what it has spent")
            self._emit(Problem(None, "ledger", forgets))

    def recover(self) -> None:
        """See what this key sent earlier mined or dead, and count its cost. Refuses a node that has not got so far."""
        if (block := max((each.block for each in self._ledgers.values()), default=0)) > self._chain.head().number:
            raise errors.NodeBehind(block=block)
        reserve = max((each.reserve for each in self._ledgers.values()), default=0)
        follow_all(self._chain, self._account, max_fee=max(1, self.funds() - reserve), patience=PATIENCE)
        self.wait_for(self.address)  # one that could not be recorded
        for round, each in self._ledgers.items():
            if each.balance is not None:
                self._count(round, fee=0)

    def wait_for(self, sender: str) -> None:
        """Let a transaction that `sender` has waiting be mined, since it may do what this keeper is about to."""
        give_up = time.monotonic() + PATIENCE
        while self._chain.nonce(sender, pending=True) > (nonce := self._chain.nonce(sender)):
            if (sender, nonce) in self._stuck or time.monotonic() > give_up:
                self._stuck.add((sender, nonce))
                return
            waiting = RfcoordError(f"waiting for a transaction of {sender} to be mined")
            self._emit(Problem(None, f"{sender} {nonce}", waiting))
            time.sleep(1)

    @property
    def spent(self) -> int:
        """The wei that this key has spent on the rounds, over all runs."""
        return sum(each.spent for each in self._ledgers.values())

    def funds(self) -> int:
        """The wei that may still be spent: the key's balance, or what is left of the budget if that is less."""
        balance = self._chain.balance(self.address)
        if self._budget is None:
            return balance
        return max(0, min(balance, self._budget - self.spent))

    def price(self) -> int:
        """The wei that a transaction would offer for each unit of gas. It allows for the base fee to double."""
        return max(offered_fees(self._chain).values())

    def afford(self, cost: int, spare: int, work: str) -> None:
        """Refuse `work` that could cost more wei than are `spare`."""
        if cost > spare:
            raise self.shortage(cost, spare, work)

    def shortage(self, cost: int, spare: int, work: str) -> OverBudget:
        needs, has = (Amount(self._chain.coin, each).roughly() for each in (cost, max(0, spare)))
        return OverBudget(work=work, needs=needs, has=has, address=self.address)

    def send_next(self, round: str, plan: Plan, most: int) -> Receipt | None:
        """The plan's next transaction, at a cost of `most` wei or less, or None if the plan is done."""
        entry = self._ledgers[round]
        entry.balance, entry.reserve = self._chain.balance(self.address), max(0, self.funds() - most)
        self.save(round)
        try:
            receipt = plan.send_next(self._account, max_fee=max(1, most), patience=PATIENCE)
        except ChainError as error:
            # If it may be on its way, `recover` counts it, and nothing else is sent before that.
            if not isinstance(error, errors.InDoubt):
                self._count(round, fee=0)
            raise
        if receipt:
            entry.block = receipt.block
        self._count(round, receipt.fee if receipt else 0)
        return receipt

    @property
    def is_busy(self) -> bool:
        """Whether a transaction may be on its way."""
        return any(each.balance is not None for each in self._ledgers.values())

    def _count(self, round: str, fee: int) -> None:
        """The fall in the balance includes transactions that failed. The `fee` is the least, in case of a top-up."""
        entry = self._ledgers[round]
        entry.spent += max(fee, (entry.balance or 0) - self._chain.balance(self.address))
        entry.balance, entry.reserve = None, 0
        self.save(round)

    def _path(self, round: str) -> Path:
        return self._folder / f"keeper-{self.address}-{round}.json"
