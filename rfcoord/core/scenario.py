"""A round as a value: who plays what, on which basis, and the outcome."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from enum import StrEnum
from typing import TypeVar

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, MAX_GOAL, MAX_NAMED_SEATS, MAX_PLAYERS, MAX_SEATS, whole
from rfcoord.core.reactions import Promises, Reaction

_Choice = TypeVar("_Choice", bound=StrEnum)


class Basis(StrEnum):
    """What a reaction reads of the other players' investments."""

    TOTAL = "total"
    AVERAGE = "average"
    MINIMUM = "minimum"
    NAMED = "named"


class Rounding(StrEnum):
    """How the others' average becomes a whole reading. `nearest` takes a half up."""

    DOWN = "down"
    NEAREST = "nearest"
    UP = "up"


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the likeliest of `known`, or else all of them."""
    spellings = {name.lower(): name for name in known}
    close = get_close_matches(str(word).lower(), spellings, n=1)
    return f"did you mean {spellings[close[0]]!r}?" if close else f"expected one of: {', '.join(spellings.values())}"


def choice(kind: type[_Choice], value: object) -> _Choice:
    """The member of `kind` that `value` spells, in any letter case."""
    try:
        return kind(str(value).strip().lower())
    except ValueError:
        names = [member.value for member in kind]
        raise InputError(f"unknown {kind.__name__.lower()} {value!r:.60}; {suggestion(value, names)}") from None


def positive_decimal(value: object, what: str) -> Decimal:
    """`value` as an exact decimal above zero."""
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or number <= 0 or abs(number.adjusted()) > 77:
        raise InputError(f'{what} must be a decimal number above 0, such as "0.01", not {value!r:.60}')
    return number


@dataclass(frozen=True, slots=True, init=False)
class Player:
    """One commitment: a name, a reaction and a deposit, which defaults to the reaction's largest amount.

    The deposit is in units. An `InputError` refuses an empty name, and a deposit that does not cover the reaction.
    """

    name: str
    reaction: Reaction | Promises
    deposit: int

    def __init__(self, name: str, reaction: Reaction | Promises, deposit: int | None = None) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a name must be text that is not empty, not {name!r:.60}")
        deposit = reaction.largest if deposit is None else whole(deposit, "the deposit", MAX_AMOUNT)
        if reaction.largest > deposit:
            raise InputError(f"the reaction invests up to {reaction.largest}, more than its deposit of {deposit}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "reaction", reaction)
        object.__setattr__(self, "deposit", deposit)


@dataclass(frozen=True, slots=True, init=False)
class Scenario:
    """The players of one round and the terms that decide its outcome.

    `basis` is what each reaction reads of the others, and `rounding` is how an `average` becomes a whole reading.
    `seats` is for `average` and `minimum`, where it defaults to the number of players and an empty seat invests 0.
    On the other bases it is the number of players. `unit` is what a unit is worth in the round's asset.
    `goal` is in units, and 0 for none: if the greatest fixed point's total is below it, everyone invests 0.

    An `InputError` refuses terms that contradict each other or the players, and names the player at fault.
    """

    players: tuple[Player, ...]
    basis: Basis
    rounding: Rounding
    seats: int
    unit: Decimal
    goal: int

    def __init__(
        self,
        players: Iterable[Player],
        basis: Basis | str = Basis.TOTAL,
        *,
        rounding: Rounding | str = Rounding.DOWN,
        seats: int | None = None,
        unit: Decimal | str = "0.001",
        goal: int = 0,
    ) -> None:
        object.__setattr__(self, "players", tuple(players))
        object.__setattr__(self, "basis", choice(Basis, basis))
        object.__setattr__(self, "rounding", choice(Rounding, rounding))
        object.__setattr__(self, "seats", len(self.players) if seats is None else whole(seats, "seats", MAX_SEATS))
        object.__setattr__(self, "unit", positive_decimal(unit, "the unit"))
        object.__setattr__(self, "goal", whole(goal, "the goal", MAX_GOAL))
        if self.rounding is not Rounding.DOWN and self.basis is not Basis.AVERAGE:
            raise InputError(f"rounding is for the basis 'average', not {self.basis.value!r}")
        self._check_seats()
        self._check_players()

    @property
    def divisor(self) -> int:
        """What the others' sum is divided by to give a reading: 1, or in an `average` round the other seats."""
        return self.seats - 1 if self.basis is Basis.AVERAGE else 1

    @property
    def offset(self) -> int:
        """What is added to the others' sum before it is divided, so that rounding down gives the chosen rounding."""
        return {Rounding.DOWN: 0, Rounding.NEAREST: self.divisor // 2, Rounding.UP: self.divisor - 1}[self.rounding]

    def _check_seats(self) -> None:
        count, basis = len(self.players), self.basis.value
        whole(count, "the number of players", MAX_PLAYERS)
        if self.basis in (Basis.TOTAL, Basis.NAMED) and self.seats != count:
            raise InputError(f"seats are for the bases 'average' and 'minimum', not {basis!r}")
        if count > self.seats:
            raise InputError(
                f"there are {count:,} players but only {self.seats:,} seats: "
                f"player {self.players[self.seats].name!r} has none"
            )
        if self.basis is not Basis.TOTAL and self.seats < 2:
            raise InputError(f"a round on the basis {basis!r} needs at least 2 seats, not {self.seats}")
        if self.basis is Basis.NAMED and count > MAX_NAMED_SEATS:
            raise InputError(f"a 'named' round has at most {MAX_NAMED_SEATS} players, not {count:,}")

    def _check_players(self) -> None:
        named = self.basis is Basis.NAMED
        names: set[str] = set()
        for player in self.players:
            if player.name in names:
                raise InputError(f"player {player.name!r}: duplicate name; each player needs a name of their own")
            names.add(player.name)
            if isinstance(player.reaction, Promises) != named:
                cause = (
                    "a 'named' round takes promises, such as promises = [{ invest = 5, total = 10 }]"
                    if named
                    else f"promises are for the basis 'named', not {self.basis.value!r}"
                )
                raise InputError(f"player {player.name!r}: {cause}")
        for player in self.players if named else ():
            assert isinstance(player.reaction, Promises)
            with located(f"player {player.name!r}"):
                check_names(player.reaction, player.name, names)


def check_names(reaction: Promises, owner: str, names: set[str]) -> None:
    """Refuse a promise about its own maker, or about someone who is not among `names`."""
    for promise in reaction.promises:
        for name, _ in promise.players:
            if name == owner:
                raise InputError("a promise is about the player themselves; it can only name others")
            if name not in names:
                others = sorted(names - {owner})
                raise InputError(f"a promise names {name!r}, who is not in the round; {suggestion(name, others)}")


@dataclass(frozen=True, slots=True)
class Outcome:
    """What each player of `scenario` invests, in units and in the scenario's order."""

    scenario: Scenario
    investments: tuple[int, ...]

    @property
    def total(self) -> int:
        """What the beneficiary receives."""
        return sum(self.investments)

    @property
    def goal_met(self) -> bool:
        """Whether the total reaches the scenario's goal. It always does in a round without one."""
        return self.total >= self.scenario.goal

    @property
    def refunds(self) -> tuple[int, ...]:
        """What each player gets back."""
        return tuple(
            player.deposit - invested for player, invested in zip(self.scenario.players, self.investments, strict=True)
        )
