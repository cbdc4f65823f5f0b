"""Settling with no hints, with bad ones, and with the planner's, on the shipped contract."""

import os
from datetime import timedelta
from itertools import count
from random import Random
from struct import pack

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Promise, Promises, Reaction, solve_reference
from rfcoord.chain import Reverted
from rfcoord.chain.actions import settling
from rfcoord.chain.actions.hints import Batch
from scripts.benchmarks.gas import hostile, workloads
from scripts.benchmarks.gas.stage import Stage
from scripts.benchmarks.gas.workloads import scenario_of
from tests.nodes import close, move_to, open_round
from tests.settling import FULL, SMALL, assert_exact, gas_of, is_settled, plan, progress_of, send_batch, settle_by_plan
from tests.strategies import scenarios


def _undercutting(floor):
    """From 24 down to `floor`, two less than the reading."""
    return Reaction([(0, floor), *((amount + 2, amount) for amount in range(floor + 1, 25))])


def _in_a_ring(seat):
    ladder = (Promise(amount, players={f"p{(seat + 1) % 3}": amount + 1}) for amount in range(3, 12))
    return Promises([Promise(seat + 1), *ladder])


# Each falls a long way, a little at a time, and stops above 0. Between them they have every encoding.
_TABLE, _STEP = Reaction.from_table([1, 1, 2, 3]), Reaction([(2, 3)])
_STAIRS = Reaction((amount, amount) for amount in range(2, 31))
ROUNDS = {
    "total": scenario_of([_undercutting(3), Reaction([(0, 1)]), Reaction([(900, 7)]), _STAIRS], "total"),
    "average": scenario_of([*map(_undercutting, (3, 4, 5, 6, 7, 8)), Reaction.match(20), _STEP, _TABLE], "average"),
    "minimum": scenario_of([*map(_undercutting, (3, 4)), Reaction([(0, 20)]), Reaction.match(20)], "minimum"),
    "named": scenario_of(map(_in_a_ring, range(3)), "named"),
}
on_each_basis = pytest.mark.parametrize("basis", ROUNDS)


@pytest.fixture(scope="module")
def stage(on_anvil):
    return Stage(on_anvil.chain, os.urandom(8).hex(), on_anvil)


@on_each_basis
@pytest.mark.parametrize("limit", [3, 10_000])
def test_with_no_hints_repeated_calls_reach_the_outcome(stage, basis, limit):
    round, _ = stage.prepare(ROUNDS[basis])
    calls_made = len(stage.settle_unhinted(round, limit))
    assert_exact(round)
    assert round.state().total > 0
    assert calls_made > 5 if limit == 3 else calls_made == 1


def _bad_hints(honest, stale, commitments):
    hints = [honest[start : start + 6] for start in range(0, len(honest), 6)]
    random = Random(1)
    yield from map(b"".join, [hints[::-1], hints[1::2], hints[-1:], hints[:1] * 9, hints[:2] + hints[1:]])
    yield from (stale, stale, honest[:-1], pack(">IH", commitments, 0), pack(">IH", 0, 2**16 - 1), random.randbytes(60))
    for length in (1, 1, 2, 2, 3, 8):
        yield b"".join(pack(">IH", random.randrange(commitments), random.randrange(12)) for _ in range(length))


