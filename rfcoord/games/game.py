"""A finite strategic game (section 2.1 of the paper)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import log10, prod
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.core.scenario import suggestion
from rfcoord.core.words import counted
from rfcoord.games.exact import Integers, Mask, Number
from rfcoord.games.noise import rank_computed, warn

#: One 0-based action for each player: what the paper calls an outcome.
Actions: TypeAlias = tuple[int, ...]

MAX_PAYOFFS = 1_000_000
# A game is an array with an axis for each player, and parts of NumPy stop at 32 axes.
MAX_PLAYERS = 30


def spell_count(count: int) -> str:
    """A count for a message, however large."""
    return f"{count:,}" if count < 10**18 else f"about 10^{round(log10(count))}"


def check_size(shape: Sequence[int]) -> None:
    """Refuse a game with these numbers of actions, before anything is built, if it is empty or too large."""
    whole(len(shape), "the number of players", MAX_PLAYERS, least=1)
    if 0 in shape:
        raise InputError(f"player {shape.index(0) + 1} has no actions")
    if prod(shape) * len(shape) > MAX_PAYOFFS:
        raise InputError(
            f"the game has {spell_count(prod(shape))} outcomes and so {spell_count(prod(shape) * len(shape))} "
            f"payoffs, above the limit of {MAX_PAYOFFS:,} payoffs"
        )


def listed(mask: Mask) -> list[Actions]:
    """The outcomes that `mask` marks, sorted."""
    return list(map(tuple, np.argwhere(mask).tolist()))


def first(mask: Mask) -> Actions:
    """The first outcome that `mask` marks."""
    return tuple(int(action) for action in np.unravel_index(mask.argmax(), mask.shape))


def without(outcome: Actions, player: int) -> Actions:
    """What the others play at `outcome`."""
    return outcome[:player] + outcome[player + 1 :]


@dataclass(frozen=True, slots=True, init=False, repr=False, eq=False)
class Game:
    """Players, their actions and their exact payoffs.

    A float counts as the decimal that it prints as, less any rounding noise: 0.1 + 0.2 is 3/10. Where noise can't be
    told from a true difference, there is a `RoundingWarning`. Integers, `Fraction`s, `Decimal`s and text are exact.

    Args:
        *payoffs: An array or nested list for each player, with an axis for each player. As in Nashpy, a single matrix
            is a zero-sum game.
        players: The players' names; by default "Player 1", "Player 2", …
        actions: For each player, the names of their actions; by default "0", "1", …
        title: The game's name, for reports and files.
        comment: Any text to keep with the game in a .nfg file.

    Attributes:
        levels: For each player, their distinct payoffs, lowest first.
        ranks: `ranks[player][outcome]` is the place of that player's payoff in their `levels`.

    Raises:
        InputError: A payoff is not a finite number, the shapes or names disagree, or the game has over 1,000,000
            payoffs or 30 players.
    """

    title: str
    comment: str
    players: tuple[str, ...]
    actions: tuple[tuple[str, ...], ...]
    levels: tuple[tuple[Fraction, ...], ...]
    ranks: Integers

    def __init__(
        self,
        *payoffs: Sequence[Any] | NDArray[Any],
        players: Iterable[str] | None = None,
        actions: Iterable[Iterable[object]] | None = None,
        title: str = "",
        comment: str = "",
    ) -> None:
        arrays = [np.asarray(each, dtype=None if isinstance(each, np.ndarray) else object) for each in payoffs]
        zero_sum = len(arrays) == 1 and arrays[0].ndim == 2
        shape = _common_shape(arrays * 2 if zero_sum else arrays)
        ranked, messages = [], []
        for number, array in enumerate(arrays, 1):
            with located(f"player {number}"):
                levels, places, own_messages = rank_computed(array)
            ranked.append((levels, places))
            messages += [f"player {number}: {message}" for message in own_messages[:1]]
        if zero_sum:
            levels, places = ranked[0]
            ranked.append((tuple(-level for level in reversed(levels)), len(levels) - 1 - places))

        players = tuple(map(str, players or (f"Player {index + 1}" for index in range(len(shape)))))
        if len(players) != len(shape):
            raise InputError(f"names are given for {counted(len(players), 'player')}, but payoffs for {len(shape)}")
        names = tuple(tuple(map(str, own)) for own in (map(range, shape) if actions is None else actions))
        if (counts := tuple(map(len, names))) != shape:
            raise InputError(f"the actions' names have the shape {counts}, but the payoffs have {shape}")

        object.__setattr__(self, "title", title)
        object.__setattr__(self, "comment", comment)
        object.__setattr__(self, "players", players)
        object.__setattr__(self, "actions", names)
        object.__setattr__(self, "levels", tuple(levels for levels, _ in ranked))
        object.__setattr__(self, "ranks", np.stack([places for _, places in ranked]))
        self.ranks.flags.writeable = False
        for message in messages:
            warn(message)

    @classmethod
    def from_function(
        cls,
        actions: Iterable[int | Sequence[Any]],
        payoffs: Callable[[tuple[Any, ...]], Iterable[Number]],
        *,
        players: Iterable[str] | None = None,
        title: str = "",
    ) -> Self:
        """The game in which `payoffs(outcome)` gives every player's payoff.

        Args:
            actions: For each player, a count, which stands for the actions 0, 1, 2, …, or a sequence of actions.
            payoffs: Takes a tuple with one of those actions for each player, and gives a payoff for each player.
            players: The players' names.
            title: The game's name.

        Raises:
            InputError: The function gives the wrong number of payoffs, or `Game` refuses them.
        """
        choices = [range(own) if isinstance(own, int | np.integer) else own for own in actions]
        shape = tuple(map(len, choices))
        check_size(shape)
        table = np.empty((prod(shape), len(shape)), dtype=object)
        for row, outcome in enumerate(product(*choices)):
            paid = payoffs(outcome)
            if not isinstance(paid, Iterable) or len(paid := tuple(paid)) != len(shape):
                raise InputError(f"at {outcome} the function must give {len(shape)} payoffs, not {paid!r:.60}")
            table[row] = paid
        return cls(*(column.reshape(shape) for column in table.T), players=players, actions=choices, title=title)

    @property
    def shape(self) -> tuple[int, ...]:
        """How many actions each player has."""
        return self.ranks.shape[1:]

    def player(self, player: int | str) -> int:
        """The index of a player who is given by name or by index.

        Raises:
            InputError: No player has that name or 0-based index, or several have that name.
        """
        return _index(player, self.players, "player")

    def action(self, player: int | str, action: int | str) -> int:
        """The index of one of `player`'s actions, given by name or by index.

        Raises:
            InputError: There is no such player or action, or several have that name.
        """
        index = self.player(player)
        with located(self.players[index]):
            return _index(action, self.actions[index], "action")

    def outcome(self, actions: Iterable[int | str]) -> Actions:
        """An outcome as indices, from one action for each player, given by name or by index.

        Raises:
            InputError: An action is unknown, or there is not one for each player.
        """
        actions = tuple(actions)
        if len(actions) != len(self.players):
            raise InputError(f"an outcome has one action for each of {len(self.players)} players, not {len(actions)}")
        return tuple(self.action(player, action) for player, action in enumerate(actions))

    def payoffs(self, outcome: Iterable[int | str]) -> tuple[Fraction, ...]:
        """Each player's payoff at `outcome`, which has an action for each player, by name or by index.

        Raises:
            InputError: The game has no such outcome.
        """
        outcome = self.outcome(outcome)
        return tuple(levels[ranks[outcome]] for levels, ranks in zip(self.levels, self.ranks, strict=True))

    def label(self, outcome: Iterable[int | str]) -> str:
        """`outcome` by its actions' names, such as "(C, D)".

        Raises:
            InputError: The game has no such outcome.
        """
        return f"({', '.join(own[index] for own, index in zip(self.actions, self.outcome(outcome), strict=True))})"

    def __eq__(self, other: object) -> bool:
        """Games are equal when their players, actions and payoffs are, whatever their titles and comments."""
        if not isinstance(other, Game):
            return NotImplemented
        same = (self.players, self.actions, self.levels) == (other.players, other.actions, other.levels)
        return same and np.array_equal(self.ranks, other.ranks)

    def __hash__(self) -> int:
        return hash((self.players, self.shape))

    def __repr__(self) -> str:
        return f"<Game {self.title!r}: {' × '.join(map(str, self.shape))}>"


def _common_shape(arrays: Sequence[NDArray[Any]]) -> tuple[int, ...]:
    shape = arrays[0].shape if arrays else ()
    for number, array in enumerate(arrays, 1):
        if array.ndim != len(arrays):
            raise InputError(
                f"player {number}: payoffs need one axis for each player ({len(arrays)}) and rows of equal length, "
                f"but these have the shape {array.shape}"
            )
        if array.shape != shape:
            raise InputError(f"player {number}: the payoffs have the shape {array.shape}, but player 1's have {shape}")
    check_size(shape)
    return shape


def _index(given: int | str, names: Sequence[str], what: str) -> int:
    if not isinstance(given, str):
        return whole(given, f"the {what}", len(names) - 1)
    if given not in names:
        raise InputError(f"no {what} is called {given!r:.60}; {suggestion(given, names):.200}")
    if names.count(given) > 1:
        raise InputError(f"several {what}s are called {given!r:.60}; give its index instead")
    return names.index(given)
