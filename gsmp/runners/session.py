"""Runs the chunks of jobs on threads or an executor, within a time limit.

Chunk sizes and seeds depend on the chunk's first stream alone, and chunks are added up in order. So
one seed gives the same digits with any number of workers.
"""

import itertools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from gsmp.estimates.sums import Sums
from gsmp.runners.checkpoint import Checkpoint, Slot
from gsmp.runners.cluster import DaskExecutor
from gsmp.runners.jobs import Chunk, Job, run_elsewhere
from gsmp.runners.progress import Progress

TIME_UP, INTERRUPTED = "time up", "interrupted"

_CHECK_SECONDS = 5.0
_SMALLEST_CHUNK, _USUAL_CHUNK, _LARGEST_CHUNK = 5e4, 2e6, 4e7  # in events


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunk_sizes(stream_cost: float, done: int, total: int | None) -> Iterator[tuple[int, int]]:
    """Chunks grow with the run: a short one wastes little, and a long one needs few."""
    while total is None or done < total:
        spent = done * stream_cost
        cost = max(_SMALLEST_CHUNK, min(spent / 12, _USUAL_CHUNK), min(spent / 500, _LARGEST_CHUNK))
        streams = min(math.ceil(cost / stream_cost), math.inf if total is None else total - done)
        yield done, int(streams)
        done += int(streams)


class Session:
    """One call's workers, seed and clock. After `ended` is set, nothing more is run."""

    def __init__(self, seed: int, seconds: float, workers: int, executor: Executor | None) -> None:
        self.seed = seed
        self.events = 0
        self.checkpoint: Checkpoint | None = None
        self.section = ""
        self.ended: str | None = None
        self.progress = Progress()
        self._began, self._allowed = time.perf_counter(), seconds
        self._workers, self._executor = workers, executor
        self._runs = 0

    def __enter__(self) -> Self:
        self._threads = ThreadPoolExecutor(self._workers, thread_name_prefix="gsmp")
        return self

    def __exit__(self, *_: Any) -> None:
        self.progress.close()
        self._threads.shutdown(cancel_futures=True)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share_of_time_used(self) -> float:
        """For pilots to cut themselves short. A run that may be resumed must not depend on it."""
        return 0.0 if self.checkpoint else self.seconds / self._allowed

    def checkpoint_slot(self) -> Slot | None:
        """Where the next run is kept."""
        return self.checkpoint.slot(f"{self.section}/{self._runs}") if self.checkpoint else None

    def skip_run(self) -> None:
        """Count a run that a checkpoint has made needless, so that later ones keep their seeds."""
        self._runs += 1

    @property
    def interrupted(self) -> bool:
        return self.ended == INTERRUPTED

    def off_the_clock(self, compile_: Callable[[], Any]) -> None:
        began = time.perf_counter()
        compile_()
        self._began += time.perf_counter() - began

    @contextmanager
    def aside(self) -> Iterator["Session"]:
        """A session of its own for a check, whose time and events do not count here."""
        began = time.perf_counter()
        with Session(self.seed + 1, _CHECK_SECONDS, self._workers, self._executor) as session:
            yield session
        self._began += time.perf_counter() - began

    def pilot(self, job: Job, cost: float, *, least_streams: int = 1) -> Sums:
        """Run about `cost` events' worth of a job."""
        sums = job.accumulator()
        self.run(job, sums, streams=max(round(cost / job.stream_cost), least_streams))
        return sums

    def run(
        self,
        job: Job,
        sums: Sums,
        *,
        streams: int | None = None,
        is_enough: Callable[[], bool] = lambda: False,
    ) -> None:
        """Add to `sums` until it has `streams`, or `is_enough` says so after a chunk."""
        self._runs += 1
        if self.ended:
            return
        stop, pending = np.zeros(1, np.int64), deque[Future[Sums]]()
        chunks = (
            Chunk(self.seed, (self._runs, first), first, size, len(sums.batches))
            for first, size in _chunk_sizes(job.stream_cost, sums.streams, streams)
        )
        in_flight = 2 * self._workers if job.releases_gil or self._executor else 1
        self.off_the_clock(job.load)
        try:
            while True:
                for chunk in itertools.islice(chunks, in_flight - len(pending)):
                    pending.append(self._submit(job, chunk, stop))
                if not pending or not self._wait_for(pending[0]):
                    return
                finished = pending.popleft().result()
                sums.add(finished)
                self.events += finished.events
                if is_enough():
                    if isinstance(self._executor, DaskExecutor):
                        self._executor.drain(self._allowed - self.seconds)
                    return
        except KeyboardInterrupt:
            self.ended = INTERRUPTED
        finally:
            stop[0] = 1
            for future in pending:
                future.cancel()

    def _submit(self, job: Job, chunk: Chunk, stop: Any) -> Future[Sums]:
        if self._executor is None:
            return self._threads.submit(job.run, chunk, stop)
        return self._executor.submit(run_elsewhere, job, chunk)

    def _wait_for(self, future: Future[Sums]) -> bool:
        while self.seconds < self._allowed:
            self.progress.show(self.seconds)
            if self._is_done_within(future, min(0.1, max(self._allowed - self.seconds, 0))):
                return True
        self.ended = TIME_UP
        return False

    def _is_done_within(self, future: Future[Sums], seconds: float) -> bool:
        if isinstance(self._executor, DaskExecutor):
            return self._executor.wait(future, seconds)
        return bool(wait([future], seconds).done)
