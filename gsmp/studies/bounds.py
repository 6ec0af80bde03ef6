"""Bounds on the unreliability of a long mission, from regenerative cycles."""

from typing import Any

import attrs

from distributions import checks
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.long_missions import Bound
from gsmp.estimates.results import Result
from gsmp.kernel.batches import FIRST_OUTAGES
from gsmp.methods.markov import FailureBiasing, MarkovMethod
from gsmp.methods.markov_jobs import markov_plan, require_exponential
from gsmp.model.system import System
from gsmp.runners.answer import Answer
from gsmp.runners.options import checked_options
from gsmp.runners.question import Question
from gsmp.studies.common import checked_system


@attrs.frozen(kw_only=True, repr=False)
class BoundsResult(Result):
    """The bounds close in on each other as the horizon outgrows the repair times."""

    horizon: float
    upper: Estimate
    lower: Estimate


def unreliability_bounds(system: System, horizon: float, **options: Any) -> BoundsResult:
    """Estimate Shahabuddin and Nakayama's bounds for an exponential model.

    The options are those of `steady_state`. The method must be a Markov scheme, and is by default
    `FailureBiasing()`.
    """
    owner = "unreliability_bounds"
    parts, horizon = (
        checked_system(owner, system).components,
        checks.scale(owner, "horizon", horizon),
    )
    checked = checked_options(owner, [system, horizon], **{"method": FailureBiasing()} | options)
    if not isinstance(method := checked.method, MarkovMethod):
        raise ValueError(f"{owner}: method must be a Markov scheme, such as FailureBiasing()")
    rule = method._rule(require_exponential(method, system))
    if rule.get("level"):
        raise ValueError(f"{owner}: the bounds need regenerative cycles; leave level at 0")
    if not all(part._repairs for part in parts):
        raise ValueError(f"{owner}: every component must have a repair law; use transient")
    system._check_recovers()
    all_up = dict.fromkeys(system._totals(), 0)
    rate = sum(
        part._speed(all_up) * (part.count + part.spares * part.spare_speed) / part.lifetime.mean
        for part in parts
    )
    bounds = [
        Bound(name, horizon, rate, rare=(FIRST_OUTAGES,), most=1) for name in ("upper", "lower")
    ]
    question = Question(system, tuple(bounds), checked.effort, steady=True)
    with checked.session() as session:
        found = Answer(question, markov_plan(method, rule, "bounds", question, session), session)
        found.run()
        return BoundsResult(horizon=horizon, **found.estimates(), **found.fields())
