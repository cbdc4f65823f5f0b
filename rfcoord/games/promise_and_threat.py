"""Theorem 3.2: with two players, promise an outcome and answer anything else with what hurts the other most.

The same argument settles safe support, which the paper leaves open: the threat is the worst among the safe replies.
"""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.exact import Integers, Mask, spell
from rfcoord.games.game import Game
from rfcoord.games.profile import Profile, fixing
from rfcoord.games.strategic import allowed_mask


def promise_and_threat_profile(game: Game, outcome: Iterable[int | str], *, safe: bool = False) -> Profile:
    """An equilibrium of a two-player game that supports `outcome`; with `safe`, a safe one.

    `outcome` has an action for each player, by name or 0-based index.

    Raises:
        InputError: The game has not two players, or no such equilibrium supports `outcome`.
    """
    if len(game.players) != 2:
        raise InputError(f"promise and threat is for two players, not {len(game.players)}")
    outcome = game.outcome(outcome)
    for player, bound in enumerate(_bounds(game, safe)):
        if game.ranks[player][outcome] < bound:
            raise InputError(
                f"{game.label(outcome)} is not {'safely ' * safe}supported: it pays {game.players[player]} "
                f"{spell(game.payoffs(outcome)[player])}, who can make sure of {spell(game.levels[player][bound])}"
            )
    return fixing(game, [harm.argmin(axis=player) for player, harm in enumerate(_harms(game, safe))], outcome)


def above_threats(game: Game, safe: bool) -> Mask:
    """The outcomes that a two-player game supports: those that pay each player what no threat can deny them."""
    row, column = _bounds(game, safe)
    supported: Mask = (game.ranks[0] >= row) & (game.ranks[1] >= column)
    return supported


def _harms(game: Game, safe: bool) -> list[Integers]:
    """For each player, what the opponent gets at each outcome; where the player may not go, more than anywhere."""
    return [
        np.where(allowed, game.ranks[1 - player], len(game.levels[1 - player]))
        for player, allowed in enumerate(allowed_mask(game, safe))
    ]


def _bounds(game: Game, safe: bool) -> list[int]:
    """The rank that each player reaches against the opponent's threats: at least that of their maxmin payoff."""
    harms = _harms(game, safe)
    return [int(harms[opponent].min(axis=opponent).max()) for opponent in (1, 0)]
