"""Spreadsheets of tables or pledges as rounds. docs/how-to/spreadsheets.md describes what is read."""

import gc
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from itertools import accumulate, pairwise
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, MAX_GOAL, MAX_PLAYERS, MAX_THRESHOLD, whole
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Basis, Player, Rounding, Scenario, choice, positive_decimal
from rfcoord.core.words import counted
from rfcoord.files import sheet_warnings, ztree
from rfcoord.files.amounts import parse_amount
from rfcoord.files.cells import hidden_warning
from rfcoord.files.grid import Grid, read_grid
from rfcoord.files.labels import Labels
from rfcoord.files.layout import Layout
from rfcoord.files.numbering import Numbering
from rfcoord.files.numbers import parse_readings
from rfcoord.files.people import People, Person, Unfinished
from rfcoord.files.where import Conditions, Where

_NAMED_IN_A_REFUSAL = 3


class Repair(StrEnum):
    """What is done with a reaction that is not monotone."""

    DROP = "drop"
    LOWER = "lower"


@dataclass(frozen=True, slots=True)
class Flaw:
    """A player whose amounts, as `written` at each of `readings`, are not monotone. `row` is the first of theirs."""

    name: str
    row: int
    readings: tuple[int, ...]
    written: tuple[int, ...]

    @property
    def lowered(self) -> tuple[int, ...]:
        """The largest monotone amounts that never exceed those written."""
        return tuple(accumulate(reversed(self.written), min))[::-1]

    @property
    def cause(self) -> str:
        """Where the amounts first fall."""
        steps = pairwise(zip(self.readings, self.written, strict=True))
        return next(
            f"falls from {high} at reading {at} to {low} at {to}" for (at, high), (to, low) in steps if low < high
        )


