"""A study: independent runs, and what their final pools have in common."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Player
from rfcoord.evolution.checkpoint import Checkpoint
from rfcoord.evolution.jit import Bytes
from rfcoord.evolution.settings import Settings
from rfcoord.evolution.workers import MAX_WORKERS, cores, play_on_dask, play_on_threads


@dataclass(frozen=True, eq=False)
class Study:
    """The final pools: `tables[run, place, reading]` is an amount. The other sequences have an entry a reading."""

    settings: Settings
    tables: Bytes

    @cached_property
    def mean(self) -> tuple[float, ...]:
        """The mean amount over the tables of all runs."""
        count = self.settings.runs * self.settings.pool
        return tuple(int(total) / count for total in self.tables.sum(axis=(0, 1), dtype=np.int64))

    @cached_property
    def median(self) -> tuple[float, ...]:
        """The median amount over the tables of all runs."""
        return tuple(float(np.median(self.tables[:, :, reading])) for reading in range(self.settings.readings))

    @property
    def matching(self) -> tuple[float, ...]:
        """The amount that matches the others: their plain average, or in a weakest-link game their minimum."""
        others = (self.settings.readings - 1) // self.settings.top
        return tuple(reading / others for reading in range(self.settings.readings))

    @property
    def predicted(self) -> tuple[int, ...]:
        """The paper's norm-proof reaction: the others' average rounded down, or their minimum."""
        return tuple(map(int, self.matching))

    @property
    def high_end(self) -> range:
        """The top quarter of the readings. For the paper's study it is 45 to 60, below which it expects noise."""
        last = self.settings.readings - 1
        return range(last - last // 4, last + 1)

    @property
    def matches(self) -> tuple[int, ...]:
        """The readings of the high end at which the median is the predicted amount."""
        predicted = self.predicted
        return tuple(reading for reading in self.high_end if self.median[reading] == predicted[reading])

    def players(self, run: int = 1) -> tuple[Player, ...]:
        """The final pool of a run, counted from 1, as players who each deposit the top amount."""
        run = whole(run, "the run", self.settings.runs, least=1)
        return tuple(
            Player(f"run{run}-{place}", Reaction.from_table(table), self.settings.top)
            for place, table in enumerate(self.tables[run - 1].tolist(), start=1)
        )


def evolve(
    settings: Settings | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int], object] = lambda batches: None,
) -> Study:
    """Run a study, by default the paper's. Its numbers depend on `settings` alone.

    The runs are played by `workers` threads (default: one a core), or on the Dask cluster whose `scheduler` has that
    address. Each is saved in the folder `checkpoint` as it ends, and one found there is not played again. `progress`
    is called, in the caller's thread, with each number of batches newly played.
    """
    settings = settings or Settings()
    if scheduler is not None and workers is not None:
        raise InputError("give a number of workers or a scheduler, not both: a Dask cluster has its own workers")
    workers = cores() if workers is None else whole(workers, "the number of workers", MAX_WORKERS, least=1)
    store = None if checkpoint is None else Checkpoint(checkpoint, settings)

    tables = np.empty((settings.runs, settings.pool, settings.readings), np.uint8)
    missing = set(range(settings.runs))
    for number, pool in store.finished() if store else ():
        tables[number] = pool
        missing.remove(number)

    if scheduler is not None and missing:
        finishing = play_on_dask(settings, sorted(missing), scheduler, progress)
    else:
        finishing = play_on_threads(settings, sorted(missing), workers, progress)
    with closing(finishing):
        for number, pool in finishing:
            tables[number] = pool
            if store:
                store.save(number, pool)
    tables.flags.writeable = False
    return Study(settings, tables)
