"""`--plot`: the reactions on the left, and on the right how they lead to the outcome."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any, TypeVar, cast

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rfcoord.cli.render.output import printable
from rfcoord.core.explain import analysis_of
from rfcoord.core.explainers.sum_round import SumRound
from rfcoord.core.fast import greatest_fixed_point, step_reactions
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Outcome
from rfcoord.core.words import counted

# Beyond these, more lines only take time and make the picture darker.
_MOST_NAMED = 10
_MOST_LINES = 200
_MOST_POINTS = 2000

_BLUE, _ORANGE, _RED, _GREY, _GREEN = "#1f5fa8", "#e08a1e", "#c0282d", "#888888", "#2a7f3f"

_Item = TypeVar("_Item")


def draw(outcomes: Sequence[Outcome]) -> Figure:
    """The picture of one round, or of several on the same basis laid over each other.

    A round that misses its goal is drawn where it would stand without one, which shows how far off the goal is.
    """
    figure = Figure(figsize=(11.5, 5.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    basis = outcomes[0].scenario.basis
    fixed = [
        each if each.goal_met else Outcome(each.scenario, greatest_fixed_point(each.scenario)) for each in outcomes
    ]
    if basis is Basis.NAMED:
        _draw_promises(left, fixed[0])
    else:
        _draw_reactions(left, fixed)
    if basis in (Basis.TOTAL, Basis.AVERAGE):
        _draw_curves(right, fixed)
    else:
        _draw_descents(right, fixed)
    for axes in left, right:
        axes.spines[["top", "right"]].set_visible(False)
    total, players = sum(outcome.total for outcome in outcomes), sum(len(outcome.investments) for outcome in outcomes)
    rounds = f" in {len(outcomes):,} rounds" * (len(outcomes) > 1)
    title = f"{counted(players, 'player')}{rounds}: {counted(total, 'unit')} invested{_verdict(fixed)}"
    figure.suptitle(title, fontweight="bold")
    return figure


def _verdict(fixed: Sequence[Outcome]) -> str:
    if not (goal := fixed[0].scenario.goal):
        return ""
    if len(fixed) > 1:
        return f", and the goal is met in {sum(outcome.goal_met for outcome in fixed):,}"
    return ", and the goal is met" if fixed[0].goal_met else f", since the goal is {goal - fixed[0].total:,} away"


def _draw_reactions(axes: Axes, outcomes: Sequence[Outcome]) -> None:
    names: dict[Reaction, list[str]] = {}
    points: Counter[tuple[int, int]] = Counter()
    for outcome in outcomes:
        scenario = outcome.scenario
        for player, reaction in zip(scenario.players, step_reactions(scenario), strict=True):
            names.setdefault(reaction, []).append(player.name)
        points.update(zip(readings(scenario, outcome.investments), outcome.investments, strict=True))
    drawn = _spread(list(names), _MOST_LINES)
    reach = 1.08 * max([1, *(reading for reading, _ in points), *(r.thresholds[-1] for r in drawn if r.amounts)])
    handles, labels = [], []
    for reaction, colour in zip(drawn, cycle(colormaps["tab10"](range(_MOST_NAMED))), strict=False):
        # A large match has too many steps to tell apart, and is drawn as the slope that they make.
        steps = [(reaction.largest, reaction.largest)] if reaction.is_large_match else reaction.steps
        xs, ys = zip((0, 0), *((float(at), amount) for at, amount in steps), (reach, reaction.largest), strict=True)
        style = "default" if reaction.is_large_match else "steps-post"
        if len(names) <= _MOST_NAMED:
            handles += axes.plot(xs, ys, drawstyle=style, color=colour, linewidth=2, alpha=0.8)
            first, *others = names[reaction]
            labels.append(_label(first) + f" and {len(others):,} more" * bool(others))
        else:
            axes.plot(xs, ys, drawstyle=style, color=_BLUE, linewidth=1, alpha=0.2)
    shown = _spread(list(points), _MOST_POINTS)
    handles += axes.plot([float(x) for x, _ in shown], [y for _, y in shown], "o", color="black", markersize=5)
    _legend(axes, handles, [*labels, "a player at the outcome" if _all_met(outcomes) else "a player, goal aside"])
    sample = f" ({len(drawn)} of {len(names):,} distinct ones)" * (len(drawn) < len(names))
    _frame(axes, f"Reactions{sample}", f"the others' {outcomes[0].scenario.basis}", "own investment")


def _draw_promises(axes: Axes, outcome: Outcome) -> None:
    players = outcome.scenario.players
    seats = range(len(players))
    axes.barh(seats, [player.deposit for player in players], color="#dddddd", label="deposit")
    axes.barh(seats, outcome.investments, color=_BLUE, label="invested" + " without the goal" * (not outcome.goal_met))
    promised = [(p.invest, seat) for seat in seats for p in cast(Promises, players[seat].reaction).promises]
    axes.plot([x for x, _ in promised], [y for _, y in promised], "D", color=_ORANGE, markersize=5, label="a promise")
    _frame(axes, "Promises", "units", "")
    axes.set_yticks(seats, [_label(player.name) for player in players], fontsize=10 if len(players) < 20 else 7)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    _legend(axes, *axes.get_legend_handles_labels())


def _draw_curves(axes: Axes, outcomes: Sequence[Outcome]) -> None:
    drawn = _spread(outcomes, _MOST_LINES)
    rounds = [SumRound(outcome.scenario) for outcome in drawn]
    # A goal is within reach of the axes if that leaves the curve a quarter of them.
    top = max(1, *(analysis.curve.totals[-1] for analysis in rounds))
    top = max(top, min(outcomes[0].scenario.goal, 4 * top))
    # Triggers past the top can't fire, but those near it show what a gift could reach.
    reach = 1.05 * max(top, *(min(analysis.curve.triggers[-1], 1.5 * top) for analysis in rounds))
    axes.plot([0, reach], [0, reach], "--", color=_GREY, linewidth=1, label="F(S) = S")
    alone = len(outcomes) == 1
    for index, analysis in enumerate(rounds):
        xs = [*analysis.curve.corners(int(reach), _MOST_POINTS), int(reach)]
        style: dict[str, Any] = {
            "linewidth": 2 if alone else 1,
            "alpha": 1 if alone else 0.35,
            "label": None if index else "F(S)",
        }
        axes.plot(list(map(float, xs)), [analysis.curve(x) for x in xs], drawstyle="steps-post", color=_BLUE, **style)
    if alone:
        descent = _spread(list(rounds[0].descent()), _MOST_POINTS)
        axes.plot(descent, descent, drawstyle="steps-pre", color=_ORANGE, linewidth=1.2, label="the fall from the top")
        least = sum(rounds[0].least())
        axes.plot(
            least, least, "o", color="black", fillstyle="none", markersize=11, label=f"least fixed point: {least:,}"
        )
    totals = [outcome.total for outcome in drawn]
    axes.plot(totals, totals, "o", color=_RED, label=_end_label(outcomes))
    _draw_goal(axes, outcomes[0].scenario.goal, reach)
    _frame(axes, "The outcome" + _sample(drawn, outcomes), "S, a grand total", "F(S), what is invested at that total")
    _legend(axes, *axes.get_legend_handles_labels())


def _draw_descents(axes: Axes, outcomes: Sequence[Outcome]) -> None:
    drawn, alone = _spread(outcomes, _MOST_LINES), len(outcomes) == 1
    ends = []
    for outcome in drawn:
        stages = _spread(list(enumerate(analysis_of(outcome.scenario).descent())), _MOST_POINTS)
        axes.plot(*zip(*stages, strict=True), ".-", color=_ORANGE, alpha=1 if alone else 0.4)
        ends.append(stages[-1])
    axes.plot(*zip(*ends, strict=True), "o", color=_RED, label=_end_label(outcomes))
    _draw_goal(axes, outcomes[0].scenario.goal, 4 * axes.get_ylim()[1])
    if alone:
        least = sum(analysis_of(outcomes[0].scenario).least())
        axes.axhline(least, linestyle="--", color=_GREY, linewidth=1, label=f"least fixed point: {least:,}")
    axes.update_datalim([(1, 0)])
    axes.autoscale_view()
    _frame(axes, "The fall from the top" + _sample(drawn, outcomes), "times that all have reacted", "total invested")
    _legend(axes, *axes.get_legend_handles_labels())


def _draw_goal(axes: Axes, goal: int, most: float) -> None:
    if goal > most:
        axes.plot([], [], ":", color=_GREEN, label=f"goal: {goal:,}, far above")
    elif goal:
        axes.axhline(goal, linestyle=":", color=_GREEN, label=f"goal: {goal:,}")


def _all_met(outcomes: Sequence[Outcome]) -> bool:
    return all(outcome.goal_met for outcome in outcomes)


def _end_label(outcomes: Sequence[Outcome]) -> str:
    if len(outcomes) > 1:
        return "a round's outcome" if _all_met(outcomes) else "a round, goal aside"
    return f"{'outcome' if outcomes[0].goal_met else 'without the goal'}: {outcomes[0].total:,}"


def _frame(axes: Axes, title: str, across: str, up: str) -> None:
    axes.set(title=title, xlabel=across, ylabel=up)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _legend(axes: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    axes.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False, fontsize=9)


def _label(name: str) -> str:
    text = printable(name)
    return text if len(text) <= 16 else f"{text[:9]}…{text[-6:]}"


def _sample(drawn: Sequence[Outcome], outcomes: Sequence[Outcome]) -> str:
    return f" ({len(drawn)} of {len(outcomes):,} rounds)" * (len(drawn) < len(outcomes))


def _spread(items: Sequence[_Item], most: int) -> Sequence[_Item]:
    """At most so many of `items`, evenly spaced, the first and the last among them."""
    if len(items) <= most:
        return items
    return [items[index * (len(items) - 1) // (most - 1)] for index in range(most)]
