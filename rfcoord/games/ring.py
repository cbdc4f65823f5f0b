"""Theorem 3.3, part I: four or more players, each watching two neighbours, support any outcome."""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.game import Game, without
from rfcoord.games.profile import Profile


def ring_applies(game: Game) -> bool:
    """Whether four players have a choice. One with a single action is always happy, and so no use in the ring."""
    return sum(count > 1 for count in game.shape) >= 4


def ring_profile(game: Game, outcome: Iterable[int | str]) -> Profile:
    """The equilibrium that leaves two players unhappy everywhere but at `outcome`, whatever the payoffs.

    `outcome` has an action for each player, by name or 0-based index.

    Raises:
        InputError: The game has no such outcome, or no four players have two actions each.
    """
    if not ring_applies(game):
        raise InputError(f"the ring needs four players with at least two actions each, but they have {game.shape}")
    outcome = game.outcome(outcome)
    played = np.indices(game.shape, sparse=True)
    ring = [player for player, count in enumerate(game.shape) if count > 1]
    tables = [np.zeros(without(game.shape, player), dtype=np.int64) for player in range(len(outcome))]
    for place, player in enumerate(ring):
        before, after = ring[place - 1], ring[(place + 1) % len(ring)]
        leaves = (played[before] == outcome[before]) & (played[after] != outcome[after])
        tables[player] += (outcome[player] + leaves.squeeze(axis=player)) % game.shape[player]
    return Profile(game, tables)
