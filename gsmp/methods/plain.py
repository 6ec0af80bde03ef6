"""Simulation with no change of measure."""

import warnings

import attrs

from gsmp.estimates.sums import Sums
from gsmp.kernel.block import Block
from gsmp.kernel.plain import PlainRun, run_plain
from gsmp.methods.base import Method, Plan
from gsmp.methods.compiled import (
    CompiledJob,
    is_endless_mission,
    mission_events,
    start_cost,
    stream_work,
)
from gsmp.model.process import Process
from gsmp.runners.jobs import Chunk
from gsmp.runners.question import Question
from gsmp.runners.session import Session


@attrs.frozen(kw_only=True, eq=False)
class PlainJob(CompiledJob):
    entry = run_plain

    ends_at_outage: bool

    def is_ordered(self) -> bool:
        return self.detail.blames

    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        return (PlainRun(ends_at_outage=self.ends_at_outage),)


def plain_job(question: Question, *, least_events: float = 2000) -> PlainJob:
    if is_endless_mission(question):
        events = question.events_to_outage
    else:
        events = (
            stream_work(question, least_events) if question.steady else mission_events(question)
        )
    return PlainJob(
        **PlainJob.basics(question, events / question.tables.scales.event_rate),
        stream_cost=start_cost(question) + events,
        ends_at_outage=is_endless_mission(question),
    )


def survey(question: Question, session: Session, events: float = 2e4) -> Sums:
    """A short plain run, to see how often the system is all up and how often it fails."""
    return session.pilot(plain_job(question), events)


@attrs.frozen
class Plain(Method):
    """Ordinary simulation. It suits every model, but must see each failure happen."""

    def _advice(self) -> str:
        return 'Run for longer, or use method="auto", which makes rare failures common.'

    def _plan(self, question: Question, session: Session) -> Plan:
        from gsmp.engine.jobs import open_plan
        from gsmp.methods.cycles import cycle_plan

        effort = question.effort
        if effort.biased_per_cycle is not None:
            warnings.warn(
                "Plain has no biased cycles: biased_per_cycle has no effect", stacklevel=5
            )
        if isinstance(question.model, Process):
            return open_plan(self, None, question, session)
        if question.steady and effort.cycles is not None:
            return cycle_plan(self, None, question, session)
        job = plain_job(question, least_events=max(4000, 100 * question.tables.unit_count))
        return Plan(self, job, effort.cycles)
