"""An amount as a flag takes it: bare, in units, or in the asset, as in "15000 USDC"."""

import re
from decimal import Decimal, localcontext
from fractions import Fraction

from rfcoord.core.errors import InputError
from rfcoord.files.numbers import parse_whole

_IN_ASSET = re.compile(r"([0-9.][0-9.,_'’\s]{0,110}?)\s*((?![eE]\+?[0-9])[^0-9.,_'’\s].*)")
_DECIMAL = re.compile(r"(.*?)([.,])([0-9]{1,78})")
# "1.125" is surely a fraction, but "10.000" and "1,125" may be thousands.
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{2}0|,[0-9]{3})")


def parse_amount(text: str, unit: Decimal, symbol: str) -> int:
    """The whole units that `text` comes to, where one unit is worth `unit` of the asset called `symbol`."""
    found = _IN_ASSET.fullmatch(text.strip())
    if not found:
        return parse_whole(text)
    units = parse_in_asset(text, symbol) / Fraction(unit)
    if units.denominator != 1:
        below, above = (f"{_worth(each, unit)} {symbol}" for each in (int(units), int(units) + 1))
        raise InputError(
            f"{text.strip()!r:.60} is not a whole number of units of {_worth(1, unit)} {symbol}; "
            f"the nearest are {below} and {above}"
        )
    return int(units)


def parse_in_asset(text: str, symbol: str) -> Fraction:
    """How much of the asset called `symbol` the text names, with or without that symbol after the number."""
    number = text.strip()
    if number.startswith("-"):
        raise InputError(f"{number!r:.60} is negative")
    if found := _IN_ASSET.fullmatch(number):
        number = found[1]
        if found[2].casefold() != symbol.casefold():
            raise InputError(f"{text.strip()!r:.60} is not a whole number of units, nor an amount in {symbol}")
    if _AMBIGUOUS.fullmatch(number):
        thousands, fraction = re.sub("[.,]", "", number), Decimal(number.replace(",", ".")).normalize()
        raise InputError(f"{text.strip()!r} could mean {thousands} or {fraction:f} {symbol}; write one of those")
    parts = _DECIMAL.fullmatch(number)
    if not parts or parts[2] in parts[1]:
        return Fraction(parse_whole(number))
    # With its decimals in sight, the mark between its thousands is no longer in doubt.
    return parse_whole(f"{parts[1] or 0}{parts[2]}0") + Fraction(int(parts[3]), 10 ** len(parts[3]))


def _worth(units: int, unit: Decimal) -> str:
    with localcontext(prec=400):
        return f"{(units * unit).normalize():f}"
