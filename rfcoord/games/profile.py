"""A profile of reactions, and the paper's definitions for one (sections 2 and 4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from math import inf
from typing import Self

import numpy as np

from rfcoord.core.errors import InputError, located
from rfcoord.games.exact import Integers, Mask, spell
from rfcoord.games.game import Actions, Game, first, listed, without
from rfcoord.games.strategic import maxmin, safe_mask
from rfcoord.games.tables import ReactionLike, find_decrease, tabulate
from rfcoord.games.verdict import Verdict, no, yes


@dataclass(frozen=True, slots=True, init=False, repr=False, eq=False)
class Profile:
    """One reaction for each player of `game`.

    A reaction is given as a constant action, as a table indexed by the others' actions, or as a function of the
    tuple of them. `reactions` holds each one as a table. A player is *happy* at an outcome if their reaction to the
    others there is their own action there.

    Raises:
        InputError: There is not one reaction for each player, a table has the wrong shape, or a reaction gives an
            action that its player lacks.
    """

    game: Game
    reactions: tuple[Integers, ...]

    def __init__(self, game: Game, reactions: Iterable[ReactionLike | str]) -> None:
        given = list(reactions)
        if len(given) != len(game.players):
            raise InputError(f"a profile has one reaction for each of {len(game.players)} players, not {len(given)}")
        tables = []
        for player, reaction in enumerate(given):
            if isinstance(reaction, str):
                reaction = game.action(player, reaction)
            with located(game.players[player]):
                tables.append(tabulate(reaction, without(game.shape, player), game.shape[player]))
        object.__setattr__(self, "game", game)
        object.__setattr__(self, "reactions", tuple(tables))

    @classmethod
    def of_best_replies(cls, game: Game) -> Self:
        """Everyone plays a best reply: the first, where there are several."""
        return cls(game, [ranks.argmax(axis=player) for player, ranks in enumerate(game.ranks)])

    def replace(self, player: int | str, reaction: ReactionLike | str) -> Self:
        """The profile after `player`, given by name or 0-based index, deviates to `reaction`.

        Raises:
            InputError: There is no such player, or the reaction does not fit the game.
        """
        player = self.game.player(player)
        return type(self)(self.game, [*self.reactions[:player], reaction, *self.reactions[player + 1 :]])

    def fixed_points(self) -> list[Actions]:
        """The outcomes at which every player is happy, sorted."""
        return listed(self._fixed())

    def values(self) -> tuple[Fraction | float, ...]:
        """Each player's payoff at their favourite fixed point, or `-math.inf` if there is no fixed point."""
        ranks = self._best_ranks(self._fixed())
        return tuple(levels[rank] if rank >= 0 else -inf for levels, rank in zip(self.game.levels, ranks, strict=True))

    def outcomes(self) -> list[Actions]:
        """The fixed points that are everyone's favourite. An ambiguous profile has none."""
        favourite = fixed = self._fixed()
        for ranks, best in zip(self.game.ranks, self._best_ranks(fixed), strict=True):
            favourite = favourite & (ranks == best)
        return listed(favourite)

    def is_unambiguous(self) -> Verdict:
        """Whether some fixed point is everyone's favourite. Witness: each player's own, as `favourites`."""
        if self.outcomes():
            return yes()
        game, fixed = self.game, self._fixed()
        if not fixed.any():
            return no("there is no fixed point", favourites=())
        favourites = tuple(
            first(fixed & (ranks == best)) for ranks, best in zip(game.ranks, self._best_ranks(fixed), strict=True)
        )
        wishes = ", ".join(f"{name} prefers {game.label(a)}" for name, a in zip(game.players, favourites, strict=True))
        return no(f"no fixed point is best for everyone: {wishes}", favourites=favourites)

    def is_equilibrium(self) -> Verdict:
        """Whether the profile is unambiguous and no deviation gains.

        Witness: that of `is_unambiguous`, or a `player` who gains by always playing `action`, at `outcome`.
        """
        if not (unambiguous := self.is_unambiguous()):
            return unambiguous
        game, happy = self.game, self._happy()
        for player, value in enumerate(self._best_ranks(self._fixed())):
            # Observation 2: with a constant reaction, a player reaches any outcome at which the others are happy.
            within_reach = np.where(np.delete(happy, player, axis=0).all(axis=0), game.ranks[player], -1)
            if within_reach.max() > value:
                outcome = first(within_reach == within_reach.max())
                return no(
                    f"{game.players[player]} gains by always playing {game.actions[player][outcome[player]]}: "
                    f"{game.label(outcome)} pays {spell(game.payoffs(outcome)[player])}, "
                    f"not {spell(game.levels[player][value])}",
                    player=player,
                    action=outcome[player],
                    outcome=outcome,
                )
        return yes()

    def is_safe(self) -> Verdict:
        """Whether every reaction makes sure of its player's maxmin payoff. Witness: `player` and `outcome`."""
        game = self.game
        for player, unsafe in enumerate(self._happy() & ~safe_mask(game)):
            if unsafe.any():
                outcome = first(unsafe)
                return no(
                    f"{game.players[player]} accepts {game.label(outcome)}, which pays "
                    f"{spell(game.payoffs(outcome)[player])}, below the maxmin payoff of {spell(maxmin(game)[player])}",
                    player=player,
                    outcome=outcome,
                )
        return yes()

    def is_acyclic(self) -> Verdict:
        """Whether no reactions depend on each other in a circle (Remark 1).

        Witness: a `cycle` of players, each of whom reacts to the next, and the last to the first.
        """
        everyone = tuple(range(len(self.reactions)))
        reads = {
            player: [other for axis, other in enumerate(without(everyone, player)) if np.diff(table, axis=axis).any()]
            for player, table in enumerate(self.reactions)
        }
        try:
            TopologicalSorter(reads).prepare()
        except CycleError as error:
            closed = error.args[1][::-1]
            names = [self.game.players[player] for player in closed]
            return no(f"{names[0]} reacts to {', who reacts to '.join(names[1:])}", cycle=tuple(closed[:-1]))
        return yes()

    def is_monotone(self) -> Verdict:
        """Whether no reaction falls as the others' actions rise, in the order in which the game lists them.

        Witness: a `player`, and the others' actions `lower` and `higher` between which their reaction falls.
        """
        for player, table in enumerate(self.reactions):
            if decrease := find_decrease(table):
                lower, higher = decrease
                return no(
                    f"the reaction of {self.game.players[player]} falls from {table[lower]} to {table[higher]} "
                    f"as the others go from {list(lower)} to {list(higher)}",
                    player=player,
                    lower=lower,
                    higher=higher,
                )
        return yes()

    def _happy(self) -> Mask:
        own_actions = np.indices(self.game.shape, sparse=True)
        return np.stack([np.expand_dims(table, i) == own_actions[i] for i, table in enumerate(self.reactions)])

    def _fixed(self) -> Mask:
        return np.asarray(self._happy().all(axis=0))

    def _best_ranks(self, outcomes: Mask) -> list[int]:
        return [int(ranks[outcomes].max(initial=-1)) for ranks in self.game.ranks]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile):
            return NotImplemented
        return all(map(np.array_equal, self.reactions, other.reactions)) and self.game == other.game

    def __hash__(self) -> int:
        return hash(tuple(table.tobytes() for table in self.reactions))

    def __repr__(self) -> str:
        return f"Profile({self.game!r}, {[table.tolist() for table in self.reactions]})"


def from_checked_tables(game: Game, tables: tuple[Integers, ...]) -> Profile:
    """A profile of tables that `tabulate` made, which a long list of profiles can share instead of copying."""
    profile = object.__new__(Profile)
    object.__setattr__(profile, "game", game)
    object.__setattr__(profile, "reactions", tables)
    return profile


def fixing(game: Game, tables: Iterable[Integers], outcome: Actions) -> Profile:
    """The profile of `tables`, changed just enough to make `outcome` a fixed point."""
    changed = [np.array(table) for table in tables]
    for player, table in enumerate(changed):
        table[without(outcome, player)] = outcome[player]
    return Profile(game, changed)
