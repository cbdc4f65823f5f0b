"""The textbook loop: draw the players, iterate from the top, score.

It is the kernel's oracle in the tests and its baseline in the benchmark. It takes the same random numbers, so the
two must give the same tally, and shares nothing else with it.
"""

import numpy as np

from rfcoord.evolution.jit import Bytes, Counts, Words, compiled
from rfcoord.evolution.kernel import INVESTED, LEVELS, PLAYED
from rfcoord.evolution.random_numbers import STEP, two_below, word


@compiled
def play_textbook(
    tables: Bytes, seats: tuple[int, ...], weakest_link: bool, stream: Words, games: int, tally: Counts
) -> None:
    """Play a batch of `games` and write its `tally`. `seats` has an entry a player, as in the kernel."""
    players, (pool, readings) = len(seats), tables.shape
    drawn, invested = np.empty(players, np.uint64), np.empty(players, np.uint64)
    counter, halves = stream[0], (np.uint16(0), np.uint16(0))
    tally.fill(0)
    for game in range(games):
        for seat in range(players):
            if (game * players + seat) % 2 == 0:
                counter += STEP
                halves = two_below(word(counter), pool)
                drawn[seat] = halves[0]
            else:
                drawn[seat] = halves[1]

        total = np.uint64(0)
        for seat in range(players):
            invested[seat] = tables[drawn[seat], readings - 1]
            total += invested[seat]
        while True:
            before, total = total, np.uint64(0)
            lowest = second = np.uint64(readings)
            if weakest_link:
                for seat in range(players):
                    lowest, second = min(lowest, invested[seat]), min(second, max(lowest, invested[seat]))
            for seat in range(players):
                own = invested[seat]
                reading = (second if own == lowest else lowest) if weakest_link else before - own
                invested[seat] = tables[drawn[seat], reading]
                total += invested[seat]
            if total == before:  # nobody's investment ever rises, so nobody's has changed
                break

        for seat in range(players):
            tally[PLAYED, drawn[seat]] += 1
            tally[INVESTED, drawn[seat]] += np.int64(invested[seat])
            tally[LEVELS, drawn[seat]] += np.int64(lowest if weakest_link else total)
    stream[0] = counter