@on_each_basis
def test_wrong_stale_and_hostile_hints_change_only_their_senders_bill(stage, basis):
    (round, _), (twin, _) = stage.prepare(ROUNDS[basis]), stage.prepare(ROUNDS[basis])
    settler, meddler = stage.keys(2)
    honest = plan(round, meddler, FULL).hints or _whole_walk(round)
    for each in twin, round:
        while progress_of(each, settler).untallied:
            send_batch(each, settler, Batch(1, b"", FULL))
        send_batch(each, settler, Batch(0, honest[:12], FULL))
    undisturbed = settle_by_plan(twin, settler, SMALL)

    def what_must_not_change():
        progress = progress_of(round, settler)
        balances = stage.chain.node.balances([settler.address, stage.coordinator.address, round.terms.beneficiary])
        return round.state().commitments, progress.walked, progress.last_rank, balances

    before, purse, bound = (
        what_must_not_change(),
        stage.chain.balance(meddler.address),
        progress_of(round, settler).bound,
    )
    outcome = solve_reference(round.state().scenario)
    least = sorted(outcome.investments)[1] if basis == "minimum" else outcome.total
    answers = set()
    for hints in _bad_hints(honest, honest[:12], len(outcome.investments)):
        try:
            send_batch(round, meddler, Batch(0, hints, FULL))
            answers.add("taken")
        except Reverted as error:
            answers.add(error.name)
        assert not is_settled(round)
        assert least <= progress_of(round, settler).bound <= bound
        bound = progress_of(round, settler).bound
    assert answers == {"taken", "BadHint"}
    assert what_must_not_change() == before
    assert stage.chain.balance(meddler.address) < purse

    # A lower bound can turn the settler's walk into a sweep, whose cursor is one more slot to write.
    assert gas_of(settle_by_plan(round, settler, SMALL)) <= gas_of(undisturbed) + 22_100
    assert_exact(round)


def _whole_walk(round):
    """As ICoordinator.sol defines it."""
    state = round.state()
    ranked = [
        (threshold * state.scenario.divisor + amount, each.index, step)
        for each in state.commitments
        if len(each.content) != 11
        for step, (threshold, amount) in enumerate(
            [(each.reaction.largest,) * 2] if len(each.content) == 4 else each.reaction.steps
        )
    ]
    return b"".join(pack(">IH", index, step) for _, index, step in sorted(ranked, reverse=True))


def test_a_walk_that_leaves_out_a_step_proves_nothing_and_is_begun_again(stage):
    round, _ = stage.prepare(workloads.domino(12, Random(1)))
    walk = _whole_walk(round)
    send_batch(round, stage.organiser, Batch(0, walk[:6] + walk[12:], FULL))
    assert (progress_of(round, stage.organiser).walked, is_settled(round)) == (11, False)
    assert [batch.hints for batch, _ in settle_by_plan(round, stage.organiser, FULL)] == [walk]
    assert_exact(round)


@pytest.mark.parametrize("basis", Basis)
@settings(max_examples=5)
@given(data=st.data(), budget=st.sampled_from([FULL, 0, SMALL]))
def test_any_round_settles_within_its_plans(stage, basis, data, budget):
    round, _ = stage.prepare(data.draw(scenarios(basis, top=data.draw(st.sampled_from([6, 40])))))
    settle_by_plan(round, stage.organiser, budget)
    assert_exact(round)


@on_each_basis
def test_two_settlers_race_with_plans_that_have_gone_stale(stage, basis):
    round, _ = stage.prepare(ROUNDS[basis])
    settlers, random = stage.keys(2), Random(1)
    for turn in count():
        plans = [(settler, plan(round, settler, random.choice([0, SMALL]))) for settler in settlers]
        for settler, batch in random.sample(plans, 2):
            if not is_settled(round):
                send_batch(round, settler, batch)
        if is_settled(round):
            break
        assert turn < 100
    assert turn > 2
    assert_exact(round)


@on_each_basis
def test_a_settler_who_is_interrupted_after_every_call_repeats_no_work(stage, basis, monkeypatch):
    def interrupt(receipt):
        # A run first reports again the transaction at which the last one was interrupted.
        if receipt not in receipts:
            receipts.append(receipt)
            raise KeyboardInterrupt

    monkeypatch.setattr(settling, "batch_budget", lambda _: 2 * SMALL)
    (round, _), (twin, _) = stage.prepare(ROUNDS[basis]), stage.prepare(ROUNDS[basis])
    receipts = []
    while not is_settled(round):
        with pytest.raises(KeyboardInterrupt):
            round.settle(stage.organiser, progress=interrupt)
    assert len(receipts) == len(twin.settle(stage.organiser)) > 1
    assert_exact(round)


