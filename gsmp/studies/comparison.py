"""Several methods on one model, beside plain simulation."""

import math
from collections.abc import Iterable
from typing import Any

from distributions import checks
from gsmp.estimates import measures
from gsmp.estimates.measures import critical_value
from gsmp.estimates.results import Result, plain_data
from gsmp.methods import method_named
from gsmp.methods.auto import implied_variance
from gsmp.methods.base import UnsuitableError
from gsmp.methods.cut_forcing import CutForcing
from gsmp.methods.plain import Plain
from gsmp.model.system import System
from gsmp.runners.answer import answer
from gsmp.runners.calls import steady_state, transient
from gsmp.runners.options import checked_model, checked_options, seed_from
from gsmp.runners.question import Model, Question
from gsmp.studies.common import time_frame
from gsmp.studies.table import Table

_DEFAULT_SECONDS = 5.0
_BASELINE_SECONDS = 3.0
_FIGURES = ("value", "relative_half_width", "seconds", "events", "variance_reduction", "gain")


def _relative_variance(result: Result) -> float:
    estimate = next(iter(result.estimates.values()))
    quantile = critical_value(result.confidence, max(result.diagnostics.batches, 2))
    return (estimate.relative_half_width / quantile) ** 2


def _baseline(model: Model, horizon: Any, plain: Result, seed: int) -> tuple[float, str | None]:
    """Plain simulation's relative variance for one event, and how it is known."""
    if plain.diagnostics.effective_samples >= 100:
        return _relative_variance(plain) * plain.events, "measured"
    if not isinstance(model, System):
        return math.inf, None
    first = measures.STEADY_STATE[0] if horizon is None else measures.UNRELIABILITY
    options = checked_options("compare", [], precision=0.03, max_seconds=10, rng=seed)
    question = Question(model, (first,), options.effort, **time_frame("compare", horizon))
    try:
        with options.session() as session:
            return implied_variance(question, answer(question, CutForcing(), session).sums), "implied"
    except UnsuitableError:
        return math.inf, None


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
    chosen = [method_named("compare", each) for each in checks.several("compare", "methods", methods)]
    if not chosen or "method" in options or "checkpoint" in options:
        raise ValueError("compare: give a list of methods, and neither method= nor checkpoint=")
    if horizon is not None:
        horizon = checks.scale("compare", "horizon", horizon)
    options["rng"] = seed = seed_from("compare", options.get("rng"))
    if options.get("cycles") is None:
        options.setdefault("max_seconds", _DEFAULT_SECONDS)

    def run(method: Any, **given: Any) -> Result:
        if horizon is None:
            return steady_state(model, method=method, **given)
        return transient(model, horizon, method=method, **given)

    results: list[Result | UnsuitableError] = []
    for method in chosen:
        unused = ("biased_per_cycle",) if isinstance(method, Plain) else ()
        try:
            results.append(run(method, **{n: v for n, v in options.items() if n not in unused}))
        except UnsuitableError as refusal:
            results.append(refusal)
        if getattr(results[-1], "_interrupted", False):
            break
    plain = next((r for r in results if isinstance(r, Result) and r.method == Plain()), None)
    if plain is None:
        machine = {name: options[name] for name in ("workers", "executor") if name in options}
        plain = run(Plain(), precision=0.05, max_seconds=_BASELINE_SECONDS, rng=seed, **machine)
    variance, baseline = _baseline(model, horizon, plain, seed)
    rows = (
        {"method": method._label(), **_figures(result, variance, plain), "baseline": baseline}
        for method, result in zip(chosen, results, strict=False)
    )
    return Table(tuple(rows), ("method",), (*_FIGURES, "converged"))


def _figures(result: Result | UnsuitableError, variance: float, plain: Result) -> dict[str, Any]:
    if isinstance(result, UnsuitableError):
        return dict.fromkeys(_FIGURES) | {"converged": False, "warnings": str(result)}
    estimate, reduction, gain = next(iter(result.estimates.values())), None, None
    # A variance that rests on a few samples would make a failed method look good.
    if result.diagnostics.effective_samples >= 30 and plain.events and _relative_variance(result):
        reduction = variance / (_relative_variance(result) * result.events)
        gain = reduction * (result.events / result.seconds) / (plain.events / plain.seconds)
    figures = estimate.value, estimate.relative_half_width, result.seconds, result.events
    row = plain_data(dict(zip(_FIGURES, (*figures, reduction, gain), strict=True)))
    return row | {"converged": result.converged, "warnings": " ".join(result.warnings)}
