"""A law as a table: the logarithm of its cumulative hazard H is piecewise linear in a position.

The position of an age t is log(t - low), less log(high - t) if the support is bounded. A Weibull
law is one straight line. Hazard, survival and draws all come from the same table, so likelihood
ratios are exact for the tabulated law. The end pieces extend without limit.
"""

import math

from distributions.jit import Row, compiled
from distributions.record import Family, column, first_above
from distributions.stream import exponential, uniform

_POSITION, _LOG_MASS, _RUNNING_BOUND = range(3)


@compiled
def _position(law: Row, age: float) -> float:
    return math.log((age - law.low) / (1.0 if law.high == math.inf else law.high - age))


@compiled
def _age(law: Row, position: float) -> float:
    if law.high == math.inf:
        return law.low + math.exp(position)
    return law.low + (law.high - law.low) / (1 + math.exp(-position))


@compiled
def _interpolate(law: Row, given: int, wanted: int, value: float) -> tuple[float, float]:
    """The entry of one column at a value of another, and the slope there."""
    xs, ys = column(law, given), column(law, wanted)
    right = max(first_above(xs, law.length, value), 1)
    slope = (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right] + slope * (value - xs[right]), slope


@compiled
def _log_survival(law: Row, age: float) -> float:
    if age <= law.low:
        return 0.0
    if age >= law.high:
        return -math.inf
    return -math.exp(_interpolate(law, _POSITION, _LOG_MASS, _position(law, age))[0])


@compiled
def _hazard(law: Row, age: float) -> float:
    if age < law.low:
        return 0.0
    if age >= law.high:
        return math.inf
    age = max(age, law.low * (1 + 4e-16) + 1e-300)
    log_mass, slope = _interpolate(law, _POSITION, _LOG_MASS, _position(law, age))
    return slope * (
        math.exp(log_mass - math.log(age - law.low)) + math.exp(log_mass) / (law.high - age)
    )


@compiled
def _age_at_mass(law: Row, mass: float) -> float:
    return _age(law, _interpolate(law, _LOG_MASS, _POSITION, math.log(mass))[0])


@compiled
def _draw(law: Row, stream: Row) -> float:
    return _age_at_mass(law, exponential(stream))


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    """By rejection, under a bound that takes each piece's longest duration."""
    bounds, log_masses = column(law, _RUNNING_BOUND), column(law, _LOG_MASS)
    while True:
        right = first_above(bounds, law.length, uniform(stream) * bounds[law.length - 1])
        first = math.exp(log_masses[right - 1]) if right else 0.0
        span = math.expm1(first - math.exp(log_masses[right]))
        duration = _age_at_mass(law, first - math.log1p(uniform(stream) * span))
        if uniform(stream) * _age(law, column(law, _POSITION)[right]) < duration:
            return duration


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
