"""A two-player game's outcomes in the plane of payoffs, with the maxmin bounds of Theorem 3.2."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError
from rfcoord.files.figures import write_figure
from rfcoord.games.exact import spell
from rfcoord.games.game import Game
from rfcoord.games.promise_and_threat import above_threats
from rfcoord.games.strategic import maxmin, nash_mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELLED = 25
_MOST_AS_VECTORS = 2_000
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}


def plot_payoffs(game: Game, path: str | Path) -> None:
    """Draw each outcome of a two-player game at its payoffs, as PNG, SVG or PDF by the ending of `path`.

    Raises:
        InputError: The game has not two players, a payoff is beyond ±1e300, or the file can't be written or has
            another ending.
        RfcoordError: The extra `plot` is missing.
    """
    if len(game.players) != 2:
        raise InputError(f"only a two-player game can be plotted, and this one has {len(game.players)}")
    if any(max(-levels[0], levels[-1]) > 1e300 for levels in game.levels):
        raise InputError("payoffs beyond ±1e300 can't be plotted")
    write_figure(path, lambda: _figure(game))


def _figure(game: Game) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6.4), layout="constrained")
    _draw(game, figure.subplots())
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw(game: Game, axes: "Axes") -> None:
    x, y = (_floats(levels)[ranks] for levels, ranks in zip(game.levels, game.ranks, strict=True))
    supported, safe = above_threats(game, safe=False), above_threats(game, safe=True)
    size = max(3, 60 / max(1, x.size / 100) ** 0.5)
    styles: list[tuple[str, Any, dict[str, Any]]] = [
        ("Not supported", ~supported, {"marker": "x", "color": "grey", "s": size, "linewidths": 1}),
        ("Supported, not safely", supported & ~safe, {"marker": "^", "color": "tab:orange", "s": size}),
        ("Safely supported", safe, {"color": "tab:blue", "s": size}),
        ("Pure Nash equilibrium", nash_mask(game), {"facecolors": "none", "edgecolors": "black", "s": 3 * size + 40}),
    ]
    for label, marked, style in styles:
        if marked.any():
            axes.scatter(x[marked], y[marked], label=label, rasterized=x.size > _MOST_AS_VECTORS, zorder=2, **style)

    axes.margins(0.15)
    bounds = maxmin(game)
    left, bottom = _floats(bounds)
    right, top = axes.get_xlim()[1], axes.get_ylim()[1]
    axes.autoscale(False)
    axes.fill_between([left, right], bottom, top, color="tab:blue", alpha=0.08, linewidth=0, zorder=1)
    axes.axvline(left, color="black", linestyle="--", linewidth=0.8, label="Maxmin payoffs")
    axes.axhline(bottom, color="black", linestyle="--", linewidth=0.8)
    axes.set_xlabel(f"Payoff of {_short(game.players[0], 30)} (maxmin {_short(spell(bounds[0]), 20)})")
    axes.set_ylabel(f"Payoff of {_short(game.players[1], 30)} (maxmin {_short(spell(bounds[1]), 20)})")
    axes.set_title(_short(game.title, 70), fontsize=11)

    if x.size <= _MOST_LABELLED:
        labels: dict[tuple[float, float], list[str]] = {}
        for outcome in np.ndindex(game.shape):
            labels.setdefault((x[outcome], y[outcome]), []).append(_short(game.label(outcome), 24))
        for point, names in labels.items():
            text = " ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"
            axes.annotate(text, point, (0, 12), textcoords="offset points", ha="center", fontsize=9, bbox=_BACKING)


def _floats(payoffs: Iterable[Fraction]) -> NDArray[np.float64]:
    return np.array([float(payoff) for payoff in payoffs])


def _short(text: str, width: int) -> str:
    text = "".join(char if char.isprintable() else " " for char in text)
    return text if len(text) <= width else text[: width - 1] + "…"
