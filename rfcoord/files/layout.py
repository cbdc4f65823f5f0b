"""Which columns of a spreadsheet hold the reactions: a numbered run of them, or an amount and a threshold."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from shlex import quote
from typing import NamedTuple

from rfcoord.core.errors import InputError
from rfcoord.core.scenario import suggestion
from rfcoord.core.words import counted
from rfcoord.files.pages import fold

_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,9}(?![0-9])")
_PLAIN = re.compile(r"([0-9]{1,9})[.,]0{1,2}")
_PLAIN_NUMBER = re.compile(r"-?[0-9][0-9.,]*")
_RANGE = re.compile(r"\.\.+|:|-| to ")
_MAX_TITLE = 300
_OTREE_FIELD = re.compile(r"(?:.+\.[0-9]+\.)?player\.(?!(?:id_in_group|role|payoff)$).+")
_OTREE_ROUND = re.compile(r"[._]?(player|group|subsession)[._].*")
# With # for the number: z-Tree's timing of buttons, and the untitled columns of pandas and readxl.
_NO_TABLE = re.compile(r"time.*#.*ok|unnamed: ?#.*|\.\.\.#")


class NoColumns(InputError):
    """No row is a header with the columns that were looked for."""

    code = "no_columns"


@dataclass(frozen=True, slots=True)
class Layout:
    """The columns of a table, and the reading of each; or, for `pledges`, those of the threshold and the amount."""

    columns: tuple[int, ...]
    readings: tuple[int, ...] = ()
    pledges: bool = False


class _Run(NamedTuple):
    """Headers that differ only in the number between `prefix` and `suffix`, as sorted (number, column) pairs."""

    prefix: str
    suffix: str
    members: list[tuple[int, int]]

    @property
    def numbers(self) -> list[int]:
        return [number for number, _ in self.members]

    @property
    def plausible(self) -> bool:
        """Whether this could be a table, rather than something else that programs number."""
        rounds = self.members[0][0] > 0 and _OTREE_ROUND.fullmatch(self.suffix)
        return not (rounds or _NO_TABLE.fullmatch(f"{self.prefix}#{self.suffix}"))


class Header:
    """A row, taken as a header. It is `found` to be one if it has the `wanted` columns, or any that will do."""

    def __init__(self, row: int, titles: list[str], wanted: str | None, above: Sequence[list[str]]) -> None:
        self.row, self.titles, self._wanted = row, titles, wanted
        self._keys = [fold(title) for title in titles]
        self._runs = _runs(self._keys)
        self._choices = self._by_themselves(above) if wanted is None else self._as_asked(fold(wanted))
        self.found = bool(self._choices)

    def layout(self, readings: tuple[int, ...] | None) -> Layout:
        """The one way to read this header, at `readings` if given, or an `InputError` that says what is in the way."""
        if len(self._choices) > 1:
            options = " or ".join(f"--columns {self._option(choice)}" for choice in self._choices[:8])
            raise InputError(f"several sets of columns could be meant; choose one with {options}")
        choice = self._choices[0]
        layout = choice if isinstance(choice, Layout) else self._numbered(choice, told=readings is not None)
        for column in layout.columns:
            self.column(self.titles[column])
        if len(set(layout.columns)) < len(layout.columns):
            raise InputError("--columns names one column twice")
        if readings is None:
            return layout
        if layout.pledges:
            raise InputError("--readings is for tables, and these are pledges, which have thresholds of their own")
        if len(readings) != len(layout.columns):
            first, last = self.title(layout.columns[0]), self.title(layout.columns[-1])
            raise InputError(
                f"--readings gives {len(readings):,}, but the table has {counted(len(layout.columns), 'column')}, "
                f"{first} to {last}; give one reading for each"
            )
        return Layout(layout.columns, readings)

    def title(self, column: int) -> str:
        """The header of `column`, as it is written."""
        return self.titles[column].strip()

    def has(self, title: str) -> bool:
        """Whether a column is headed `title`."""
        return fold(title) in self._keys

    def column(self, title: str) -> int:
        """The one column that is headed `title`."""
        if not self.has(title):
            # Qualtrics' second row spells ResponseId as "Response ID".
            spaced = [column for column, key in enumerate(self._keys) if key and key.replace(" ", "") == fold(title)]
            if len(spaced) == 1:
                return spaced[0]
            known = [self.title(column) for column, key in enumerate(self._keys) if key]
            raise InputError(f"there is no column {title!r:.60}; {suggestion(title, known):.400}")
        if self._keys.count(fold(title)) > 1:
            raise InputError(f"row {self.row}, the header, has more than one column {title.strip()!r:.60}")
        return self._keys.index(fold(title))

    def columns(self, titles: str | None) -> tuple[int, ...]:
        """One column, or several between commas, as where numbers start again in each session."""
        return () if titles is None else tuple(map(self.column, [titles] if self.has(titles) else titles.split(",")))

    def describe(self, layout: Layout) -> str:
        """The layout in words."""
        first, last = self.title(layout.columns[0]), self.title(layout.columns[-1])
        if layout.pledges:
            return f"pledges in the columns {last} and {first}"
        plain = layout.readings == tuple(range(len(layout.columns)))
        return f"tables in the columns {first} to {last}" + f" at the readings {spelt(layout.readings)}" * (not plain)

    def refusal(self) -> NoColumns:
        """What to say when no row is a header, and this one looks most like one."""
        titles = [title.strip() for title in self.titles if title.strip()]
        # oTree's export starts with dozens of columns of its own, and repeats each field for every round.
        fields: dict[str, str] = {}
        for title in filter(_OTREE_FIELD.fullmatch, titles):
            fields.setdefault(re.sub(r"\.[0-9]+\.", ".", title), title)
        listed = ", ".join(fields.values() or titles)
        seen = f"row {self.row} has{' the fields' * bool(fields)}: {listed:.600}{'...' * (len(listed) > 600)}"
        if self._wanted is not None:
            return NoColumns(f"no header has the --columns {self._wanted!r:.200}; {self._missing(titles)}{seen}")
        runs = [run for run in self._runs if run.prefix and run.plausible and len(set(run.numbers)) > 2]
        if runs:
            longest = sorted(runs, key=lambda run: -len(run.members))[:4]
            options = " or ".join(f"--columns {self._option(run)}" for run in longest)
            return NoColumns(
                "found no table whose columns are numbered from 0, such as b0 to b20. If it is numbered otherwise, "
                f"say {options}; or list its columns, as in --columns low,mid,high; {seen}"
            )
        return NoColumns(
            "found neither a table (columns numbered from 0, such as b0 to b20) nor pledges (the columns name, amount "
            f"and threshold); name the columns, as in --columns low,mid,high or --columns amount=A,threshold=T; {seen}"
        )

    def _missing(self, titles: list[str]) -> str:
        """The first of the wanted columns that is not there, if the others are."""
        parts = [part.rpartition("=")[2].strip() for part in re.split("[,:]", self._wanted or "")]
        absent = [part for part in parts if not self.has(part)]
        if not absent and len(parts) == 2:
            return f"{parts[0]!r:.60} stands to the right of {parts[1]!r:.60}, so list each column between commas; "
        if not absent or len(absent) == len(parts):
            return ""
        advice = suggestion(absent[0], titles)
        return f"there is no column {absent[0]!r:.60}" + (f" ({advice}); " if advice.endswith("?") else "; ")

    def _numbered(self, run: _Run, *, told: bool) -> Layout:
        """The numbers are the readings where they rise evenly from 0. Where they count from 1, they only count."""
        numbers, columns = run.numbers, tuple(column for _, column in run.members)
        gaps = [high - low for low, high in pairwise(numbers)]
        if 0 in gaps:
            raise InputError(
                f"row {self.row}, the header, has more than one column {self.title(columns[gaps.index(0) + 1])!r}"
            )
        if set(gaps) <= {1}:
            return Layout(columns, tuple(range(len(columns))))
        if told and numbers[0] and list(columns) != sorted(columns):
            raise InputError("these columns stand in another order than their numbers; list each with --columns")
        if told or (len(set(gaps)) == 1 and numbers[0] == 0):
            return Layout(columns, tuple(numbers))
        at = next((at for at, gap in enumerate(gaps) if gap != min(gaps)), 0)
        lacking = numbers[at] + (min(gaps) if len(set(gaps)) > 1 else 1)
        raise InputError(
            f"row {self.row}, the header, has no column numbered {lacking} before {self.title(columns[at + 1])!r}; if "
            f"none is missing, give each column's reading, as in --readings {spelt(numbers, ',')}"
        )

    def _by_themselves(self, above: Sequence[list[str]]) -> list[_Run | Layout]:
        choices: list[_Run | Layout] = []
        # Under a row of labels stands a header. A row there that holds plain numbers is somebody's answers.
        numbers = any(_PLAIN_NUMBER.fullmatch(key) for key in self._keys)
        for run in self._from_zero():
            if (1 in run.numbers or len(set(run.numbers)) > 2) and not (
                (numbers or not run.prefix) and _is_titled(run, above)
            ):
                choices.append(run)
        return [*choices, *self._pledges("amount", "threshold")]

    def _from_zero(self) -> list[_Run]:
        """The runs from 0 in the last number of their headers."""
        runs = (run for run in self._runs if run.members[0][0] == 0 and len(run.members) > 1)
        return [run for run in runs if run.plausible and not _NUMBER.search(run.suffix)]

    def _as_asked(self, wanted: str) -> list[_Run | Layout]:
        parts = [part.strip() for part in wanted.split(",")]
        roles = {role.strip(): title.strip() or role for role, _, title in (part.partition("=") for part in parts)}
        if roles.keys() == {"amount", "threshold"}:
            return [*self._pledges(roles["amount"], roles["threshold"])]
        if len(parts) > 1 and all(part in self._keys for part in parts):
            return [self._listed(tuple(map(self._keys.index, parts)))]
        for dash in _RANGE.finditer(wanted):
            first, last = wanted[: dash.start()].strip(), wanted[dash.end() :].strip()
            if first and last and first in self._keys and last in self._keys:
                return self._between(self._keys.index(first), self._keys.index(last))
        from_zero = self._from_zero()
        exact = [run for run in from_zero if wanted in (run.prefix, self._keys[run.members[0][1]])]
        return [*(exact or (run for run in from_zero if run.prefix.rstrip("_.-[( ").endswith(wanted.rstrip("_"))))]

    def _listed(self, columns: tuple[int, ...]) -> Layout:
        """Columns in the user's order. If their headers count up from 0, as c0,c5,c10 do, those are the readings."""
        for run in self._runs:
            numbers = {column: number for number, column in run.members}
            readings = [numbers.get(column, -1) for column in columns]
            if run.plausible and readings[0] == 0 and readings == sorted(set(readings)):
                return Layout(columns, tuple(readings))
        return Layout(columns, tuple(range(len(columns))))

    def _between(self, first: int, last: int) -> list[_Run | Layout]:
        """A range is by number where both ends are in one run, whose columns may be shuffled, and else by position."""
        for run in self._runs:
            numbers = {column: number for number, column in run.members}
            if first in numbers and last in numbers and numbers[first] <= numbers[last]:
                members = [member for member in run.members if numbers[first] <= member[0] <= numbers[last]]
                return [run._replace(members=members)]
        return [self._listed(tuple(range(first, last + 1)))] if first <= last else []

    def _pledges(self, amount: str, threshold: str) -> list[Layout]:
        def headed(word: str) -> list[int]:
            """An exact match, or else one with a note after it, as in "Amount (EUR)"."""
            exact = [column for column, key in enumerate(self._keys) if key == word]
            return exact[:1] or [at for at, key in enumerate(self._keys) if re.split(r"[(\[]", key)[0].strip() == word]

        return [Layout((at, gives), pledges=True) for at in headed(threshold)[:3] for gives in headed(amount)[:3]]

    def _option(self, choice: _Run | Layout) -> str:
        if isinstance(choice, Layout):
            threshold, amount = map(self.title, choice.columns)
            option = f"amount={amount},threshold={threshold}"
        else:
            option = f"{self.title(choice.members[0][1])}:{self.title(choice.members[-1][1])}"
        return quote(option)


