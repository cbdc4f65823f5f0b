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
from rfcoord.evolution.performance import Performance, measure
from rfcoord.evolution.settings import Settings
from rfcoord.evolution.workers import MAX_WORKERS, cores, play_on_dask, play_on_threads


@dataclass(frozen=True, eq=False)
class Study:
    """The final pools of a study's runs, as `evolve` returns them.

    `tables[run, place, reading]` is what the table at that place of that run's pool invests, in units, at that reading
    of the others. `mean`, `median`, `matching` and `predicted` have an entry for each reading.
    """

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

    @cached_property
    def performance(self) -> Performance:
        """What the final pools earn among themselves and against invaders, and which readings their games reach."""
        return measure(self.settings, self.tables)

    @cached_property
    def predicted_performance(self) -> Performance:
        """The same for a pool in which every table is `predicted`. It is exact, so it has no intervals."""
        return measure(self.settings, np.array([[self.predicted]], np.uint8))

    def players(self, run: int = 1) -> tuple[Player, ...]:
        """The final pool of `run`, counted from 1, as players who each deposit the top amount.

        Raises:
            InputError: The study has no such run.
        """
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

    Args:
        settings: The game, the study's size and its seed.
        workers: The number of threads that play runs; by default one for each core.
        scheduler: The address of a Dask cluster to play the runs on instead, such as "tcp://127.0.0.1:8786".
        checkpoint: A folder in which each run is saved as it ends. A run found there is not played again.
        progress: Called, in the caller's thread, with each number of batches newly played.

    Raises:
        InputError: Both `workers` and `scheduler` are given, the scheduler can't be reached, or the checkpoint can't
            be written or is another study's.
        RfcoordError: A run failed on the cluster, or the extra `dask` is missing.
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
