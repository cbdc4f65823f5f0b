"""Revoking a signed commitment for its signer, who has no gas to do it with."""

from collections.abc import Collection

from rfcoord.chain import ChainError, Round, SignedCommitment, frontend
from rfcoord.chain.frontend import DEPLOYMENT_GAS, Cause, CauseCode, PledgeState, TooLateToRevoke, errors
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.entries import Entries
from rfcoord.keeper.funds import Funds, OverBudget
from rfcoord.keeper.ledger import Work
from rfcoord.keeper.queue import Entry, Resolution

_MOST_GAS = DEPLOYMENT_GAS * 5 // 4
"""The highest gas limit of a revocation, or of the deployment that it needs. The signer's wallet can burn any."""


class Revoker:
    def __init__(self, entries: Entries, budget: Budget, emit: events.Emit, factories: Collection[str]) -> None:
        self._entries, self._budget, self._emit, self._factories = entries, budget, emit, factories

    def revoke(self, round: Round, entry: Entry, signed: SignedCommitment, funds: Funds) -> None:
        """Send the entry's `revocation` from what is spare. Whatever it costs counts as its signer's waste."""
        spent, index, cause = self._budget.spent, None, None
        try:
            cause = self._send(round, entry, signed, funds)
        except TooLateToRevoke as error:
            index = error.values["index"]
        except (OverBudget, errors.FeeTooHigh, errors.InsufficientFunds):
            cause = Cause.of(CauseCode.KEEPER_SHORT)
        except RfcoordError as error:
            if isinstance(error, errors.Unreachable) or self._budget.has_pending:
                raise
            cause = Cause.of(CauseCode.NODE_REFUSES, refusal=error)
        resolution = Resolution(entry.id, index, cause=cause, wasted=self._budget.spent > spent)
        self._entries.resolve([entry], [resolution], round.chain.head())

    def _send(self, round: Round, entry: Entry, signed: SignedCommitment, funds: Funds) -> Cause:
        plan = frontend.plan_revoke(round, self._budget.address, signed, self._factories)
        plan, spare = plan.with_signature(str(entry.revocation)), funds.spare
        while calls := plan.calls():
            if entry.wasted >= policy.MAX_WASTED:
                return Cause.of(CauseCode.SIGNER_BARRED)
            if (cost := plan.quote(calls[0])).gas > _MOST_GAS:
                raise ChainError(f"revoking it takes {cost.gas:,} gas, above the limit of {_MOST_GAS:,}")
            funds.afford(cost.most, spare, "revoking it")
            if receipt := self._budget.send_next(round.id, plan, min(spare, 2 * cost.most), Work.REVOKING):
                spare -= receipt.fee
                is_last = calls[0].to == entry.token
                self._emit((events.Revoked if is_last else events.WalletDeployed)(round.id, receipt, entry.player))
        return frontend.CANCELLED if plan.state() == PledgeState.REVOKED else frontend.EXPIRED
