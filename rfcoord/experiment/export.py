"""The oTree project's export as values: every group's period, with what oTree recorded for each member."""

import re
from codecs import BOM_UTF8
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.experiment import EXPORT_VERSION, MATCHINGS, TREATMENTS, Rules, from_cell, row_check
from rfcoord.core.limits import MAX_STEPS, whole
from rfcoord.core.payoffs import Game
from rfcoord.core.scenario import Outcome, Scenario, suggestion
from rfcoord.files.cells import hidden_warning, listed
from rfcoord.files.grid import read_grid
from rfcoord.files.layout import Header
from rfcoord.files.numbers import is_missing, parse_whole
from rfcoord.files.where import Conditions, Where

_VERSION = "rfcoord_export"
_OF_A_DECISION = ("session", "period", "group", "participant", "treatment", "basis", "invested", "payoff", "timed_out")
_OF_THE_DESIGN = ("game", "tokens", "rate", "group_size", "matching", "played_by")
_REQUIRED = (*_OF_A_DECISION, *_OF_THE_DESIGN, "members", "decimals", _VERSION)
_OPTIONAL = ("label", "check")
_DECIMAL = re.compile(r"-?(?:[0-9]{1,18}(?:[.,][0-9]{0,20})?|[.,][0-9]{1,20})(?:[eE][+-]?[0-9]{1,2})?")
_TRUTH = {"true": "1", "false": "0", "wahr": "1", "falsch": "0"}
_MOST = 1_000_000
_SNIFFED = 2**20
# The other files on oTree's Data page, by a title that only they have.
_OTHER_DOWNLOADS = {
    b"rfcoord_participants": "the list of participants",
    b"player.result_timed_out": "oTree's own export",
}
_NO_ROWS = "the export has no rows, since no group had finished a period"


@dataclass(frozen=True, slots=True)
class Design:
    """All that two sessions must share for their treatments to be compared. `played_by` is people, bots or demo."""

    rules: Rules
    group_size: int
    matching: str
    played_by: str


@dataclass(frozen=True, slots=True)
class Decision:
    """One row: a member's table, and what oTree recorded. It is `edited` if its checksum no longer holds."""

    row: int
    participant: str
    label: str
    table: tuple[int, ...]
    invested: int
    payoff: Fraction
    decimals: int
    timed_out: bool
    edited: bool


@dataclass(frozen=True, slots=True)
class GroupPeriod:
    """One group in one period, which is one round."""

    session: str
    period: int
    group: int
    treatment: str
    design: Design
    decisions: tuple[Decision, ...]

    @property
    def scenario(self) -> Scenario:
        """The round that the members' tables make."""
        tables, names = zip(*((each.table, each.participant) for each in self.decisions), strict=True)
        return self.design.rules.scenario(tables, names)


