"""What the statistical tests share."""

import math
from statistics import NormalDist

import gsmp

STANDARD_ERRORS = 4


def standard_error(estimate, confidence=0.95):
    return estimate.half_width / NormalDist().inv_cdf((1 + confidence) / 2)


def assert_agrees(estimate, reference, *, widest, slack=0, confidence=0.95):
    """The estimate is within four standard errors of the reference, and its interval is narrow.

    Args:
        reference: A number, or an independent estimate, whose error then counts too.
        widest: The largest relative half-width allowed, of either. A wide interval passes anything.
        slack: The relative error of the reference itself, such as its rounding.
    """
    estimates = [estimate, reference] if hasattr(reference, "half_width") else [estimate]
    for each in estimates:
        assert each.relative_half_width <= widest, f"{each} is wider than ± {100 * widest:g} %"
    error = math.hypot(*(standard_error(each, confidence) for each in estimates))
    gap = abs(estimate.value - float(reference))
    allowed = STANDARD_ERRORS * error + slack * abs(float(reference))
    assert gap <= allowed, (
        f"{estimate} is {gap / error if error else math.inf:.1f} standard errors from {reference}"
    )


def assert_steady_state(model, unavailability, mtbf, *, precision, slack=0, **options):
    """A run to this precision converges to these values. Returns its result."""
    result = gsmp.steady_state(model, precision=precision, workers=1, rng=1, **options)
    assert result.converged, result
    assert_agrees(result.unavailability, unavailability, widest=precision, slack=slack)
    assert_agrees(result.mtbf, mtbf, widest=precision, slack=slack)
    return result


def assert_mission(model, horizon, unreliability, down_share=None, *, precision, **options):
    """The same for a mission. `down_share` is its interval unavailability."""
    result = gsmp.transient(model, horizon, precision=precision, workers=1, rng=1, **options)
    assert result.converged, result
    assert_agrees(result.unreliability, unreliability, widest=precision)
    if down_share is not None:
        assert_agrees(result.interval_unavailability, down_share, widest=precision)
    return result


def assert_mttf(model, mttf, *, precision, slack=0, **options):
    result = gsmp.mean_time_to_failure(model, precision=precision, workers=1, rng=1, **options)
    assert result.converged, result
    assert_agrees(result.mttf, mttf, widest=precision, slack=slack)
    return result
