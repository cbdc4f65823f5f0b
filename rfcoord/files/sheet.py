"""Spreadsheets of tables or pledges as rounds. docs/spreadsheets.md describes what is read."""

from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from itertools import accumulate, pairwise
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, MAX_PLAYERS, whole
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Basis, Player, Rounding, Scenario, choice, positive_decimal
from rfcoord.files.grid import read_grid
from rfcoord.files.layout import Header
from rfcoord.files.people import People, Person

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
    changed: tuple[Flaw, ...]
    left_out: tuple[str, ...]
    """Players in a group too small to play."""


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
    deposit: int | None = None,
    unit: Decimal | str = "0.001",
) -> Sheet:
    """Read a CSV, TSV or xlsx file of tables or pledges. The keywords are the options of `rfcoord solve`."""
    basis = None if basis is None else choice(Basis, basis)
    rounding, unit = choice(Rounding, rounding), positive_decimal(unit, "the unit")
    remedy = None if repair is None else choice(Repair, repair)
    deposit = None if deposit is None else whole(deposit, "the deposit", MAX_AMOUNT)
    group_size = None if group_size is None else whole(group_size, "the group size", MAX_PLAYERS, least=1)
    if basis is Basis.NAMED:
        raise InputError("a spreadsheet can't hold promises; write a 'named' round as a scenario")
    if group is not None and group_size is not None:
        raise InputError("groups come from a column or from a size, not from both")

    grid = read_grid(path, columns=columns, worksheet=sheet)
    header = grid.header
    with located(path), nullcontext() if grid.worksheet is None else located(f"worksheet {grid.worksheet!r}"):
        layout = header.layout()
        basis = basis or (Basis.TOTAL if layout.pledges else Basis.AVERAGE)
        identity = None if id is None else header.column(id)
        people = People(grid, layout, identity, _group_columns(header, group)).read()
        if not people:
            raise InputError(f"there are no players under the header in row {header.row}")
        flaws = {person.name: flaw for person in people if (flaw := _flaw(person))}
        if flaws and remedy is None:
            raise InputError(_refusal(list(flaws.values()), len(people)))
        if remedy is Repair.DROP:
            kept = [person for person in people if person.name not in flaws]
        else:
            kept = [p._replace(amounts=flaws[p.name].lowered) if p.name in flaws else p for p in people]
        rounds, left_out = _rounds(kept, group_size, basis)
        reactions: dict[tuple[tuple[int, ...], ...], Reaction] = {}
        scenarios = tuple(
            Scenario([_player(person, deposit, reactions) for person in members], basis, rounding=rounding, unit=unit)
            for members in rounds
        )
    place = "" if grid.worksheet is None else f" of the worksheet {grid.worksheet!r}"
    return Sheet(
        scenarios=scenarios,
        groups=() if group is None else tuple(members[0].group for members in rounds),
        found=f"{len(people):,} player{'s' * (len(people) != 1)}, from {header.describe(layout)}{place}",
        dropped=tuple(flaws.values()) if remedy is Repair.DROP else (),
        changed=tuple(flaws.values()) if remedy is Repair.LOWER else (),
        left_out=tuple(person.name for person in left_out),
    )


def _group_columns(header: Header, group: str | None) -> tuple[int, ...]:
    """One column, or several, as where group numbers start again in each session."""
    if group is None:
        return ()
    return tuple(map(header.column, [group] if header.has(group) else group.split(",")))


def _flaw(person: Person) -> Flaw | None:
    if list(person.amounts) == sorted(person.amounts):
        return None
    return Flaw(person.name, person.row, person.readings, person.amounts)


def _refusal(flaws: list[Flaw], players: int) -> str:
    first = "; ".join(f"{flaw.name!r:.80} (row {flaw.row}) {flaw.cause}" for flaw in flaws[:_NAMED_IN_A_REFUSAL])
    more = f"; and {len(flaws) - _NAMED_IN_A_REFUSAL:,} more" if len(flaws) > _NAMED_IN_A_REFUSAL else ""
    return (
        f"{len(flaws):,} of {players:,} reactions {'is' if len(flaws) == 1 else 'are'} not monotone: {first}{more}. "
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


def _player(person: Person, deposit: int | None, reactions: dict[tuple[tuple[int, ...], ...], Reaction]) -> Player:
    """`reactions` holds those made so far, so that people who wrote the same share one."""
    try:
        if (key := (person.readings, person.amounts)) not in reactions:
            rises = zip(person.readings, person.amounts, (0, *person.amounts), strict=False)
            reactions[key] = Reaction([(reading, amount) for reading, amount, before in rises if amount > before])
        return Player(person.name, reactions[key], deposit)
    except InputError as error:
        raise InputError(f"player {person.name!r:.80} (row {person.row}): {error}") from None