@dataclass(frozen=True, slots=True)
class Sheet:
    """The rounds in a spreadsheet, and all that was done to it on the way."""

    scenarios: tuple[Scenario, ...]
    groups: tuple[str, ...]
    """Each round's value in the `group` column, if one was named."""
    found: str
    """What was read from where, in words."""
    dropped: tuple[Flaw, ...]
    """Players who were left out for a reaction that is not monotone."""
    changed: tuple[Flaw, ...]
    """Players whose reactions were lowered to make them monotone."""
    left_out: tuple[str, ...]
    """Players in a group too small to play."""
    unfinished: tuple[Unfinished, ...] = ()
    """The `name` and `row` of each row that was left out for lacking an amount."""
    warnings: tuple[str, ...] = ()
    """Sentences on what the file may mean otherwise than it was read. Show them to whoever relies on the result."""


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large sheet becomes millions of objects and no cycle, and looking for cycles would take a fifth of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_without_collecting()
def read_sheet(
    path: str | Path,
    *,
    columns: str | None = None,
    sheet: str | None = None,
    id: str | None = None,
    basis: Basis | str | None = None,
    rounding: Rounding | str = Rounding.DOWN,
    repair: str | None = None,
    group: str | None = None,
    group_size: int | None = None,
    deposit: int | str | None = None,
    unit: Decimal | str = "0.001",
    goal: int | str = 0,
    readings: Iterable[int] | str | None = None,
    where: Conditions | None = None,
    includes_own: bool = False,
    encoding: str | None = None,
) -> Sheet:
    """Read tables or pledges from a text, xlsx, xls, Stata or z-Tree file. The keywords are `rfcoord solve`'s options.

    Amounts are whole units. As text they may also be in ETH, as in `goal="0.5 ETH"`.

    Without `id`, a row of tables is labelled from the column `name` if there is one, and otherwise `player-1`,
    `player-2` and so on. A wholly empty table is passed over in silence if the same player has a full one in another
    row of the same round. A pledge's title may carry a note in brackets, as in `Amount (EUR)`. In oTree's
    `app.2.player.give` the 2 is a round, and is not taken for a reading. R's row names are never part of a table,
    z-Tree's treatments that lack the columns are passed over, and hidden worksheets are never read. In a Stata file, a
    message's row is the observation's number.

    There is a warning if `readings` is not given and an amount is above the last reading, or Qualtrics' question texts
    hold other numbers. Pledges get one if they would raise more as offers, and also most share one threshold, or none
    that has a condition holds, or the threshold's title speaks of a total or a goal.

    Args:
        path: The file. Its kind is told by its content.
        columns: The table's columns, as `"b"`, `"b0:b20"` or `"low,mid,high"`; or `"amount=A,threshold=T"`.
        sheet: The worksheet or z-Tree table, where several could be meant.
        id: The column that names the players, or several between commas. Rows with one id are one player.
        basis: What reactions read: by default `"average"` for tables, and `"total"` for pledges.
        rounding: How an average is rounded: `"down"`, `"nearest"` or `"up"`.
        repair: `"drop"` or `"lower"` the reactions that are not monotone, which are otherwise refused.
        group: The column, or several between commas, that has a value for each round. A player who is alone in a
            group is left out, except on the basis `"total"`.
        group_size: The number of players in a round, taken in the file's order after any are dropped.
        deposit: Everyone's deposit. By default it is each player's largest amount.
        unit: What one unit is worth, in ETH.
        goal: The total below which a round invests nothing, or 0 for none. Each round has the whole goal.
        readings: The reading at which each column of a table was asked, as `[0, 50, 100]` or `"0,50,100"`.
        where: The rows to read, as `{"period": 1}`, `"period=1"` or `["period=1", "status!=preview"]`. All must
            hold, but two values asked of one column mean either.
        includes_own: Whether a pledge's threshold counts the pledger's own gift. The largest offer that holds is kept.
        encoding: The code page of text that is not Unicode, such as `"cp1251"`; by default Windows-1252.

    Raises:
        InputError: The file or an option is wrong. The message names the file, the place and the cause.
        RfcoordError: This is a Stata file, and the extra `stata` is not installed.
    """
    basis = None if basis is None else choice(Basis, basis)
    rounding, unit = choice(Rounding, rounding), positive_decimal(unit, "the unit")
    remedy = None if repair is None else choice(Repair, repair)
    deposit = None if deposit is None else _units(deposit, unit, "the deposit", MAX_AMOUNT)
    goal = _units(goal, unit, "the goal", MAX_GOAL)
    levels, conditions = None if readings is None else _readings(readings, unit), Where(where)
    group_size = None if group_size is None else whole(group_size, "the group size", MAX_PLAYERS, least=1)
    if basis is Basis.NAMED:
        raise InputError("a spreadsheet can't hold promises; write a 'named' round as a scenario")
    if group is not None and group_size is not None:
        raise InputError("groups come from a column or from a size, not from both")

    grid = read_grid(path, columns=columns, sheet=sheet, encoding=encoding)
    header = grid.header
    with located(path), grid.page.located():
        layout = header.layout(levels)
        basis = basis or (Basis.TOTAL if layout.pledges else Basis.AVERAGE)
        if includes_own and not (layout.pledges and basis is Basis.TOTAL):
            raise InputError("--includes-own is for pledges on the basis 'total'")
        labels = Labels(grid, layout)
        ids, groups = header.columns(_default_id(grid, layout) if id is None else id), header.columns(group)
        numbering = Numbering(header, ids, groups)
        reader = People(header, layout, ids, groups, gaps=remedy is not None and not layout.pledges)
        people = reader.read(numbering.watched(labels.watched(conditions.rows(header, labels.rows()))))
        if not people:
            for column, rows in reader.lacking.most_common(1):
                raise InputError(f"every row is unfinished: the column {header.title(column)} has no value in {rows:,}")
            raise InputError("there are no players under the header" + f" in row {header.row}" * bool(header.row))
        # Of a player's offers the largest that holds is kept, so any offers are monotone.
        kept, flaws = (people, ()) if includes_own else _repaired(people, remedy, pledges=layout.pledges)
        rounds, left_out = _rounds(kept, group_size, basis)
        players = _Players(deposit, includes_own)
        scenarios = tuple(
            Scenario(map(players.of, members), basis, rounding=rounding, unit=unit, goal=goal) for members in rounds
        )

    warnings = [*labels.warnings, *hidden_warning(grid.page, reader.used), *reader.warnings, *numbering.warnings()]
    warnings += sheet_warnings.about_names(grid, people)
    if not layout.pledges:
        warnings += sheet_warnings.about_header(grid, layout)
        warnings += sheet_warnings.about_last_column(grid, layout) if columns is None else ()
        warnings += sheet_warnings.about_readings(layout, people, labels.texts) if levels is None else ()
    elif basis is Basis.TOTAL and not includes_own:
        warnings += sheet_warnings.about_offers(header.title(layout.columns[0]), rounds, scenarios)
    found = f"{counted(len(people), 'player')}, from {header.describe(layout)}"
    found += f" of the {grid.page.place}" * bool(grid.page.place) + f", where {conditions}" * bool(str(conditions))
    return Sheet(
        scenarios=scenarios,
        groups=() if group is None else tuple(members[0].group for members in rounds),
        found=found + ", each counting its own gift" * includes_own,
        dropped=flaws if remedy is Repair.DROP else (),
        changed=flaws if remedy is Repair.LOWER else (),
        left_out=tuple(person.name for person in left_out),
        unfinished=tuple(reader.unfinished),
        warnings=tuple(warnings),
    )


