"""`--regroup --plot`: how the mean investment varies between groupings, and what single groups invest."""

from collections import Counter
from collections.abc import Mapping
from math import gcd

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rfcoord.core.regroup import Regroupings
from rfcoord.core.words import counted

_MOST_BARS = 50
_BLUE, _ORANGE, _RED, _GREY = "#1f5fa8", "#e08a1e", "#c0282d", "#888888"


def draw(result: Regroupings, in_order: float) -> Figure:
    """The picture of `result`. `in_order` is the mean investment when the groups follow the file's order."""
    figure = Figure(figsize=(11.5, 5.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    _draw_means(left, result, in_order)
    _draw_groups(right, result)
    for axes in left, right:
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, columnspacing=1)
    groups = f"{counted(result.groups, 'group')} of {result.group_size:,}"
    figure.suptitle(f"{counted(len(result.totals), 'random grouping')} into {groups}", fontweight="bold")
    return figure


def _draw_means(axes: Axes, result: Regroupings, in_order: float) -> None:
    low, high = result.interval
    axes.axvspan(low, high, color=_GREY, alpha=0.15, linewidth=0, label=f"95% of groupings: {low:,.2f} to {high:,.2f}")
    _bars(axes, Counter(result.totals), len(result.totals), scale=result.groups * result.group_size)
    axes.axvline(result.mean, color="black", label=f"mean: {result.mean:,.2f}")
    axes.axvline(in_order, color=_ORANGE, linestyle="--", label=f"in the file's order: {in_order:,.2f}")
    axes.set(title="Each grouping", xlabel="mean investment of a player (units)", ylabel="share of groupings")


def _draw_groups(axes: Axes, result: Regroupings) -> None:
    groups = len(result.totals) * result.groups
    investing = {total: count for total, count in result.group_totals.items() if total}
    width = _bars(axes, investing, groups, label=f"invest something: {1 - result.idle_share:.1%}") if investing else 1
    # Left of the first bar, which may start at 1.
    at = min(0, min(investing, default=width) - (width + 1) / 2)
    axes.bar(at, result.idle_share, 0.9 * width, color=_RED, label=f"invest nothing: {result.idle_share:.1%}")
    axes.set_xlim(at - 2 * width, max(investing, default=0) + 2 * width)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="Each group", xlabel="total investment of a group (units)", ylabel="share of groups")


def _bars(axes: Axes, counts: Mapping[int, int], out_of: int, *, scale: int = 1, label: str | None = None) -> int:
    """Draw bars that each cover equally many possible totals, and give their width."""
    least = min(counts)
    step = gcd(*(total - least for total in counts)) or 1  # as where every amount is a multiple of 50
    each = (max(counts) - least) // (step * _MOST_BARS) + 1
    bars: Counter[int] = Counter()
    for total, count in counts.items():
        bars[(total - least) // (step * each)] += count
    middles = [(least + step * (bar * each + (each - 1) / 2)) / scale for bar in bars]
    axes.bar(middles, [count / out_of for count in bars.values()], 0.9 * step * each / scale, color=_BLUE, label=label)
    return step * each