def spelt(readings: Sequence[int], comma: str = ", ") -> str:
    """The readings as `--readings` takes them, with dots for a long even run."""
    even = len(readings) > 5 and len({high - low for low, high in pairwise(readings)}) == 1
    return comma.join(map(str, [*readings[:2], "...", readings[-1]] if even else readings))


def numbers_in(titles: Sequence[str]) -> Iterator[list[int]]:
    """For each way in which all of `titles` differ only in one number, those numbers in the titles' order."""
    for run in _runs([fold(title)[-_MAX_TITLE:] for title in titles]):
        if len(run.members) == len(titles) == len(set(run.numbers)):
            yield [number for number, _ in sorted(run.members, key=lambda member: member[1])]


def _is_titled(run: _Run, above: Sequence[list[str]]) -> bool:
    """Whether a row above fills most of the run's columns. R and pandas leave the first column untitled."""
    columns = [column for _, column in run.members if column]
    return any(2 * sum(at < len(cells) and bool(cells[at].strip()) for at in columns) > len(columns) for cells in above)


def _runs(keys: list[str]) -> list[_Run]:
    members: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for column, key in enumerate(keys):
        key = plain[1] if (plain := _PLAIN.fullmatch(key)) else key
        for number in list(_NUMBER.finditer(key))[-4:] if len(key) <= _MAX_TITLE else ():
            members[key[: number.start()].strip(), key[number.end() :].strip()].append((int(number[0]), column))
    return [_Run(prefix, suffix, sorted(found)) for (prefix, suffix), found in members.items()]
