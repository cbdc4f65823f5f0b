"""Payoffs as exact fractions, and as ranks, which is all that sections 2 to 4 of the paper need of them."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError

Number: TypeAlias = int | float | str | Fraction | Decimal
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

MAX_DIGITS = 600
_TOO_LONG = 10**MAX_DIGITS
# The exponent is kept short, since Fraction("1e999999999") would never return.
_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?)", re.ASCII)


def exact(value: object, what: str = "a payoff") -> Fraction:
    """`value` as a fraction. A float is the decimal that it prints as, so 0.1 is 1/10."""
    if type(value) is Fraction:
        number = value
    elif isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        text = str(value).strip().replace("−", "-")
        if len(text) > 2 * MAX_DIGITS + 2:
            raise InputError(f"{what} has more digits than the limit of {MAX_DIGITS}")
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{what} must be a number such as 3, -0.25 or 2/7, not {text!r:.60}")
        try:
            number = Fraction(text)
        except ZeroDivisionError:
            raise InputError(f"{what} divides by zero: {text:.60}") from None
    if abs(number.numerator) >= _TOO_LONG or number.denominator >= _TOO_LONG:
        raise InputError(f"{what} has more digits than the limit of {MAX_DIGITS}")
    return number


def spell(number: Fraction) -> str:
    """`number` exactly, for people: as a decimal where that is short, else as a fraction."""
    if number.denominator == 1 or 10**8 % number.denominator:
        return str(number)
    units, places = divmod(abs(number.numerator) * 10**8 // number.denominator, 10**8)
    return f"{'-' * (number < 0)}{units}.{places:08}".rstrip("0")


def rank(payoffs: NDArray[Any]) -> tuple[tuple[Fraction, ...], Integers]:
    """The distinct payoffs, lowest first, and each payoff's place among them."""
    if payoffs.dtype.kind in "iuf":
        values, places = np.unique(payoffs, return_inverse=True)
        return tuple(map(exact, values)), places.reshape(payoffs.shape)
    numbers = [exact(value) for value in payoffs.ravel()]
    # Hashing and comparing fractions is slow, so integers stand in for them wherever they can.
    ratios = [number.as_integer_ratio() for number in numbers]
    distinct = dict(zip(ratios, numbers, strict=True)).values()
    levels = sorted(distinct, key=lambda number: ((number.numerator << 64) // number.denominator, number))
    place = {number.as_integer_ratio(): index for index, number in enumerate(levels)}
    return tuple(levels), np.array([place[ratio] for ratio in ratios], dtype=np.int64).reshape(payoffs.shape)
