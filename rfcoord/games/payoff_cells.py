"""The payoffs in a spreadsheet's cells: one number or a pair, with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rfcoord.core.errors import InputError
from rfcoord.files.cells import fault
from rfcoord.games.noise import as_computed

_NUMBER = r"[-+−–]?(?:\d+/\d+|(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:[eE][-+]?\d+)?)"
_ONE = re.compile(_NUMBER, re.ASCII)
_PAIR = re.compile(rf"({_NUMBER})(?: *[;|] *| *, +| +,?)({_NUMBER})", re.ASCII)
# With nothing but a comma between them, neither number can hold one. Nobody writes a payoff as 000, as in 1,000.
_TIGHT_PAIR = re.compile(r"([^,]+),(?!0\d)([^,]+)")
_THOUSANDS = re.compile(r"[-+−–]?[1-9]\d{0,2},\d{3}")
_LONGEST = 3000


class Cell(NamedTuple):
    """A cell's text, its row counted from 1, and its column counted from 0."""

    text: str
    row: int
    column: int

    def refusal(self, cause: str) -> InputError:
        """The error that names this cell as a spreadsheet program does."""
        letters, rest = "", self.column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return InputError(f"row {self.row}, column {letters}: {fault(self.text) or cause}")


def is_one(text: str) -> bool:
    """Whether `text` can be read as one number."""
    return len(text) < _LONGEST and bool(_ONE.fullmatch(text))


@lru_cache(maxsize=4096)
def as_pair(text: str) -> tuple[str, str] | None:
    """The two numbers of "3, 1", "3,1", "(3; 1)" or "2,5 | 1", or None."""
    if len(text) > _LONGEST:
        return None
    text = " ".join((text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text).split())
    parts = _PAIR.fullmatch(text) or _TIGHT_PAIR.fullmatch(text)
    return (parts[1], parts[2]) if parts and is_one(parts[1]) and is_one(parts[2]) else None


def is_payoff(text: str) -> bool:
    """Whether `text` is a number, a pair, or the part of "(3, 1)" that a comma left in a cell."""
    return is_one(text.strip("()[]")) or as_pair(text) is not None


def split_pair(cell: Cell) -> list[Cell]:
    """A cell for each payoff of a pair."""
    if pair := as_pair(cell.text):
        return [cell._replace(text=text) for text in pair]
    if not cell.text:
        raise cell.refusal("the payoffs are missing")
    raise cell.refusal(f"expected two payoffs such as '3, -0.5', not {cell.text!r:.60}")


def numbers(cells: Sequence[Cell]) -> list[Fraction | float]:
    """The number in each cell: exact, unless it has the many digits of a float that a program computed."""
    examples = {cell.text: cell for cell in reversed(cells)}
    with_comma = [cell for text, cell in examples.items() if "," in text and is_one(text)]
    if with_comma and all(_THOUSANDS.fullmatch(cell.text) for cell in with_comma):
        cell = min(with_comma, key=lambda cell: (cell.row, cell.column))
        plain, decimal = cell.text.replace(",", ""), cell.text.replace(",", ".")
        raise cell.refusal(f"{cell.text!r} could be {plain} or {decimal}; write the one that you mean")

    values: dict[str, Fraction | float] = {}
    for text in dict.fromkeys(cell.text for cell in cells):
        cell = examples[text]
        if not is_one(text):
            wrong = f"expected one payoff such as 3, -0.25 or 2/7, with no unit or separator, not {text!r:.60}"
            raise cell.refusal(wrong if text else "a payoff is missing")
        if with_comma and "." in text:
            raise cell.refusal(f"{text!r:.60} has a point, but {with_comma[0].text!r:.60} has a comma; use one of them")
        try:
            values[text] = as_computed(text.replace(",", ".").replace("–", "-"))
        except InputError as error:
            raise cell.refusal(str(error)) from None
    return [values[cell.text] for cell in cells]
