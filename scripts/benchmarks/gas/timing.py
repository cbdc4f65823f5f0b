"""How long the real `rfcoord run --rpc` takes, from starting Python to the cross-check."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from rfcoord import Scenario, solve, write_scenario
from rfcoord.cli.render.output import note
from scripts.anvil import anvil
from scripts.benchmarks.gas.page import Report, Row
from scripts.benchmarks.gas.stage import Bill, WrongOutcome, expect, forked_anvil
from scripts.benchmarks.gas.workloads import TARGETED, tables

_MOST_SECONDS = {1_000: 60, 10_000: 600}
_HUGE = 100_000


def times(report: Report, seed: int) -> None:
    """Each workload on a new anvil with its default settings."""
    rows: list[Row] = []
    for players, most in _MOST_SECONDS.items():
        seconds = {name: timed_run(name, workload(players, Random(seed)))[0] for name, workload in TARGETED.items()}
        for name, taken in seconds.items():
            report.check(f"{name}: the seconds for {players:,} players", taken, most)
        rows.append([f"{players:,} players", most, *seconds.values()])
    report.show(["Seconds", "At most", *TARGETED], rows)


def huge(report: Report, seed: int) -> None:
    """One very large round."""
    seconds, bill = timed_run("tables", tables(_HUGE, Random(seed)), forked=True)
    row: Row = ["tables", _HUGE, *map(bill.each, (bill.commit, bill.settle, bill.payout)), bill.lifetime, seconds]
    report.show(["Per player", "Players", "Commit", "Settle", "Payout", "All three", "Seconds in all"], [row])


def timed_run(name: str, scenario: Scenario, *, forked: bool = False) -> tuple[int, Bill]:
    """The seconds, rounded up, and the gas. The command gives only the sums of settling and of paying."""
    note(f"Running {name}, {len(scenario.players):,}")
    with TemporaryDirectory() as folder, forked_anvil() if forked else anvil() as url:
        write_scenario(scenario, path := Path(folder, "round.toml"))
        start = time.perf_counter()
        command = [sys.executable, "-m", "rfcoord", "run", str(path), "--rpc", url, "--json"]
        result = subprocess.run(command, capture_output=True, text=True)
        seconds = math.ceil(time.perf_counter() - start)
    if result.returncode:
        raise WrongOutcome(f"rfcoord run failed on {name}: {result.stderr.strip()[-500:]}")
    [round] = json.loads(result.stdout)["rounds"]
    expect("the investments", tuple(player["invested"] for player in round["players"]), solve(scenario).investments)
    gas = round["gas"]
    return seconds, Bill(len(scenario.players), gas["open"], gas["commit"], [], [gas["settle"]], [gas["payout"]])
