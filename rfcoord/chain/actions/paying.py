"""Getting money out of a round that is settled or void: pushed by anyone, or withdrawn by its owner."""

import random
from collections.abc import Sequence

from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.actions.settling import batch_budget
from rfcoord.chain.contract.abi import calldata, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import Reverted, TooMuchGas
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds.genuine import require_version_2
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState
from rfcoord.core.limits import whole

_FIRST_BATCH = 128
"""How many commitments are in the batch whose estimate sizes the others."""

_MAX_PUSH_GAS = 10_000_000
_SAMPLE = 10
"""How many refunds `can_pay_any` tries. Each is a request."""


class PayoutPlan(Plan):
    """Pushes what is owed from commitment `start` on. A payment that fails is passed over, and stays owed.

    Once `calls` has given a batch, `resume_at` is the `start` of the plan that follows it. `send` goes on by itself.
    """

    def __init__(self, reader: Reader, sender: str, start: int = 0, gas: int | None = None) -> None:
        super().__init__(reader.chain, sender, f"payout {reader.id}")
        if gas is not None:
            require_version_2(reader.version, "raise a payment's gas", "its owner can `withdraw` it with any gas")
            gas = whole(gas, "a payment's gas", _MAX_PUSH_GAS)
        self.resume_at = self._start = whole(start, "the first commitment to pay", 2**64)
        self._reader, self._gas, self._fitted = reader, gas, 0

    def _calls(self) -> Sequence[Call]:
        state = _final_state(self._reader)
        if state is None:
            return [_voiding_call(self._reader)]
        owed = [each.index for each in state.commitments[self._start :] if each.owed]
        if self._start == 0 and state.owed:  # the beneficiary is paid by the call that starts at 0
            owed.insert(0, 0)
        if not owed:
            return []
        first, left = owed[0], owed[-1] + 1 - owed[0]

        def batch(size: int) -> Call:
            self.resume_at = first + min(size, left)
            arguments = (from_hex(self._reader.id), first, self.resume_at - first)
            data = calldata("payoutWithGas", *arguments, self._gas) if self._gas else calldata("payout", *arguments)
            return Call(self._reader.coordinator, data, description="Pay out what is owed")

        if not self._fitted:
            first_batch = self._quoter.fitting(batch, min(left, _FIRST_BATCH))
            tried = self.resume_at - first
            if tried < _FIRST_BATCH:
                return [first_batch]
            self._fitted = max(tried, tried * batch_budget(self._reader) // self._quoter.quote(first_batch).gas)
        return [self._quoter.fitting(batch, min(left, self._fitted))]

    def _mined(self, sent: Sent) -> None:
        if not sent.resumed:
            self._start = self.resume_at


class WithdrawPlan(Plan):
    """Claims all that the round owes the sender, as beneficiary and as player, to the address `to`."""

    def __init__(self, reader: Reader, sender: str, to: str | None = None) -> None:
        self.to = parse_address(sender if to is None else to, "the recipient")
        super().__init__(reader.chain, sender, f"withdraw {reader.id} {self.to}")
        self._reader = reader

    def _calls(self) -> Sequence[Call]:
        state = _final_state(self._reader)
        if state is None:
            return [_voiding_call(self._reader)]
        id, own = from_hex(state.id), state.commitments_of(self.sender)
        claims = [(each.owed, calldata("withdrawRefund", id, each.index, self.to)) for each in own]
        if state.terms.beneficiary == self.sender:
            claims.insert(0, (state.owed, calldata("withdrawTotal", id, self.to)))
        return [
            Call(self._reader.coordinator, data, description=f"Withdraw {state.terms.asset.format(owed)} to {self.to}")
            for owed, data in claims
            if owed
        ]

    def _lost_race(self, error: Reverted) -> bool:
        return error.name == "NothingOwed"


def can_pay_any(reader: Reader, state: RoundState) -> bool:
    """Whether the beneficiary or one of a sample of those owed could be paid now. A paused token pays nobody.

    A push that fails does not revert, so no estimate shows it. Each owner's own withdrawal is simulated instead.
    """
    id, beneficiary, owed = (
        from_hex(state.id),
        state.terms.beneficiary,
        [each for each in state.commitments if each.owed],
    )
    claims = [(beneficiary, calldata("withdrawTotal", id, beneficiary))] if state.owed else []
    claims += [
        (each.player, calldata("withdrawRefund", id, each.index, each.player))
        for each in random.sample(owed, min(len(owed), _SAMPLE))
    ]
    for owner, data in claims:
        try:
            reader.chain.call(reader.coordinator, data, sender=owner)
        except (Reverted, TooMuchGas) as error:
            if not (isinstance(error, Reverted) and error.name == "WrongPhase"):  # no block shows it void yet
                continue
        return True
    return False


def _final_state(reader: Reader) -> RoundState | None:
    """Refuses unless the round is settled or void. None if it is void and no block says so yet, as on an idle node."""
    reader.expect(Phase.SETTLED, Phase.VOID)
    state = reader.state(logs=False)
    return state if state.phase.final else None


def _voiding_call(reader: Reader) -> Call:
    data = calldata("payout", from_hex(reader.id), 0, 0)
    return Call(reader.coordinator, data, description="Make a block that shows the round void")
