"""The geometry of the charts that show how an outcome comes about. Places are percentages, with y downwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

from rfcoord.core.curve import Curve
from rfcoord.web.breakdown import Breakdown

_Item = TypeVar("_Item")

# More than these can't be told apart on a screen.
_CORNERS = 400
_STAGES = 40
_BARS = 12


@dataclass(frozen=True, slots=True)
class Axis:
    """Units from 0 to a round number, with the `ticks` to label."""

    ticks: range

    @classmethod
    def reaching(cls, units: int) -> "Axis":
        gap = round_up(-(-units // 4))
        return cls(range(0, max(units, 1) + gap, gap))

    def x(self, units: int) -> float:
        return round(100 * units / self.ticks[-1], 2)

    def y(self, units: int) -> float:
        return round(100 - self.x(units), 2)


@dataclass(frozen=True, slots=True)
class CurveChart:
    """F(S) against the diagonal, and the `fall` from the top to the outcome, as SVG paths."""

    axis: Axis
    curve: str
    fall: str


@dataclass(frozen=True, slots=True)
class BarChart:
    """The total at some of the fall's stages, as (stage, total), where no one curve tells the story."""

    axis: Axis
    bars: Sequence[tuple[int, int]]


def round_up(units: int) -> int:
    """The least of 1, 2, 5, 10, 20, … that is at least `units`."""
    numbers: Iterator[int] = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(number for number in numbers if number >= units)


def chart(breakdown: Breakdown) -> CurveChart | BarChart | None:
    """None if nobody offers anything."""
    descent, curve = breakdown.descent, breakdown.curve
    if not descent[0]:
        return None
    if curve is None:
        return BarChart(Axis.reaching(descent[0]), _spread(list(enumerate(descent)), _BARS))
    # The axis also reaches the rises that the page's gifts would unlock.
    gifts = filter(None, [breakdown.smallest_gift, breakdown.best_gift])
    axis = Axis.reaching(max([descent[0], *(descent[-1] + gift.amount + gift.unlocks for gift in gifts)]))
    # Each stage drops from the diagonal to the curve, and goes across to the diagonal again.
    stages = "".join(f"V{axis.y(total)}H{axis.x(total)}" for total in _spread(descent, _STAGES)[1:])
    return CurveChart(axis, _staircase(curve, axis), f"M{axis.x(descent[0])} {axis.y(descent[0])}{stages}")


def _staircase(curve: Curve, axis: Axis) -> str:
    corners = curve.corners(axis.ticks[-1], _CORNERS)[1:]
    return f"M0 {axis.y(curve(0))}" + "".join(f"H{axis.x(at)}V{axis.y(curve(at))}" for at in corners) + "H100"


def _spread(items: Sequence[_Item], most: int) -> Sequence[_Item]:
    """Up to `most` of the items, evenly apart, with the first and the last."""
    if len(items) <= most:
        return items
    return [items[place * (len(items) - 1) // (most - 1)] for place in range(most)]
