"""Theorem 3.3, part II: three players who each want a different sum modulo 3 support any outcome."""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.game import Game, without
from rfcoord.games.profile import Profile, fixing


def mod3_applies(game: Game) -> bool:
    """Whether three players have three actions or more."""
    return sum(count >= 3 for count in game.shape) >= 3


def mod3_profile(game: Game, outcome: Iterable[int | str]) -> Profile:
    """The equilibrium that leaves two of three players unhappy off `outcome`, whatever the payoffs.

    Any further players play their part of `outcome` whatever happens.
    `outcome` has an action for each player, by name or 0-based index.

    Raises:
        InputError: The game has no such outcome, or no three players have three actions each.
    """
    if not mod3_applies(game):
        raise InputError(f"mod 3 needs three players with at least three actions each, but they have {game.shape}")
    outcome = game.outcome(outcome)
    played = np.indices(game.shape, sparse=True)
    trio = [player for player, count in enumerate(game.shape) if count >= 3][:3]
    # The paper numbers each player's actions so that the outcome is (0, 0, 0).
    numbers = {player: (played[player] - outcome[player]) % game.shape[player] for player in trio}
    tables = [np.full(without(game.shape, player), action) for player, action in enumerate(outcome)]
    for remainder, player in enumerate(trio):
        one, another = (numbers[other] for other in trio if other != player)
        number = ((remainder - one - another) % 3).squeeze(axis=player)
        tables[player] = (tables[player] + number) % game.shape[player]
    return fixing(game, tables, outcome)
