"""The two custom exports. README.md describes their columns."""

from __future__ import annotations

import json
from collections import Counter
from typing import TYPE_CHECKING

from otree.settings import POINTS_DECIMAL_PLACES, REAL_WORLD_CURRENCY_DECIMAL_PLACES, USE_POINTS

from reactions import game
from rfcoord.core.experiment import EXPORT_VERSION, as_cell, row_check

if TYPE_CHECKING:
    from reactions import Player


def decisions(players: list[Player]) -> list[list]:
    """A row for each member of each group whose period is finished. `rfcoord solve` and `rfcoord run` read this."""
    played = [player for player in players if player.group.finished]
    played.sort(key=lambda each: (each.session.id, each.round_number, each.group.id_in_subsession, each.id_in_group))
    members = Counter(player.group.id for player in played)
    rows = []
    for player in played:
        config, table = player.session.config, json.loads(player.table)
        rows.append(
            {
                "session": as_cell(player.session.code),
                "period": player.round_number,
                "group": player.group.id_in_subsession,
                "participant": as_cell(player.participant.code),
                "treatment": config["treatment"],
                "basis": game.rules_of(player).basis.value,
                "invested": player.invested,
                "payoff": player.payoff,
                "timed_out": player.timed_out,
                "absent": player.absent,
                "label": as_cell(player.participant.label or ""),
                "members": members[player.group.id],
                **{name: config[name] for name in ("game", "tokens", "rate", "group_size", "matching")},
                "decimals": POINTS_DECIMAL_PLACES if USE_POINTS else REAL_WORLD_CURRENCY_DECIMAL_PLACES,
                "played_by": _played_by(player),
                "check": row_check(player.round_number, table, player.invested, player.timed_out),
                "rfcoord_export": EXPORT_VERSION,
                **{f"b{reading}": amount for reading, amount in enumerate(table)},
            }
        )
    return _with_header(rows)


def participants(players: list[Player]) -> list[list]:
    """A row for each seat, with those who never came or did not play."""
    timeouts = Counter(player.participant.id for player in players if player.timed_out)
    return _with_header(
        [
            {
                "session": as_cell(player.session.code),
                "participant": as_cell(player.participant.code),
                "label": as_cell(player.participant.label or ""),
                "treatment": player.session.config["treatment"],
                "status": player.participant.status or "never_came",
                "practice_tries": player.practice_tries,
                "quiz_mistakes": player.quiz_mistakes,
                "timeouts": timeouts[player.participant.id],
                "points": player.participant.payoff,
                "payment": player.participant.payoff_plus_participation_fee() if player.participant.status else 0,
                "rfcoord_participants": EXPORT_VERSION,
            }
            for player in players
            if player.round_number == 1
        ]
    )


def _played_by(player: Player) -> str:
    return "bots" if player.participant._is_bot else "demo" if player.session.is_demo else "people"


def _with_header(rows: list[dict]) -> list[list]:
    """Sessions with fewer tokens leave the last columns empty."""
    header = list(max(rows, key=len, default=["rfcoord_export"]))
    return [header] + [[row.get(column) for column in header] for row in rows]
