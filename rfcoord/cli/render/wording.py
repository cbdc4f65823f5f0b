"""Counts, lists and numbers as the reports spell them."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction

from rfcoord.core.words import counted
from rfcoord.files.names import set_apart

LISTED = 50
"""The most players or rounds that are listed in full."""

SAMPLED = 10
"""How many stand for a longer list."""


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(set_apart, names[:most])) + more


def worth(units: int, unit: Decimal) -> str:
    """What `units` come to in the round's asset, exactly."""
    with localcontext(prec=len(unit.as_tuple().digits) + len(str(units))):
        return f"{(units * unit).normalize():,f}"


def money(units: int, unit: Decimal, symbol: str) -> str:
    """Such as "54 units (0.54 ETH)"."""
    return f"{counted(units, 'unit')} ({worth(units, unit)} {symbol})"


def rounded(number: Fraction, places: int) -> Decimal:
    """`number` to at most so many decimal places, without zeros at the end."""
    scaled = round(number * 10**places)
    while places and scaled % 10 == 0:
        scaled, places = scaled // 10, places - 1
    return Decimal(f"{scaled}e-{places}")
