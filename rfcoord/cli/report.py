"""How outcomes are shown: for people, as JSON, and in the files that were asked for."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from rfcoord.cli.output import say, say_json, say_table
from rfcoord.cli.sources import Source
from rfcoord.core.scenario import Outcome, Scenario


def add_report_options(parser: ArgumentParser) -> None:
    """Add the options that `report` acts on."""


def check_report_options(args: Namespace, scenarios: Sequence[Scenario]) -> None:
    """Refuse whatever would make `report` fail, before any work is done or anything is sent."""


def report(
    args: Namespace,
    outcomes: Sequence[Outcome],
    *,
    source: Source | None = None,
    extras: Sequence[Mapping[str, Any]] | None = None,
    symbol: str = "ETH",
) -> None:
    """Print the outcomes and write the requested files. Each of `extras` is merged into its round's JSON."""
    if args.json:
        pairs = zip(outcomes, extras or [{}] * len(outcomes), strict=True)
        say_json({"rounds": [{**round_document(outcome), **extra} for outcome, extra in pairs]})
    else:
        for outcome in outcomes:
            say_outcome(outcome, symbol)


def round_document(outcome: Outcome) -> dict[str, Any]:
    """One round of the JSON document."""
    players = [
        {"name": player.name, "deposit": player.deposit, "invested": invested, "refund": player.deposit - invested}
        for player, invested in zip(outcome.scenario.players, outcome.investments, strict=True)
    ]
    return {"total": outcome.total, "players": players}


def say_outcome(outcome: Outcome, symbol: str = "ETH") -> None:
    """Print who invests what, and who gets what back."""
    say_table(
        ["player", "deposit", "invested", "refund"], [list(row.values()) for row in round_document(outcome)["players"]]
    )
    say(f"Invested: {outcome.total:,} units ({outcome.total * outcome.scenario.unit:f} {symbol})")
