"""Players and groups whose numbers start again in each session, so that a number alone does not say who is meant."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from shlex import quote

from rfcoord.files.layout import Header
from rfcoord.files.names import identity, tidy
from rfcoord.files.numbers import is_missing
from rfcoord.files.pages import Row, fold

OCCASION = re.compile(r"period|round|wave|stage|phase|treatment|session")
"""Found in the title of a column that says when a row was written."""

_NUMBER_OF = r"([._ ]?(id|code|no\.?|nr\.?|num|number|#))?"
_SESSION = re.compile(rf"(ztree_|id_?)?(sess(ion)?|sitzung){_NUMBER_OF}")
_PERSON = re.compile(rf"name|who|id|responseid|(id_?)?(subj(ect)?|participant|player){_NUMBER_OF}")
_GROUP = re.compile(rf"(id_?)?(group|team|gruppe){_NUMBER_OF}")
_NUMBERED = re.compile(r"\D{0,12}[0-9]{1,4}")
_MOST_OCCASIONS = 8

Columns = Sequence[int]


class Numbering:
    """Watches the rows go by, and then says where the options may have split one player, or merged two.

    `ids` are the columns that name the players, or none if each row is a player. `groups` are those of --group.
    """

    def __init__(self, header: Header, ids: Columns, groups: Columns) -> None:
        self._header, self._ids, self._groups = header, ids, groups
        self._session = self._titled(_SESSION)
        self._person = [] if ids else self._titled(_PERSON)
        self._group = self._titled(_GROUP) if self._person else []
        occasions = [at for at, title in enumerate(header.titles) if OCCASION.search(fold(title))]
        self._occasions = occasions[:_MOST_OCCASIONS] if self._person else []
        self._rows: list[int] = []
        self._cells: dict[int, list[str]] = {}

    def watched(self, rows: Iterable[Row]) -> Iterable[Row]:
        """The same rows."""
        return self._recorded(rows) if self._person or self._session or len(self._ids) > 1 else rows

    def warnings(self) -> list[str]:
        """What the rows that went by give reason to ask."""
        if not self._rows:
            return []
        return [*self._split_players(), *self._merged_players(), *self._merged_groups()]

    def _titled(self, pattern: re.Pattern[str]) -> list[int]:
        """The first column that has such a title, if any has."""
        return [at for at, title in enumerate(self._header.titles) if pattern.fullmatch(fold(title))][:1]

    def _recorded(self, rows: Iterable[Row]) -> Iterator[Row]:
        columns = *self._ids, *self._groups, *self._session, *self._person, *self._group, *self._occasions
        self._cells = {column: [] for column in columns}
        for row, cells in rows:
            self._rows.append(row)
            for column, seen in self._cells.items():
                cell = cells[column]
                seen.append(cell if cell.isdigit() else _plain(cell))
            yield row, cells

    def _split_players(self) -> Iterator[str]:
        """Without --id, someone who has a row for each period plays once for each."""
        ids = self._person
        if not ids or not self._repeat(ids):
            return
        if self._is_numbered(ids):
            if self._repeat(ids, differing=self._session):
                ids = [*self._session, *ids]
            # Nobody is in two groups at once, so there the numbers start again in each group.
            if self._repeat([*ids, *self._occasions], differing=self._group):
                ids = [*ids[:-1], *self._group, ids[-1]]
        if rows := self._repeat(ids):
            yield (
                f"Each row is a player, though rows {rows[0]} and {rows[1]} have the same "
                f"{self._titles(ids, ' and ')}; --id {self._option(ids)} makes such rows one player."
            )

    def _merged_players(self) -> Iterator[str]:
        if not self._ids or not self._is_numbered(self._ids):
            return
        if rows := self._repeat([*self._ids, *self._groups], differing=self._session):
            yield self._merged(rows, "player", "--id", self._ids, self._session)

    def _merged_groups(self) -> Iterator[str]:
        # A round for each period or treatment is meant to take in every session.
        if all(OCCASION.search(fold(self._header.title(column))) for column in self._groups):
            return
        # Whoever says `--id lab,subject` has said within what the numbers run.
        session = self._session or (self._ids[:-1] if self._is_numbered(self._ids) else [])
        if rows := self._repeat(self._groups, differing=session):
            yield self._merged(rows, "group", "--group", self._groups, session)

    def _merged(self, rows: tuple[int, int], what: str, flag: str, columns: Columns, session: Columns) -> str:
        apart = [column for column in session if column not in columns]
        return (
            f"Rows {rows[0]} and {rows[1]} were taken for one {what}, though they differ in "
            f"{self._titles(apart, ' or ')}. If {what}s are numbered afresh in each, "
            f"{flag} {self._option([*apart, *columns])} tells them apart."
        )

    def _is_numbered(self, ids: Columns) -> bool:
        """Whether most players are called 1, 2, 3 or P1, P2, P3. A name or a code is the same person anywhere."""
        names = set(self._cells[ids[-1]]) - {""} if ids else set()
        return 2 * sum(bool(_NUMBERED.fullmatch(name)) for name in names) > len(names)

    def _repeat(self, columns: Columns, differing: Columns | None = None) -> tuple[int, int] | None:
        """The first two rows that agree in `columns`, and that do not in `differing`, if that is given."""
        if differing is not None and not differing:
            return None
        marks: Iterable[Hashable] = self._rows if differing is None else self._values(differing)
        first: dict[tuple[str, ...], tuple[int, Hashable]] = {}
        for row, key, mark in zip(self._rows, self._values(columns), marks, strict=True):
            first_row, first_mark = first.setdefault(key, (row, mark))
            if mark != first_mark and all(key):
                return first_row, row
        return None

    def _values(self, columns: Columns) -> Iterator[tuple[str, ...]]:
        return zip(*(self._cells[column] for column in columns), strict=True)

    def _titles(self, columns: Columns, joint: str) -> str:
        return joint.join(map(self._header.title, columns))

    def _option(self, columns: Columns) -> str:
        return quote(self._titles(columns, ","))


def _plain(cell: str) -> str:
    return "" if is_missing(cell) else identity(tidy(cell))
