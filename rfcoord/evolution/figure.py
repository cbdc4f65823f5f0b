"""The paper's figure, drawn for a study, and with a control the comparison of the two."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.core.payoffs import Game
from rfcoord.evolution.settings import Settings
from rfcoord.evolution.study import Study
from rfcoord.files.figures import write_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# For each game: what is read, the reaction that matches the others, and the predicted one.
_WORDS = {
    Game.PUBLIC_GOOD: ("Total investment of the others", "Plain average", "Average rounded down"),
    Game.WEAKEST_LINK: ("Lowest investment of the others", None, "Match the minimum"),
}
_EVOLVED, _CONTROL = "tab:blue", "tab:orange"


def save_figure(study: Study, path: str | Path, *, control: Study | None = None) -> None:
    """Draw the mean and the median of the study's tables against the paper's prediction.

    Args:
        study: What `evolve` returned.
        path: The file to write, whose name ends in .png, .svg or .pdf.
        control: The same study with `control=True`. It is drawn beside `study`, above the readings that each one's
            games reach and what invaders earn in each.

    Raises:
        InputError: The file can't be written or has another ending, or `control` is not this study's control.
        RfcoordError: The extra `plot` is missing.
    """
    if control is not None and control.settings != replace(study.settings, control=True):
        raise InputError("the control must have the study's settings, with control=True")
    write_figure(path, lambda: _figure(study, control))


def _figure(study: Study, control: Study | None) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(12, 8.6) if control else (8, 5.2), layout="constrained")
    figure.suptitle(_title(study.settings), fontsize=11)
    if control:
        left, right, reached, invaders = figure.subplots(2, 2).flat
        _draw_tables(left, study, width=300)
        _draw_tables(right, control, width=300)
        left.set_title("With selection")
        right.set_title("Control: no games, so drift alone")
        _draw_reached(reached, study, control)
        _draw_invaders(invaders, study, control)
    else:
        _draw_tables(figure.subplots(), study, width=430)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.margins(0.02)
        axes.grid(alpha=0.3)
        axes.legend(loc="best", fontsize=9)
    return figure


def _title(settings: Settings) -> str:
    games = "with no games" if settings.control else f"of {settings.games:,} games"
    return (
        f"{settings.game.value.capitalize()} game, {settings.players} players, return {settings.marginal_return:f}\n"
        f"{settings.runs:,} × {settings.pool:,} tables after {settings.batches:,} batches {games}; "
        f"repair: {settings.repair.value}"
    )


def _draw_tables(axes: "Axes", study: Study, width: float) -> None:
    """`width` is about that of the axes, in points."""
    settings, readings = study.settings, range(study.settings.readings)
    read, matching, predicted = _WORDS[settings.game]
    size = min(7, width / settings.readings)  # so that neighbouring circles never overlap
    colour, tables = (_CONTROL, "control's tables") if settings.control else (_EVOLVED, "evolved tables")
    low, high = np.transpose([np.percentile(study.tables[:, :, reading], [10, 90]) for reading in readings])

    axes.plot(readings, study.matching, "--", color="grey", linewidth=1, label=matching)
    axes.plot(readings, study.predicted, "o", color="black", markersize=size, fillstyle="none", label=predicted)
    axes.plot(readings, study.mean, color=colour, linewidth=1.8, label=f"Mean of the {tables}")
    axes.plot(readings, study.median, "o", color="tab:red", markersize=size / 2, label=f"Median of the {tables}")
    axes.fill_between(readings, low, high, color=colour, alpha=0.15, linewidth=0, label="Their middle 80%")
    axes.set(xlabel=read, ylabel="Own investment")


def _draw_reached(axes: "Axes", study: Study, control: Study) -> None:
    readings = np.arange(study.settings.readings)
    for each, shift, colour, label in ((study, -0.2, _EVOLVED, "Evolved"), (control, 0.2, _CONTROL, "Control")):
        axes.bar(readings + shift, 100 * np.array(each.performance.reached), 0.4, color=colour, label=label)
    axes.set(title="Where games end", xlabel=_WORDS[study.settings.game][0], ylabel="Share of players, %")


def _draw_invaders(axes: "Axes", study: Study, control: Study) -> None:
    amounts = range(study.settings.top + 1)
    pools = (
        (study.performance, _EVOLVED, "Evolved"),
        (control.performance, _CONTROL, "Control"),
        (study.predicted_performance, "black", _WORDS[study.settings.game][2]),
    )
    for pool, colour, label in pools:
        axes.plot(amounts, [payoff.mean for payoff in pool.invader], ".-", color=colour, linewidth=1.2, label=label)
        axes.axhline(pool.own.mean, color=colour, linestyle=":", linewidth=1.2)
        if pool.own.low is not None:
            low, high = np.array([(payoff.low, payoff.high) for payoff in pool.invader]).T
            axes.fill_between(amounts, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot([], [], ":", color="grey", label="The pool's own payoff")
    axes.set(
        title="What one invader earns in each pool, with 95% intervals",
        xlabel="What the invader invests, whatever the others do",
        ylabel="Payoff in a game",
    )
