"""How outcomes are shown: for people, as JSON, and in the files that were asked for.

The JSON of `solve` and `run` is one document. Amounts are in units, and players are in the file's order. `goal` and
`goal_met` are present only in a round with a goal.

    {"rounds": [{"total": 9, "goal": 5, "goal_met": true,
                 "players": [{"name": "ann", "deposit": 10, "invested": 0, "refund": 10},
                             {"name": "bob", "deposit": 9, "invested": 9, "refund": 0}]}]}

`--group` adds `group` to each round. `--payoffs` adds `payoff` to each player, and `welfare`, `best_welfare` and
`efficiency` (or `null`) to each round, all as exact fractions such as `"9/22"`. A spreadsheet adds these lists beside
`rounds`:

- `dropped`: the `name` and `cause` of each player whom `--repair drop` left out.
- `changed`: the same for `--repair lower`, with `changes`, each a `reading` and the amounts `written` and `used`.
- `left_out`: the names of the players whose group was too small.
- `unfinished`: the `name` and `row` of each row that lacks an amount.
- `warnings`: the sentences that stderr shows.

The CSV has the columns `round`, `name`, `deposit`, `invested` and `refund`. `--group` adds `group`; `--payoffs` adds
`payoff`, to six decimals; and `--explain` adds `reading`, `fired`, `next`, `short_by` and `least`. Text that a
spreadsheet would run as a formula, such as the name `=1+1`, gets an apostrophe in front. The file is UTF-8. Unless it
is all ASCII it starts with a byte-order mark, which Excel needs.
"""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest
from typing import Any

from rfcoord.cli.render.explanation import explanation_document, say_explanation, say_goal, shortfall_text, step_text
from rfcoord.cli.render.output import note, say, say_json, say_table
from rfcoord.cli.render.wording import LISTED, SAMPLED, money, rounded
from rfcoord.cli.sources import Source, sheet_document
from rfcoord.core.errors import InputError, located
from rfcoord.core.explain import Explanation, explain, goal_gap
from rfcoord.core.explainers.standings import Step
from rfcoord.core.fast import solve
from rfcoord.core.payoffs import Game, Payoffs, payoffs
from rfcoord.core.scenario import Outcome, Scenario, choice
from rfcoord.core.words import counted
from rfcoord.files.figures import figure_format, write_figure
from rfcoord.files.results import write_csv
from rfcoord.files.text import check_writable

_RATE = re.compile(r"[0-9]{0,18}[.,]?[0-9]{1,18}|[0-9]{1,18}/[1-9][0-9]{0,17}")


@dataclass(frozen=True, slots=True)
class _Round:
    """An outcome, with what the options add to it."""

    number: int
    group: str | None
    outcome: Outcome
    explanation: Explanation | None
    payoffs: Payoffs | None


def add_report_options(parser: ArgumentParser) -> None:
    """Add the options that `report` acts on."""
    group = parser.add_argument_group("reports")
    group.add_argument("--explain", action="store_true", help="say why it came out so, and which gifts would help")
    group.add_argument("--plot", metavar="FILE", help="draw the reactions and the outcome, as PNG, SVG or PDF")
    group.add_argument("--payoffs", metavar="GAME:RATE", help="add payoffs, as in public-good:0.4 or weakest-link:2")
    group.add_argument("--csv", metavar="FILE", help="write a row for each player")
    group.add_argument("--all", action="store_true", help=f"list every player, even where there are over {LISTED}")


def check_report_options(args: Namespace, scenarios: Sequence[Scenario]) -> None:
    """Refuse whatever would make `report` fail, before any work is done or anything is sent."""
    if args.payoffs is not None:
        _game(args.payoffs)
    if args.plot is not None:
        figure_format(args.plot)
    for path in args.plot, args.csv:
        if path is not None:
            check_writable(path)


