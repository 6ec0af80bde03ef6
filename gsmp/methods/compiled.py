"""What all jobs on the compiled kernel share: its arguments, its errors, and a stream's size."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from distributions.jit import Entry, Table
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import COLUMNS, Batches
from gsmp.kernel.block import Block
from gsmp.kernel.cycles import MOST_EVENTS_A_CYCLE
from gsmp.kernel.state import ENDLESS, STOPPED, STUCK
from gsmp.methods.base import UnsuitableError
from gsmp.runners.jobs import Chunk, Job, StoppedError
from gsmp.runners.question import Detail, Question
from gsmp.tables.flatten import Tables


def start_cost(question: Question) -> float:
    """Of setting up one stream and warming it up, in events."""
    scales = question.tables.scales
    warm_up = 1.25 * scales.warm_up * scales.event_rate if question.steady else 0.0
    return 10 + question.tables.unit_count * (2 if question.steady else 1) + warm_up


def stream_work(question: Question, least: float) -> float:
    """Events to spend on a steady-state stream.

    Short streams see more of the ages of slow components, and long ones waste less on starting.
    """
    start = start_cost(question)
    if question.detail.parameters:  # the noise in a path's score grows with its length
        return 2 * start
    return max(least, start * min(max(4e5 / start, 0.5), 4))


def mission_events(question: Question) -> float:
    """Roughly, on one plain path."""
    return min(question.tables.scales.event_rate * question.horizon, 1e12)


@attrs.frozen(kw_only=True, eq=False)
class CompiledJob(Job):
    entry: ClassVar[Entry]

    tables: Tables
    window: float
    horizon: float
    downtime_limit: float
    detail: Detail

    @staticmethod
    def basics(question: Question, duration: float) -> dict[str, Any]:
        """The common fields, for streams that are observed for `duration` if they are steady."""
        return {
            "halves": question.halves,
            "columns": question.detail.columns,
            "detail": question.detail,
            "tables": question.tables,
            "window": duration / 2 if question.steady else question.horizon,
            "horizon": question.horizon,
            "downtime_limit": question.downtime_limit,
        }

    @abstractmethod
    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        """The entry's further arguments."""

    def is_ordered(self) -> bool:
        """Whether the kernel must keep the failed units in order."""
        return True

    def extras(self, *blocks: Any) -> dict[str, Table]:
        return {}

    def caveats(self, sums: Sums) -> Sequence[str]:
        return self.tables.scales.caveats

    def load(self) -> None:
        if not self.entry.loaded:
            chunk = Chunk(0, (), 0, 1, 1)
            self.entry.load(*self._arguments(chunk, self.empty_sums(chunk), np.zeros(1, np.int64)))

    def run(self, chunk: Chunk, stop: Table) -> Sums:
        sums = self.empty_sums(chunk)
        sim, batches, *blocks = self._arguments(chunk, sums, stop)
        self.entry(sim, batches, *blocks)
        if sim.status == STOPPED:
            raise StoppedError
        if sim.status == STUCK:
            state = "down, and never recovers" if sim.path["down"] else "up, and can never fail"
            raise ValueError(
                f"The system reached a state that it cannot leave: it is {state}. Look for repairs "
                "that are blocked or deferred while nothing can age"
            )
        if sim.status == ENDLESS:
            raise UnsuitableError(
                f"A cycle had not ended after {MOST_EVENTS_A_CYCLE:,} events, so the system is "
                'almost never all up. Use method="auto" with a precision, which needs no cycles.'
            )
        sums.events, sums.extras = int(sim.events), self.extras(*blocks)
        return sums

    def _arguments(self, chunk: Chunk, sums: Sums, stop: Table) -> tuple[Any, ...]:
        batches = Batches(
            streams=chunk.streams,
            halves=self.halves,
            columns=self.columns,
            warm_up=self.tables.scales.warm_up,
            window=self.window,
            horizon=self.horizon,
            downtime_limit=self.downtime_limit,
            sums=sums.batches.ravel(),
            sketches=sums.sketches.ravel(),
            at_window_start=np.zeros(COLUMNS),
            kind_keys=np.array(self.detail.kind_keys, np.int64),
            cut_keys=np.array(self.detail.cut_keys, np.int64),
        )
        sim = self.tables.simulation(chunk.seed_sequence(), stop, ordered=self.is_ordered())
        sim.scores, sim.branch_scores = np.zeros((2, self.detail.parameters))
        return sim, batches, *self.blocks(chunk)


def is_endless_mission(question: Question) -> bool:
    return not question.steady and question.horizon == math.inf
