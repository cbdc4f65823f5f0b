"""What the benchmark measures in gas, and the targets that it holds the coordinator to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from random import Random
from statistics import median_high

from rfcoord import Scenario
from rfcoord.chain.contract.abi import DEPLOYED_CODE
from rfcoord.chain.node.quotes import MAX_TRANSACTION_GAS
from rfcoord.cli.render.output import note
from scripts.gas import baselines, hostile, workloads
from scripts.gas.page import PLOT, Report, Row
from scripts.gas.stage import Bill, Stage, on_anvil
from scripts.gas.workloads import TARGETED

MAX_CODE_BYTES = 24_576  # EIP-170

SEEDS = {10: 1, 100: 1, 1_000: 5, 10_000: 2}
"""How many seeds are played at each number of players."""

# More than the hints of one transaction, so that no commitment is read twice in it.
_CROWD = 2_000

Bills = Mapping[str, Mapping[int, Sequence[Bill]]]


def scale(report: Report, seed: int) -> None:
    """The four workloads at each size, against their targets and beside the baselines."""
    from scripts.gas.plot import save_plot

    bills: dict[str, dict[int, list[Bill]]] = {name: {} for name in TARGETED}
    textbook: dict[str, dict[int, Bill]] = {name: {} for name in TARGETED}
    escrow = {}
    for players, seeds in SEEDS.items():
        escrow[players] = _measure(f"escrow, {players:,}", seed, partial(baselines.escrow, players=players))
        for name, workload in TARGETED.items():
            label = f"{name}, {players:,}"
            scenarios = {each: workload(players, Random(each)) for each in range(seed, seed + seeds)}
            bills[name][players] = [
                _measure(f"{label}, seed {each}", each, partial(Stage.play, scenario=scenario))
                for each, scenario in scenarios.items()
            ]
            play = partial(baselines.textbook, scenario=scenarios[seed])
            textbook[name][players] = _measure(f"{label}, textbook", seed, play)

    targets(report, bills)
    first = {name: {players: each[0] for players, each in sizes.items()} for name, sizes in bills.items()}
    series = {**first, "plain escrow": escrow, **{f"{name}, textbook": sizes for name, sizes in textbook.items()}}
    header = [f"{players:,} players" for players in SEEDS]
    rows = ([name, *map(_lifetime_and_settling, sizes.values())] for name, sizes in series.items())
    report.table("scale", ["All three (settle alone)", *header], rows)
    if report.page:
        save_plot(PLOT, first, textbook, escrow)


def targets(report: Report, bills: Bills) -> None:
    """Each figure is the worst of its seeds."""

    def row(what: str, sizes: Iterable[int], figure: Callable[[Bill], int], most: int, domino: int = 0) -> Row:
        worst = {name: max(figure(bill) for size in sizes for bill in bills[name][size]) for name in bills}
        for name, found in worst.items():
            report.check(f"{name}: {what}", found, domino if domino and name == "domino" else most)
        return [what, f"{most:,}" + (f"; domino {domino:,}" if domino else ""), *worst.values()]

    rows = [
        row("Commit, median", [1_000], lambda bill: median_high(bill.commit), 58_000),
        row("Settle, per player", [1_000], lambda bill: bill.each(bill.settle), 5_000, domino=8_000),
        row("Payout, per player", [1_000], lambda bill: bill.each(bill.payout), 17_000),
        row("All three, per player", [1_000], lambda bill: bill.lifetime, 80_000, domino=83_000),
        row("All three, at 10,000 players", [10_000], lambda bill: bill.lifetime, 87_000),
        row("Largest transaction, at any size", SEEDS, lambda bill: bill.largest, MAX_TRANSACTION_GAS),
        row("Deployed code, in bytes", SEEDS, lambda _: len(DEPLOYED_CODE), MAX_CODE_BYTES),
    ]
    report.table("targets", ["", "At most", *bills], rows)


def other(report: Report, seed: int) -> None:
    """The workloads that have no target but to fit in transactions."""
    tables = workloads.tables(1_000, Random(seed))
    rounds: dict[str, Callable[[Stage], Bill]] = {
        "`minimum`, with tables": partial(Stage.play, scenario=workloads.minimum(1_000, Random(seed))),
        "`named`, 4 promises each": partial(Stage.play, scenario=workloads.named(32, Random(seed))),
        "`total`, 256 steps each": partial(Stage.play, scenario=workloads.long_steps(1_000, Random(seed))),
        "tables, in an ERC-20 token": partial(Stage.play, scenario=tables, token=True),
        "tables, sealed": partial(Stage.play, scenario=tables, sealed=True),
    }
    rows: list[Row] = []
    for name, play in rounds.items():
        bill = _measure(name, seed, play, forked=True)
        report.check(f"{name}: the largest transaction", bill.largest, MAX_TRANSACTION_GAS)
        parts = (bill.each(gas) or "" for gas in (bill.commit, bill.extra, bill.settle, bill.payout))
        rows.append([name, bill.players, *parts, bill.lifetime, bill.open])
    header = ["Per player", "Players", "Commit", "Approve or reveal", "Settle", "Payout", "All", "Open, once"]
    report.table("other", header, rows)


def unhinted(report: Report, seed: int) -> None:
    """What settling costs when the same call is repeated with no hints."""
    rows: list[Row] = []
    for name, workload in TARGETED.items():
        cells = []
        for players in 10, 100, 1_000:
            play = partial(Stage.play, scenario=workload(players, Random(seed)), hints=False)
            bill = _measure(f"{name}, {players:,}, no hints", seed, play)
            cells.append(f"{bill.each(bill.settle):,} ({len(bill.settle):,})")
        rows.append([name, *cells])
    report.table("unhinted", ["Settle, per player (calls)", "10 players", "100 players", "1,000 players"], rows)


def crowds(report: Report, seed: int) -> None:
    """The costliest round on each basis. Outside `named`, and but for fixed costs, the crowd must pay the more."""

    def together(stage: Stage, scenario: Scenario) -> Bill:
        return stage.finish(*stage.prepare_as_crowd(scenario))

    promised = {
        "`total`: a domino of 256 steps each": partial(hostile.total, _CROWD),
        "`average`: the same, and a full tally": partial(hostile.average, _CROWD),
        "`minimum`: a ladder of 256 steps each": partial(hostile.minimum, _CROWD),
        "`total`: a domino of single steps, and a table": partial(hostile.one_slot, _CROWD),
    }
    bills = {
        name: _measure(name, seed, partial(together, scenario=make()), forked=True) for name, make in promised.items()
    }
    for name, bill in bills.items():
        report.check(f"{name}: settling", sum(bill.settle), sum(bill.commit))
    exempt = {
        "`named`: 256 promises each": partial(Stage.play, scenario=hostile.named(conditions=0)),
        "`named`: and 1,020 conditions each": partial(Stage.play, scenario=hostile.named(conditions=4)),
        "`average`: one table, so only fixed costs": partial(together, scenario=hostile.one_table()),
    }
    bills |= {name: _measure(name, seed, play) for name, play in exempt.items()}

    def burn(stage: Stage) -> Bill:
        return stage.finish(*stage.prepare_as_crowd(hostile.refunds(_CROWD), burns=True), refundable=False)

    burnt = _measure("refunds that burn their gas", seed, burn)
    for name, bill in {**bills, "refunds that burn their gas": burnt}.items():
        report.check(f"{name}: the largest transaction", max(bill.settle + bill.payout), MAX_TRANSACTION_GAS)
    columns = ["Ratio", "Calls", "Largest call"]
    rows = (_against_crowd(name, bill, bill.settle) for name, bill in bills.items())
    report.table("crowds", ["Round", "Commitments", "Crowd's gas", "Settler's gas", *columns], rows)
    row = _against_crowd("Every refund burns its gas", burnt, burnt.payout)
    report.table("burners", ["Round", "Commitments", "Crowd's gas", "Payout's gas", *columns], [row])


def _measure(label: str, seed: int, play: Callable[[Stage], Bill], *, forked: bool = False) -> Bill:
    note(f"Playing {label}")
    with on_anvil(seed, forked=forked) as stage:
        return play(stage)


def _lifetime_and_settling(bill: Bill) -> str:
    settling = bill.each(bill.settle)
    return f"{bill.lifetime:,} ({settling:,})" if bill.finished else f"unsettled after {settling:,}"


def _against_crowd(name: str, bill: Bill, gas: Sequence[int]) -> Row:
    return [name, bill.players, sum(bill.commit), sum(gas), f"{sum(gas) / sum(bill.commit):.2f}", len(gas), max(gas)]