@dataclass(frozen=True, slots=True)
class Export:
    """The groups' periods in the file's order, and sentences about what is in doubt."""

    groups: tuple[GroupPeriod, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Mismatch:
    """A cell in the column `invested` or `payoff` that is not what the group's tables give."""

    decision: Decision
    column: str
    recorded: Fraction
    right: Fraction


def mismatches(played: GroupPeriod, outcome: Outcome) -> Iterator[Mismatch]:
    """Where the record differs from `outcome`. A payoff may differ by oTree's rounding."""
    earnings = played.design.rules.earnings(outcome.investments)
    for decision, invested, earned in zip(played.decisions, outcome.investments, earnings, strict=True):
        if decision.invested != invested:
            yield Mismatch(decision, "invested", Fraction(decision.invested), Fraction(invested))
        if abs(decision.payoff - earned) > Fraction(500_001, 10 ** (6 + decision.decimals)):
            yield Mismatch(decision, "payoff", decision.payoff, earned)


def may_be_export(path: Path) -> bool:
    """Whether a title of the export stands near the file's start. This spares other files a second reading."""
    start = _start(path)
    return any(title in start for title in (b"timed_out", _VERSION.encode(), *_OTHER_DOWNLOADS))


def _start(path: Path) -> bytes:
    """Without zeros, capitals and spaces, so that a title is the same in every encoding and spelling."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            start = file.read(_SNIFFED)
        if start.startswith(b"PK"):
            start = _workbook_starts(path)
    except OSError:  # the reader of other files says what is wrong
        return b""
    return start.replace(b"\0", b"").replace(b" ", b"_").lower()


def _workbook_starts(path: Path) -> bytes:
    import zipfile  # it would slow every command
    import zlib

    try:
        with zipfile.ZipFile(path) as workbook:
            return b"".join(workbook.open(name).read(_SNIFFED) for name in workbook.namelist()[:50])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        return b""


def read_export(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, where: Conditions | None = None
) -> Export | None:
    """The export at `path`, in any form that a spreadsheet saves, or `None` if the file is some other table."""
    with located(path):
        _check_download(_start(Path(path)))
    try:
        grid = read_grid(path, columns="b", sheet=sheet, encoding=encoding)
    except InputError:  # the reader of other files says what is wrong
        return None
    header = grid.header
    if not _has(header, _VERSION) and not all(_has(header, title) for title in _OF_A_DECISION):
        return None
    with located(path), grid.page.located():
        table = _Table(header)
        rows = [table.read(number, cells) for number, cells in Where(where).rows(header, grid.rows())]
        if not rows:
            raise InputError(_NO_ROWS)
        _check_sessions(rows)
        groups = tuple(_groups(rows))
    return Export(groups, tuple(hidden_warning(grid.page, [row.decision.row for row in rows])))


def _spaced(title: str) -> str:
    return title.replace("_", " ")


def _has(header: Header, title: str) -> bool:
    """Someone may have retyped `timed_out` as "Timed out"."""
    return header.has(title) or header.has(_spaced(title))


def _check_download(start: bytes) -> None:
    if start.removeprefix(BOM_UTF8).strip() == _VERSION.encode():
        raise InputError(_NO_ROWS)
    for title, name in _OTHER_DOWNLOADS.items():
        if title in start and _VERSION.encode() not in start:
            raise InputError(f"this is {name}; on oTree's Data page, download custom_export under Custom exports")


@dataclass(frozen=True, slots=True)
class _Row:
    session: str
    period: int
    group: int
    members: int
    treatment: str
    design: Design
    decision: Decision

    def terms(self) -> dict[str, object]:
        """What is the same in all rows of a session, by column."""
        design, rules = self.design, self.design.rules
        values = (rules.game, rules.tokens, rules.rate, design.group_size, design.matching, design.played_by)
        return {"treatment": self.treatment, **dict(zip(_OF_THE_DESIGN, values, strict=True))}


class _Table:
    """Reads cells by their column's title. Each error names the row and the column."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._cells: Sequence[str] = ()

    def read(self, number: int, cells: Sequence[str]) -> _Row:
        self._cells = cells
        with located(f"row {number}"):
            if _has(self._header, _VERSION) and (version := self._whole(_VERSION, _MOST, least=1)) > EXPORT_VERSION:
                raise InputError(f"the export has version {version}, which needs a later rfcoord")
        if missing := [title for title in _REQUIRED if not _has(self._header, title)]:
            raise InputError(f"this export lacks the column {listed(missing)}; download it again, and keep them all")
        with located(f"row {number}"):
            design, treatment = self._design(), self._word("treatment", TREATMENTS)
            self._word("basis", [design.rules.basis])
            period = self._whole("period", _MOST, least=1)
            decision = self._decision(number, period, self._table(design.rules.tokens, flat=treatment == "plain"))
            group, members = self._whole("group", _MOST, least=1), self._whole("members", _MOST, least=2)
            return _Row(self._name("session"), period, group, members, treatment, design, decision)

    def _design(self) -> Design:
        game = Game(self._word("game", list(Game)))
        rules = Rules(game, self._whole("tokens", MAX_STEPS, least=1), self._decimal("rate"))
        group_size, matching = self._whole("group_size", _MOST, least=2), self._word("matching", MATCHINGS)
        return Design(rules, group_size, matching, self._word("played_by", ["people", "bots", "demo"]))

    def _decision(self, number: int, period: int, table: tuple[int, ...]) -> Decision:
        invested, timed_out = self._whole("invested", _MOST), bool(self._whole("timed_out", 1))
        check = self._text("check").lower()
        return Decision(
            row=number,
            participant=self._name("participant"),
            label=from_cell(self._text("label")),
            table=table,
            invested=invested,
            payoff=self._decimal("payoff"),
            decimals=self._whole("decimals", 9),
            timed_out=timed_out,
            edited=bool(check) and check != row_check(period, table, invested, timed_out),
        )

    def _table(self, tokens: int, *, flat: bool) -> tuple[int, ...]:
        table = tuple(self._whole(f"b{reading}", tokens) for reading in range(tokens + 1))
        if self._header.has(beyond := f"b{tokens + 1}") and not is_missing(self._text(beyond)):
            raise InputError(f"column {beyond}: with {tokens} tokens, a table ends at b{tokens}")
        for reading in range(1, len(table)):
            before, amount = table[reading - 1 : reading + 1]
            if amount < before or (flat and amount != before):
                rule = "a plain choice is a flat table" if flat else "a table may not fall"
                raise InputError(f"column b{reading}: {amount} follows {before} in b{reading - 1}, but {rule}")
        return table

    def _text(self, title: str) -> str:
        if title in _OPTIONAL and not _has(self._header, title):
            return ""
        return self._cells[self._header.column(title if self._header.has(title) else _spaced(title))].strip()

    def _name(self, title: str) -> str:
        if not (name := from_cell(self._text(title)).strip()):
            raise InputError(f"column {title}: the cell is empty")
        return name

    def _word(self, title: str, known: Sequence[str]) -> str:
        if (word := self._text(title).lower()) not in known:
            raise InputError(f"column {title}: {word!r:.60} does not belong here; {suggestion(word, map(str, known))}")
        return word

    def _whole(self, title: str, most: int, least: int = 0) -> int:
        text = self._text(title)
        with located(f"column {title}"):
            return whole(parse_whole(_TRUTH.get(text.lower(), text)), "the number", most, least)

    def _decimal(self, title: str) -> Fraction:
        if not _DECIMAL.fullmatch(text := self._text(title)):
            raise InputError(f"column {title}: {text!r:.60} is not a number")
        return Fraction(text.replace(",", "."))


def _check_sessions(rows: Sequence[_Row]) -> None:
    """Refuse a row whose terms are not those of most rows of its session."""
    counts = Counter((row.session, row.treatment, row.design) for row in rows)
    usual = {row.session: row for row in sorted(rows, key=lambda row: counts[row.session, row.treatment, row.design])}
    for row in rows:
        other = usual[row.session]
        if (row.treatment, row.design) != (other.treatment, other.design):
            title = next(title for title, value in row.terms().items() if other.terms()[title] != value)
            raise InputError(
                f"row {row.decision.row}: column {title}: this differs from row {other.decision.row}, "
                "though both are of one session"
            )


def _groups(rows: Sequence[_Row]) -> Iterator[GroupPeriod]:
    seen: dict[tuple[str, int, str], int] = {}
    groups: defaultdict[tuple[str, int, int], list[_Row]] = defaultdict(list)
    for row in rows:
        number, participant = row.decision.row, row.decision.participant
        if (earlier := seen.setdefault((row.session, row.period, participant), number)) != number:
            raise InputError(f"rows {earlier} and {number} are both of {participant!r:.60} in period {row.period}")
        groups[row.session, row.period, row.group].append(row)
    # A row that has strayed into another group is best found from the group with the fewest rows.
    for (session, period, group), members in sorted(groups.items(), key=lambda item: len(item[1])):
        if odd := next((row for row in members if row.members != len(members)), None):
            numbers = listed((str(row.decision.row) for row in members), 10)
            raise InputError(
                f"row {odd.decision.row} says that group {group} of session {session!r:.60} has {odd.members} members "
                f"in period {period}, but the file has {len(members)} (rows {numbers}); a row is missing or was changed"
            )
    for key, members in groups.items():
        yield GroupPeriod(*key, members[0].treatment, members[0].design, tuple(row.decision for row in members))
