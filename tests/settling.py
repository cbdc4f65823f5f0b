"""Settling a round by the planner's batches, each with no more gas than was planned for it."""

from rfcoord import solve_reference
from rfcoord.chain import Phase
from rfcoord.chain.actions.development import send_all
from rfcoord.chain.actions.hints import Planner, Progress
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS

FULL = MAX_TRANSACTION_GAS * 7 // 8
# Room for a few hints.
SMALL = 50_000


def progress_of(round, settler):
    return Progress(*round.reader.view("progressOf", settler.address))


def plan(round, settler, budget):
    """By a new planner, which is all that a settler has after a crash."""
    return Planner(round.state()).batch(progress_of(round, settler), budget)


def send_batch(round, settler, batch):
    """With no more gas than was planned, so a plan that is too hopeful fails."""
    data = calldata("settle", from_hex(round.id), batch.limit, batch.hints)
    return send_all(round.chain, [(settler, Call(round.reader.coordinator, data, gas=batch.gas))])[0].gas


def is_settled(round):
    return round.reader.summary().phase is Phase.SETTLED


def settle_by_plan(round, settler, budget):
    """Each batch that it took, with the gas that it used."""
    planner, sent = Planner(round.state()), []
    while not is_settled(round):
        assert len(sent) < 200
        batch = planner.batch(progress_of(round, settler), budget)
        sent.append((batch, send_batch(round, settler, batch)))
    return sent


def gas_of(sent):
    return sum(gas for _, gas in sent)


def assert_exact(round):
    state = round.state()
    reference = solve_reference(state.scenario)
    assert (state.phase, state.total) == (Phase.SETTLED, reference.total)
    assert state.outcome.investments == reference.investments
