"""Settling: having the contract find the outcome, in as many batches as it takes."""

from collections.abc import Sequence
from functools import partial

from rfcoord.chain.actions.hints import Planner, Progress
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.actions.quotes import gas_ceiling
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import Reverted
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase
from rfcoord.chain.rounds.views import Summary

_LEAST_BUDGET = 100_000


class SettlePlan(Plan):
    """Picks up wherever settlement stands, so it is safe to interrupt and to race."""

    def __init__(self, reader: Reader, sender: str) -> None:
        super().__init__(reader.chain, sender, f"settle {reader.id}")
        self._reader = reader
        self._quoter.lowers_offer = True  # a settlement that may have to wait is better than a void round
        self._planned: tuple[Summary, Planner] | None = None

    def _calls(self) -> Sequence[Call]:
        reader = self._reader
        if reader.expect(Phase.SETTLE, Phase.SETTLED) is Phase.SETTLED:
            return []
        summary = reader.summary(self.chain.head().number)
        if self._planned is None or self._planned[0] != summary:
            self._planned = summary, Planner(reader.state(logs=False))
        build = partial(settle_call, reader, self._planned[1], self.sender)
        return [self._quoter.fitting(build, batch_budget(reader), _LEAST_BUDGET)]

    def _lost_race(self, error: Reverted) -> bool:
        return error.name == "BadHint" or error.values.get("phase") == Phase.SETTLED.number


def batch_budget(reader: Reader) -> int:
    """The gas that one batch aims at: short of what a transaction and a block may have, to leave room for error."""
    return gas_ceiling(reader.chain) * 7 // 8


def settle_call(reader: Reader, planner: Planner, settler: str, budget: int) -> Call:
    """The next call of `settle` for this settler, in about `budget` gas."""
    batch = planner.batch(Progress(*reader.view("progressOf", settler)), budget)
    data = calldata("settle", from_hex(reader.id), batch.limit, batch.hints)
    gas = min(batch.gas * 8 // 7, MAX_TRANSACTION_GAS)
    return Call(reader.coordinator, data, gas=gas, contested=True, description="Settle the round")