def report(
    args: Namespace,
    outcomes: Sequence[Outcome],
    *,
    source: Source | None = None,
    extras: Sequence[Mapping[str, Any]] | None = None,
    symbol: str = "ETH",
) -> None:
    """Write the requested files and print the outcomes. Each of `extras` is merged into its round's JSON."""
    sheet = source.sheet if source else None
    game = None if args.payoffs is None else _game(args.payoffs)
    rounds = [
        _Round(
            number=index + 1,
            group=sheet.groups[index] if sheet and sheet.groups else None,
            outcome=outcome,
            # Solved afresh, since a void round, or one that fails its cross-check, is not at its fixed point.
            explanation=explain(solve(outcome.scenario)) if args.explain else None,
            payoffs=payoffs(outcome, *game) if game else None,
        )
        for index, outcome in enumerate(outcomes)
    ]
    # The files come first, so that a closed pipe can't lose them.
    if args.csv is not None:
        write_csv(args.csv, _csv_header(rounds[0]), (row for played in rounds for row in _csv_rows(played)))
        note(f"Wrote {args.csv}.")
    if args.plot is not None:
        from rfcoord.cli.render.plot import draw

        write_figure(args.plot, lambda: draw(outcomes))
        note(f"Wrote {args.plot}.")
    if args.json:
        pairs = zip(rounds, extras or [{}] * len(rounds), strict=True)
        documents = [{**_full_document(played), **extra} for played, extra in pairs]
        say_json({"rounds": documents, **(sheet_document(sheet) if sheet else {})})
    elif len(rounds) == 1:
        _say_round(rounds[0], symbol, args.all)
    else:
        _say_rounds(rounds, symbol, args.all)


def round_document(outcome: Outcome) -> dict[str, Any]:
    """One round of the JSON document."""
    players = [
        {"name": player.name, "deposit": player.deposit, "invested": invested, "refund": player.deposit - invested}
        for player, invested in zip(outcome.scenario.players, outcome.investments, strict=True)
    ]
    goal = {"goal": outcome.scenario.goal, "goal_met": outcome.goal_met} if outcome.scenario.goal else {}
    return {"total": outcome.total, **goal, "players": players}


def say_outcome(
    outcome: Outcome, symbol: str = "ETH", *, worth_to: Payoffs | None = None, everyone: bool = False
) -> None:
    """Print who invests what, and who gets what back. A large round shows only those who invest most."""
    scenario = outcome.scenario
    shown = list(zip(scenario.players, outcome.investments, strict=True))
    if len(shown) > LISTED and not everyone:
        shown = nlargest(SAMPLED, shown, key=lambda pair: pair[1])
    rows: list[list[object]] = [[player.name, player.deposit, own, player.deposit - own] for player, own in shown]
    if worth_to:
        payoff = [f"{rounded(worth_to.of(own), 4):,f}" for _, own in shown]
        width = max(map(len, ["payoff", *payoff]))
        rows = [[*row, text.rjust(width)] for row, text in zip(rows, payoff, strict=True)]
    if rows:
        say_table(["player", "deposit", "invested", "refund", "payoff"][: len(rows[0])], rows)
    if hidden := len(scenario.players) - len(shown):
        say(f"... and {hidden:,} more, none of whom invests more than these.")
    invested, refunded = (money(units, scenario.unit, symbol) for units in (outcome.total, sum(outcome.refunds)))
    players = counted(len(scenario.players), "player")
    say(f"Invested: {invested}, by {_investors(outcome):,} of {players}. Refunded: {refunded}.")
    if worth_to:
        _say_efficiency(worth_to)


def _game(text: str) -> tuple[Game, Fraction]:
    name, _, rate = (part.strip() for part in text.partition(":"))
    with located("--payoffs"):
        game = choice(Game, name)
        if not _RATE.fullmatch(rate) or not (number := Fraction(rate.replace(",", "."))):
            raise InputError(f"expected a rate above 0, as in public-good:0.4 or weakest-link:2, not {text!r:.60}")
    return game, number


def _investors(outcome: Outcome) -> int:
    return len(outcome.investments) - outcome.investments.count(0)


def _full_document(played: _Round) -> dict[str, Any]:
    document = round_document(played.outcome)
    if played.group is not None:
        document["group"] = played.group
    if worth_to := played.payoffs:
        texts = {own: str(worth_to.of(own)) for own in set(played.outcome.investments)}
        for player in document["players"]:
            player["payoff"] = texts[player["invested"]]
        document["welfare"], document["best_welfare"] = str(worth_to.welfare), str(worth_to.best)
        document["efficiency"] = None if worth_to.efficiency is None else str(worth_to.efficiency)
    if played.explanation:
        document["explanation"] = explanation_document(played.explanation)
    return document


def _csv_header(played: _Round) -> list[str]:
    return [
        "round",
        *["group"] * (played.group is not None),
        *["name", "deposit", "invested", "refund"],
        *["payoff"] * bool(played.payoffs),
        *["reading", "fired", "next", "short_by", "least"] * bool(played.explanation),
    ]