@pytest.mark.parametrize(
    ("scenario", "budget"),
    [
        pytest.param(workloads.domino(500, Random(1)), 1_000_000, id="single steps"),
        pytest.param(hostile.total(120, steps=8), 1_000_000, id="total"),
        pytest.param(hostile.average(120, steps=8), 7_000_000, id="average"),
        pytest.param(hostile.minimum(120, steps=8), 1_000_000, id="minimum"),
    ],
)
def test_a_hostile_crowd_pays_more_than_the_settler_whose_calls_keep_to_their_budget(stage, scenario, budget):
    round, bill = stage.prepare_as_crowd(scenario)
    sent = settle_by_plan(round, stage.organiser, budget)
    assert len(sent) > 1
    assert budget // 2 < max(gas for _, gas in sent) <= max(batch.gas for batch, _ in sent) <= budget
    assert gas_of(sent) < sum(bill.commit)
    assert_exact(round)


@pytest.mark.parametrize("conditions", [0, 31])
def test_the_dearest_promises_keep_to_their_budget(stage, conditions):
    round, _ = stage.prepare(hostile.named(conditions, promises=8))
    sent = settle_by_plan(round, stage.organiser, 3_000_000)
    assert 2_000_000 < max(gas for _, gas in sent) <= max(batch.gas for batch, _ in sent) <= 3_000_000
    assert_exact(round)


def test_a_tally_too_long_for_one_call(stage):
    tables = workloads.tables(400, Random(1))
    round, _ = stage.prepare_as_crowd(scenario_of((each.reaction for each in tables.players), "average", deposit=20))
    assert len(settle_by_plan(round, stage.organiser, 1_500_000)) == 3
    assert_exact(round)


def test_long_reactions_that_fall_fast_are_swept_and_not_walked(stage):
    scenario = workloads.long_steps(4, Random(1))
    (round, _), (twin, _) = stage.prepare(scenario), stage.prepare(scenario)
    walking = send_batch(twin, stage.organiser, Batch(0, _whole_walk(twin), FULL))
    [(batch, sweeping)] = settle_by_plan(round, stage.organiser, FULL)
    assert (batch.hints, round.state().total) == (b"", twin.state().total)
    assert 4 * sweeping < walking


def test_a_newcomer_does_not_repeat_a_walk_that_is_nearly_done(stage):
    round, _ = stage.prepare_as_crowd(hostile.total(2, steps=64))
    send_batch(round, stage.organiser, Batch(0, _whole_walk(round)[:-12], FULL))
    [(batch, _)] = settle_by_plan(round, *stage.keys(1), FULL)
    assert batch.hints == b""
    assert_exact(round)


def test_a_sweep_fits_its_plan_wherever_someone_moves_the_cursor(stage):
    long = Reaction((threshold, threshold + 1) for threshold in range(255))
    round, _ = stage.prepare_as_crowd(scenario_of([Reaction()] * 60 + [long] * 12, "total"))
    settler, meddler = stage.keys(2)
    batch = plan(round, settler, 400_000)
    send_batch(round, meddler, Batch(60, b"", FULL))
    assert send_batch(round, settler, batch) > 150_000
    settle_by_plan(round, settler, 400_000)
    assert_exact(round)


@pytest.mark.parametrize("terms", [{}, {"basis": "average", "seats": 40}, {"basis": "minimum", "seats": 2}])
def test_a_round_that_nobody_joined(stage, terms):
    close(round := open_round(stage.coordinator, **terms))
    assert len(settle_by_plan(round, stage.organiser, 0)) == 1
    assert_exact(round)


@pytest.mark.parametrize("terms", [{}, {"basis": "average", "seats": 3}, {"basis": "minimum", "seats": 3}])
def test_a_commitment_that_stays_sealed(stage, terms):
    round = open_round(stage.coordinator, reveal_window=timedelta(days=1), **terms)
    keys = stage.keys(3)
    for key, reaction in zip(keys, [_undercutting(3), _TABLE, Reaction([(0, 9)])], strict=True):
        round.commit(key, reaction)
    close(round)
    for key in keys[:2]:
        round.reveal(key)
    move_to(stage.chain, round.terms.reveals_end)
    settle_by_plan(round, stage.organiser, 0)
    assert round.state().total > 0
    assert_exact(round)
