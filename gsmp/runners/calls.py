"""The three questions that can be asked of a model."""

import math
import numbers
import os
from collections.abc import Iterable
from typing import Any, overload

from distributions import checks
from gsmp.estimates import measures
from gsmp.estimates.results import MissionCurve, SteadyStateResult, TransientResult
from gsmp.methods.base import Method, Plan
from gsmp.methods.plain import Plain, plain_job
from gsmp.model.system import System
from gsmp.runners.answer import Answer, ZeroAnswer, answer
from gsmp.runners.options import (
    DEFAULT_PRECISION,
    OPTION_NAMES,
    Options,
    check_names,
    checked_model,
    checked_options,
    suggesting,
)
from gsmp.runners.question import Model, Question
from gsmp.runners.session import Session


@suggesting
def steady_state(
    system: Model,
    *,
    method: Method | str = "auto",
    precision: float = DEFAULT_PRECISION,
    confidence: float = 0.95,
    max_seconds: float | None = None,
    workers: int | None = None,
    rng: Any = None,
    cycles: int | None = None,
    biased_per_cycle: int | None = None,
    batches: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> SteadyStateResult:
    """Estimate the long-run unavailability, MTBF and mean downtime.

    Args:
        method: "auto", or a method such as `CutForcing()` or `Uniformization(bias=0.4)`.
        precision: The relative half-width that every estimate must reach.
        confidence: The level of the intervals.
        max_seconds: The time limit: by default 60, or none for a fixed number of cycles.
        workers: Threads to use; by default one for each core. The digits do not depend on it.
        rng: A seed, a `numpy.random.Generator`, or None.
        cycles: A fixed effort, in place of a precision: original cycles, or missions.
        biased_per_cycle: Biased cycles for each original one.
        batches: How many independent batches the fixed cycles are cut into.
        executor: A `concurrent.futures` executor or a Dask client to run on, in place of threads.
        checkpoint: A file in which the run is kept as it goes, and from which it resumes.
    """
    given = {name: value for name, value in locals().items() if name != "system"}
    model = checked_model("steady_state", system)
    options = checked_options("steady_state", [model], **given)
    question = Question(model, measures.STEADY_STATE, options.effort, steady=True)
    with options.session() as session:
        found = answer(question, options.method, session)
        return SteadyStateResult(**found.estimates(), **found.fields())


@overload
def transient(system: Model, horizon: float, **options: Any) -> TransientResult: ...
@overload
def transient(system: Model, horizon: Iterable[float], **options: Any) -> MissionCurve: ...
def transient(
    system: Model,
    horizon: float | Iterable[float],
    *,
    downtime_limit: float | None = None,
    **options: Any,
) -> TransientResult | MissionCurve:
    """Estimate the unreliability and the interval unavailability of a mission from all new.

    Several horizons give a curve. Each is then run to the precision, and they share the time
    limit. With `downtime_limit`, the result also has the probability that the mission's downtime
    exceeds it. The other options are those of `steady_state`.
    """
    model = checked_model("transient", system)
    check_names("transient", options, (*OPTION_NAMES, "downtime_limit"))
    if downtime_limit is not None:
        downtime_limit = checks.number("transient", "downtime_limit", downtime_limit, at_least=0)
    lone = isinstance(horizon, numbers.Real) or not isinstance(horizon, Iterable)
    given = [horizon] if lone else checks.several("transient", "horizon", horizon)
    horizons = [checks.scale("transient", "horizon", each) for each in given]
    if not horizons:
        raise ValueError("transient: horizon is empty; give at least one")
    if downtime_limit is not None and downtime_limit >= min(horizons):
        raise ValueError(
            f"transient: downtime_limit must be below the horizon {min(horizons):g}, "
            f"got {downtime_limit:g}"
        )
    checked = checked_options("transient", [model, horizons, downtime_limit], **options)
    points: list[TransientResult] = []
    seconds_left, ended = checked.max_seconds, None
    for each in horizons:
        share = max(seconds_left, 1e-3) / (len(horizons) - len(points))
        with checked.session(share, str(len(points))) as session:
            session.ended = ended
            points.append(_mission(model, each, downtime_limit, checked, session))
            ended = session.ended if session.interrupted else None
        seconds_left -= points[-1].seconds
    return points[0] if lone else MissionCurve(tuple(points))


def _mission(
    model: Model, horizon: float, limit: float | None, options: Options, session: Session
) -> TransientResult:
    wanted = [measures.UNRELIABILITY, measures.interval_unavailability(horizon)]
    wanted += [] if limit is None else [measures.EXCESS_DOWNTIME]
    question = Question(
        model,
        tuple(wanted),
        options.effort,
        steady=False,
        horizon=horizon,
        downtime_limit=math.inf if limit is None else limit,
    )
    if isinstance(model, System) and not model._can_fail_by(horizon):
        reason = "The lifetimes are too long for any cut to fail by the horizon."
        found: Answer = ZeroAnswer(
            question, Plan(Plain(), plain_job(question), 0, reason=reason), session
        )
    else:
        found = answer(question, options.method, session)
    return TransientResult(
        horizon=horizon, downtime_limit=limit, **found.estimates(), **found.fields()
    )
