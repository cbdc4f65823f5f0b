"""Where runs are played: on this machine's cores, or on a Dask cluster. Both yield each run's pool as it ends."""

import asyncio
import logging
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Event
from typing import Any

from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.evolution.jit import Bytes
from rfcoord.evolution.run import VERSION, Run
from rfcoord.evolution.settings import Settings
from rfcoord.extras import require

MAX_WORKERS = 1024
CONNECT_SECONDS = 10

Finished = tuple[int, Bytes]

_log = logging.getLogger(__name__)


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def play_on_threads(
    settings: Settings, numbers: Sequence[int], workers: int, progress: Callable[[int], object]
) -> Generator[Finished, None, None]:
    """Play the runs with these `numbers` on `workers` threads."""
    events: SimpleQueue[int | Future[Finished]] = SimpleQueue()
    abandoned = Event()

    def work(number: int) -> Finished:
        run = Run(settings, number)
        for batches in run.play_in_chunks():
            if abandoned.is_set():
                break
            events.put(batches)
        return number, run.tables

    threads = ThreadPoolExecutor(workers)
    try:
        for number in numbers:
            threads.submit(work, number).add_done_callback(events.put)
        for _ in numbers:
            while isinstance(event := events.get(), int):
                progress(event)
            yield event.result()
    finally:
        abandoned.set()
        threads.shutdown(cancel_futures=True)


def play_on_dask(
    settings: Settings, numbers: Sequence[int], scheduler: str, progress: Callable[[int], object]
) -> Generator[Finished, None, None]:
    """Play the runs with these `numbers` as Dask tasks. Dask gives the run of a worker that dies to another."""
    require("dask")
    import distributed

    dask: Any = distributed  # its functions are not annotated
    try:
        dask.comm.resolve_address(scheduler)  # a Client that fails on a malformed address hangs at exit
        client = dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"can't reach a Dask scheduler at {scheduler!r}: {error}") from None
    with _without_dasks_tracebacks(), client:
        if not client.nthreads():
            _log.warning("the Dask cluster has no workers yet; waiting for one")
        tasks = dask.as_completed(
            client.map(_play_remotely, numbers, values=settings.as_json(), version=VERSION, pure=False),
            loop=client.loop,
        )
        for task in tasks:
            try:
                finished = task.result()
            except Exception as error:  # whatever a worker raised, or Dask's word that the cluster is gone
                raise RfcoordError(
                    f"a run failed on the Dask cluster at {scheduler}: {type(error).__name__}: "
                    + " ".join(str(error).split())
                ) from error
            task.release()  # or Dask would play the run again if the worker that holds it died
            yield finished
            progress(settings.batches)


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """A Client that loses its scheduler logs the cancelling of its own coroutines, which would bury the cause."""

    def informative(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    logger = logging.getLogger("distributed.client")
    logger.addFilter(informative)
    try:
        yield
    finally:
        logger.removeFilter(informative)


def _play_remotely(number: int, values: dict[str, Any], version: int) -> Finished:
    if version != VERSION:
        raise RfcoordError(
            f"the worker has version {VERSION} of the simulation, not {version}; install the same rfcoord"
        )
    run = Run(Settings(**values), number)
    for _ in run.play_in_chunks():
        pass
    return number, run.tables
