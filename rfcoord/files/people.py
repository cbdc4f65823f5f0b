"""From a spreadsheet's rows to people: who wrote which amounts, before any is judged monotone or not."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from unicodedata import normalize

from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, MAX_THRESHOLD, whole
from rfcoord.files.grid import Grid
from rfcoord.files.layout import Layout
from rfcoord.files.numbers import parse_whole

_SAVED_AS_FLOAT = re.compile(r"([0-9]+)[.,]0{1,2}")


class Person(NamedTuple):
    """What one person wrote: an amount at each of some ascending readings. `row` is the first of their rows."""

    name: str
    row: int
    group: str
    readings: tuple[int, ...]
    amounts: tuple[int, ...]


class _Numbers(dict[str, int]):
    """Each distinct cell is parsed once, which is most of what makes a large sheet quick."""

    def __init__(self, what: str, most: int) -> None:
        self._what, self._most = what, most

    def __missing__(self, cell: str) -> int:
        if not cell.strip():
            raise InputError("the cell has no value; write 0 if that is meant")
        number = self[cell] = whole(parse_whole(cell), self._what, self._most)
        return number


@dataclass(frozen=True, slots=True)
class People:
    """Reads the people in `grid`. `identity` and `groups` are the columns of --id and --group."""

    grid: Grid
    layout: Layout
    identity: int | None
    groups: tuple[int, ...]

    def read(self) -> list[Person]:
        """Everyone, in the order of their first rows."""
        return self._pledgers() if self.layout.pledges else self._table_writers()

    def _table_writers(self) -> list[Person]:
        header, columns = self.grid.header, self.layout.columns
        numbers, readings = _Numbers("the amount", MAX_AMOUNT), tuple(range(len(columns)))
        people: dict[str, Person] = {}
        for row, cells, name, group in self._named_rows(self.identity):
            try:
                amounts = tuple([numbers[cells[column]] for column in columns])
            except InputError:  # the slow way finds the column
                amounts = tuple(self._number(numbers, row, cells, column) for column in columns)
            person = Person(name, row, group, readings, amounts)
            first = people.setdefault(name, person)
            if first.amounts != amounts:
                at = next(reading for reading in readings if first.amounts[reading] != amounts[reading])
                raise InputError(
                    f"player {name!r:.80} has two tables: column {header.title(columns[at])} is "
                    f"{first.amounts[at]} in row {first.row} and {amounts[at]} in row {row}"
                )
            _check_group(first, row, group)
        return list(people.values())

    def _pledgers(self) -> list[Person]:
        header = self.grid.header
        if self.identity is None and not header.has("name"):
            raise InputError("pledges need a column 'name', or --id COLUMN to say who made each")
        identity = header.column("name") if self.identity is None else self.identity
        thresholds, amounts = _Numbers("the threshold", MAX_THRESHOLD), _Numbers("the amount", MAX_AMOUNT)
        people: dict[str, tuple[Person, dict[int, tuple[int, int]]]] = {}
        for row, cells, name, group in self._named_rows(identity):
            threshold = self._number(thresholds, row, cells, self.layout.columns[0])
            amount = self._number(amounts, row, cells, self.layout.columns[1])
            first, steps = people.setdefault(name.casefold(), (Person(name, row, group, (), ()), {}))
            # Whether these are one person or two changes the outcome, since one's own money does not count.
            if first.name != name:
                raise InputError(
                    f"{first.name!r:.80} in row {first.row} and {name!r:.80} in row {row} differ only in letter case; "
                    "spell one person the same way, and two people differently"
                )
            _check_group(first, row, group)
            earlier, earlier_row = steps.setdefault(threshold, (amount, row))
            if earlier != amount:
                raise InputError(
                    f"player {name!r:.80} has two amounts at the threshold {threshold}: "
                    f"{earlier} in row {earlier_row} and {amount} in row {row}"
                )
        return [
            first._replace(readings=tuple(sorted(steps)), amounts=tuple(steps[at][0] for at in sorted(steps)))
            for first, steps in people.values()
        ]

    def _named_rows(self, identity: int | None) -> Iterator[tuple[int, list[str], str, str]]:
        """(row, cells, name, group). Without an `identity` each row is a person, so a name is only a label."""
        header = self.grid.header
        labels = header.column("name") if identity is None and header.has("name") else None
        taken: set[str] = set()
        for place, (row, cells) in enumerate(self.grid.rows(), start=1):
            if identity is not None:
                name = self._label(row, cells, identity)
            else:
                name = (labels is not None and _tidy(cells[labels])) or f"player-{place}"
                while name in taken:
                    name += f" (player-{place})"
                taken.add(name)
            yield row, cells, name, ", ".join([self._label(row, cells, column) for column in self.groups])

    def _label(self, row: int, cells: list[str], column: int) -> str:
        if label := _tidy(cells[column]):
            return label
        raise InputError(f"row {row}, column {self.grid.header.title(column)}: the cell has no value")

    def _number(self, numbers: _Numbers, row: int, cells: list[str], column: int) -> int:
        try:
            return numbers[cells[column]]
        except InputError as error:
            raise InputError(f"row {row}, column {self.grid.header.title(column)}: {error}") from None


def _tidy(cell: str) -> str:
    """A name without stray spaces, and an id such as 101 without the `.0` that some programs add."""
    label = normalize("NFC", " ".join(cell.split()))
    number = _SAVED_AS_FLOAT.fullmatch(label)
    return number[1] if number else label


def _check_group(first: Person, row: int, group: str) -> None:
    if first.group != group:
        raise InputError(
            f"player {first.name!r:.80} is in two groups: {first.group!r:.60} in row {first.row} and {group!r:.60} in "
            f"row {row}; keep one row for each player, or use --group-size"
        )