def _csv_rows(played: _Round) -> Iterator[list[object]]:
    start = [played.number] if played.group is None else [played.number, played.group]
    for index, (player, own) in enumerate(
        zip(played.outcome.scenario.players, played.outcome.investments, strict=True)
    ):
        row: list[object] = [*start, player.name, player.deposit, own, player.deposit - own]
        if played.payoffs:
            row.append(rounded(played.payoffs.of(own), 6))
        if played.explanation:
            standing = played.explanation.standings[index]
            # A step's shortfall is one number, which a spreadsheet can sort by.
            short = standing.shortfalls[0].units if isinstance(standing.next, Step) else shortfall_text(standing)
            row += [standing.reading, step_text(standing.fired), step_text(standing.next), short]
            row.append(played.explanation.least.investments[index])
        yield row


def _say_round(played: _Round, symbol: str, everyone: bool) -> None:
    say_outcome(played.outcome, symbol, worth_to=played.payoffs, everyone=everyone)
    scenario = played.outcome.scenario
    say_goal(scenario, played.explanation.goal_gap if played.explanation else goal_gap(scenario), symbol)
    if played.explanation:
        say_explanation(played.explanation, everyone=everyone)
    if len(played.outcome.investments) > LISTED and not everyone:
        say("--all, --csv and --json give every player.")


def _say_rounds(rounds: list[_Round], symbol: str, everyone: bool) -> None:
    if everyone or sum(len(played.outcome.investments) for played in rounds) <= LISTED:
        for played in rounds:
            say(f"Round {played.number:,}" + ("" if played.group is None else f", group {played.group}"))
            _say_round(played, symbol, everyone=True)
            say()
    else:
        shown = rounds if len(rounds) <= LISTED else nlargest(SAMPLED, rounds, key=lambda played: played.outcome.total)
        lines = [_summary(played) for played in shown]
        say_table(list(lines[0]), (list(line.values()) for line in lines))
        if hidden := len(rounds) - len(shown):
            say(f"... and {hidden:,} more, none of which invests more than these.")
        say("--all, --csv and --json give every player.")
    totals = [played.outcome.total for played in rounds]
    invested = money(sum(totals), rounds[0].outcome.scenario.unit, symbol)
    say(f"Invested in all: {invested}, in {len(totals) - totals.count(0):,} of {len(totals):,} rounds.")
    if met := [played.outcome.goal_met for played in rounds if played.outcome.scenario.goal]:
        say(f"The goal is met in {sum(met):,} of {len(met):,} rounds.")
    if each := [played.payoffs for played in rounds if played.payoffs]:
        zero = Fraction(0)
        _say_efficiency(Payoffs(zero, sum((one.welfare for one in each), zero), sum((one.best for one in each), zero)))


def _summary(played: _Round) -> dict[str, object]:
    """A round on one line, by column."""
    outcome = played.outcome
    line: dict[str, object] = {"round": played.number} if played.group is None else {"group": played.group}
    line |= {"players": len(outcome.investments), "investors": _investors(outcome)}
    line |= {"invested": outcome.total, "refunded": sum(outcome.refunds)}
    if outcome.scenario.goal:
        line["goal"] = "met" if outcome.goal_met else "not met"
    if played.payoffs:
        line["efficiency"] = _percent(played.payoffs.efficiency).rjust(len("efficiency"))
    if explanation := played.explanation:
        gift = explanation.smallest_gift
        line |= {"top": explanation.descent[0], "least": explanation.least.total}
        if outcome.scenario.goal:
            line["short by"] = explanation.goal_gap.shortfall if explanation.goal_gap else 0
        line["smallest gift"] = (
            f"{gift.amount:,} from {gift.giver or 'a newcomer'} unlocks {gift.unlocks:,}" if gift else "none"
        )
    return line


def _say_efficiency(worth_to: Payoffs) -> None:
    welfare, best = (f"{rounded(number, 4):,f}" for number in (worth_to.welfare, worth_to.best))
    if worth_to.efficiency is None:
        say(f"Payoffs sum to {welfare}. There is no efficiency to give: no outcome within the deposits gains anything.")
    else:
        say(f"Payoffs sum to {welfare} of a possible {best}: an efficiency of {_percent(worth_to.efficiency)}.")


def _percent(share: Fraction | None) -> str:
    return "none" if share is None else f"{rounded(100 * share, 1):,f}%"
