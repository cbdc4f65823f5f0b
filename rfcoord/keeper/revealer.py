"""Revealing sealed commitments, with the secrets that their signers have handed in."""

from rfcoord.chain import Reverted, Round, Secret
from rfcoord.chain.frontend import Cause, CauseCode
from rfcoord.core.errors import InputError
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.entries import Entries
from rfcoord.keeper.funds import Funds
from rfcoord.keeper.ledger import Work
from rfcoord.keeper.queue import Kind, Resolution


class Revealer:
    def __init__(self, entries: Entries, budget: Budget, emit: events.Emit) -> None:
        self._entries, self._budget, self._emit = entries, budget, emit

    def reveal(self, round: Round, funds: Funds) -> bool:
        """Deal with one secret, from what settling does not need. False if none waits."""
        entries = self._entries
        entry = next(iter(entries.to_try(round.id, Kind.REVEAL, 1)), None)
        if entry is None:
            return False
        head, receipt = entries.head_after([entry]), None
        try:
            secret = Secret.from_json(entry.document)
            plan = round.plan_reveal(self._budget.address, secret)
            if calls := plan.calls():
                spare = funds.beyond_settling - policy.settling_each([secret.reaction]) * funds.price
                funds.afford(plan.quote(calls[0]).most, spare, "the next reveal")
                receipt = self._budget.send_next(round.id, plan, spare, Work.REVEALING)
        except (InputError, Reverted) as error:
            # Nothing that stops a reveal can pass, but a node may lag.
            code = CauseCode.NODE_REFUSES if entry.tries + 1 < policy.TRIES else CauseCode.INVALID
            entries.resolve([entry], [Resolution(entry.id, cause=Cause.of(code, refusal=error))], head)
            return True
        if receipt:
            index = next(each.values["index"] for each in receipt.events if each.name == "Revealed")
            self._emit(events.Revealed(round.id, receipt, index))
            entries.resolve([entry], [Resolution(entry.id, index, receipt.transaction)], entries.block_of(receipt))
        else:
            own = round.snapshot(logs=False).commitments_of(secret.player)
            index = next((each.index for each in own if each.content == secret.reaction), None)
            entries.resolve([entry], [Resolution(entry.id, index)], round.chain.head())
        return True
