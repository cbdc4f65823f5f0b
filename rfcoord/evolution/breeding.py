"""What happens between batches: the worst tables are replaced by mutants of the best.

The paper leaves the details open. Here a mutant of the r-th best table replaces the r-th worst, and equal average
payoffs are ranked at random. A table that played no game in the batch is neither replaced nor copied. An entry moves by
+1 or −1 alike, and is clipped to the game's range before the repair.
"""

from typing import NamedTuple

import numpy as np

from rfcoord.evolution.jit import Bytes, Counts, Words, compiled
from rfcoord.evolution.kernel import INVESTED, LEVELS, PLAYED
from rfcoord.evolution.random_numbers import STEP, word
from rfcoord.evolution.settings import MAX_POOL, Repair, Settings

_SORT, _RUNNING_MAX, _RUNNING_MIN, _NEUTRAL = range(4)
_REPAIRS = {
    Repair.SORT: _SORT,
    Repair.RUNNING_MAX: _RUNNING_MAX,
    Repair.RUNNING_MIN: _RUNNING_MIN,
    Repair.NEUTRAL: _NEUTRAL,
}


class Rules(NamedTuple):
    """The settings as compiled code reads them. The return is `gain / cost`, so that equal payoffs tie exactly."""

    top: int
    top_level: int
    gain: float
    cost: float
    batches: int
    replace: tuple[int, int]
    mutation: tuple[float, float]
    repair: int


def new_rules(settings: Settings) -> Rules:
    """The rules that `settings` ask for."""
    gain, cost = map(float, settings.marginal_return.as_integer_ratio())
    schedule = settings.batches, settings.replace, settings.mutation
    return Rules(settings.top, settings.top_level, gain, cost, *schedule, _REPAIRS[settings.repair])


@compiled
def schedule(rules: Rules, batch: int) -> tuple[int, float]:
    """How many tables are replaced after `batch`, counted from 0, and the chance that an entry of a copy moves."""
    along = batch / max(rules.batches - 1, 1)
    replaced = rules.replace[0] * (rules.replace[1] / rules.replace[0]) ** along
    return int(replaced + 0.5), rules.mutation[0] * (rules.mutation[1] / rules.mutation[0]) ** along


@compiled
def select(rules: Rules, tally: Counts, stream: Words, count: int) -> tuple[Counts, Counts]:
    """The `count` worst tables by average payoff, worst first, and the `count` best, best first.

    Ties fall at random. A table that played no game is neither, and no table is both.
    """
    pool, counter = tally.shape[1], stream[0]
    most = rules.cost * rules.top + rules.gain * rules.top_level
    keys = np.empty(pool, np.int64)
    # A key is | payoff, as 30 bits of the most there is to earn | 16 random bits | the table's place, 16 bits |.
    for table in range(pool):
        played = tally[PLAYED, table]
        earned = rules.cost * (rules.top * played - tally[INVESTED, table]) + rules.gain * tally[LEVELS, table]
        counter += STEP
        lot = np.int64(word(counter) >> np.uint64(48))
        keys[table] = np.int64(earned / (most * max(played, 1)) * 2**30) << 32 | lot << 16 | table
    stream[0] = counter

    ranked = 0
    for table in range(pool):
        keys[ranked] = keys[table]
        ranked += tally[PLAYED, table] > 0
    count = min(count, ranked // 2)
    worst = _lowest(keys[:ranked], count) % MAX_POOL
    return worst, -_lowest(-keys[count:ranked], count) % MAX_POOL


@compiled
def _lowest(keys: Counts, count: int) -> Counts:
    """Move the `count` lowest of the distinct `keys` to the front, in order, and return them.

    This is a quicksort that stops early and partitions without branching: a full sort would cost more than the games.
    """
    ends, pending = np.empty(len(keys) + 1, np.int64), 0
    ends[0] = len(keys)
    for start in range(count):
        while start < ends[pending]:
            end = ends[pending]
            middle = (start + end) // 2
            pivot, keys[middle] = keys[middle], keys[end - 1]
            split = np.uint64(start)
            for place in range(np.uint64(start), np.uint64(end - 1)):
                key = keys[place]
                keys[place], keys[split] = keys[split], key
                split += np.uint64(key < pivot)
            keys[end - 1], keys[split] = keys[split], pivot
            pending += 1
            ends[pending] = split
        pending -= 1
    return keys[:count]


@compiled
def mutate(parent: Bytes, mutant: Bytes, top: int, chance: float, stream: Words) -> None:
    """Copy `parent`, moving each entry with the given `chance`, up or down alike, but not past 0 or `top`."""
    counter, each_way = stream[0], np.int64(chance * 2**31)
    for reading in range(len(parent)):
        counter += STEP
        lot = np.int64(word(counter) >> np.uint64(32))
        moved = np.int64(parent[reading]) + (lot < each_way) - (lot >= 2**32 - each_way)
        mutant[reading] = min(max(int(moved), 0), top)
    stream[0] = counter


@compiled
def repair(rules: Rules, table: Bytes, stream: Words) -> None:
    """Make `table` monotone."""
    method = rules.repair
    if method == _NEUTRAL:
        # The other repairs push the first entry down or the last one up, and so build a slope that no game asked for.
        lowest, highest = min(table[0], table[-1]), max(table[0], table[-1])
        table[0], table[-1] = lowest, highest
        for reading in range(len(table)):
            table[reading] = min(max(table[reading], lowest), highest)
        stream[0] += STEP
        method = _RUNNING_MAX if word(stream[0]) >> np.uint64(63) else _RUNNING_MIN

    if method == _RUNNING_MAX:
        for reading in range(1, len(table)):
            table[reading] = max(table[reading], table[reading - 1])
    elif method == _RUNNING_MIN:
        for reading in range(len(table) - 2, -1, -1):
            table[reading] = min(table[reading], table[reading + 1])
    else:  # by counting: the sorted table rises once at the end of each amount's stretch
        counts = np.zeros(rules.top + 1, np.uint8)
        for amount in table:
            counts[amount] += 1
        table.fill(0)
        end = 0
        for amount in range(rules.top):
            end += counts[amount]
            if end < len(table):
                table[end] += 1
        for reading in range(1, len(table)):
            table[reading] += table[reading - 1]


@compiled
def breed(rules: Rules, tables: Bytes, tally: Counts, stream: Words, batch: int) -> Counts:
    """Replace the r-th worst of `batch` by a mutant of its r-th best, and return the places of the new tables."""
    count, chance = schedule(rules, batch)
    worst, best = select(rules, tally, stream, count)
    for rank in range(len(worst)):
        mutate(tables[best[rank]], tables[worst[rank]], rules.top, chance, stream)
        repair(rules, tables[worst[rank]], stream)
    return worst
