"""Prepares runs of the open engine. Nothing is known of a `Process` until it has been run."""

import math
from collections.abc import Sequence
from types import SimpleNamespace

import attrs
import numpy as np

from distributions import Exponential
from distributions.jit import Table
from gsmp.engine.acceleration import Accelerator
from gsmp.engine.draws import Draws
from gsmp.engine.path import Counter, Walk
from gsmp.engine.streams import Streams
from gsmp.estimates.sums import Sums
from gsmp.methods.base import Method, Plan
from gsmp.methods.cycles import SWITCHED_OFF, Bias, CycleCounts
from gsmp.model.process import Process
from gsmp.runners.jobs import Chunk, Job
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from gsmp.tables.scales import mixing_time

EVENT_COST = 100  # in events of the compiled kernel
_SCOUTED_EVENTS, _MOST_SCOUTED_EVENTS = 2000, 200_000
_LEAST_WARM_UP, _MOST_WARM_UP = 100, 10_000  # in events


@attrs.frozen(kw_only=True, eq=False)
class _OpenJob(Job):
    releases_gil = False

    process: Process
    steady: bool

    def load(self) -> None:
        Exponential(mean=1).hazard(0)

    def _walk(self, chunk: Chunk, stop: Table) -> Walk:
        return Walk(
            self.process, Draws(chunk.seed_sequence()), Counter(stop.data), steady=self.steady
        )


def _is_renewed(walk: Walk) -> bool:
    ages = ((walk.clocks._clock(n).law, walk.clocks._age(n)) for n in walk.clocks._set)
    return all(not age or (law and law.law._memoryless) for law, age in ages)


@attrs.frozen(kw_only=True, eq=False)
class _Scout(_OpenJob):
    """Measures the pace of events and of cycles, and how slow the slowest clock is."""

    horizon: float
    needs_cycles: bool

    def run(self, chunk: Chunk, stop: Table) -> Sums:
        walk, sums, cycles = self._walk(chunk, stop), self.empty_sums(chunk), 0
        walk.start()
        renews, clocks = True, [walk.clocks._clock(number) for number in walk.clocks._set]
        aged = {clock.law.law for clock in clocks if clock.law and clock.age}
        while walk.counter.events < _SCOUTED_EVENTS or (
            self.needs_cycles and cycles < 20 and walk.counter.events < _MOST_SCOUTED_EVENTS
        ):
            left = self.horizon - walk.path.time
            if self.horizon == math.inf and not self.steady and walk.path.outages:
                break
            if walk.step_within(left) == left:
                break
            cycles += walk.entered_a
            renews = renews and (not walk.entered_a or _is_renewed(walk))
        events = walk.clocks._events
        in_equilibrium = aged | {e.law for e in events if e.failure and e.law and e.law._memoryless}
        memories = {law: law.mean * mixing_time(law) for law in walk.draws.laws}
        others = [memory for law, memory in memories.items() if law not in in_equilibrium]
        ageing = [memory for law, memory in memories.items() if not law._memoryless]
        if renews and cycles >= 20:  # no clock carries anything from one cycle into the next
            others, ageing = [], []
        figures = walk.path.time, cycles, max(others, default=0), max(others + ageing, default=0)
        sums.events, sums.extras = walk.counter.events, {"figures": np.array(figures)}
        return sums


@attrs.frozen(kw_only=True, eq=False)
class OpenJob(_OpenJob):
    horizon: float
    downtime_limit: float
    warm_up: float
    window: float
    counts: CycleCounts | None  # None for plain simulation in windows of time
    bias: Bias | None
    warnings: tuple[str, ...]

    def run(self, chunk: Chunk, stop: Table) -> Sums:
        walk, sums = self._walk(chunk, stop), self.empty_sums(chunk)
        streams, scheme = Streams(walk, sums, self.horizon, self.downtime_limit), None
        if self.bias is not None:
            tuning = dict(zip(self.bias.tuning.dtype.names, self.bias.tuning.item(), strict=True))
            scheme = Accelerator(SimpleNamespace(**tuning), self.bias.balanced)
        for number in range(chunk.streams * self.halves):
            stream, half = divmod(number, self.halves)
            streams.select(number)
            if half == 0:
                streams.start(self.warm_up)
            if (counts := self.counts) is None:
                streams.observe(self.window)
                continue
            for _ in range(counts.skipped if self.steady and half == 0 else 0):
                streams.run_cycle(walk)
            longer = chunk.first_stream + stream < counts.longer_streams
            counted = (counts.counted + longer + half) // 2 if counts.counted else 0
            if scheme is None:
                streams.observe(math.inf, counted)
                continue
            for _ in range(counted):
                streams.split_cycle(scheme, counts.branches)
            while not counts.counted and walk.path.time < (half + 1) * self.window:
                streams.split_cycle(scheme, counts.branches)
        sums.events = walk.counter.events
        sums.extras = {"switched_off": np.array(float(scheme.switched_off if scheme else 0))}
        return sums

    def caveats(self, sums: Sums) -> Sequence[str]:
        return [*self.warnings, *([SWITCHED_OFF] if sums.extras.get("switched_off") else [])]


def open_plan(method: Method, bias: Bias | None, question: Question, session: Session) -> Plan:
    process, effort, steady = question.model, question.effort, question.steady
    assert isinstance(process, Process)
    in_cycles = bias is not None or (steady and effort.cycles is not None)
    common = {"process": process, "steady": steady, "horizon": question.horizon}
    scout = _Scout(**common, halves=1, stream_cost=1, needs_cycles=in_cycles and steady)  # type: ignore[arg-type]
    seen = session.pilot(scout, 1)
    time, cycles, slowest, slowest_memory = seen.extras.get("figures", np.ones(4)).tolist()
    events: float = max(seen.events, 1)
    if bias is not None and not any(event.failure for event in process.events):
        raise method._refuse("no event is marked as a failure", "Use Event(..., failure=True).")
    if in_cycles and steady and cycles < 10 and not session.ended:
        raise method._refuse(
            f"it entered the set A only {cycles:.0f} times in {events:,} events, so its cycles "
            "almost never end",
            "Define in_a for states that it is often in, or use Plain() with a precision.",
        )
    cycle_events, pace = events / max(cycles, 1), time / events
    counts, warm_up, warnings = None, 0.0, []
    if in_cycles:
        counts = CycleCounts.of(effort, biased=bool(bias), steady=steady, cycle_events=cycle_events)
    work = 1 + (3 * counts.branches if counts else 0)  # for each event of the plain path
    if steady:
        wanted = max(8 * slowest_memory / pace, 10 * cycle_events * (cycles > 0), _LEAST_WARM_UP)
        warm_up = min(wanted, _MOST_WARM_UP if slowest_memory == slowest else 1000)
        if warm_up < 3 * slowest / pace:
            warnings.append(
                "The process has clocks too slow to warm up, so it may not be in its steady state. "
                "Mark them as failures and set them running in start, which gives them "
                "equilibrium ages, or use transient."
            )
        events = (
            counts.counted * cycle_events if counts and counts.counted else 4 * warm_up / work**0.5
        )
    job = OpenJob(
        **common,  # type: ignore[arg-type]
        halves=question.halves,
        stream_cost=EVENT_COST * (len(process.events) + warm_up + events * work),
        downtime_limit=question.downtime_limit,
        warm_up=warm_up * pace,
        window=events * pace / 2 if steady else question.horizon,
        counts=counts,
        bias=bias,
        warnings=tuple(warnings),
    )
    return Plan(method, job, effort.batches if steady else effort.cycles)
