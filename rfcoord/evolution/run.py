"""One run: a pool of free-riders, evolved batch by batch."""

from collections.abc import Iterator

import numpy as np

from rfcoord.evolution.breeding import Rules, breed, new_rules
from rfcoord.evolution.jit import Bytes, Words, compiled
from rfcoord.evolution.kernel import PLAYED, Curves, new_curves, play, trace
from rfcoord.evolution.random_numbers import new_stream
from rfcoord.evolution.settings import Settings

# Goes up with any change to the numbers that a seed gives, so that runs of two versions are never mixed.
VERSION = 1

# Compiled code can't be interrupted, so it returns after about this many seats: some tens of milliseconds.
_CHUNK_SEATS = 40_000_000


class Run:
    """Run `number` of a study, counted from 0. `tables` is its pool, a table to a row."""

    def __init__(self, settings: Settings, number: int) -> None:
        self._settings = settings
        self._stream = new_stream(settings.seed, number)
        self.tables: Bytes = np.zeros((settings.pool, settings.readings), np.uint8)

    def play_in_chunks(self) -> Iterator[int]:
        """Play the run, yielding the number of batches played in each short chunk."""
        settings = self._settings
        rules, curves = new_rules(settings), new_curves(settings, self.tables)
        chunk = max(1, _CHUNK_SEATS // (settings.games * settings.players + settings.pool * settings.readings))
        for start in range(0, settings.batches, chunk):
            stop = min(start + chunk, settings.batches)
            if settings.control:
                _drift(rules, self.tables, self._stream, start, stop)
            else:
                _advance(rules, curves, self.tables, self._stream, settings.games, start, stop)
            yield stop - start


@compiled
def _advance(rules: Rules, curves: Curves, tables: Bytes, stream: Words, games: int, start: int, stop: int) -> None:
    tally = np.empty((3, len(tables)), np.int64)
    for batch in range(start, stop):
        play(curves, stream, games, tally)
        trace(curves, tables, breed(rules, tables, tally, stream, batch))


@compiled
def _drift(rules: Rules, tables: Bytes, stream: Words, start: int, stop: int) -> None:
    """The control plays no games. Every table ties in every batch, so the "best" and the "worst" fall at random."""
    tally = np.zeros((3, len(tables)), np.int64)
    tally[PLAYED] = 1
    for batch in range(start, stop):
        breed(rules, tables, tally, stream, batch)
