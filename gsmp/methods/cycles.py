"""Prepares a run of A-cycles on the compiled kernel."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from distributions.jit import Row, Table
from gsmp.estimates.sums import Sums
from gsmp.kernel.acceleration import REDRAWN, Acceleration
from gsmp.kernel.batches import CYCLES, SPAN
from gsmp.kernel.block import Block
from gsmp.kernel.cycles import CycleRun, run_cycles
from gsmp.methods.base import Method, Plan
from gsmp.methods.compiled import CompiledJob, mission_events, start_cost, stream_work
from gsmp.methods.plain import survey
from gsmp.runners.jobs import Chunk
from gsmp.runners.question import Effort, Question
from gsmp.runners.session import Session
from importance.acceleration import TUNING
from importance.choices import fixed_choice

DEFAULT_BRANCHES = 4
SWITCHED_OFF = (
    "The bias was switched off during long repairs, so failures within them were all but never "
    "sampled, and the failure rate is likely to come out too low. Use past_cutoff='thin'."
)
_BIASED_CYCLE_COST = 15
_LONGEST_SURVEY = 5e6


@attrs.frozen
class Bias:
    """A scheme as the engines see it."""

    tuning: Row
    balanced: bool


@attrs.frozen(kw_only=True)
class CycleCounts:
    branches: int
    skipped: int
    counted: int = 0
    longer_streams: int = 0

    @classmethod
    def of(
        cls, effort: Effort, *, biased: bool, steady: bool, cycle_events: float
    ) -> "CycleCounts":
        branches = (effort.biased_per_cycle or DEFAULT_BRANCHES) if biased else 0
        if not steady or effort.cycles is None or effort.batches is None:
            return cls(branches=branches, skipped=1)
        # The cycles that follow a fixed instant are not typical. Their effect on a fixed count
        # must shrink as fast as the standard error does.
        skipped = math.ceil(math.sqrt(effort.cycles) * min(4 / cycle_events, 1))
        counted, longer = divmod(effort.cycles, effort.batches)
        return cls(branches=branches, skipped=skipped, counted=counted, longer_streams=longer)


@attrs.frozen(kw_only=True, eq=False)
class CycleJob(CompiledJob):
    entry = run_cycles

    counts: CycleCounts
    scheme: dict[str, Any]

    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        run = CycleRun(**attrs.asdict(self.counts))
        run.longer_streams -= chunk.first_stream
        return run, Acceleration(**self.scheme, redrawn=np.zeros(self.tables.unit_count, REDRAWN))

    def extras(self, *blocks: Any) -> dict[str, Table]:
        return {"switched_off": np.array(float(blocks[1].switched_off))}

    def caveats(self, sums: Sums) -> Sequence[str]:
        switched_off = [SWITCHED_OFF] if sums.extras.get("switched_off") else []
        return [*super().caveats(sums), *switched_off]


def _scheme_fields(bias: Bias | None, question: Question) -> dict[str, Any]:
    rates = np.array([kind.failure_rate for kind in question.tables.scales.kinds])
    balanced = bias is not None and bias.balanced
    shares = (rates > 0) / np.count_nonzero(rates) if balanced else rates / rates.sum()
    lacking = np.maximum(shares * rates.sum() - rates, 0)
    lacking[lacking < 1e-9 * rates] = 0
    return {
        "tuning": np.zeros(1, TUNING)[0] if bias is None else bias.tuning,
        "natural_rate": rates.sum(),
        "balancing_rate": lacking.sum(),
        "shares": fixed_choice(shares),
        "balancing": fixed_choice(lacking if lacking.any() else shares),
    }


def mean_cycle_length(method: Method, question: Question, session: Session) -> float:
    events = 2e4
    while True:
        seen = survey(question, session, events)
        if seen.total(CYCLES) >= 10:
            return seen.total(SPAN) / seen.total(CYCLES)
        if session.ended:
            return 1 / question.tables.scales.failure_rate
        if events >= _LONGEST_SURVEY:
            raise method._refuse(
                f"it was all up only {seen.total(CYCLES):.0f} times in {seen.events:,} events, so "
                "its cycles almost never end",
                'Use method="auto" with a precision, which needs no cycles.',
            )
        events *= 16


def cycle_plan(method: Method, bias: Bias | None, question: Question, session: Session) -> Plan:
    if question.detail.blames:
        raise method._refuse("cycles do not record cuts", 'Use method="auto" with a precision.')
    scales, effort = question.tables.scales, question.effort
    length = 1 / scales.failure_rate
    if question.steady:
        length = mean_cycle_length(method, question, session)
    events = max(length * scales.event_rate, 2)
    counts = CycleCounts.of(
        effort, biased=bias is not None, steady=question.steady, cycle_events=events
    )
    cost = events + counts.branches * (events + _BIASED_CYCLE_COST)
    if question.steady:
        cycles = counts.counted or max(stream_work(question, 2000) / cost, 16)
    else:
        cycles = 1 + mission_events(question) / events
    job = CycleJob(
        **CycleJob.basics(question, cycles * length),
        stream_cost=start_cost(question) + counts.skipped * events + cycles * cost,
        counts=counts,
        scheme=_scheme_fields(bias, question),
    )
    return Plan(method, job, effort.batches if question.steady else effort.cycles)
