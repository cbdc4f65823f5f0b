import ast
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Player, Reaction, Scenario, solve, solve_reference
from rfcoord.core import recheck as module
from rfcoord.core.recheck import PLAIN, SELECTIVE, recheck
from scripts.benchmarks.hard_rounds import HARD_ROUNDS
from tests.strategies import scenarios


@pytest.mark.parametrize("basis", Basis)
@settings(max_examples=200)
@given(data=st.data())
def test_selective_iteration_equals_plain_iteration(basis, data):
    top, matches, goals = data.draw(st.tuples(st.sampled_from([3, 8, 600]), st.booleans(), st.booleans()))
    players = 3 if basis is Basis.NAMED else 7
    scenario = data.draw(scenarios(basis, players=players, top=top, steps=6, matches=matches, goals=goals))
    assert recheck(scenario, budget=0)[0] == solve_reference(scenario)


@pytest.mark.parametrize("name", HARD_ROUNDS)
def test_the_benchmarks_rounds_are_hard_and_all_three_methods_agree_on_them(name):
    scenario = HARD_ROUNDS[name](12, 6)
    assert recheck(scenario, budget=12 * 22) == (solve_reference(scenario), SELECTIVE)
    assert recheck(scenario) == (solve(scenario), PLAIN)


def test_progress_rises_through_both_methods_to_its_bound():
    scenario = Scenario(Player(f"p{n}", Reaction([(n + 1, 1)])) for n in range(25_000))
    reports = []
    outcome, method = recheck(scenario, lambda *report: reports.append(report), budget=60_000)
    done = [done for done, _ in reports]
    assert (outcome.total, method) == (0, SELECTIVE)
    assert done == sorted(done)
    assert done[0] < 60_000 < done[-2] < done[-1]
    assert {most for _, most in reports} == {done[-1]}


def test_it_shares_no_code_with_the_fast_solver():
    nodes = ast.walk(ast.parse(Path(module.__file__).read_text()))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and "rfcoord" in node.module}
    assert imported == {f"rfcoord.core.{name}" for name in ("errors", "reactions", "reference", "scenario")}
