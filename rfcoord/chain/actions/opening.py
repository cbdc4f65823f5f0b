"""Opening a round."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from rfcoord.chain.actions.choices import term
from rfcoord.chain.actions.hazards import Hazard, in_payment, in_terms
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.contract import campaign, roster
from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.terms import Terms, terms_to_abi
from rfcoord.chain.errors import ChainError, Reverted, UnknownRound
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds.genuine import require_version_2
from rfcoord.chain.rounds.reader import Reader
from rfcoord.core.errors import InputError

# 1 to 90 days, and an hour either way: for the review, and for a node whose clock is behind.
_LEAST_SECONDS = 23 * 3600
_MOST_SECONDS = 90 * 86_400 + 3600


class OpeningPending(ChainError):
    """A transaction that opens this very round is waiting to be mined."""

    code = "opening_pending"
    _sentence = "round {round} is being opened by a transaction that is waiting to be mined; wait for it"


class OpenPlan(Plan):
    """Opens the round `id`, which is a hash of the creator, the `terms` and the `salt`.

    Get one from `Coordinator.plan_open`. If `send` finds that an interrupted run opened the same round, `id` becomes
    that round's, whose deadline is as much earlier as that run was.
    """

    _once = True

    def __init__(
        self,
        chain: Chain,
        coordinator: str,
        version: int,
        creator: str,
        terms: Terms,
        since: int,
        salt: bytes | None,
        bare_goal: bool = False,
    ) -> None:
        if terms.goal or terms.title or terms.description:
            require_version_2(version, "have a goal, a title or a description", "open the round without them")
        self.terms = replace(terms, creator=parse_address(creator, "the creator"))
        # A rerun may ask for the same length of time `since` it began, and so for a later deadline.
        super().__init__(chain, creator, f"open {coordinator} {replace(terms, deadline=terms.deadline - since)!r}")
        self.salt = os.urandom(32) if salt is None else salt
        if len(self.salt) != 32:
            raise InputError(f"a salt is 32 bytes, not {len(self.salt)}")
        fields, story = terms_to_abi(terms), (terms.title.encode(), terms.description.encode())
        data, origin = campaign.opening(self.sender, fields, roster.pack(terms.roster), self.salt, terms.goal, *story)
        self.id = self._result = campaign.round_id(chain.id, coordinator, fields, origin)
        self._call = Call(coordinator, data, description=f"Open round {self.id}")
        self._coordinator, self._version, self._bare_goal = coordinator, version, bare_goal

    @cached_property
    def hazards(self) -> tuple[Hazard, ...]:
        """What looks like a mistake in the terms. Show these before sending: nothing can be changed afterwards."""
        payment = in_payment(self.chain, self._coordinator, self.terms, self.sender)
        return *payment, *in_terms(self.chain, self.terms, bare_goal=self._bare_goal)

    def _calls(self) -> Sequence[Call]:
        if self._recognise(self.id, self.chain.head().number):
            return []
        left = self.terms.deadline - self.chain.now()
        with term("deadline"):
            if not _LEAST_SECONDS <= left <= _MOST_SECONDS:
                found = f"is {left / 86_400:,.1f} days away" if left > 0 else "has passed"
                raise InputError(f"a round must run for a day or more, and for 90 at most, but its deadline {found}")
        try:
            self._quoter.quote(self._call)
        except Reverted as error:
            # The node tried the call after the transactions that wait, since no block has the round.
            raise OpeningPending(round=self.id) if error.name == "RoundExists" else error from None
        return [self._call]

    def _recognise(self, result: str, block: int) -> bool:
        try:
            Reader(self.chain, self._coordinator, result, self._version).summary(block)
        except UnknownRound:
            return False
        self.id = result
        return True

    def _mined(self, sent: Sent) -> None:
        self.id = sent.result
