"""Several methods on one model, beside plain simulation."""

import contextlib
import math
from collections.abc import Iterable
from typing import Any

import attrs

from distributions import checks
from gsmp.estimates import measures
from gsmp.estimates.results import Result, plain_data
from gsmp.estimates.student import critical_value
from gsmp.methods import method_named
from gsmp.methods.auto import implied_variance
from gsmp.methods.base import UnsuitableError
from gsmp.methods.cut_forcing import CutForcing
from gsmp.methods.plain import Plain
from gsmp.model.system import System
from gsmp.runners.answer import TIME_LIMIT_AT, answer
from gsmp.runners.calls import steady_state, transient
from gsmp.runners.options import checked_model, checked_options, seed_from
from gsmp.runners.question import Model, Question
from gsmp.studies.common import time_frame
from gsmp.studies.table import Table

_DEFAULT_SECONDS = 5.0
_BASELINE_SECONDS = 2.0
_FIGURES = ("value", "relative_half_width", "seconds", "events", "variance_reduction", "gain")


def _relative_variance(result: Result) -> float:
    estimate = next(iter(result.estimates.values()))
    quantile = critical_value(result.confidence, max(result.diagnostics.batches - 1, 1))
    return (estimate.relative_half_width / quantile) ** 2


@attrs.frozen
class Baseline:
    """What plain simulation would take. `known` is "measured", "implied" or None."""

    variance: float  # relative, of one event
    events_a_second: float
    known: str | None

    def gains(self, result: Result) -> tuple[float | None, float | None]:
        """In events and in time. A method that has gone wrong looks good, and so gets neither."""
        doubted = any(not text.startswith(TIME_LIMIT_AT) for text in result.warnings)
        if doubted or self.known is None or not _relative_variance(result):
            return None, None
        reduction = self.variance / (_relative_variance(result) * result.events)
        return reduction, reduction * result.events / result.seconds / self.events_a_second


def _run(model: Model, horizon: float | None, **options: Any) -> Result:
    return (
        steady_state(model, **options) if horizon is None else transient(model, horizon, **options)
    )


def baseline_for(
    model: Model, horizon: float | None, plain: Result | None = None, **machine: Any
) -> Baseline:
    """`machine` has the seed, and the workers or executor."""
    if plain is None:
        plain = _run(model, horizon, method=Plain(), max_seconds=_BASELINE_SECONDS, **machine)
    speed = plain.events / plain.seconds
    if plain.diagnostics.effective_samples >= 100:
        return Baseline(_relative_variance(plain) * plain.events, speed, "measured")
    if isinstance(model, System) and speed:
        first = measures.STEADY_STATE[0] if horizon is None else measures.UNRELIABILITY
        options = checked_options("compare", [], precision=0.05, max_seconds=10, **machine)
        question = Question(model, (first,), options.effort, **time_frame("compare", horizon))
        with contextlib.suppress(UnsuitableError), options.session() as session:
            forced = answer(question, CutForcing(), session).sums
            return Baseline(implied_variance(question, forced), speed, "implied")
    return Baseline(math.inf, speed, None)


def compare(
    system: Model, methods: Iterable[Any], horizon: float | None = None, **options: Any
) -> Table:
    """Run each method on one model, for the unavailability or, with a horizon, the unreliability.

    `variance_reduction` is how many times more events plain simulation needs for the same interval,
    and `gain` how many times more time. If plain simulation sees too few failures to tell, its
    variance is worked out from the rate and lengths of outages, and `baseline` says "implied".

    The options are those of `steady_state`, for each method. `max_seconds` is by default 5.
    """
    model = checked_model("compare", system)
    chosen = [
        method_named("compare", each) for each in checks.several("compare", "methods", methods)
    ]
    if not chosen or "method" in options or "checkpoint" in options:
        raise ValueError("compare: give a list of methods, and neither method= nor checkpoint=")
    if horizon is not None:
        horizon = checks.scale("compare", "horizon", horizon)
    options["rng"] = seed_from("compare", options.get("rng"))
    if options.get("cycles") is None:
        options.setdefault("max_seconds", _DEFAULT_SECONDS)

    results: list[Result | UnsuitableError] = []
    for method in chosen:
        unused = ("biased_per_cycle",) if isinstance(method, Plain) else ()
        given = {name: value for name, value in options.items() if name not in unused}
        try:
            results.append(_run(model, horizon, method=method, **given))
        except UnsuitableError as refusal:
            results.append(refusal)
        if getattr(results[-1], "_interrupted", False):
            break
    plain = next((r for r in results if isinstance(r, Result) and r.method == Plain()), None)
    machine = {name: options[name] for name in ("rng", "workers", "executor") if name in options}
    baseline = baseline_for(model, horizon, plain, **machine)
    measure = "unavailability" if horizon is None else "unreliability"
    rows = (
        {
            "method": method._label(),
            "measure": measure,
            **_figures(result, baseline),
            "baseline": baseline.known,
        }
        for method, result in zip(chosen, results, strict=False)
    )
    return Table(tuple(rows), ("method",), ("measure", *_FIGURES, "baseline", "converged"))


def _figures(result: Result | UnsuitableError, baseline: Baseline) -> dict[str, Any]:
    if isinstance(result, UnsuitableError):
        return dict.fromkeys(_FIGURES) | {"converged": False, "warnings": str(result)}
    estimate = next(iter(result.estimates.values()))
    figures = estimate.value, estimate.relative_half_width, result.seconds, result.events
    row = plain_data(dict(zip(_FIGURES, (*figures, *baseline.gains(result)), strict=True)))
    return row | {"converged": result.converged, "warnings": " ".join(result.warnings)}
