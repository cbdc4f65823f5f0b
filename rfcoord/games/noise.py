"""Rounding noise in payoffs that were computed as floats. Noise breaks ties, and ties decide equilibria.

Only a float with more digits than anyone types is *suspect*: 0.30000000000000004 is, while 0.3 and 1e-20 are not.
One player's payoffs fall into groups whose neighbours differ by no more than the noise of the largest payoff.
`RoundingWarning` says what becomes of a group with a suspect in it.
"""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfcoord.games.exact import Integers, exact, rank


class RoundingWarning(UserWarning):
    """Two payoffs may differ by rounding noise alone. The text says which, what was done, and how to make sure.

    Only a float of over 12 significant digits is taken to carry noise, and it is compared with the same player's other
    payoffs.

    - Two that differ by at most 1e-13 of their own size, as `0.1 + 0.2` and `0.3` do, are equal, with no warning.
    - Two that differ by at most 1e-13 of the player's largest payoff, or of 1, and are far from every other payoff, are
      equal, with this warning. An example is `0.1 + 0.2 - 0.3` and `0`, beside `1`.
    - Two that are as close as that, where other payoffs are close too or there are none, stay different, with this
      warning. An example is `exp(-40)` and `exp(-41)`, among all `exp(-k)`.

    For NumPy's `float32` the bounds are 6 digits and 1e-6. A long computation can leave more noise than that, which is
    not detected, so round its results. A payoff table's long decimals count as floats.
    """


class _Precision(NamedTuple):
    typed: int  # a float with more significant digits is suspect
    short: int  # a suspect within noise of a decimal of so many digits is that decimal
    noise: float  # the relative error that a short computation leaves
    apart: float  # a group is clear of the others if its width is below this share of the distance


TYPED_DIGITS = 12
_DOUBLE, _SINGLE = _Precision(TYPED_DIGITS, 9, 1e-13, 1e-9), _Precision(6, 4, 1e-6, 1e-4)
_FAR = 1000  # no distance counts as more, or a penalty of -1e18 would make all other payoffs look like one
_LARGEST_DENOMINATOR = 1000


def rank_computed(payoffs: NDArray[Any]) -> tuple[tuple[Fraction, ...], Integers, list[str]]:
    """What `rank` gives once noise is taken out of the floats among `payoffs`, and any warnings about that."""
    levels, places = rank(payoffs)
    kinds = set(map(type, payoffs.flat)) if payoffs.dtype == object else {payoffs.dtype.type}
    floats = [kind for kind in kinds if issubclass(kind, float | np.floating)]
    if not floats:
        return levels, places, []
    precision = _SINGLE if {np.float32, np.float16} & kinds else _DOUBLE
    computed = np.ones(len(levels), dtype=bool)
    if len(floats) < len(kinds):
        computed[places.ravel()[[type(payoff) not in floats for payoff in payoffs.flat]]] = False
    values = _floats(levels)
    suspect = [is_float and _is_long(value, precision) for is_float, value in zip(computed, values, strict=True)]
    if not any(suspect):
        return levels, places, []

    cleaned = list(levels)
    messages: list[str] = []
    for group in _groups(values, suspect, precision):
        low, high = values[group[0]], values[group[-1]]
        typed = [levels[place] for place in group if not suspect[place]]
        sure = high - low <= precision.noise * max(-low, high)
        if len(typed) > 1 or not (sure or _stands_clear(values, group, precision)):
            messages.insert(0, _kept_apart(values, suspect, group) + "round the payoffs, or compute them as Fractions")
            continue
        if not sure:
            messages.append(
                f"the payoffs {low!r} and {high!r} seem to differ by rounding noise alone, and count as equal; "
                "if they do differ, give them as Fractions"
            )
        tie = typed[0] if typed else _shortest(low, high, precision)
        if tie is not None or len(group) > 1:
            cleaned[group.start : group.stop] = [levels[group[0]] if tie is None else tie] * len(group)
    rises = [after != before for before, after in zip([None, *cleaned], cleaned, strict=False)]
    kept = tuple(level for level, rose in zip(cleaned, rises, strict=True) if rose)
    return kept, (np.cumsum(rises) - 1)[places], messages


def warning_for_decimals(levels: Sequence[Fraction]) -> str | None:
    """Any warning about `levels` that were read as decimals and are to stay exact."""
    values = _floats(levels)
    suspect = [_is_long(value, _DOUBLE) for value in values]
    for group in _groups(values, suspect, _DOUBLE):
        if len(group) > 1 and all(_prints_as(values[place], levels[place]) for place in group):
            return _kept_apart(values, suspect, group) + "round the payoffs, or write them as fractions such as 3/10"
    return None


def as_computed(text: str) -> Fraction | float:
    """The number `text`: the float that a program printed if it has a float's many digits, and otherwise exact."""
    number = exact(text)
    if len(text) <= TYPED_DIGITS or "/" in text or number.denominator == 1:
        return number
    return value if _prints_as(value := _floats([number])[0], number) else number


def simplest(number: Fraction) -> Fraction:
    """The short decimal or small fraction that `number` is within noise of, if it is a suspect float; else `number`.

    This is for floats that take part in further arithmetic, where three times 2/3 must be 2.
    """
    value = _floats([number])[0]
    if not _is_long(value, _DOUBLE) or exact(value) != number:
        return number
    near = number.limit_denominator(_LARGEST_DENOMINATOR)
    if abs(near - number) <= _DOUBLE.noise * abs(value):
        return near
    return _shortest(value, value, _DOUBLE) or number


def warn(message: str) -> None:
    """Give a `RoundingWarning` at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RoundingWarning, stacklevel=level)


def _floats(levels: Sequence[Fraction]) -> list[float]:
    try:
        return list(map(float, levels))
    except OverflowError:
        return [float(level) if abs(level) < 1e308 else 1e308 if level > 0 else -1e308 for level in levels]


def _prints_as(value: float, number: Fraction) -> bool:
    return any(exact(f"{value:{style}}") == number for style in ("", ".17g", ".18e"))  # Python, C and numpy.savetxt


def _is_long(value: float, precision: _Precision) -> bool:
    return not value.is_integer() and float(f"{value:.{precision.typed}g}") != value


def _groups(values: list[float], suspect: list[bool], precision: _Precision) -> Iterator[range]:
    """The stretches of the sorted `values` that noise could span, and that have a suspect in them."""
    reach = precision.noise * max(-values[0], values[-1], 1)
    starts = [0, *(place for place in range(1, len(values)) if values[place] - values[place - 1] > reach)]
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        if any(suspect[start:stop]):
            yield range(start, stop)


def _stands_clear(values: list[float], group: range, precision: _Precision) -> bool:
    low, high = values[group[0]], values[group[-1]]
    distances = [abs(values[place] - low) for place in (group.start - 1, group.stop) if 0 <= place < len(values)]
    return bool(distances) and high - low <= precision.apart * min(_FAR, *distances)


def _shortest(low: float, high: float, precision: _Precision) -> Fraction | None:
    """A short decimal that noise could have turned into both `low` and `high`."""
    slack = precision.noise * abs(low) + (high - low)
    for text in ("0", f"{low:.{precision.short}g}"):
        if low - slack <= float(text) <= high + slack:
            return exact(text)
    return None


def _kept_apart(values: list[float], suspect: list[bool], group: range) -> str:
    pairs = [(values[at], values[at + 1]) for at in group[:-1] if suspect[at] or suspect[at + 1]]
    low, high = min(pairs, key=lambda pair: pair[1] - pair[0])
    return f"the payoffs {low!r} and {high!r} count as different, but may differ by rounding noise alone; if so, "
