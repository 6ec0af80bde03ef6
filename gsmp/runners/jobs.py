"""A job is a prepared simulation that runs any chunk of streams, in any thread or process."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from distributions.jit import Table
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import COLUMNS

BATCHES = 512
LEAST_BATCHES = 64


class StoppedError(Exception):
    """A chunk was ended from outside, so it has no result."""


@attrs.frozen
class Chunk:
    seed: int
    key: tuple[int, ...]
    first_stream: int
    streams: int
    batches: int

    def seed_sequence(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=self.key)


@attrs.frozen(kw_only=True, eq=False)
class Job(ABC):
    releases_gil: ClassVar[bool] = True

    halves: int
    stream_cost: float
    """In events of the compiled kernel. It sets the size of chunks, so no clock may enter it."""
    columns: int = COLUMNS

    def load(self) -> None:  # noqa: B027
        """Compile whatever `run` needs."""

    @abstractmethod
    def run(self, chunk: Chunk, stop: Table) -> Sums:
        """Raises `StoppedError` soon after `stop[0]` is set."""

    def caveats(self, sums: Sums) -> Sequence[str]:
        """Reasons to doubt the result that this job knows of."""
        return ()

    def needs_more(self, sums: Sums) -> bool:
        """Whether a run should go on, however narrow its intervals."""
        return False

    def accumulator(self, batches: int | None = None) -> Sums:
        batches = batches or min(max(50_000 // self.columns, LEAST_BATCHES), BATCHES)
        return Sums.zeros(batches, self.halves, self.columns)

    def empty_sums(self, chunk: Chunk) -> Sums:
        sums = Sums.zeros(min(chunk.streams, chunk.batches), self.halves, self.columns)
        sums.streams = chunk.streams
        return sums


def run_elsewhere(job: Job, chunk: Chunk) -> Any:
    """For an executor whose workers cannot see the caller's memory."""
    return job.run(chunk, np.zeros(1, np.int64))
