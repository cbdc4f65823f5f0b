"""Whole numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable
from fractions import Fraction

from rfcoord.core.errors import InputError

_WHOLE = re.compile(r"([+-]?[0-9]{1,78})(?:[.,]0*)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([.,])[0-9]{3}(?:\1[0-9]{3}){0,24}|(?:[ '’_\u00a0\u202f][0-9]{3}){1,25})")
# R writes 100000 as 1e+05. From 1E+11 on, Excel writes only the first six digits of a number, so those are refused.
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]{1,20})?[eE]\+?(?:0?[0-9]|10)")
_DECIMALS = re.compile(r"(.+)([.,])0{1,2}")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９", "0123456789")
_MISSING = re.compile(r"|-|\.[a-z]?|(?i:na|n/a|nan|<na>|null|none)")


def parse_whole(text: str) -> int:
    """The whole number that `text` spells: `5`, `5.0`, `5,0`, `1 000`, `1,000.00` or `1e+05`, but never by a guess."""
    text = text.strip().translate(_FULL_WIDTH)
    decimals = _DECIMALS.fullmatch(text)
    if grouped := _GROUPED.fullmatch(decimals[1] if decimals else text):
        digits = re.sub("[^0-9]", "", grouped[0])
        if not decimals and grouped[1] and text.count(grouped[1]) == 1:
            raise InputError(f"{text!r} could be {digits} or a thousandth of that; write it without the {grouped[1]!r}")
        if not decimals or decimals[2] != grouped[1]:
            return int(digits)
    elif plain := _WHOLE.fullmatch(text):
        return int(plain[1])
    elif _SCIENTIFIC.fullmatch(text) and (number := Fraction(text.replace(",", "."))).denominator == 1:
        return int(number)
    raise InputError(f"{text!r:.60} is not a whole number" if text else "a number is missing")


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or holds what R, Stata, z-Tree, pandas or a database writes for no answer."""
    return _MISSING.fullmatch(cell.strip()) is not None


def parse_readings(text: str, parse: Callable[[str], int] = parse_whole) -> list[int]:
    """The numbers in a list such as `0,50,100`, where `0,5,...,100` goes on in even steps."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) > 3 and parts[-2] in ("...", "..", "…"):
        *first, last = map(parse, [*parts[:-2], parts[-1]])
        step = first[-1] - first[-2]
        if step <= 0 or last <= first[-1] or (last - first[-1]) % step or (last - first[-1]) // step > 2**16:
            raise InputError(f"steps of {step} don't lead from {first[-1]} to {last}, or are too many")
        return [*first, *range(first[-1] + step, last + 1, step)]
    return list(map(parse, parts))
