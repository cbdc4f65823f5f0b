"""How final pools play: among themselves, and with one invader who invests the same amount whatever happens.

Against known reactions, a constant one gains as much as any other can (the paper's Observation 2). So where a pool's
tables play alike, these invaders are the only ones that need trying.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rfcoord.evolution.estimate import Estimate, estimate
from rfcoord.evolution.jit import Bytes, Counts, Draws
from rfcoord.evolution.kernel import Curves, new_curves, solve, trace
from rfcoord.evolution.random_numbers import draw, new_stream
from rfcoord.evolution.settings import MAX_POOL, MAX_RUNS, Settings

MAX_TRIAL_GAMES = 10_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Performance:
    """What a study's final pools earn, as payoffs for one player in one game.

    Attributes:
        own: A table's payoff when all the players are drawn from its own pool.
        invader: For each amount from 0 to the top, the payoff of a player who always invests that amount, among tables
            drawn from the pool. The first is the free-rider's, and the last the unconditional giver's.
        residents: For each amount, the payoff of the tables that play with that invader.
        best_gain: What the invader that does best in a pool earns above `own`. Above 0, the pool is no equilibrium.
        reached: For each reading, the share of players who end a game at that reading when a pool plays itself.
    """

    own: Estimate
    invader: tuple[Estimate, ...]
    residents: tuple[Estimate, ...]
    best_gain: Estimate
    reached: tuple[float, ...]


def measure(settings: Settings, pools: Bytes) -> Performance:
    """Play one more batch, of at most `MAX_TRIAL_GAMES`, in each of `pools`, and that batch again with each invader."""
    own, invaded = np.empty(len(pools)), np.empty((settings.top + 1, 2, len(pools)))
    reached = np.zeros(settings.readings, np.int64)
    games = min(settings.games, MAX_TRIAL_GAMES)
    for number, pool in enumerate(pools):
        guest = min(len(pool), MAX_POOL - 1)  # the invader's place, which must fit in 16 bits like any other
        tables = np.vstack([pool[:guest], pool[:1]])
        curves = new_curves(settings, tables)
        draws = np.empty(games * settings.players + 1, np.uint16)
        draw(new_stream(settings.seed, MAX_RUNS + number), guest, draws, len(draws) - 1)  # a stream of no run

        levels, invested = _outcomes(curves, draws, games)
        own[number] = _payoffs(settings, levels, invested).mean()
        reached += np.bincount(_readings(curves, levels, invested).ravel(), minlength=settings.readings)

        draws[:: settings.players] = guest
        for amount in range(settings.top + 1):
            tables[guest] = amount
            trace(curves, tables, np.array([guest]))
            by_seat = _payoffs(settings, *_outcomes(curves, draws, games))
            invaded[amount, :, number] = by_seat[0], by_seat[1:].mean()
    return Performance(
        own=estimate(own),
        invader=tuple(map(estimate, invaded[:, 0])),
        residents=tuple(map(estimate, invaded[:, 1])),
        best_gain=estimate(invaded[:, 0].max(axis=0) - own),
        reached=tuple((reached / reached.sum()).tolist()),
    )


def _outcomes(curves: Curves, draws: Draws, games: int) -> tuple[Counts, Counts]:
    """Each game's level, and what each seat invests in each game."""
    depths = np.empty(games, np.uint8)
    solve(curves, draws, games, depths)
    invested = curves.invests[depths, draws[:-1].reshape(games, -1).T]
    return curves.levels[depths].astype(np.int64), invested.astype(np.int64, order="C")


def _payoffs(settings: Settings, levels: Counts, invested: Counts) -> NDArray[np.float64]:
    """Each seat's mean payoff."""
    return np.asarray(settings.top - invested.mean(axis=1) + float(settings.marginal_return) * levels.mean())


def _readings(curves: Curves, levels: Counts, invested: Counts) -> Counts:
    if not curves.weakest_link:
        return levels - invested
    return np.where(invested == levels, np.partition(invested, 1, axis=0)[1], levels)
