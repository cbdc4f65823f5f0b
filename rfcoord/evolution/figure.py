"""The paper's figure, drawn for a study."""

from pathlib import Path
from typing import TYPE_CHECKING

from rfcoord.core.payoffs import Game
from rfcoord.evolution.study import Study
from rfcoord.files.figures import write_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each game: what is read, the reaction that matches the others, and the predicted one.
_WORDS = {
    Game.PUBLIC_GOOD: ("Total investment of the others", "Plain average", "Average rounded down"),
    Game.WEAKEST_LINK: ("Lowest investment of the others", None, "Match the minimum"),
}


def save_figure(study: Study, path: str | Path) -> None:
    """Draw the mean and the median against the paper's prediction, as PNG, SVG or PDF by the name's ending."""
    write_figure(path, lambda: _figure(study))


def _figure(study: Study) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    settings, readings = study.settings, range(study.settings.readings)
    read, matching, predicted = _WORDS[settings.game]
    size = min(7, 430 / settings.readings)  # so that neighbouring circles never overlap

    figure = Figure(figsize=(8, 5.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(readings, study.matching, "--", color="grey", linewidth=1, label=matching)
    axes.plot(readings, study.predicted, "o", color="black", markersize=size, fillstyle="none", label=predicted)
    axes.plot(readings, study.mean, color="tab:blue", linewidth=1.8, label="Mean of the evolved tables")
    axes.plot(readings, study.median, "o", color="tab:red", markersize=size / 2, label="Median of the evolved tables")
    axes.set(xlabel=read, ylabel="Own investment")
    axes.set_title(
        f"{settings.game.value.capitalize()} game, {settings.players} players, return {settings.marginal_return:f}\n"
        f"{settings.runs:,} × {settings.pool:,} tables after {settings.batches:,} batches of {settings.games:,} games; "
        f"repair: {settings.repair.value}",
        fontsize=10,
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.margins(0.02)
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
    return figure
