"""Theorem 3.1: every game has an equilibrium, found by letting the players move in turn."""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.game import Game
from rfcoord.games.profile import Profile


def backward_induction_profile(game: Game, *, order: Iterable[int | str] | None = None) -> Profile:
    """An acyclic equilibrium in which each player reacts only to those before them in `order`.

    `order` lists the players by name or 0-based index, and is by default the game's own.

    Raises:
        InputError: `order` does not list each player once.
    """
    everyone = list(range(len(game.players)))
    movers = everyone if order is None else [game.player(player) for player in order]
    if sorted(movers) != everyone:
        raise InputError(f"the order must list each of the {len(everyone)} players once, not {movers}")
    # Each step replaces the last mover's axis by their choice, leaving what everyone gets after each history.
    continuation = game.ranks
    tables = {}
    for player in reversed(movers):
        choice = continuation[player].argmax(axis=player, keepdims=True)
        continuation = np.take_along_axis(continuation, choice[np.newaxis], axis=player + 1)
        tables[player] = np.broadcast_to(choice, game.shape).take(0, axis=player)
    return Profile(game, [tables[player] for player in everyone])
