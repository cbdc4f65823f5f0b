"""The keeper's work once a round has closed: settling it, and paying it out."""

from dataclasses import dataclass

from rfcoord.chain import ChainError, Phase, Plan, Round, RoundState, frontend
from rfcoord.chain.frontend import MAX_TRANSACTION_GAS, Amount, Clock
from rfcoord.core.words import counted
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.funds import Funds
from rfcoord.keeper.ledger import Work


class StillOwed(ChainError):
    """Payments fail, as they do while a token is paused or to an address that it blocks. The money stays owed."""

    code = "still_owed"
    _sentence = (
        "{owed} is still owed, in {payments} that can't be made now, as when the token is paused or a recipient is "
        "blocked; {then}, and its owners can claim it with `rfcoord withdraw`"
    )


@dataclass(slots=True)
class _Pass:
    """One pass over a round's payments, of which so many have `failed` so far, for `unpaid` in all."""

    plan: Plan
    failed: int = 0
    unpaid: int = 0


class Settler:
    """`settle` and `pay` each send at most one transaction, and say whether to look at the round again."""

    def __init__(self, budget: Budget, emit: events.Emit, clock: Clock) -> None:
        self._budget, self._emit, self._clock = budget, emit, clock
        self._settling: dict[str, Plan] = {}
        self._paying: dict[str, _Pass] = {}
        self._retries: dict[str, tuple[int, float]] = {}
        """For each round whose payments fail: how often that was found in a row, and when to find out again."""

    def settle(self, round: Round, state: RoundState, funds: Funds) -> bool:
        plan, terms = self._settling.pop(round.id, None), state.terms
        if plan is None:
            plan, gas = round.plan_settle(self._budget.address), policy.settling_gas(state)
            cost = gas * funds.price
            # Half a settlement is worth nothing, so when gas is dear it is better to wait for the price to fall.
            if cost > funds.available and terms.void_at - state.timestamp > policy.LAST_CHANCE:
                cost = cost if gas > MAX_TRANSACTION_GAS else sum(plan.quote(each).most for each in plan.calls())
                funds.afford(cost, funds.available, "settling")
        receipt = self._budget.send_next(round.id, plan, funds.available, Work.SETTLING)
        if receipt is None:
            return True
        total = next((each.values["total"] for each in receipt.events if each.name == "Settled"), None)
        if total is None:
            self._settling[round.id] = plan
        amount = None if total is None else Amount(terms.asset, total * terms.unit)
        self._emit(events.Settled(round.id, receipt, amount, goal_met=(total or 0) >= terms.goal))
        return True

    def should_pay(self, state: RoundState) -> bool:
        """Whether the round is in need of `pay` now."""
        is_time = self._clock.monotonic() >= self._retries.get(state.id, (0, 0))[1]
        return state.id in self._paying or (state.phase.final and is_time and state.unpaid > 0)

    def retry_now(self) -> None:
        """Find out at the next look whether the payments that failed still would."""
        self._retries.clear()

    def pay(self, round: Round, state: RoundState, funds: Funds) -> bool:
        """Gas is spent only if the node shows that someone would be paid."""
        if round.id not in self._paying:
            if not (self._may_pay(state) and frontend.can_pay_any(round, state)):
                tries = self._retries.get(round.id, (0, 0))[0] + 1
                self._retries[round.id] = tries, self._clock.monotonic() + policy.pause_after(tries)
                return self._note_unpayable(state)
            self._paying[round.id] = _Pass(round.plan_payout(self._budget.address))
        payout, most = self._paying[round.id], self._budget.available(round.id) - funds.settling
        receipt = self._budget.send_next(round.id, payout.plan, most, Work.PAYING)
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

    def still_owed(self, state: RoundState) -> StillOwed | None:
        """What the round owes that `pay` has found that it can't pay, if anything."""
        if state.id not in self._retries or not state.unpaid:
            return None
        count = bool(state.owed) + sum(bool(each.owed) for each in state.commitments)
        then = "the keeper has stopped trying" if self._has_given_up(state) else "the keeper will try again"
        return StillOwed(owed=Amount(state.terms.asset, state.unpaid), payments=counted(count, "payment"), then=then)

    def is_finished(self, state: RoundState) -> bool:
        """Whether the round owes nothing, but for payments that have been tried and have failed."""
        if state.id in self._paying or not policy.is_over(state):
            return False
        return state.unpaid <= self._budget.ledgers[state.id].unpaid

    def _has_given_up(self, state: RoundState) -> bool:
        return self._budget.ledgers[state.id].payouts > len(policy.PAYOUT_PAUSES)

    def _may_pay(self, state: RoundState) -> bool:
        """A recipient can pass a simulation and then fail at the keeper's cost, so passes that fail are few."""
        ledger = self._budget.ledgers[state.id]
        if state.unpaid > ledger.unpaid:
            return True
        if self._has_given_up(state):
            return False
        return state.timestamp >= ledger.paid_at + policy.PAYOUT_PAUSES[ledger.payouts - 1]

    def _note_unpayable(self, state: RoundState) -> bool:
        """If only refunds are left, which fail, the round is finished, whoever paid the rest. True if that is news."""
        ledger = self._budget.ledgers[state.id]
        if is_news := not state.owed and state.unpaid > ledger.unpaid:
            ledger.unpaid = state.unpaid
            self._budget.ledgers.save(state.id)
        return is_news

    def _end(self, state: RoundState, payout: _Pass) -> None:
        ledger = self._budget.ledgers[state.id]
        ledger.unpaid = payout.unpaid
        if payout.failed:
            ledger.payouts, ledger.paid_at = ledger.payouts + 1, state.timestamp
        self._budget.ledgers.save(state.id)
