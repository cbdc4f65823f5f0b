"""Payoffs as exact fractions, and as ranks, which is all that sections 2 to 4 of the paper need of them."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError

Number: TypeAlias = int | float | str | Fraction | Decimal
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

MAX_DIGITS = 600
_PLACES = 30
_TOO_LONG = 10**MAX_DIGITS
# The exponent is kept short, since 10**999999999 would never be worked out.
_NUMBER = re.compile(r"([+-]?(?=\.?\d)\d*)(?:(?<=\d)/(\d+)|(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?)", re.ASCII)


def exact(value: object, what: str = "a payoff") -> Fraction:
    """`value` as a fraction. A float is the decimal that it prints as, so 0.1 is 1/10."""
    if type(value) is Fraction:
        number = value
    elif isinstance(value, int | np.integer):
        number = Fraction(int(value))
    else:
        number = _parse(str(value).strip().replace("−", "-"), what)
    numerator, denominator = number.as_integer_ratio()
    if abs(numerator) >= _TOO_LONG or denominator >= _TOO_LONG:
        raise InputError(f"{what} has more digits than the limit of {MAX_DIGITS}")
    return number


def _parse(text: str, what: str) -> Fraction:
    if len(text) > 2 * MAX_DIGITS + 2:
        raise InputError(f"{what} has more digits than the limit of {MAX_DIGITS}")
    if not (parts := _NUMBER.fullmatch(text)):
        raise InputError(f"{what} must be a number such as 3, -0.25 or 2/7, not {text!r:.60}")
    units, divisor, decimals, exponent = parts.groups("")
    if divisor:
        if not int(divisor):
            raise InputError(f"{what} divides by zero: {text:.60}")
        return Fraction(int(units), int(divisor))
    digits, power = int(units + decimals), int(exponent or 0) - len(decimals)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def spell(number: Fraction) -> str:
    """`number` exactly, for people: as a decimal if it has one of at most `_PLACES` places, else as a fraction."""
    if number.denominator == 1 or 10**_PLACES % number.denominator:
        return str(number)
    units, places = divmod(abs(number.numerator) * 10**_PLACES // number.denominator, 10**_PLACES)
    return f"{'-' * (number < 0)}{units}.{places:0{_PLACES}}".rstrip("0")


def rank(payoffs: NDArray[Any]) -> tuple[tuple[Fraction, ...], Integers]:
    """The distinct payoffs, lowest first, and each payoff's place among them."""
    if payoffs.dtype.kind in "iuf":
        values, places = np.unique(payoffs, return_inverse=True)
        return tuple(map(exact, values)), places.reshape(payoffs.shape)
    numbers = [exact(value) for value in payoffs.ravel()]
    # Hashing and comparing fractions is slow. Two that differ do so by at least one over the product of their
    # denominators, so with this many binary places, whole numbers keep them apart and in order.
    shift = 2 * max(number.denominator for number in numbers).bit_length()
    keys = [(number.numerator << shift) // number.denominator for number in numbers]
    as_array = np.array(keys, dtype=np.int64 if max(map(abs, keys)) < 2**63 else object)
    _, firsts, places = np.unique(as_array, return_index=True, return_inverse=True)
    return tuple(numbers[index] for index in firsts.tolist()), places.reshape(payoffs.shape)
