"""Matchers and goals on the shipped contract, settled by the planner and held against plain iteration."""

import json
from importlib.resources import files
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Reaction, Rounding, solve_reference
from rfcoord.chain.actions.hints import Batch
from rfcoord.chain.contract import campaign
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.reactions import is_match, is_table
from tests.nodes import close, commit_all, deploy_version_1, open_round
from tests.settling import FULL, SMALL, assert_exact, gas_of, is_settled, send_batch, settle_by_plan
from tests.strategies import scenarios

LARGEST = 2**32 - 1


@pytest.fixture(scope="module")
def settler(on_anvil):
    return on_anvil.chain.funded_account()


def _closed(coordinator, reactions, basis="total", seats=None, **terms):
    seats = None if basis == "total" else seats or len(reactions)
    round = open_round(coordinator, basis=basis, seats=seats, unit="0.000000001", **terms)
    commit_all(round, reactions)
    close(round)
    return round


def _closed_as(coordinator, scenario):
    reactions = [player.reaction for player in scenario.players]
    return _closed(
        coordinator, reactions, scenario.basis, scenario.seats, rounding=scenario.rounding, goal=scenario.goal
    )


@pytest.mark.parametrize("basis", ["total", "average", "minimum"])
@settings(max_examples=10)
@given(data=st.data(), budget=st.sampled_from([FULL, 0, SMALL]))
def test_any_round_with_matchers_and_a_goal_settles_within_its_plans(on_anvil, settler, basis, data, budget):
    top, goals = data.draw(st.sampled_from([6, 30, 400])), data.draw(st.booleans())
    scenario = data.draw(scenarios(basis, top=top, matches=True, goals=goals))
    round = _closed_as(on_anvil, scenario)
    settle_by_plan(round, settler, budget)
    assert_exact(round)
    assert round.state().total == solve_reference(scenario).total


@pytest.mark.parametrize(("rounding", "hinted"), list(product(Rounding, [True, False])))
def test_matchers_and_the_tally_pull_each_other_down(on_anvil, settler, rounding, hinted):
    random = Random(1)
    tables = [Reaction.from_table(sorted(random.choices(range(17), k=21))) for _ in range(6)]
    matchers = [Reaction.match(cap) for cap in (2, 9, 15, 300, LARGEST)]
    round = _closed(on_anvil, [*tables, *matchers, Reaction([(0, 7)])], "average", rounding=rounding)
    if hinted:
        settle_by_plan(round, settler, SMALL)
    while not is_settled(round):
        send_batch(round, settler, Batch(5, b"", FULL))
    assert_exact(round)
    commitments = round.state().commitments
    assert any(0 < each.invested < each.reaction.largest for each in commitments if is_table(each.content))
    assert {each.invested == each.deposit for each in commitments if is_match(each.content)} == {True, False}


def test_the_widest_tally_falls_under_matchers_within_its_plan(on_anvil, settler):
    diagonals = [
        Reaction.from_table([0, *(max(0, min(k + r, 15 * r, 31)) for r in range(1, 21))]) for k in range(-19, 30)
    ]
    round = _closed(on_anvil, [*diagonals, Reaction.match(LARGEST), Reaction.match(40)], "average", seats=1000)
    send_batch(round, settler, Batch(51, b"", FULL))
    assert len(settle_by_plan(round, settler, FULL)) == 1
    assert_exact(round)


@pytest.mark.parametrize("basis", ["total", "average", "minimum"])
def test_matchers_of_four_billion_take_one_call(on_anvil, settler, basis):
    round = _closed(on_anvil, [Reaction.match(LARGEST - less) for less in range(3)] + [Reaction([(0, 5)])], basis)
    [(_, gas)] = settle_by_plan(round, settler, FULL)
    assert round.state().total == (3 * LARGEST + 2 if basis == "total" else 20)
    assert gas < 120_000


def test_under_minimum_a_crowd_of_matchers_adds_one_hint_a_step(on_anvil, settler):
    ladder = Reaction([(0, 3), *((amount + 1, amount) for amount in range(4, 40))])
    round = _closed(on_anvil, [ladder, *(Reaction.match(1000 + cap) for cap in range(20))], Basis.MINIMUM)
    [(batch, _)] = settle_by_plan(round, settler, FULL)
    assert len(batch.hints) // 6 <= 2 * len(ladder.steps) + 2
    assert round.state().total == 3 * 21


def test_a_missed_goal_is_settled_as_soon_as_it_is_out_of_reach(on_anvil, settler):
    domino = [Reaction([(needs, 1)]) for needs in range(1, 41)]
    sent = {goal: settle_by_plan(_closed(on_anvil, domino, goal=goal), settler, FULL) for goal in (0, 31, 41)}
    assert [len(batch.hints) // 6 for [(batch, _)] in sent.values()] == [40, 10, 0]
    assert gas_of(sent[41]) < gas_of(sent[0]) // 2


@pytest.mark.parametrize("basis", ["total", "average", "minimum"])
def test_the_planner_settles_a_version_1_round_with_matches(on_anvil, settler, basis):
    reactions = [Reaction.match(20), Reaction.match(60), Reaction([(0, 4)]), Reaction([(0, 9), (900, 12)])]
    round = _closed(deploy_version_1(on_anvil.chain), reactions, basis)
    assert not any(is_match(each.content) for each in round.state().commitments)
    settle_by_plan(round, settler, SMALL)
    assert_exact(round)


@pytest.mark.parametrize("story", [{}, {"goal": 7}, {"title": "Dach", "description": "für alle"}])
def test_an_id_follows_from_storage_and_from_no_other_goal(on_anvil, story):
    round = open_round(on_anvil, **story)
    origin, place = campaign.Origin(*round.reader.view("originOf")), (on_anvil.chain.id, on_anvil.address)
    terms = round.reader.summary().terms
    assert from_hex(campaign.round_id(*place, terms, origin)) == from_hex(round.id)
    assert campaign.round_id(*place, terms, origin._replace(goal=origin.goal + 1)) != round.id
    assert (origin.story_hash == campaign.NO_STORY) == (not story)


def test_version_1s_abi_is_a_subset_of_version_2s():
    old, new = (
        json.loads((files("rfcoord.chain") / name).read_text()) for name in ("coordinator_v1.json", "coordinator.json")
    )
    assert [entry for entry in old["abi"] if entry not in new["abi"]] == []
    assert len(new["abi"]) > len(old["abi"])
