"""The numbers behind admin_report.html. They cover every period so far, whichever round the admin picks."""

from __future__ import annotations

import json
from collections import Counter
from statistics import mean
from typing import TYPE_CHECKING

from reactions import game

if TYPE_CHECKING:
    from reactions import Subsession

COMMONEST = 10
LEFT, RIGHT, TOP, BOTTOM = 60, 460, 15, 215  # of a chart's plot, in the units of parts/chart.html


def summary(subsession: Subsession) -> dict:
    config, rules = subsession.session.config, game.rules_of(subsession)
    periods, tables = [], Counter()
    for period in subsession.in_rounds(1, config["periods"]):
        finished = [group for group in period.get_groups() if group.finished]
        if not finished:
            continue
        outcomes = [json.loads(group.steps)[-1] for group in finished]
        periods.append(
            {
                "period": period.round_number,
                "groups": len(finished),
                "mean": float(mean(map(mean, outcomes))),
                "best": 100.0 * sum(map(rules.is_best, outcomes)) / len(outcomes),
                "timeouts": sum(group.timeouts for group in finished),
            }
        )
        tables.update(each.table for each in period.get_players() if each.group.finished and not each.timed_out)

    lines = game.line_count(subsession)
    statuses = Counter(seat.status or "never_came" for seat in subsession.session.get_participants())
    return {
        "config": config,
        "periods": periods,
        "charts": [
            _chart("Mean investment", periods, "mean", config["periods"], rules.tokens, ""),
            _chart("Groups at the best outcome", periods, "best", config["periods"], 100, "%"),
        ],
        "readings": list(range(lines)),
        "tables": [
            {"entries": json.loads(table)[:lines], "times": times, "share": 100 * times / tables.total()}
            for table, times in tables.most_common(COMMONEST)
        ],
        "statuses": [(status.replace("_", " "), count) for status, count in statuses.most_common()],
    }


def _chart(title: str, periods: list[dict], key: str, last: int, top: int, unit: str) -> dict:
    """Coordinates are text, since oTree would write a float with the language's decimal sign."""

    def x(period: int) -> str:
        return f"{LEFT + (RIGHT - LEFT) * (period - 0.5) / last:.1f}"

    def y(value: float) -> str:
        return f"{BOTTOM - (BOTTOM - TOP) * value / top:.1f}"

    parts = next(parts for parts in (4, 3, 5, 2, 1) if top % parts == 0)
    return {
        "title": title,
        "points": [(x(period["period"]), y(period[key])) for period in periods],
        "x_ticks": [(x(period), period) for period in range(1, last + 1, 1 + last // 16)],
        "y_ticks": [(y(value), f"{value}{unit}") for value in range(0, top + 1, top // parts)],
    }
