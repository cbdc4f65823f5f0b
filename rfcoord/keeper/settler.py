"""The keeper's work once a round has closed: settling it, and paying it out."""

from dataclasses import dataclass

from rfcoord.chain import ChainError, Phase, Plan, Round, RoundState
from rfcoord.chain.frontend import MAX_TRANSACTION_GAS, Amount
from rfcoord.core.words import counted
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget


@dataclass(slots=True)
class _Payout:
    """One pass over a round's payments, of which `failed` have failed so far, for `unpaid` in all."""

    plan: Plan
    failed: int = 0
    unpaid: int = 0


class Settler:
    """Each method sends at most one transaction, and says whether to look at the round again."""

    def __init__(self, budget: Budget, emit: events.Emit) -> None:
        self._budget, self._emit = budget, emit
        self._settling: dict[str, Plan] = {}
        self._paying: dict[str, _Payout] = {}

    def settle(self, round: Round, state: RoundState, funds: int, price: int) -> bool:
        """`funds` are the wei that may be spent, and `price` what a transaction offers for each unit of gas."""
        plan, terms = self._settling.pop(round.id, None), state.terms
        if plan is None:
            plan, gas = round.plan_settle(self._budget.address), policy.settling_gas(state)
            # Half a settlement is worth nothing, so when gas is dear it is better to wait for the price to fall.
            if gas * price > funds and terms.void_at - state.timestamp > policy.LAST_CHANCE:
                cost = gas * price if gas > MAX_TRANSACTION_GAS else sum(plan.quote(each).most for each in plan.calls())
                self._budget.afford(cost, funds, "settling")
        receipt = self._budget.send_next(round.id, plan, funds)
        if receipt is None:
            return True
        total = next((each.values["total"] for each in receipt.events if each.name == "Settled"), None)
        if total is None:
            self._settling[round.id] = plan
        amount = None if total is None else Amount(terms.asset, total * terms.unit)
        self._emit(events.Settled(round.id, receipt, amount, goal_met=(total or 0) >= terms.goal))
        return True

    def pay(self, round: Round, state: RoundState, spare: int) -> bool:
        """`spare` is the wei that may be spent."""
        if round.id not in self._paying:
            if not self._is_due(state):
                return False
            self._paying[round.id] = _Payout(round.plan_payout(self._budget.address))
        payout = self._paying[round.id]
        receipt = self._budget.send_next(round.id, payout.plan, spare)
        if receipt is None:
            self._end(state, self._paying.pop(round.id))
            return True
        logged = receipt.events
        failed = [each.values["amount"] for each in logged if each.name == "PaymentFailed"]
        payout.failed, payout.unpaid = payout.failed + len(failed), payout.unpaid + sum(failed)
        funded = Amount(state.terms.asset, sum(each.values["amount"] for each in logged if each.name == "Funded"))
        refunds = sum(each.name == "Refunded" for each in logged)
        self._emit(events.Paid(round.id, receipt, funded, refunds, void=state.phase is Phase.VOID))
        return True

    def is_finished(self, state: RoundState) -> bool:
        """Whether the round will never again need the keeper, unless the chain is reorganised."""
        ledger = self._budget.ledger(state.id)
        written_off = ledger.unpaid if ledger.payouts > len(policy.PAYOUT_PAUSES) else 0
        return state.phase.final and state.id not in self._paying and state.unpaid <= written_off

    def _is_due(self, state: RoundState) -> bool:
        """A recipient can make a payment fail at the keeper's cost, so one that has failed is seldom tried again."""
        ledger, owed = self._budget.ledger(state.id), state.unpaid
        if owed == 0 or owed > ledger.unpaid:
            return owed > 0
        pauses = policy.PAYOUT_PAUSES[ledger.payouts - 1 :]
        return bool(pauses) and state.timestamp >= ledger.paid_at + pauses[0]

    def _end(self, state: RoundState, payout: _Payout) -> None:
        ledger = self._budget.ledger(state.id)
        ledger.unpaid = payout.unpaid
        if payout.failed:
            ledger.payouts, ledger.paid_at = ledger.payouts + 1, state.timestamp
        self._budget.save(state.id)
        if payout.failed:
            again = "; the keeper will try again later" * (ledger.payouts <= len(policy.PAYOUT_PAUSES))
            failed = ChainError(
                f"{counted(payout.failed, 'payment')} failed, so {state.terms.asset.format(payout.unpaid)} "
                f"is still owed, which its owners can claim with `rfcoord withdraw`{again}"
            )
            self._emit(events.Problem(state.id, f"pay everyone (try {ledger.payouts})", failed, undone=True))
