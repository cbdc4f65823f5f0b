"""Theorem 4.1: an equilibrium that also promises a better outcome is still one, and no less safe."""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.game import first
from rfcoord.games.profile import Profile, fixing


def pareto_improved_profile(equilibrium: Profile, outcome: Iterable[int | str] | None = None) -> Profile:
    """`equilibrium`, changed to support `outcome`, which must be as good for everyone. A safe one stays safe.

    `outcome` has an action for each player, by name or 0-based index. The default is a Pareto-efficient outcome.

    Raises:
        InputError: The profile is no equilibrium, or `outcome` is unknown or is worse for some player.
    """
    if not (verdict := equilibrium.is_equilibrium()):
        raise InputError(f"the profile is not an equilibrium: {verdict.reason}")
    game, current = equilibrium.game, equilibrium.outcomes()[0]
    as_good = np.logical_and.reduce([ranks >= ranks[current] for ranks in game.ranks])
    if outcome is None:
        # Whatever Pareto-dominates an outcome has a greater sum of ranks.
        score = np.where(as_good, game.ranks.sum(axis=0), -1)
        outcome = current if score[current] == score.max() else first(score == score.max())
    outcome = game.outcome(outcome)
    if not as_good[outcome]:
        loser = next(player for player, ranks in enumerate(game.ranks) if ranks[outcome] < ranks[current])
        raise InputError(f"{game.label(outcome)} is worse than {game.label(current)} for {game.players[loser]}")
    return fixing(game, equilibrium.reactions, outcome)
