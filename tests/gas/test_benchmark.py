"""The benchmark measures what it says, and can fail."""

import os
from dataclasses import replace
from random import Random

import pytest

from rfcoord import Outcome, solve
from rfcoord.core.explainers.minimum_round import MinimumRound
from rfcoord.core.explainers.sum_round import SumRound
from scripts.benchmarks import bench_gas
from scripts.benchmarks.gas import baselines, hostile, sections, workloads
from scripts.benchmarks.gas.page import Report
from scripts.benchmarks.gas.plot import save_plot
from scripts.benchmarks.gas.stage import Bill, Stage, WrongOutcome
from scripts.benchmarks.gas.usdc import escrow, play_signed

CHEAP = Bill(1, 100_000, [50_000], [], [2_000], [15_000])


@pytest.fixture(scope="module")
def stage(on_anvil):
    return Stage(on_anvil.chain, os.urandom(8).hex(), on_anvil)


def _bills():
    return {name: {players: [CHEAP] for players in sections.SEEDS} for name in workloads.TARGETED}


@pytest.mark.parametrize(
    ("name", "players", "change", "misses"),
    [
        ("tables", 1_000, {"commit": [58_000], "settle": [5_000], "payout": [17_000]}, []),
        ("tables", 1_000, {"commit": [58_001]}, ["tables: Commit, median is 58,001, above 58,000"]),
        ("pledges", 1_000, {"settle": [5_001]}, ["pledges: Settle, per player is 5,001, above 5,000"]),
        ("domino", 1_000, {"settle": [8_000]}, []),
        ("domino", 1_000, {"settle": [8_001]}, ["domino: Settle, per player is 8,001, above 8,000"]),
        ("cascade", 1_000, {"payout": [17_001]}, ["cascade: Payout, per player is 17,001, above 17,000"]),
        ("cascade", 1_000, {"extra": [13_001]}, ["cascade: Whole life is 80,001, above 80,000"]),
        ("domino", 10_000, {"settle": [22_001]}, ["domino: Whole life, at 10,000 players is 87,001, above 87,000"]),
        (
            "tables",
            10,
            {"payout": [2**24 + 1]},
            ["tables: Largest transaction, at any size is 16,777,217, above 16,777,216"],
        ),
    ],
)
def test_one_seed_that_misses_a_target_fails_the_run(monkeypatch, capsys, name, players, change, misses):
    bills = _bills()
    bills[name][players].append(replace(CHEAP, **change))
    monkeypatch.setitem(bench_gas.SECTIONS, "scale", lambda report, _: sections.targets(report, bills))
    monkeypatch.setattr("sys.argv", ["bench_gas", "scale", "--print-only"])
    assert bench_gas.main() == (1 if misses else 0)
    assert capsys.readouterr().err.splitlines() == [f"FAILED: {miss}" for miss in misses]


def test_an_outcome_that_is_not_the_solvers_is_refused(stage, monkeypatch):
    for module in "stage", "baselines":
        monkeypatch.setattr(f"scripts.benchmarks.gas.{module}.solve", lambda scenario: Outcome(scenario, (0, 1, 0)))
    for play in Stage.play, baselines.textbook:
        with pytest.raises(WrongOutcome, match="investments"):
            play(stage, workloads.domino(3, Random(1)))


@pytest.mark.parametrize("name", workloads.TARGETED)
def test_the_textbook_coordinator_finds_the_outcome_for_more_gas(stage, name):
    scenario = workloads.TARGETED[name](10, Random(1))
    textbook = baselines.textbook(stage, scenario)
    assert textbook.lifetime > stage.play(scenario).lifetime


@pytest.mark.parametrize("met", [True, False])
def test_a_campaigns_goal_is_as_its_name_says(met):
    outcome = solve(workloads.campaign(100, Random(1), met=met))
    assert (outcome.goal_met, all(outcome.refunds)) == (met, not met)


@pytest.mark.usefixtures("usdc")
def test_a_batch_of_100_signed_commitments_meets_its_targets_though_all_are_refunded(stage):
    report, bill = Report(None), play_signed(stage, workloads.campaign(100, Random(1), met=False))
    sections.signed_targets(report, "signed", bill)
    assert (len(bill.commit), report.misses) == (1, [])
    sections.signed_targets(report, "signed", replace(bill, commit=[8_500_001], settle=[2_500_000], payout=[]))
    assert report.misses == [
        "signed: Commit, per player is 85,001, above 85,000",
        "signed: Whole life is 110,001, above 110,000",
    ]


@pytest.mark.usefixtures("usdc")
@pytest.mark.parametrize(("signed", "met"), [(True, False), (False, True)])
def test_the_plain_usdc_escrow_makes_the_same_payments(stage, signed, met):
    """It raises `WrongOutcome` unless every balance is as the solver says."""
    bill = escrow(stage, workloads.campaign(6, Random(1), met=met), signed=signed)
    assert (len(bill.extra), len(bill.commit), len(bill.payout)) == ((0, 1, 1) if signed else (6, 6, 2))


def test_a_crowd_that_burns_its_refunds_is_passed_over(stage):
    bill = stage.finish(*stage.prepare_as_crowd(hostile.refunds(3), burns=True), refundable=False)
    assert bill.each(bill.payout) > 100_000


@pytest.mark.parametrize(
    ("rounds", "scenario", "sweeps"),
    [
        (SumRound, workloads.domino(50, Random(1)), 50),
        (SumRound, hostile.total(5, steps=10), 50),
        (SumRound, hostile.one_slot(51), 50),
        # The last steps go with the tables, and under `minimum` with the first player to reach 0.
        (SumRound, hostile.average(40, steps=10), 380),
        (MinimumRound, hostile.minimum(5, steps=10), 45),
    ],
)
def test_a_domino_falls_one_step_at_a_time(rounds, scenario, sweeps):
    assert len(list(rounds(scenario).descent())) > sweeps


@pytest.mark.parametrize("conditions", [0, 4])
def test_a_hostile_named_round_fails_all_but_its_last_promises(conditions):
    assert max(solve(hostile.named(conditions, promises=3)).investments) == 2


def test_a_table_replaces_the_one_between_its_markers(tmp_path):
    page = tmp_path / "gas.md"
    page.write_text("a\n<!-- bench_gas one -->\nold\n<!-- end -->\nb\n<!-- bench_gas two -->\nkept\n<!-- end -->\n")
    Report(page).table("one", ["x", "y"], [["z", 1234]])
    assert page.read_text() == (
        "a\n<!-- bench_gas one -->\n| x | y |\n| --- | --: |\n| z | 1,234 |\n<!-- end -->\n"
        "b\n<!-- bench_gas two -->\nkept\n<!-- end -->\n"
    )
    with pytest.raises(SystemExit, match="bench_gas three"):
        Report(page).table("three", ["x"], [])


def test_the_plot_is_drawn(tmp_path):
    sizes = {10: CHEAP, 100: CHEAP}
    each = dict.fromkeys(workloads.TARGETED, sizes)
    save_plot(tmp_path / "gas.png", each, each, sizes)
    assert (tmp_path / "gas.png").read_bytes().startswith(b"\x89PNG")
