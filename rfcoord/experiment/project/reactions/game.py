"""One period of the game: what a member may enter, what the group invests, and who earns what."""

from __future__ import annotations

import json
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from otree.api import cu

from reactions.text import with_text
from rfcoord.core.experiment import MATCHINGS, TREATMENTS, Rules, descent
from rfcoord.core.limits import MAX_STEPS, whole
from rfcoord.core.payoffs import Game

if TYPE_CHECKING:
    from reactions import Group, Player, Subsession


def check_config(config: dict, most_periods: int) -> None:
    """Refuse a session that could not be played, before anyone joins it."""
    for name, allowed in ("game", tuple(Game)), ("treatment", TREATMENTS), ("matching", MATCHINGS):
        if config[name] not in allowed:
            raise ValueError(f"{name} must be {' or '.join(allowed)}, not {config[name]!r}")
    whole(config["periods"], "periods (limited by NUM_ROUNDS in reactions/__init__.py)", most_periods, least=1)
    whole(config["tokens"], "tokens", MAX_STEPS, least=1)
    whole(config["group_size"], "group_size", 1000, least=2)
    for name in "reading_seconds", "arrival_seconds", "decision_seconds", "result_seconds", "absent_after":
        whole(config[name], name, 86_400, least=1)
    least = 1 if config["game"] == Game.WEAKEST_LINK else 1 / config["group_size"]
    if not config["rate"] > least:
        raise ValueError(f"rate must be above {least:g}, or the group gains nothing by investing")


def rules_of(player: Player | Subsession) -> Rules:
    config = player.session.config
    return Rules(Game(config["game"]), config["tokens"], Fraction(str(config["rate"])))


def points(amount: Fraction) -> cu:
    return cu(Decimal(amount.numerator) / amount.denominator)


def line_count(player: Player | Subsession) -> int:
    """The one place where the treatments' logic differs: a member enters a table, or one number."""
    config = player.session.config
    return 1 if config["treatment"] == "plain" else config["tokens"] + 1


def lines(player: Player, entry: str) -> list[str]:
    """What was typed in each line. A page sends an entry as one text, such as "0,0,3"."""
    typed = [line.strip() for line in entry.split(",")]
    return typed if len(typed) == line_count(player) else [""] * line_count(player)


def faults(player: Player, entry: str) -> dict[int, str]:
    """What is wrong in each line of an entry: "range", or else "falls"."""
    tokens = player.session.config["tokens"]
    amounts = [int(typed) if re.fullmatch(r"\d{1,9}", typed) else -1 for typed in lines(player, entry)]
    if outside := [line for line, amount in enumerate(amounts) if not 0 <= amount <= tokens]:
        return dict.fromkeys(outside, "range")
    return {line: "falls" for line in range(1, len(amounts)) if amounts[line] < amounts[line - 1]}


def as_table(player: Player, entry: str) -> list[int]:
    """The table of an entry that has no faults. A plain choice is a flat table."""
    amounts = [int(typed) for typed in lines(player, entry)]
    return amounts * (player.session.config["tokens"] + 1) if len(amounts) == 1 else amounts


def last_entry(player: Player) -> list[int]:
    """What the participant entered in the period before, if anything."""
    if player.round_number == 1:
        return []
    before = player.in_round(player.round_number - 1)
    return [] if before.timed_out else json.loads(before.table)[: line_count(player)]


def record(player: Player, timed_out: bool) -> None:
    """Fix the table that counts. Without a confirmed entry it is all zeros, like an empty seat on the contract."""
    zeros = [0] * (player.session.config["tokens"] + 1)
    player.table = json.dumps(zeros if timed_out else as_table(player, player.entry))
    player.timed_out = timed_out


def play(group: Group, members: list[Player]) -> None:
    """Find the greatest investments that fit every member's table, and pay."""
    rules = rules_of(members[0])
    steps = descent(rules.scenario([json.loads(member.table) for member in members]))
    group.steps = json.dumps(steps)
    group.timeouts = sum(member.timed_out for member in members)
    group.finished = True
    for member, invested, earned in zip(members, steps[-1], rules.earnings(steps[-1]), strict=True):
        member.invested = invested
        # This is `member.payoff = ...`, less the write to disk that oTree would make for every member.
        member._payoff = points(earned)
        member.participant.payoff += points(earned)


def explain(rules: Rules, steps: list[list[int]], seat: int) -> dict:
    """What parts/outcome.html shows to the member in `seat`. The others' amounts are sorted, so they name nobody."""

    def seen(investments: list[int]) -> dict:
        others = sorted(investments[:seat] + investments[seat + 1 :])
        reading = min(others) if rules.game is Game.WEAKEST_LINK else sum(others) // len(others)
        return {"own": investments[seat], "others": _listed(others), "reading": reading}

    outcome = steps[-1]
    return with_text(
        **seen(outcome),
        steps=[seen(step) for step in steps],
        lowered=sum(first > last for first, last in zip(steps[0], outcome, strict=True)),
        members=len(outcome),
        tokens=rules.tokens,
        rate=rules.rate,
        measure=rules.measure(outcome),
        kept=rules.tokens - outcome[seat],
        earned=points(rules.earnings(outcome)[seat]),
    )


def _listed(amounts: list[int]) -> str:
    """Such as "0, 3, 3", or in a large group "0 (12×), 3 (87×)"."""
    if len(amounts) <= 15:
        return ", ".join(map(str, amounts))
    return ", ".join(f"{amount}\N{NO-BREAK SPACE}({count}×)" for amount, count in Counter(amounts).items())
