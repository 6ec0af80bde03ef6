"""Chooses the method. Costs are counted in events, so that a seed always gives the same choice."""

import math

import attrs

from gsmp.estimates.diagnostics import diagnose, lies_above
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import DOWNTIME, SPAN, SQUARED_DOWNTIME
from gsmp.methods.acceleration import ExponentialTransform
from gsmp.methods.base import Method, Plan, UnsuitableError
from gsmp.methods.compiled import mission_events, start_cost
from gsmp.methods.cut_blind_spots import USUAL_SAMPLES
from gsmp.methods.cut_forcing import CutForcing
from gsmp.methods.cut_pilot import CutForcingJob, Pilot
from gsmp.methods.plain import Plain, survey
from gsmp.methods.second_opinion import outages_are_alike
from gsmp.model.process import Process
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from gsmp.tables.odds import share_holding

_CHEAP = 3e6  # events: less than the pilot runs could save
_AFFORDABLE = 4e8
_PROCESS_TRIAL, _CYCLE_TRIAL = 2e6, 6e6
_LEAST_IN_TRIAL = 50  # effective samples
_CLUSTERING = 1.5  # outages come in bursts, which their number alone does not show


def _may_fail_often(question: Question) -> bool:
    """If not, a survey is not worth its compilation. The pilots may still choose plain runs."""
    return share_holding(question.system.down, question.kinds) > 1e-8


def _surveyed_cost(question: Question, seen: Sums) -> float:
    """Of plain simulation, if the survey saw enough failures to tell."""
    effective = diagnose(seen, question.measures, question.effort.confidence).effective_samples
    cost = seen.events + seen.streams * question.tables.unit_count
    return cost * question.effort.samples_wanted / effective if effective >= 10 else math.inf


def implied_variance(question: Question, forced: Sums) -> float:
    """Of plain simulation, relatively and for one event, if outages came as cut forcing found.

    That leaves out that they come in bursts.
    """
    columns = {column for measure in question.measures for column in measure.rare}
    totals = [forced.total(column) for column in columns - {DOWNTIME}]
    if DOWNTIME in columns and forced.total(SQUARED_DOWNTIME):
        downtime = forced.total(DOWNTIME)
        totals.append(downtime / forced.total(SQUARED_DOWNTIME) * downtime)
    if not min(totals):
        return math.inf
    events = question.tables.scales.event_rate
    if not question.steady:
        events = start_cost(question) + mission_events(question)
    return events * forced.total(SPAN) / min(totals)


def _plan_with(method: Method, reason: str, question: Question, session: Session) -> Plan:
    if isinstance(method, Plain) and question.effort.biased_per_cycle:
        question = attrs.evolve(
            question, effort=attrs.evolve(question.effort, biased_per_cycle=None)
        )
    return attrs.evolve(method._plan(question, session), reason=reason)


def _round_blind_spot(
    forcing: Plan, cost: float, question: Question, session: Session
) -> Plan | None:
    """A cycle scheme speeds up every failure, so it sees what cut forcing may miss, if it copes."""
    assert isinstance(forcing.job, CutForcingJob)
    spot, kinds = forcing.job.blind_spot, question.tables.scales.kinds
    usually_failed = sum(k.failure_rate * (k.repair + k.wait) for k in kinds if k.repair < math.inf)
    if spot is None or usually_failed > 3:
        return None
    is_blind = spot.is_missed_by(USUAL_SAMPLES)
    if not is_blind and cost < 4 * _CYCLE_TRIAL:
        return None
    reason = f"Cut forcing {'may be wrong' if is_blind else 'is slow'}: {spot}."
    try:
        plan = _plan_with(ExponentialTransform(), reason, question, session)
        seen = None if is_blind and spot.is_likely else session.pilot(plan.job, _CYCLE_TRIAL)
    except UnsuitableError:
        return None
    if seen is None or forcing.pilot is None:
        return plan
    effective = diagnose(seen, question.measures, question.effort.confidence).effective_samples
    wanted, allowed = question.effort.samples_wanted, _AFFORDABLE if is_blind else cost / 2
    copes = effective >= _LEAST_IN_TRIAL and _CYCLE_TRIAL * wanted < allowed * effective
    misses = any(lies_above(each, forcing.pilot, seen) for each in question.measures)
    finds_more = any(lies_above(each, seen, forcing.pilot) for each in question.measures)
    return plan if finds_more or (copes and not misses) else None


def _quickest_for_process(question: Question, session: Session) -> Plan:
    """Try plain simulation, and a few strengths of bias, for the same short effort each."""
    best, best_yield = None, 0.0
    for method in (Plain(), *(ExponentialTransform(bias=bias) for bias in (0.5, 0.3, 0.15))):
        try:
            plan = _plan_with(method, "It did best in short trials.", question, session)
            seen = session.pilot(plan.job, _PROCESS_TRIAL)
        except UnsuitableError as refusal:
            if best is None:
                raise
            return attrs.evolve(best, reason=str(refusal))
        effective = diagnose(seen, question.measures, question.effort.confidence).effective_samples
        yield_ = effective / max(seen.streams, 1) / plan.job.stream_cost
        if best is None or yield_ > best_yield:
            best, best_yield = attrs.evolve(plan, pilot=seen), yield_
        if best_yield and session.share_of_time_used > 0.3:
            break
        if isinstance(method, Plain) and effective > 300:
            return attrs.evolve(plan, reason="The system fails often enough.")
    assert best is not None
    return best


@attrs.frozen
class Auto(Method):
    def _label(self) -> str:
        return "auto"

    def _plan(self, question: Question, session: Session) -> Plan:
        if isinstance(question.model, Process):
            return _quickest_for_process(question, session)
        # Derivatives need many outages for each lifetime on the path, which plain runs lack.
        plain_suits = not question.detail.parameters
        plain_cost = math.inf
        if plain_suits and _may_fail_often(question):
            plain_cost = _surveyed_cost(question, survey(question, session))
        seen_enough = plain_cost < math.inf
        if plain_cost < _CHEAP and outages_are_alike(question):
            return _plan_with(Plain(), "The system fails often enough.", question, session)

        def likely_plain_cost(pilot: Pilot) -> float:
            nonlocal plain_cost
            if plain_suits and pilot.sums is not None and (pilot.settled or not seen_enough):
                plain_cost = implied_variance(question, pilot.sums)
                plain_cost *= _CLUSTERING * question.effort.samples_wanted
            return plain_cost

        try:
            plan, cost = CutForcing()._tuned(question, session, likely_plain_cost)
        except UnsuitableError as refusal:
            return self._without_cuts(str(refusal).partition(". Use")[0], question, session)
        if plain_cost < cost:
            reason = "The system fails so often that pilot runs of cut forcing did no better."
            return _plan_with(Plain(), reason, question, session)
        if (in_cycles := _round_blind_spot(plan, cost, question, session)) is not None:
            return in_cycles
        return attrs.evolve(plan, reason="Failure is too rare for plain simulation to be quicker.")

    @staticmethod
    def _without_cuts(cause: str, question: Question, session: Session) -> Plan:
        if _surveyed_cost(question, survey(question, session, 1e6)) == math.inf:
            try:
                return _plan_with(ExponentialTransform(), f"{cause}.", question, session)
            except UnsuitableError:
                pass
        return _plan_with(Plain(), f"{cause}.", question, session)
