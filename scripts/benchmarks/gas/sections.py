"""What the benchmark measures in gas, and the targets that it holds the coordinator to."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from random import Random
from statistics import median_high

from rfcoord import Basis, Reaction, Scenario
from rfcoord.chain.contract.abi import DEPLOYED_CODE
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS
from rfcoord.cli.render.output import note
from scripts.benchmarks.gas import baselines, hostile, usdc, workloads
from scripts.benchmarks.gas.page import PLOT, Report, Row
from scripts.benchmarks.gas.stage import Bill, Stage, on_anvil, plain_token
from scripts.benchmarks.gas.workloads import TARGETED

MAX_CODE_BYTES = 24_576  # EIP-170
MATCHER_LIFETIME = 79_000
SIGNED_COMMIT, SIGNED_LIFETIME = 85_000, 110_000

SEEDS = {10: 1, 100: 1, 1_000: 5, 10_000: 2}
"""How many seeds are played at each number of players. Every seed is held to the targets, and the first is shown."""

# More than the hints of one transaction, so that no commitment is read twice in it.
_CROWD = 2_000
_PARTS = ["Approve or reveal", "Commit", "Settle", "Payout", "Whole life"]

Bills = Mapping[str, Mapping[int, Sequence[Bill]]]
Play = Callable[[Stage], Bill]


def campaign(report: Report, seed: int) -> None:
    """A campaign in USDC by each route, with its goal met and missed, beside a plain escrow."""
    routes: dict[str, Callable[..., Bill]] = {
        "By signature": usdc.play_signed,
        "Plain escrow, by signature": partial(usdc.escrow, signed=True),
        "Approve, then commit": partial(Stage.play, token=usdc.issue),
        "Plain escrow, approve, then deposit": partial(usdc.escrow, signed=False),
    }
    rows: list[Row] = []
    for met in True, False:
        for route, play in routes.items():
            name = f"Goal {'met' if met else 'missed'}: {route[0].lower()}{route[1:]}"
            small, large = (
                _measure(name, seed, partial(play, scenario=workloads.campaign(players, Random(seed), met=met)))
                for players in (100, 1_000)
            )
            if play is usdc.play_signed:
                signed_targets(report, name, large)
            rows.append([name, *_parts(large), small.lifetime, large.open or ""])
    report.table("campaign", ["Gas for each of 1,000 players", "Approve", *_PARTS[1:], "With 100", "Open"], rows)


def signed_targets(report: Report, name: str, bill: Bill) -> None:
    report.check(f"{name}: Commit, per player", bill.each(bill.commit), SIGNED_COMMIT)
    report.check(f"{name}: Whole life", bill.lifetime, SIGNED_LIFETIME)


def reactions(report: Report, seed: int) -> None:
    """What one commitment costs, by its reaction. It is the round's second, since the first also starts a counter."""
    kinds = {
        "A gift, `steps = [[0, 50]]`": Reaction([(0, 50)]),
        "One offer, `offers = [[15000, 50]]`": Reaction.from_offers([(15_000, 50)]),
        "A match of one for one, `match = 5000`": Reaction.match(5_000),
        "A small table, `table = [0, 0, 1, 2, 4, 8]`": Reaction.from_table([0, 0, 1, 2, 4, 8]),
        "Two offers": Reaction.from_offers([(15_000, 50), (30_000, 100)]),
        "Five offers": Reaction.from_offers((15_000 * step, 50 * step) for step in range(1, 6)),
        "A match at another rate, `match = 20` with `per = 5`": Reaction.match(20, per=5),
        "The same with `match = 256`": Reaction.match(256, per=5),
    }
    with on_anvil(seed) as stage:
        pairs = {name: workloads.scenario_of([reaction] * 2, Basis.TOTAL) for name, reaction in kinds.items()}
        rows: list[Row] = [[name, min(stage.play(pair).commit)] for name, pair in pairs.items()]
    report.table("reactions", ["Reaction", "Gas to commit"], rows)


def scale(report: Report, seed: int) -> None:
    """The four workloads at each size, against their targets and beside the baselines."""
    from scripts.benchmarks.gas.plot import save_plot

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
            if players <= 1_000:  # beyond that, it takes billions of gas to settle a domino
                play = partial(baselines.textbook, scenario=scenarios[seed])
                textbook[name][players] = _measure(f"{label}, textbook", seed, play)

    targets(report, bills)
    first = {name: {players: each[0] for players, each in sizes.items()} for name, sizes in bills.items()}
    series = {**first, "plain escrow": escrow, **{f"{name}, textbook": sizes for name, sizes in textbook.items()}}
    others = [players for players in SEEDS if players != 1_000]
    rows = (
        [name, *_parts(sizes[1_000])[1:], *(sizes[players].lifetime if players in sizes else "" for players in others)]
        for name, sizes in series.items()
    )
    header = ["Gas for each of 1,000 players", *_PARTS[1:], *(f"With {players:,}" for players in others)]
    report.table("scale", header, rows)
    if report.page:
        save_plot(PLOT, first, textbook, escrow)


