"""Which outcomes a game supports: by a theorem where one applies, and otherwise by SAT."""

from collections.abc import Iterable

import numpy as np

from rfcoord.games.game import Actions, Game, listed
from rfcoord.games.mod3 import mod3_applies, mod3_profile
from rfcoord.games.profile import Profile
from rfcoord.games.promise_and_threat import above_threats, promise_and_threat_profile
from rfcoord.games.ring import ring_applies, ring_profile
from rfcoord.games.sat import profile_by_sat, supported_by_sat


def supported_outcomes(game: Game, *, safe: bool = False) -> list[Actions]:
    """The outcomes of the game's equilibria, or with `safe` of its safe equilibria, sorted."""
    if len(game.players) == 2:
        return listed(above_threats(game, safe))
    if not safe and (ring_applies(game) or mod3_applies(game)):
        return listed(np.ones(game.shape, dtype=bool))
    return listed(supported_by_sat(game, safe))


def supporting_profile(game: Game, outcome: Iterable[int | str], *, safe: bool = False) -> Profile | None:
    """An equilibrium, or with `safe` a safe one, that supports `outcome`; None if there is none."""
    outcome = game.outcome(outcome)
    if len(game.players) == 2:
        return promise_and_threat_profile(game, outcome, safe=safe) if above_threats(game, safe)[outcome] else None
    if not safe and ring_applies(game):
        return ring_profile(game, outcome)
    if not safe and mod3_applies(game):
        return mod3_profile(game, outcome)
    return profile_by_sat(game, outcome, safe)
