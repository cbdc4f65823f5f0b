"""From a spreadsheet's rows to people: who wrote which amounts, before any is judged monotone or not."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from shlex import quote
from typing import NamedTuple

from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, MAX_THRESHOLD, whole
from rfcoord.files.cells import fault, listed
from rfcoord.files.layout import Header, Layout
from rfcoord.files.names import identity, set_apart, tidy
from rfcoord.files.numbering import OCCASION
from rfcoord.files.numbers import is_missing, parse_whole
from rfcoord.files.pages import Row, fold


class Person(NamedTuple):
    """What one person wrote: an amount at each of some ascending readings. `row` is the first of their rows."""

    name: str
    row: int
    group: str
    readings: tuple[int, ...]
    amounts: tuple[int, ...]


class Unfinished(NamedTuple):
    """A row that was left out for lacking an amount, and the name of its player, if it has one."""

    name: str | None
    row: int


class _Numbers(dict[str, int]):
    """Each distinct cell is parsed once, which is most of what makes a large sheet quick."""

    def __init__(self, what: str, most: int) -> None:
        self._what, self._most = what, most

    def __missing__(self, cell: str) -> int:
        if not cell.strip():
            raise InputError("the cell has no value; write 0 if that is meant")
        if cause := fault(cell):
            raise InputError(cause)
        number = self[cell] = whole(parse_whole(cell), self._what, self._most)
        return number


@dataclass(slots=True)
class People:
    """Reads people from the rows under `header`. `ids` and `groups` are the columns of --id and --group.

    A row whose answers stop early is `unfinished`. One with a gap before its last answer may be a slip, and is refused
    unless `gaps` says that it is unfinished too.
    """

    header: Header
    layout: Layout
    ids: tuple[int, ...]
    groups: tuple[int, ...]
    gaps: bool
    unfinished: list[Unfinished] = field(default_factory=list)
    lacking: Counter[int] = field(default_factory=Counter)
    """How many rows lack an amount in each column."""
    used: list[int] = field(default_factory=list)
    """The numbers of the rows that count."""
    warnings: list[str] = field(default_factory=list)
    _spellings: dict[str, tuple[str, int]] = field(default_factory=dict)
    _merged: dict[str, str] = field(default_factory=dict)

    def read(self, rows: Iterable[Row]) -> list[Person]:
        """Everyone, in the order of their first rows. Someone who is in several groups is there once for each."""
        people = self._pledgers(rows) if self.layout.pledges else self._table_writers(rows)
        if self._merged:
            found = listed(self._merged.values())
            self.warnings.append(f"Taken as one, since they differ only in invisible characters or marks: {found}.")
        if self.groups and (several := [name for name, n in Counter(p.name for p in people).items() if n > 1]):
            self.warnings.append(
                f"Some players are in more than one group, and play in each: {listed(map(set_apart, several))}."
            )
        return people

    def _table_writers(self, rows: Iterable[Row]) -> list[Person]:
        columns, readings = self.layout.columns, self.layout.readings
        numbers = _Numbers("the amount", MAX_AMOUNT)
        people: dict[tuple[str, str], Person] = {}
        written: dict[int, str] = {}
        repeated: set[str] = set()
        blank: dict[tuple[str | int, str], Unfinished] = {}
        pick = itemgetter(*columns, columns[0])  # twice, so that a table of one column gives a tuple too
        occasions = [at for at, title in enumerate(self.header.titles) if OCCASION.search(fold(title))][:32]
        for row, cells, label in self._labelled(rows):
            try:
                amounts = tuple(map(numbers.__getitem__, pick(cells)[:-1]))
            except InputError:
                left_out, group = self._unfinished(numbers, row, cells, label)
                if all(is_missing(cells[column]) for column in columns):
                    blank.setdefault((left_out.name or row, group), left_out)
                else:
                    self.unfinished.append(left_out)
                continue
            name, group = label or self._key(row, cells, self.ids), self._key(row, cells, self.groups)
            self.used.append(row)
            first = people.get((name, group))
            if first is None:
                people[name, group] = Person(name, row, group, readings, amounts)
                written[row] = "\0".join([cells[at] for at in occasions])
            elif first.amounts == amounts:
                repeated.add(name)
            else:
                before = dict(zip(occasions, written[first.row].split("\0"), strict=False))
                raise InputError(self._two_tables(first, before, row, cells, amounts))
        # A table is often asked once, and its columns are empty in the same player's other periods.
        self.unfinished += [left_out for key, left_out in blank.items() if key not in people]
        self.unfinished.sort(key=lambda left_out: left_out.row)
        _check_groups(people.values(), repeated)
        return list(people.values())

    def _two_tables(
        self, first: Person, before: dict[int, str], row: int, cells: list[str], amounts: tuple[int, ...]
    ) -> str:
        at = next(at for at, amount in enumerate(amounts) if first.amounts[at] != amount)
        title, value = next(
            ((self.header.title(column), cell.strip()) for column, cell in before.items() if cells[column] != cell),
            ("COLUMN", "VALUE"),
        )
        ids = ",".join([title, *map(self.header.title, self.ids)])
        return (
            f"player {first.name!r:.80} has two tables: column {self.header.title(self.layout.columns[at])} is "
            f"{first.amounts[at]} in row {first.row} and {amounts[at]} in row {row}. "
            f"--where {quote(f'{title}={value}')} keeps one, --group {quote(title)} plays each, "
            f"and --id {quote(ids)} says that they are two people"
        )

    def _pledgers(self, rows: Iterable[Row]) -> list[Person]:
        thresholds, amounts = _Numbers("the threshold", MAX_THRESHOLD), _Numbers("the amount", MAX_AMOUNT)
        people: dict[tuple[str, str], tuple[Person, dict[int, tuple[int, int]]]] = {}
        for row, cells in rows:
            try:
                threshold, amount = thresholds[cells[self.layout.columns[0]]], amounts[cells[self.layout.columns[1]]]
            except InputError:
                if not is_missing(cells[self.layout.columns[1]]):
                    self._number(thresholds, row, cells, self.layout.columns[0])
                    self._number(amounts, row, cells, self.layout.columns[1])
                self.unfinished.append(self._unfinished(thresholds, row, cells, None)[0])
                continue
            name, group = self._key(row, cells, self.ids), self._key(row, cells, self.groups)
            self.used.append(row)
            first, steps = people.setdefault((name.casefold(), group), (Person(name, row, group, (), ()), {}))
            # Whether these are one person or two changes the outcome, since one's own money does not count.
            if first.name != name:
                raise InputError(
                    f"{first.name!r:.80} in row {first.row} and {name!r:.80} in row {row} differ only in letter case; "
                    "spell one person the same way, and two people differently"
                )
            earlier, earlier_row = steps.setdefault(threshold, (amount, row))
            if earlier != amount:
                raise InputError(
                    f"player {name!r:.80} has two amounts at the threshold {threshold}: "
                    f"{earlier} in row {earlier_row} and {amount} in row {row}"
                )
        return [
            Person(*first[:3], readings := tuple(sorted(steps)), tuple([steps[at][0] for at in readings]))
            for first, steps in people.values()
        ]

    def _unfinished(self, numbers: _Numbers, row: int, cells: list[str], label: str | None) -> tuple[Unfinished, str]:
        """A row that lacks an amount, and its group. Any other fault in the row raises."""
        columns = self.layout.columns
        answered = [column for column in columns if not is_missing(cells[column])]
        for column in answered:
            self._number(numbers, row, cells, column)
        if not self.gaps and answered != list(columns[: len(answered)]):
            gap = next(column for column in columns if column not in answered)
            try:
                self._number(numbers, row, cells, gap)
            except InputError as error:
                raise InputError(f"{error}. With --repair, a row with such a gap is left out") from None
        self.lacking.update(column for column in columns if column not in answered)
        name, group = (self._key(row, cells, each, needed=False) for each in (self.ids, self.groups))
        return Unfinished(label or name or None, row), group

    def _labelled(self, rows: Iterable[Row]) -> Iterator[tuple[int, list[str], str | None]]:
        """Without --id each row is a person, and gets a label of its own."""
        if self.ids:
            yield from ((row, cells, None) for row, cells in rows)
            return
        names = self.header.column("name") if self.header.has("name") else None
        taken: set[str] = set()
        for place, (row, cells) in enumerate(rows, start=1):
            name = (names is not None and tidy(cells[names])) or f"player-{place}"
            while name in taken:
                name += f" (player-{place})"
            taken.add(name)
            yield row, cells, name

    def _key(self, row: int, cells: list[str], columns: tuple[int, ...], *, needed: bool = True) -> str:
        """The name or the group in `columns`, spelt as it first was."""
        parts = []
        for column in columns:
            label = tidy(cells[column])
            key = identity(label)
            if needed and (not key or label[0] in "#E") and (cause := fault(label) if key else "the cell has no value"):
                raise InputError(f"row {row}, column {self.header.title(column)}: {cause}")
            first, first_row = self._spellings.setdefault(key, (label, row))
            if first != label and key:
                self._merged.setdefault(label, f"{first!r:.80} (row {first_row}) and {label!r:.80} (row {row})")
            parts.append(first)
        return ", ".join(parts)

    def _number(self, numbers: _Numbers, row: int, cells: list[str], column: int) -> int:
        try:
            return numbers[cells[column]]
        except InputError as error:
            title, cell = self.header.title(column), cells[column].strip()
            code = re.fullmatch(r"-[0-9]{1,6}", cell)  # studies mark a missing answer by -1 or -99
            advice = f"; if that marks a missing answer, --where {quote(f'{title}!={cell}')} leaves such rows out"
            raise InputError(f"row {row}, column {title}: {error}{advice if code else ''}") from None


def _check_groups(people: Iterable[Person], repeated: set[str]) -> None:
    """A row for each group is a table for each period. More than that means groups that changed from row to row."""
    first: dict[str, Person] = {}
    for person in people if repeated else ():
        if person.name in repeated and (other := first.setdefault(person.name, person)) is not person:
            raise InputError(
                f"player {person.name!r:.80} is in two groups: {other.group!r:.60} in row {other.row} and "
                f"{person.group!r:.60} in row {person.row}; keep one period with --where, or use --group-size"
            )
