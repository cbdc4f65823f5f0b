"""The worked example, the practice and the comprehension check.

Their numbers are drawn at random for each participant, so that a session has no common anchor.
"""

from __future__ import annotations

from itertools import groupby
from random import Random
from typing import TYPE_CHECKING

from reactions import game
from reactions.text import as_html, with_text
from rfcoord.core.experiment import descent

if TYPE_CHECKING:
    from reactions import Player


def worked_example(player: Player) -> dict:
    """Three tables and their outcome. With plain choices only the outcome is shown, so both treatments see the like."""
    chance, config = Random(f"example {player.participant.code}"), player.session.config
    for _ in range(100):
        tables = [_draw_table(chance, config["tokens"]) for _ in range(min(config["group_size"], 3))]
        outcome = _imagine(player, tables)
        if outcome["lowered"]:  # an example in which nothing is lowered would not show the rule
            break
    return {"tables": _in_short(tables), "outcome": outcome}


def practice(player: Player, entries: list[str]) -> dict:
    """The answer to a try: what is wrong in each column's entry, or else the outcome as HTML."""
    entries = entries[: min(player.session.config["group_size"], 3)]
    faults = [game.faults(player, entry) for entry in entries]
    if any(faults):
        return {"faults": faults, "html": ""}
    player.practice_tries += 1
    outcome = _imagine(player, [game.as_table(player, entry) for entry in entries])
    return {"faults": [], "html": as_html("reactions/parts/outcome.html", player, outcome=outcome)}


def quiz(player: Player) -> dict:
    """The numbers in the questions, and the right `answers` by form field."""
    rules, config = game.rules_of(player), player.session.config
    chance = Random(f"quiz {player.participant.code}")
    table = _draw_table(chance, rules.tokens)
    reading, own, others = (chance.randint(0, rules.tokens) for _ in range(3))
    fits = chance.sample(range(rules.tokens + 1), 2)
    investments = [own] + [others] * (config["group_size"] - 1)

    answers = {"quiz_invested": table[reading], "quiz_earned": rules.earnings(investments)[0]}
    if config["treatment"] == "reactions":
        answers["quiz_highest"] = max(fits)
    return with_text(
        table=_in_short([table]),
        **answers,
        answers=answers,
        reading=reading,
        own=own,
        others=others,
        first=fits[0],
        second=fits[1],
        group_size=config["group_size"],
        tokens=rules.tokens,
        rate=rules.rate,
        measure=rules.measure(investments),
    )


def wrong_answers(player: Player, values: dict) -> list[str]:
    """The fields whose answer is not right to two decimals."""
    return [field for field, right in quiz(player)["answers"].items() if not abs(values[field] - right) < 0.00501]


def _draw_table(chance: Random, tokens: int) -> list[int]:
    """A table that rises once."""
    low, high = sorted(chance.sample(range(tokens + 1), 2))
    rise = chance.randint(1, tokens)
    return [low] * rise + [high] * (tokens + 1 - rise)


def _in_short(tables: list[list[int]]) -> dict:
    """The tables side by side, for parts/tables.html."""
    lines, first = [], 0
    for amounts, alike in groupby(zip(*tables, strict=True)):
        last = first + len(list(alike)) - 1
        lines.append(with_text(first=first, last=last, amounts=amounts))
        first = last + 1
    return {"lines": lines, "columns": len(tables)}


def _imagine(player: Player, tables: list[list[int]]) -> dict:
    """The outcome in a group of the session's size: the participant, one other member, and all the rest."""
    rules, size = game.rules_of(player), player.session.config["group_size"]
    return game.explain(rules, descent(rules.scenario(tables[:2] + tables[-1:] * (size - 2))), seat=0)