def targets(report: Report, bills: Bills) -> None:
    """Hold every seed of the four workloads to its limits."""
    for name, sizes in bills.items():
        domino = 3_000 * (name == "domino")
        for bill in sizes[1_000]:
            report.check(f"{name}: Commit, median", median_high(bill.commit), 58_000)
            report.check(f"{name}: Settle, per player", bill.each(bill.settle), 5_000 + domino)
            report.check(f"{name}: Payout, per player", bill.each(bill.payout), 17_000)
            report.check(f"{name}: Whole life", bill.lifetime, 80_000 + domino)
        report.check(f"{name}: Whole life, at 10,000 players", max(bill.lifetime for bill in sizes[10_000]), 87_000)
        largest = max(bill.largest for each in sizes.values() for bill in each)
        report.check(f"{name}: Largest transaction, at any size", largest, MAX_TRANSACTION_GAS)
    report.check("Deployed code, in bytes", len(DEPLOYED_CODE), MAX_CODE_BYTES)


def versions(report: Report, seed: int) -> None:
    """The four workloads on both versions of the coordinator. Version 2 may cost 1% more."""

    def on_version_1(stage: Stage, scenario: Scenario) -> Bill:
        stage.use_version_1()
        return stage.play(scenario)

    cells = []
    for name, workload in TARGETED.items():
        old, new = (
            _measure(f"{name}, version {version}", seed, partial(play, scenario=workload(1_000, Random(seed)))).lifetime
            for version, play in ((1, on_version_1), (2, Stage.play))
        )
        report.check(f"{name}: Whole life, beside version 1", new, old * 101 // 100)
        cells.append(f"{new / old - 1:+.2%}")
    report.show(["1,000 players", *TARGETED], [["Whole life, against version 1", *cells]])


def other(report: Report, seed: int) -> None:
    """Matchers on each basis, and the other kinds of round."""
    tables = workloads.tables(1_000, Random(seed))
    matchers: dict[str, Play] = {
        f"Matchers, `{basis}`": partial(Stage.play, scenario=workloads.matchers(1_000, Random(seed), basis))
        for basis in (Basis.TOTAL, Basis.AVERAGE, Basis.MINIMUM)
    }
    signed = "Tables, by signature in USDC"
    rounds: dict[str, Play] = {
        **matchers,
        signed: partial(usdc.play_signed, scenario=tables),
        "Tables, in an ERC-20 token": partial(Stage.play, scenario=tables, token=plain_token),
        "Tables, sealed": partial(Stage.play, scenario=tables, sealed=True),
        "Tables, `minimum`": partial(Stage.play, scenario=workloads.minimum(1_000, Random(seed))),
        "256 steps each, `total`": partial(Stage.play, scenario=workloads.long_steps(1_000, Random(seed))),
        "4 promises each, `named`, 32 players": partial(Stage.play, scenario=workloads.named(32, Random(seed))),
    }
    bills = {name: _measure(name, seed, play, forked="256" in name) for name, play in rounds.items()}
    for name, bill in bills.items():
        report.check(f"{name}: the largest transaction", bill.largest, MAX_TRANSACTION_GAS)
    for name in matchers:
        report.check(f"{name}: Whole life", bills[name].lifetime, MATCHER_LIFETIME)
    signed_targets(report, signed, bills[signed])
    rows = ([name, *_parts(bill), bill.open] for name, bill in bills.items())
    report.table("other", ["Gas for each of 1,000 players", *_PARTS, "Open"], rows)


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
    report.show(["Settle, per player (calls)", "10 players", "100 players", "1,000 players"], rows)


def crowds(report: Report, seed: int) -> None:
    """The costliest round on each basis. Outside `named`, and but for fixed costs, the crowd must pay the more."""

    def together(stage: Stage, scenario: Scenario) -> Bill:
        return stage.finish(*stage.prepare_as_crowd(scenario))

    promised = {
        "`total`: a domino of 256 steps each": partial(hostile.total, _CROWD),
        "`average`: the same, and a full tally": partial(hostile.average, _CROWD),
        "`minimum`: a ladder of 256 steps each": partial(hostile.minimum, _CROWD),
        "`total`: a domino of single steps, and a table": partial(hostile.one_slot, _CROWD),
        "`average`: matchers, and a table": partial(hostile.matchers, _CROWD),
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
    report.show(["Round", "Commitments", "Crowd's gas", "Settler's gas", *columns], rows)
    row = _against_crowd("Every refund burns its gas", burnt, burnt.payout)
    report.show(["Round", "Commitments", "Crowd's gas", "Payout's gas", *columns], [row])


def _measure(label: str, seed: int, play: Play, *, forked: bool = False) -> Bill:
    note(f"Playing {label}")
    with on_anvil(seed, forked=forked) as stage:
        return play(stage)


def _parts(bill: Bill) -> Row:
    return [*(bill.each(gas) or "" for gas in (bill.extra, bill.commit, bill.settle, bill.payout)), bill.lifetime]


def _against_crowd(name: str, bill: Bill, gas: Sequence[int]) -> Row:
    return [name, bill.players, sum(bill.commit), sum(gas), f"{sum(gas) / sum(bill.commit):.2f}", len(gas), max(gas)]
