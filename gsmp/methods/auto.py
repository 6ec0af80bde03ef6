"""Chooses the method. Costs are counted in events, so that a seed always gives the same choice."""

import math

import attrs

from gsmp.estimates.diagnostics import diagnose
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import DOWNTIME, SPAN, SQUARED_DOWNTIME
from gsmp.methods.acceleration import ExponentialTransform
from gsmp.methods.base import Method, Plan, UnsuitableError
from gsmp.methods.compiled import mission_events, start_cost
from gsmp.methods.cut_forcing import CutForcing, Pilot, fixed_cost, plan_after
from gsmp.methods.plain import Plain, survey
from gsmp.model.process import Process
from gsmp.runners.question import Question
from gsmp.runners.session import Session

_CHEAP = 3e6  # events: less than the pilot runs could save
_CLUSTERING = 1.5  # outages come in bursts, which their number alone does not show


def _samples_wanted(question: Question) -> float:
    from scipy.special import ndtri

    effort = question.effort
    return float(ndtri((1 + effort.confidence) / 2) / effort.precision) ** 2


def _surveyed_cost(question: Question, seen: Sums) -> float:
    """Of plain simulation, if the survey saw enough failures to tell."""
    effective = diagnose(seen, question.measures, question.effort.confidence).effective_samples
    cost = seen.events + seen.streams * question.tables.unit_count
    return cost * _samples_wanted(question) / effective if effective >= 10 else math.inf


def _implied_cost(question: Question, forced: Sums) -> float:
    """Of plain simulation, going by what cut forcing found."""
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
    return _CLUSTERING * _samples_wanted(question) * events * forced.total(SPAN) / min(totals)


def _outages_are_alike(question: Question) -> bool:
    """Otherwise a rare, long kind of outage may carry downtime that plain runs would not see."""
    stays = [kind.repair + kind.wait for kind in question.tables.scales.kinds]
    laws = [law for part in question.system.components for _, law in part._repairs]
    lengths = [min(each, question.horizon) for each in stays + [law.mean for law in laws]]
    return max(lengths) < 30 * min(lengths) and all(law.cv < 3 for law in laws)


def _plan_with(method: Method, reason: str, question: Question, session: Session) -> Plan:
    if isinstance(method, Plain) and question.effort.biased_per_cycle:
        question = attrs.evolve(question, effort=attrs.evolve(question.effort, biased_per_cycle=None))
    return attrs.evolve(method._plan(question, session), reason=reason)


@attrs.frozen
class Auto(Method):
    def _plan(self, question: Question, session: Session) -> Plan:
        if isinstance(question.model, Process):
            from gsmp.engine.jobs import choose_for_process

            return _plan_with(*choose_for_process(question, session), question, session)
        seen = survey(question, session)
        plain_cost = _surveyed_cost(question, seen)
        if plain_cost < _CHEAP and _outages_are_alike(question):
            return _plan_with(Plain(), "The system fails often enough.", question, session)
        try:
            pilot = CutForcing()._start(question, session)
        except UnsuitableError as refusal:
            return self._without_cuts(str(refusal).partition(". Use")[0], question, session)
        if self._plain_is_cheaper(question, pilot, plain_cost):
            reason = "The system fails so often that pilot runs of cut forcing did no better."
            return _plan_with(Plain(), reason, question, session)
        reason = "Failure is too rare for plain simulation to be quicker."
        return attrs.evolve(plan_after(pilot, question), reason=reason)

    @staticmethod
    def _plain_is_cheaper(question: Question, pilot: Pilot, surveyed_cost: float) -> bool:
        plain_cost = surveyed_cost
        while not pilot.is_done(min(plain_cost, fixed_cost(question, pilot))):
            pilot.run_round()
            if pilot.sums is not None and (pilot.settled or surveyed_cost == math.inf):
                plain_cost = _implied_cost(question, pilot.sums)
        # A pilot that has not settled may be hiding worse, so plain runs get the benefit of doubt.
        return plain_cost < pilot.cost_to_finish * (1 if pilot.settled else 10) and plain_cost < math.inf

    @staticmethod
    def _without_cuts(cause: str, question: Question, session: Session) -> Plan:
        if _surveyed_cost(question, survey(question, session, 1e6)) == math.inf:
            try:
                return _plan_with(ExponentialTransform(), f"{cause}.", question, session)
            except UnsuitableError:
                pass
        return _plan_with(Plain(), f"{cause}.", question, session)
