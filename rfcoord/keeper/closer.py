"""The keeper's work once a round has closed: settling it, and paying it out."""

from dataclasses import dataclass

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.node.quotes import MAX_TRANSACTION_GAS
from rfcoord.keeper import policy
from rfcoord.keeper.journal import Journal, counted, mined_in
from rfcoord.keeper.purse import Purse


@dataclass(slots=True)
class _Payout:
    """One pass over a round's payments, of which `failed` have failed so far, for `unpaid` in all."""

    plan: Plan
    failed: int = 0
    unpaid: int = 0


class Closer:
    """Each method sends at most one transaction, and says whether to look at the round again."""

    def __init__(self, purse: Purse, journal: Journal) -> None:
        self._purse, self._journal = purse, journal
        self._settling: dict[str, Plan] = {}
        self._paying: dict[str, _Payout] = {}

    def settle(self, round: Round, state: RoundState, funds: int, price: int) -> bool:
        """`funds` are the wei that may be spent, and `price` what a transaction offers for each unit of gas."""
        plan, terms = self._settling.pop(round.id, None), state.terms
        if plan is None:
            plan, gas = round.plan_settle(self._purse.address), policy.settling_gas(state)
            # Half a settlement is worth nothing, so when gas is dear it is better to wait for the price to fall.
            if gas * price > funds and terms.void_at - round.chain.now() > policy.LAST_CHANCE:
                cost = gas * price if gas > MAX_TRANSACTION_GAS else sum(plan.quote(each).most for each in plan.calls())
                self._purse.afford(cost, funds, "settling")
        receipt = self._purse.send_next(round.id, plan, funds)
        if receipt is None:
            return True
        total = next((each.values["total"] for each in receipt.events if each.name == "Settled"), None)
        if total is None:
            self._settling[round.id] = plan
            self._journal.did(round.id, f"did part of the settling {mined_in(receipt)}")
        else:
            outcome = "short of its goal" if total < terms.goal else f"at {terms.asset.format(total * terms.unit)}"
            self._journal.did(round.id, f"settled {outcome} {mined_in(receipt)}", settled=1)
        return True

    def pay(self, round: Round, state: RoundState, spare: int) -> bool:
        """`spare` is the wei that may be spent."""
        if round.id not in self._paying:
            if not self._is_due(round, state):
                return False
            self._paying[round.id] = _Payout(round.plan_payout(self._purse.address))
        payout = self._paying[round.id]
        receipt = self._purse.send_next(round.id, payout.plan, spare)
        if receipt is None:
            self._end(round, self._paying.pop(round.id))
            return True
        events, asset = receipt.events, state.terms.asset
        failed = [each.values["amount"] for each in events if each.name == "PaymentFailed"]
        payout.failed, payout.unpaid = payout.failed + len(failed), payout.unpaid + sum(failed)
        funded = sum(each.values["amount"] for each in events if each.name == "Funded")
        refunds = sum(each.name == "Refunded" for each in events)
        paid = [f"{asset.format(funded)} to the beneficiary"] * bool(funded) + [counted(refunds, "refund")] * bool(
            refunds
        )
        done = (
            f"paid {' and '.join(paid) or 'nobody'}" if state.phase.final else "made a block that shows the round void"
        )
        why = " of the void round" * (state.phase is Phase.VOID)
        self._journal.did(round.id, f"{done}{why} {mined_in(receipt)}", paid=bool(funded) + refunds)
        return True

    def is_finished(self, state: RoundState) -> bool:
        """Whether the round will never again need the keeper, unless the chain is reorganised."""
        ledger = self._purse.ledger(state.id)
        written_off = ledger.unpaid if ledger.payouts > len(policy.PAYOUT_PAUSES) else 0
        return state.phase.final and state.id not in self._paying and _owed(state) <= written_off

    def _is_due(self, round: Round, state: RoundState) -> bool:
        """A recipient can make a payment fail at the keeper's cost, so one that has failed is seldom tried again."""
        if not state.phase.final:  # it is void, and no block says so yet
            return bool(state.commitments)
        ledger, owed = self._purse.ledger(round.id), _owed(state)
        if owed == 0 or owed > ledger.unpaid:
            return owed > 0
        pauses = policy.PAYOUT_PAUSES[ledger.payouts - 1 :]
        return bool(pauses) and round.chain.now() >= ledger.paid_at + pauses[0]

    def _end(self, round: Round, payout: _Payout) -> None:
        ledger = self._purse.ledger(round.id)
        ledger.unpaid = payout.unpaid
        if payout.failed:
            ledger.payouts, ledger.paid_at = ledger.payouts + 1, round.chain.now()
        self._purse.save(round.id)
        if payout.failed:
            owed = round.reader.stored_terms.asset.format(payout.unpaid)
            again = "; the keeper will try again later" * (ledger.payouts <= len(policy.PAYOUT_PAUSES))
            self._journal.failed(
                round.id,
                f"payout {ledger.payouts}",
                f"{counted(payout.failed, 'payment')} failed, so {owed} "
                f"is still owed, which its owners can claim with `rfcoord withdraw`{again}",
            )


def _owed(state: RoundState) -> int:
    return state.owed + sum(each.owed for each in state.commitments)
