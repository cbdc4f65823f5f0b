"""Which outcomes a game supports: by a theorem where one applies, and otherwise by SAT."""

from collections.abc import Iterable

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.game import Actions, Game, listed
from rfcoord.games.mod3 import mod3_applies, mod3_profile
from rfcoord.games.profile import Profile
from rfcoord.games.promise_and_threat import above_threats, promise_and_threat_profile
from rfcoord.games.ring import ring_applies, ring_profile
from rfcoord.games.sat import TIME_LIMIT, profile_by_sat, supported_by_sat


def supported_outcomes(game: Game, *, safe: bool = False, time_limit: float = TIME_LIMIT) -> list[Actions]:
    """The outcomes of the game's reaction-function equilibria, sorted.

    Args:
        game: Any game. Where no theorem of the paper decides it, a SAT solver does.
        safe: Count only equilibria in which every reaction is safe.
        time_limit: How long the SAT solver may search, in seconds; `math.inf` for no limit.

    Raises:
        InputError: The game needs the SAT solver, and a player has over 1,000 actions or the time runs out.
    """
    _check(time_limit)
    if len(game.players) == 2:
        return listed(above_threats(game, safe))
    if not safe and (ring_applies(game) or mod3_applies(game)):
        return listed(np.ones(game.shape, dtype=bool))
    return listed(supported_by_sat(game, safe, time_limit))


def supporting_profile(
    game: Game, outcome: Iterable[int | str], *, safe: bool = False, time_limit: float = TIME_LIMIT
) -> Profile | None:
    """An equilibrium that supports `outcome`, or None if there is none.

    Args:
        game: Any game.
        outcome: An action for each player, by name or 0-based index.
        safe: Take only an equilibrium in which every reaction is safe.
        time_limit: How long the SAT solver may search, in seconds; `math.inf` for no limit.

    Raises:
        InputError: The game has no such outcome, or it is past a limit of `supported_outcomes`.
    """
    _check(time_limit)
    outcome = game.outcome(outcome)
    if len(game.players) == 2:
        return promise_and_threat_profile(game, outcome, safe=safe) if above_threats(game, safe)[outcome] else None
    if not safe and ring_applies(game):
        return ring_profile(game, outcome)
    if not safe and mod3_applies(game):
        return mod3_profile(game, outcome)
    return profile_by_sat(game, outcome, safe, time_limit)


def _check(time_limit: object) -> None:
    if not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit!r:.60}")
