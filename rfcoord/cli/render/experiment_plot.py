"""`--plot` for an experiment's export: each treatment by period, with 95% intervals."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rfcoord.cli.render.experiment import NAMES, title
from rfcoord.core.errors import InputError
from rfcoord.core.words import counted
from rfcoord.experiment.comparison import Comparison

_MOST_DESIGNS = 8
# A colour, a marker for print, and a shift that keeps the two treatments' intervals apart.
_STYLES = {"plain": ("#e08a1e", "s", -0.08), "reactions": ("#1f5fa8", "o", 0.08)}


def draw(comparisons: Sequence[Comparison]) -> Figure:
    """A row of two panels for each design."""
    if len(comparisons) > _MOST_DESIGNS:
        raise InputError(f"--plot draws {_MOST_DESIGNS} designs, not {len(comparisons)}; choose some with --where")
    figure = Figure(figsize=(10, 4 * len(comparisons)), layout="constrained")
    rows = figure.subfigures(len(comparisons), 1, squeeze=False)[:, 0]
    for row, comparison in zip(rows, comparisons, strict=True):
        row.suptitle(title(comparison.design), fontweight="bold")
        left, right = row.subplots(1, 2)
        _draw_measure(left, comparison, "mean_investment", comparison.design.rules.tokens)
        _draw_measure(right, comparison, "best_share", 1)
        right.yaxis.set_major_formatter(PercentFormatter(1))
        row.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _draw_measure(axes: Axes, comparison: Comparison, measure: str, top: int) -> None:
    periods = comparison.by_period.items()
    contrasts = {period: each for period, own in periods for each in own if each.measure == measure}
    for treatment, (colour, marker, shift) in _STYLES.items():
        points = {period: each.estimates[treatment] for period, each in contrasts.items() if treatment in each.units}
        if not points:
            continue
        units = max(each.units.get(treatment, 0) for each in contrasts.values())
        label = f"{treatment}: {counted(units, comparison.unit)}" + ", with 95% intervals" * (units > 1)
        values = [point.value for point in points.values()]
        axes.plot([period + shift for period in points], values, color=colour, marker=marker, label=label)
        for period, point in points.items():
            if point.low is not None and point.high is not None:
                axes.vlines(period + shift, point.low, point.high, color=colour, alpha=0.5)
    axes.set(xlabel="period", ylabel=f"groups {NAMES[measure]}" if measure == "best_share" else NAMES[measure])
    axes.set(xlim=(min(contrasts) - 0.5, max(contrasts) + 0.5), ylim=(-0.04 * top, 1.04 * top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
