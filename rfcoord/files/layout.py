"""Which columns of a spreadsheet hold the reactions: a numbered run of them, or an amount and a threshold."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from shlex import quote
from typing import NamedTuple

from rfcoord.core.errors import InputError
from rfcoord.core.scenario import suggestion

_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,9})([^0-9]*)")
_PLAIN = re.compile(r"([0-9]{1,9})[.,]0{1,2}")
_RANGE = re.compile(r"\.\.+|:|-| to ")
_MAX_TITLE = 300


class NoColumns(InputError):
    """No row is a header with the columns that were looked for."""


@dataclass(frozen=True, slots=True)
class Layout:
    """The columns of a table, by reading; or, for `pledges`, those of the threshold and the amount."""

    columns: tuple[int, ...]
    pledges: bool = False


class _Run(NamedTuple):
    """Headers that differ only in a number, as sorted (number, column) pairs."""

    prefix: str
    members: list[tuple[int, int]]


def fold(title: str) -> str:
    """A header without its letter case and stray spaces."""
    return " ".join(title.split()).casefold()


class Header:
    """A row, taken as a header. It is `found` to be one if it has the `wanted` columns, or any that will do."""

    def __init__(self, row: int, titles: list[str], wanted: str | None, above: Sequence[list[str]]) -> None:
        self.row, self.titles, self._wanted = row, titles, wanted
        self._keys = [fold(title) for title in titles]
        self._runs = _runs(self._keys)
        self._choices = self._by_themselves(above) if wanted is None else self._as_asked(fold(wanted))
        self.found = bool(self._choices)

    def layout(self) -> Layout:
        """The one way to read this header, or an `InputError` that says what stands in the way."""
        if len(self._choices) > 1:
            options = " or ".join(f"--columns {self._option(choice)}" for choice in self._choices[:8])
            raise InputError(f"several sets of columns could be meant; choose one with {options}")
        choice = self._choices[0]
        if isinstance(choice, Layout):
            for column in choice.columns:
                self.column(self.titles[column])
            return choice
        for expected, (number, column) in enumerate(choice.members, start=choice.members[0][0]):
            if number < expected:
                raise InputError(f"row {self.row}, the header, has more than one column {self.title(column)!r}")
            if number > expected:
                raise InputError(
                    f"row {self.row}, the header, has no column numbered {expected} before {self.title(column)!r}; "
                    "a table needs one for each reading"
                )
        return Layout(tuple(column for _, column in choice.members))

    def title(self, column: int) -> str:
        """The header of `column`, as it is written."""
        return self.titles[column].strip()

    def has(self, title: str) -> bool:
        """Whether a column is headed `title`."""
        return fold(title) in self._keys

    def column(self, title: str) -> int:
        """The one column that is headed `title`."""
        if not self.has(title):
            known = [key for key in self._keys if key]
            raise InputError(f"there is no column {title!r:.60}; {suggestion(title, known):.400}")
        if self._keys.count(fold(title)) > 1:
            raise InputError(f"row {self.row}, the header, has more than one column {title.strip()!r:.60}")
        return self._keys.index(fold(title))

    def describe(self, layout: Layout) -> str:
        """The layout in words."""
        first, last = self.title(layout.columns[0]), self.title(layout.columns[-1])
        return (
            f"pledges in the columns {last} and {first}"
            if layout.pledges
            else f"tables in the columns {first} to {last}"
        )

    def refusal(self) -> NoColumns:
        """What to say when no row is a header, and this one looks most like one."""
        listed = ", ".join(title.strip() for title in self.titles if title.strip())
        seen = f"row {self.row} has: {listed:.200}{'...' * (len(listed) > 200)}"
        if self._wanted is not None:
            return NoColumns(f"no header has the --columns {self._wanted!r:.60}; {seen}")
        for run in self._runs:
            if run.prefix and run.members[0][0] == 1 and len(run.members) > 2:
                return NoColumns(
                    f"a table's columns are numbered from 0, and {self.title(run.members[0][1])!r} is the first here; "
                    f"if that is the amount at reading 0, say --columns {self._option(run)}"
                )
        return NoColumns(
            "found neither a table (columns numbered from 0, such as b0 to b20) nor pledges (the columns name, amount "
            f"and threshold); name the columns with --columns; {seen}"
        )

    def _by_themselves(self, above: Sequence[list[str]]) -> list[_Run | Layout]:
        choices: list[_Run | Layout] = []
        for run in self._runs:
            numbers = [number for number, _ in run.members]
            # Bare numbers under a row that fills the same columns are somebody's answers, not a header.
            answers = not run.prefix and any(
                all(column < len(cells) and cells[column].strip() for _, column in run.members) for cells in above
            )
            if numbers[0] == 0 and (1 in numbers or len(set(numbers)) > 2) and not answers:
                choices.append(run)
        return [*choices, *self._pledges("amount", "threshold")]

    def _as_asked(self, wanted: str) -> list[_Run | Layout]:
        parts = [part.strip() for part in wanted.split(",")]
        roles = {role.strip(): title.strip() or role for role, _, title in (part.partition("=") for part in parts)}
        if roles.keys() == {"amount", "threshold"}:
            return [*self._pledges(roles["amount"], roles["threshold"])]
        if len(parts) > 1 and all(part in self._keys for part in parts):
            return [Layout(tuple(map(self._keys.index, parts)))]
        for dash in _RANGE.finditer(wanted):
            first, last = wanted[: dash.start()].strip(), wanted[dash.end() :].strip()
            if first in self._keys and last in self._keys:
                return self._between(self._keys.index(first), self._keys.index(last))
        from_zero = [run for run in self._runs if run.members[0][0] == 0 and len(run.members) > 1]
        exact = [run for run in from_zero if wanted in (run.prefix, self._keys[run.members[0][1]])]
        return [*(exact or (run for run in from_zero if run.prefix.rstrip("_.-[( ").endswith(wanted.rstrip("_"))))]

    def _between(self, first: int, last: int) -> list[_Run | Layout]:
        """A range is by number where both ends are in one run, whose columns may be shuffled, and else by position."""
        for run in self._runs:
            numbers = {column: number for number, column in run.members}
            if first in numbers and last in numbers:
                members = [member for member in run.members if numbers[first] <= member[0] <= numbers[last]]
                return [_Run(run.prefix, members)] if members else []
        return [Layout(tuple(range(first, last + 1)))] if first <= last else []

    def _pledges(self, amount: str, threshold: str) -> list[Layout]:
        def headed(word: str) -> list[int]:
            """An exact match, or else one with a note after it, as in "Amount (EUR)"."""
            exact = [column for column, key in enumerate(self._keys) if key == word]
            return exact[:1] or [column for column, key in enumerate(self._keys) if key.split("(")[0].strip() == word]

        return [Layout((at, gives), pledges=True) for at in headed(threshold)[:3] for gives in headed(amount)[:3]]

    def _option(self, choice: _Run | Layout) -> str:
        if isinstance(choice, Layout):
            threshold, amount = map(self.title, choice.columns)
            option = f"amount={amount},threshold={threshold}"
        else:
            option = f"{self.title(choice.members[0][1])}:{self.title(choice.members[-1][1])}"
        return quote(option)


def _runs(keys: list[str]) -> list[_Run]:
    members: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for column, key in enumerate(keys):
        plain = _PLAIN.fullmatch(key)
        if len(key) <= _MAX_TITLE and (match := _NUMBERED.fullmatch(plain[1] if plain else key)):
            members[match[1].strip(), match[3].strip()].append((int(match[2]), column))
    return [_Run(prefix, sorted(found)) for (prefix, _), found in members.items()]
