"""Streams of the open engine. They add to the same sums as the kernel's, by the same code."""

import copy
import math
from types import SimpleNamespace
from typing import Any

from gsmp.engine.acceleration import Accelerator
from gsmp.engine.path import Walk
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import CYCLES, LIKELIHOOD, SPAN, UNSPOILED_TIME, add, credit_since
from gsmp.methods.base import UnsuitableError

MOST_EVENTS_A_CYCLE = 1_000_000
_ENDLESS_CYCLE = (
    f"A cycle had not ended after {MOST_EVENTS_A_CYCLE:,} events. Make the set A one that the "
    "process often enters, or use Plain() with a precision."
)


class Streams:
    def __init__(self, walk: Walk, sums: Sums, horizon: float, downtime_limit: float) -> None:
        self._walk: Any = walk
        self._horizon = horizon
        self._batches: Any = SimpleNamespace(
            sums=sums.batches.ravel(),
            sketches=sums.sketches.ravel(),
            downtime_limit=downtime_limit,
            cell=0,
        )
        self._columns = sums.batches.shape[2]

    def select(self, window: int) -> None:
        self._batches.cell = window * self._columns % len(self._batches.sums)

    def start(self, warm_up: float) -> None:
        walk = self._walk
        walk.start()
        if walk.steady:
            # A random length keeps a periodic model from being seen in one phase only.
            left = warm_up * (1 + walk.draws.uniform() / 2)
            while left > 0:
                left -= walk.step_within(left)
            walk.path.time = 0.0
        else:
            add(self._batches, SPAN, 1.0)
            credit_since(walk, self._batches, type(walk.path)(), 1.0)  # it may start down

    def observe(self, duration: float, most_cycles: int = -1) -> None:
        """Plain simulation, for a time or for so many cycles, or else to the first outage."""
        walk, path = self._walk, self._walk.path
        elapsed, unspoiled_time, cycles, credited = 0.0, 0.0, 0, copy.copy(path)
        step_within, down, spoiled = walk.step_within, path.down, path.spoiled
        stops_at_outage, left = duration == math.inf and not walk.steady, duration
        in_cycle = 0
        while left > 0 and cycles != most_cycles and not (stops_at_outage and spoiled):
            passed = step_within(left)
            left -= passed
            elapsed += passed
            if walk.entered_a:
                cycles, in_cycle = cycles + 1, 0
            elif most_cycles > 0 and (in_cycle := in_cycle + 1) > MOST_EVENTS_A_CYCLE:
                raise UnsuitableError(_ENDLESS_CYCLE)
            if not spoiled:
                unspoiled_time += passed
            if path.down is not down or path.spoiled is not spoiled:
                credit_since(walk, self._batches, credited, 1.0)
                credited, down, spoiled = copy.copy(path), path.down, path.spoiled
        credit_since(walk, self._batches, credited, 1.0)
        add(self._batches, UNSPOILED_TIME, unspoiled_time)
        add(self._batches, CYCLES, cycles)
        if walk.steady:
            add(self._batches, SPAN, elapsed)

    def run_cycle(
        self, walk: Walk, scheme: Accelerator | None = None
    ) -> tuple[float, float, float]:
        """Run to the next entry into A. Returns the weight, the length and its unspoiled part."""
        weight, length, unspoiled, path = 1.0, 0.0, 0.0, walk.path
        last_event = walk.counter.events + MOST_EVENTS_A_CYCLE
        while weight and (left := self._horizon - path.time) > 0:
            spoiled = path.spoiled
            scheme = None if path.down else scheme  # the bias stays off from the first outage on
            ratio, passed = scheme.step(walk, left) if scheme else (1.0, walk.step_within(left))
            weight, length = weight * ratio, length + passed
            unspoiled += 0.0 if spoiled else passed
            if passed == left:
                path.time = self._horizon
            if walk.entered_a:
                break
            if walk.counter.events > last_event and walk.steady:
                raise UnsuitableError(_ENDLESS_CYCLE)
        return weight, length, unspoiled

    def split_cycle(self, scheme: Accelerator | None, branches: int) -> None:
        walk, batches, start = self._walk, self._batches, copy.copy(self._walk.path)
        for _ in range(branches):
            branch: Any = walk.branch()
            weight = self.run_cycle(branch, scheme)[0] / branches
            credit_since(branch, batches, start, weight)
            add(batches, LIKELIHOOD, weight)
        _, length, unspoiled = self.run_cycle(walk)
        add(batches, CYCLES, 1.0)
        if walk.steady:
            add(batches, SPAN, length)
            add(batches, UNSPOILED_TIME, unspoiled)