def _units(amount: int | str, unit: Decimal, what: str, most: int) -> int:
    if isinstance(amount, str):
        with located(what):
            amount = parse_amount(amount, unit, "ETH")
    return whole(amount, what, most)


def _readings(given: Iterable[int] | str, unit: Decimal) -> tuple[int, ...]:
    with located("--readings"):
        if isinstance(given, str):
            given = parse_readings(given, lambda text: parse_amount(text, unit, "ETH"))
        readings = tuple(whole(reading, "a reading", MAX_THRESHOLD) for reading in given)
        for low, high in pairwise(readings):
            if high <= low:
                raise InputError(f"each must be above the one before, and {high} follows {low}")
    return readings


def _default_id(grid: Grid, layout: Layout) -> str | None:
    """The column that names the players, in a file whose rows are never taken for a player each."""
    if grid.page.kind == ztree.KIND and grid.header.has("Subject"):  # z-Tree writes a subject's row in each period
        return "Subject"
    if layout.pledges and not grid.header.has("name"):
        raise InputError("pledges need a column 'name', or --id COLUMN to say who made each")
    return "name" if layout.pledges else None


def _repaired(people: list[Person], remedy: Repair | None, *, pledges: bool) -> tuple[list[Person], tuple[Flaw, ...]]:
    """The people who play, and the flaws of those who were dropped or changed."""
    flaws = {person.row: flaw for person in people if (flaw := _flaw(person))}
    if flaws and remedy is None:
        offers = ". If a threshold counts the pledger's own gift, add --includes-own" * pledges
        raise InputError(_refusal(list(flaws.values()), len(people)) + offers)
    if remedy is Repair.DROP:
        kept = [person for person in people if person.row not in flaws]
    else:
        kept = [p._replace(amounts=flaws[p.row].lowered) if p.row in flaws else p for p in people]
    return kept, tuple(flaws.values())


def _flaw(person: Person) -> Flaw | None:
    if list(person.amounts) == sorted(person.amounts):
        return None
    return Flaw(person.name, person.row, person.readings, person.amounts)


def _refusal(flaws: list[Flaw], players: int) -> str:
    first = "; ".join(f"{flaw.name!r:.80} (row {flaw.row}) {flaw.cause}" for flaw in flaws[:_NAMED_IN_A_REFUSAL])
    more = f"; and {len(flaws) - _NAMED_IN_A_REFUSAL:,} more" if len(flaws) > _NAMED_IN_A_REFUSAL else ""
    verb = "is" if len(flaws) == 1 else "are"
    return (
        f"{len(flaws):,} of {counted(players, 'reaction')} {verb} not monotone: {first}{more}. "
        "--repair drop leaves such players out, and --repair lower lowers their amounts until they never fall"
    )


def _rounds(people: list[Person], size: int | None, basis: Basis) -> tuple[list[list[Person]], list[Person]]:
    """The members of each round, and those left out."""
    fewest = 1 if basis is Basis.TOTAL else 2
    if size is not None and size < fewest:
        raise InputError(f"a round on the basis {basis.value!r} needs at least 2 players, so the group size can't be 1")
    groups: defaultdict[str | int, list[Person]] = defaultdict(list)
    for index, person in enumerate(people):
        groups[person.group if size is None else index // size].append(person)
    needed = size or fewest
    rounds = [members for members in groups.values() if len(members) >= needed]
    if not rounds:
        largest = max(map(len, groups.values()), default=0)
        raise InputError(
            f"no round can be played: one needs {needed:,} or more players, and the most here is {largest:,}"
        )
    return rounds, [person for members in groups.values() if len(members) < needed for person in members]


class _Players:
    """Makes players of people. Those who wrote the same share one reaction."""

    def __init__(self, deposit: int | None, offers: bool) -> None:
        self._deposit, self._offers = deposit, offers
        self._reactions: dict[tuple[tuple[int, ...], ...], Reaction] = {}

    def of(self, person: Person) -> Player:
        try:
            key = person.readings, person.amounts
            if (reaction := self._reactions.get(key)) is None:
                reaction = self._reactions[key] = self._reaction(*key)
            return Player(person.name, reaction, self._deposit)
        except InputError as error:
            raise InputError(f"player {person.name!r:.80} (row {person.row}): {error}") from None

    def _reaction(self, readings: tuple[int, ...], amounts: tuple[int, ...]) -> Reaction:
        if self._offers:
            return Reaction.from_offers(zip(readings, amounts, strict=True))
        rises = zip(readings, amounts, (0, *amounts), strict=False)
        return Reaction([(reading, amount) for reading, amount, before in rises if amount > before])
