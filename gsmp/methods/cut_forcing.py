"""Prepares cut forcing: finds the cuts, and picks the best of its pilots."""

import math
from collections.abc import Callable

import attrs

from distributions import checks
from distributions.law import set_fields
from gsmp.estimates.diagnostics import lies_above
from gsmp.methods.base import Method, Plan
from gsmp.methods.cut_pilot import CutForcingJob, Pilot
from gsmp.model.conditions import leaves
from gsmp.model.process import Process
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from gsmp.tables.cuts import MOST_STEPS, TooManyCutsError, minimal_cuts

LARGEST_CUT = 150
_TRIAL_COST = 5e5  # in events
_COMMONNESS = 0.003


def _final_job(question: Question, pilot: Pilot) -> tuple[CutForcingJob, int | None]:
    """A cycle of the steady state is here the mean time between two components' failures."""
    effort, failure_rate = question.effort, question.tables.scales.failure_rate
    rate = None
    if effort.biased_per_cycle is not None:
        cycles_per_time = failure_rate + (0 if question.steady else 1 / question.horizon)
        rate = effort.biased_per_cycle * cycles_per_time
    if question.steady and effort.cycles and effort.batches:
        return pilot.job(rate, effort.cycles / effort.batches / failure_rate), effort.batches
    return pilot.job(rate), effort.cycles


def _handicapped_cost(pilot: Pilot) -> float:
    """A pilot that has not settled may be hiding worse."""
    return pilot.cost_to_finish * (1 if pilot.settled else 3)


def _is_better(inheriting: Pilot, first: Pilot, question: Question) -> bool:
    if inheriting.sums is None or first.sums is None:
        return False
    if any(lies_above(each, first.sums, inheriting.sums) for each in question.measures):
        return False
    if any(lies_above(each, inheriting.sums, first.sums) for each in question.measures):
        return True
    # Without inheritance the tails are heavier, so that a short pilot flatters it more.
    return inheriting.cost_to_finish < first.cost_to_finish * (1 if first.settled else 4)


@attrs.frozen(kw_only=True)
class CutForcing(Method):
    """Inserts the failures of one minimal cut into an otherwise ordinary run.

    It needs no cycles, and its weights do not suffer from redundancy or size. Its proposals are
    learned in pilot runs.

    Args:
        inherit: Any part of a cut that is failed for at least this share of the time is taken
            from the ordinary run, not inserted. That suits congestion and deferred repair. With 1,
            everything is inserted. By default the pilot runs choose.
    """

    inherit: float | None = None

    def __attrs_post_init__(self) -> None:
        if self.inherit is not None:
            share = checks.number("CutForcing", "inherit", self.inherit, at_least=1e-4, at_most=1)
            set_fields(self, inherit=share)

    def _advice(self) -> str:
        return "Run for longer, or compare with Plain() on a version that fails more often."

    def _plan(self, question: Question, session: Session) -> Plan:
        return self._tuned(question, session, lambda _: math.inf)[0]

    def _tuned(
        self, question: Question, session: Session, rival_cost: Callable[[Pilot], float]
    ) -> tuple[Plan, float]:
        """The plan and its likely cost. Pilots spend little if a rival method would be cheap."""

        def advance(pilot: Pilot, limit: float) -> None:
            while pilot.spent < limit or pilot.rounds < 2:
                budget = rival_cost(pilot)
                if question.effort.cycles is not None:
                    job, streams = _final_job(question, pilot)
                    budget = min(budget, job.stream_cost * (streams or 0))
                if pilot.is_done(budget):
                    return
                pilot.run_round()

        first = self._first_pilot(question, session)
        advance(first, _TRIAL_COST)
        best, share = first, self.inherit or _COMMONNESS
        is_slow = first.spent >= _TRIAL_COST and _handicapped_cost(first) > 8 * first.spent
        defers = any(crew.start_at > 1 for crew in question.system._crews())
        wanted = first.sums is not None and share < 1 and (is_slow or defers or self.inherit)
        if wanted and (rival := first.inheriting(share)) is not None:
            advance(rival, first.spent)
            if self.inherit or _is_better(rival, first, question):
                best = rival
        advance(best, math.inf)
        plan = Plan(
            CutForcing(inherit=1 if best is first else share),
            *_final_job(question, best),
            pilot=best.sums,
        )
        return plan, _handicapped_cost(best)

    def _first_pilot(self, question: Question, session: Session, steps: int = MOST_STEPS) -> Pilot:
        if isinstance(question.model, Process):
            raise self._refuse("it needs the cuts of a System, and a Process has none")
        parts, in_cuts = (
            question.system.components,
            {leaf.name for leaf in leaves(question.system.down)},
        )
        inserted = (p for p in parts if in_cuts & {p.name, *(s.target for s in p.propagation)})
        self._require_hazards(question, inserted)
        try:
            cuts = minimal_cuts(question.system.down, question.gone, steps)
        except TooManyCutsError as error:
            raise self._refuse(error) from None
        if cuts.largest > LARGEST_CUT:
            raise self._refuse(
                f"a cut has {cuts.largest} components, and the limit is {LARGEST_CUT}"
            )
        return Pilot(question, session, cuts)
