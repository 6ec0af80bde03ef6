"""The mean time to the first system failure.

For a regenerative model, MTTF = E[min(time to outage, cycle length)] / P(outage within a cycle)
(Nicola, Shahabuddin and Nakayama 2001, equation 8). With ageing components the same ratio over
A-cycles is off by about one lifetime, which is negligible when failure is rare enough.
"""

import math
from typing import Any

import attrs

from distributions import Law
from gsmp.engine.from_system import SystemProcess
from gsmp.engine.path import HaltedError
from gsmp.estimates import measures
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.results import MttfResult
from gsmp.kernel.batches import CYCLES
from gsmp.methods.auto import Auto
from gsmp.methods.base import ASKED_FOR, Plan
from gsmp.methods.plain import Plain, survey
from gsmp.model.system import System
from gsmp.runners.answer import Answer, answer
from gsmp.runners.options import Options, checked_model, checked_options
from gsmp.runners.question import Effort, Model, Question
from gsmp.runners.session import Session
from gsmp.tables.scales import mixing_time

_CHEAP = 3e7  # in events
_TOLERATED = 0.25  # error of the formula, as a share of the precision


def mean_time_to_failure(system: Model, **options: Any) -> MttfResult:
    """Estimate the mean time from all new to the first system failure.

    The result's `formula` says how. The options are those of `steady_state`.
    """
    model = checked_model("mean_time_to_failure", system)
    checked = checked_options("mean_time_to_failure", [model], **options)
    question = Question(model, (measures.MTTF,), checked.effort, steady=True)
    with checked.session() as session:
        if isinstance(checked.method, Plain):
            return _direct(question, checked, session, ASKED_FOR)
        if not _recurs(model):
            return _direct(question, checked, session, "The model does not return to all up.")
        try:
            plan = checked.method._plan(question, session)
        except HaltedError:
            return _direct(question, checked, session, "The process comes to a halt.")
        if isinstance(plan.method, Plain):
            return _direct(question, checked, session, plan.reason)
        memory = _memory(question, session)
        rough = measures.MTTF.estimate(plan.pilot or session.pilot(plan.job, 3e5), 0.95).value
        if memory > _TOLERATED * checked.effort.precision * rough > 0:
            reason = (
                "The model is not regenerative, and fails too often for the asymptotic formula."
            )
            return _direct(question, checked, session, reason)
        if memory and isinstance(checked.method, Auto) and _direct_cost(question, rough) < _CHEAP:
            return _direct(question, checked, session, "The system fails often enough.")
        return _by_ratio(question, plan, session, memory)


def _recurs(model: Model) -> bool:
    if isinstance(model, SystemProcess):
        model = model.system
    if not isinstance(model, System):
        return True
    try:
        model._check_recovers()
    except ValueError:
        return False
    return all(part._repairs for part in model.components)


def _ageing_laws(model: Model) -> list[Law]:
    if isinstance(model, System):
        return [part.lifetime for part in model.components if not part.lifetime._memoryless]
    return [event.law for event in model.events if event.law]


def _memory(question: Question, session: Session) -> float:
    """How long the model remembers that it started new. 0 if it is regenerative."""
    memory = max((law.mean * mixing_time(law) for law in _ageing_laws(question.model)), default=0)
    if not isinstance(question.model, System):
        return memory or math.inf
    scales = question.tables.scales
    if not memory and survey(question, session).total(CYCLES) >= 10:
        return 0.0
    return max(scales.warm_up / 12, scales.memory, *(kind.repair for kind in scales.kinds))


def _direct_cost(question: Question, mttf: float) -> float:
    if not isinstance(question.model, System) or not mttf:
        return math.inf
    return mttf * question.tables.scales.event_rate * question.effort.samples_wanted


def _direct(question: Question, options: Options, session: Session, reason: str) -> MttfResult:
    effort = question.effort
    if not isinstance(options.method, Plain):
        effort = attrs.evolve(effort, biased_per_cycle=None)
    paths = attrs.evolve(question, steady=False, effort=effort)
    # Chunks are sized by the cost of a path, which only running some can tell.
    first = session.pilot(Plain()._plan(paths, session).job, 0, least_streams=4)
    paths = attrs.evolve(paths, events_to_outage=first.events / max(first.streams, 1))
    found = Answer(paths, attrs.evolve(Plain()._plan(paths, session), reason=reason), session)
    found.run()
    return MttfResult(formula="direct", **found.estimates(), **found.fields())


def _by_ratio(question: Question, plan: Plan, session: Session, memory: float) -> MttfResult:
    effort, early = question.effort, None
    warnings: list[str] = []
    if memory and any(not 0.4 < law.cv <= 1 for law in _ageing_laws(question.model)):
        early, warnings = _early_failures(question, session, 3 * memory)
        question = attrs.evolve(
            question, effort=attrs.evolve(effort, precision=0.96 * effort.precision)
        )
    found = Answer(question, plan, session)
    found.run()
    mttf, fields = found.estimates()["mttf"], found.fields()
    if memory > 2 * _TOLERATED * effort.precision * mttf.value > 0:
        warnings.append("Failure is not rare enough for the asymptotic formula. Use Plain().")
    if early is not None and early.low - 3 * memory / (mttf.value or math.inf) > effort.precision:
        # Units that an outage has renewed fail young too, so outages come in runs of cycles.
        warnings.append(
            f"About {early.value:.0%} of missions fail young, and the asymptotic formula may be "
            "off by as much. Use Plain()."
        )
    if early is not None and math.isfinite(mttf.half_width + early.half_width):
        value = mttf.value * (1 - early.value)
        half_width = math.hypot(mttf.half_width * (1 - early.value), mttf.value * early.half_width)
        mttf = Estimate(value, half_width, max(value - half_width, 0), value + half_width)
    if warnings:
        fields |= {"converged": False, "warnings": (*fields["warnings"], *warnings)}
    return MttfResult(mttf=mttf, formula="asymptotic" if memory else "ratio", **fields)


def _early_failures(
    question: Question, session: Session, horizon: float
) -> tuple[Estimate, list[str]]:
    """New components may fail young or in step, and such missions never reach the steady state."""
    tolerated, precision = _TOLERATED * question.effort.precision, 0.2
    while True:
        effort = Effort(precision=precision, confidence=question.effort.confidence)
        mission = Question(
            question.model, (measures.UNRELIABILITY,), effort, steady=False, horizon=horizon
        )
        found = answer(mission, Auto(), session)
        early = found.estimates()["unreliability"]
        if session.ended:
            return early, ["The share of missions that fail early is not known. Raise max_seconds."]
        if early.half_width <= tolerated * (1 - early.value) or precision < 1e-4:
            return early, []
        precision = 0.8 * max(tolerated * (1 - early.value) / early.value, 1e-4)
