"""The tuned kernel: each game's greatest fixed point without iterating.

An outcome is fixed by one number, its *level*: the total in a public-good game, the lowest investment in a
weakest-link game. A table's *curve* gives what it invests at each level, and changes only when the table does. The
greatest fixed point is at the highest level that the players' curves sustain, and a vector tests 32 levels at once.

- Public good. The curve b(S) is the largest R(t) with t + R(t) <= S, and S is sustained when the curves add up to S.
- Weakest link. The curve is max(L, R(L)). A table with R(L) < L invests L only on a higher reading, its *need*, and L
  is sustained when each player's *offer* R(L) meets every other player's need.

Scoring only counts how often each table met each level; the curves turn the counts into sums once a batch.

Levels are stored by *depth* below the top level. Indices are made unsigned in the inner loops, which spares numba's
test for a negative one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.payoffs import Game
from rfcoord.evolution.jit import Bytes, Counts, Draws, Words, compiled
from rfcoord.evolution.random_numbers import draw
from rfcoord.evolution.settings import Settings
from rfcoord.evolution.simd import LANES, add, at_least, first_lane, load, lower, upper

# The rows of a tally: for each table, the seats that it took, and the sums of its investments and of the levels.
PLAYED, INVESTED, LEVELS = range(3)

# Games are drawn, solved and counted a block at a time. It is even, so that no draw is lost between blocks.
_BLOCK = 512


class Curves(NamedTuple):
    """A pool as the kernel reads it."""

    # One entry a player. A tuple's length is part of its type, so numba unrolls the loops over the seats.
    seats: tuple[int, ...]
    weakest_link: bool
    levels: Bytes  # [depth], padded with level 0 to a whole number of vectors
    invests: Bytes  # [depth, table]
    # [page, table, lane]. Most games end on the first page, which for the paper's pool is 16 KB and stays in cache.
    offers: Bytes
    needs: Bytes
    met: NDArray[np.uint32]  # [depth, table], and all 0 between batches


def new_curves(settings: Settings, tables: Bytes) -> Curves:
    """The curves of a pool of monotone `tables`."""
    weakest_link = settings.game is Game.WEAKEST_LINK
    depths, pages, pool = settings.top_level + 1, settings.top_level // LANES + 1, len(tables)
    curves = Curves(
        seats=tuple(range(settings.players)),
        weakest_link=weakest_link,
        levels=(settings.top_level - np.arange(pages * LANES)).clip(0).astype(np.uint8),
        invests=np.zeros((depths, pool), np.uint8),
        offers=_aligned(pages, pool),
        needs=_aligned(pages if weakest_link else 0, pool),
        met=np.zeros((depths, pool), np.uint32),
    )
    trace(curves, tables, np.arange(pool))
    return curves


def _aligned(pages: int, pool: int) -> Bytes:
    """Zeros, placed so that no vector straddles two cache lines."""
    size = pages * pool * LANES
    spare = np.zeros(size + LANES, np.uint8)
    start = -spare.ctypes.data % LANES
    return spare[start : start + size].reshape(pages, pool, LANES)


@compiled
def trace(curves: Curves, tables: Bytes, changed: Counts) -> None:
    """Bring the curves of the `changed` tables up to date."""
    invests, offers, needs = curves.invests, curves.offers, curves.needs
    readings, top_level = tables.shape[1], len(invests) - 1
    triggered = np.zeros(top_level + 1, np.uint8)
    for table in changed:
        if not curves.weakest_link:
            for reading in range(readings):
                triggered[np.uint64(reading + tables[table, reading])] = tables[table, reading]
        offer, need = np.uint8(0), 0
        for level in range(top_level + 1):
            depth = np.uint64(top_level - level)
            page, lane = depth // np.uint64(LANES), depth % np.uint64(LANES)
            if curves.weakest_link:
                while need < readings and tables[table, need] < level:
                    need += 1
                offer = tables[table, level]
                needs[page, table, lane] = need if need > level else 0
                invests[depth, table] = max(level, offer)
            else:
                offer, triggered[level] = max(offer, triggered[level]), 0
                invests[depth, table] = offer
            offers[page, table, lane] = offer


@compiled
def solve(curves: Curves, draws: Draws, games: int, depths: Bytes) -> None:
    """For each game of `draws`, put the depth of its greatest fixed point in `depths`."""
    players, page_size = len(curves.seats), curves.offers.shape[1] * LANES
    levels, offers, needs = curves.levels, curves.offers, curves.needs

    def row(game: int, seat: int, page: int) -> int:
        return int(page * page_size + draws[np.uint64(game * players + seat)] * LANES)

    def totals_sustained(game: int, page: int) -> int:
        total = load(offers, row(game, 0, page))
        for seat in range(1, players):
            total = add(total, load(offers, row(game, seat, page)))
        return at_least(total, load(levels, page * LANES))

    def minimums_sustained(game: int, page: int) -> int:
        least_offer, most_need, lanes = load(offers, row(game, 0, page)), load(needs, row(game, 0, page)), -1
        for seat in range(1, players):
            offer, need = load(offers, row(game, seat, page)), load(needs, row(game, seat, page))
            lanes &= at_least(offer, most_need) & at_least(least_offer, need)
            least_offer, most_need = lower(least_offer, offer), upper(most_need, need)
        return lanes

    def search(sustained: Callable[[int, int], int]) -> None:
        for game in range(games):
            page, lanes = 0, sustained(game, 0)
            while not lanes:  # ends, since level 0 is always sustained
                page += 1
                lanes = sustained(game, page)
            depths[game] = page * LANES + first_lane(lanes)

    # Numba inlines all of these, which leaves one tight loop for each game.
    if curves.weakest_link:
        search(minimums_sustained)
    else:
        search(totals_sustained)


@compiled
def count(curves: Curves, draws: Draws, games: int, depths: Bytes, reached: Bytes) -> None:
    """Count each seat of the games at its game's depth, and mark that depth as `reached`."""
    players, met = len(curves.seats), curves.met
    for game in range(games):
        depth = depths[game]
        reached[depth] = 1
        for seat in range(players):
            met[depth, draws[np.uint64(game * players + seat)]] += 1


@compiled
def play(curves: Curves, stream: Words, games: int, tally: Counts) -> None:
    """Play a batch of `games` among tables drawn with replacement, and write its `tally`."""
    players, met, invests = len(curves.seats), curves.met, curves.invests
    draws, depths = np.empty(_BLOCK * players, np.uint16), np.empty(_BLOCK, np.uint8)
    reached, pool = np.zeros(len(met), np.uint8), met.shape[1]
    for done in range(0, games, _BLOCK):
        block = min(_BLOCK, games - done)
        draw(stream, pool, draws, block * players)
        solve(curves, draws, block, depths)
        count(curves, draws, block, depths, reached)

    tally.fill(0)
    for depth in range(len(met)):
        level = curves.levels[depth]
        for table in range(pool if reached[depth] else 0):
            seats, met[depth, table] = np.int64(met[depth, table]), 0
            tally[PLAYED, table] += seats
            tally[INVESTED, table] += seats * invests[depth, table]
            tally[LEVELS, table] += seats * level
