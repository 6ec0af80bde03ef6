"""What compiled code may ask of any law. "Mass" is integrated hazard."""

import math
from typing import Any, TypeAlias

import numpy as np

from distributions.families import FAMILIES, exponential, piecewise, weibull
from distributions.jit import Entry, Row, Table, compiled, switch
from distributions.stream import exponential as unit_exponential
from distributions.stream import new_stream

_EXPONENTIAL = FAMILIES.index(exponential.FAMILY)
_PIECEWISE = FAMILIES.index(piecewise.FAMILY)
_WEIBULL = FAMILIES.index(weibull.FAMILY)
_GAUSS_NODE = (1 - math.sqrt(1 / 3)) / 2

_log_survival = switch([family.log_survival for family in FAMILIES])
_hazard = switch([family.hazard for family in FAMILIES])
_draw = switch([family.draw for family in FAMILIES])
_draw_spanning = switch([family.draw_spanning for family in FAMILIES])


@compiled
def log_survival(law: Row, age: float) -> float:
    return _log_survival(law.family, (law, age))


@compiled
def hazard(law: Row, age: float) -> float:
    return _hazard(law.family, (law, age))


@compiled
def draw(law: Row, stream: Row) -> float:
    return _draw(law.family, (law, stream))


@compiled
def draw_many(law: Row, stream: Row, draws: Table, first: int, count: int) -> None:
    if law.family == _WEIBULL:
        weibull.draw_many(law, stream, draws, first, count)
    elif law.family == _EXPONENTIAL:
        for position in range(first, first + count):
            draws[position] = law.scale * unit_exponential(stream)
    else:
        for position in range(first, first + count):
            draws[position] = draw(law, stream)


@compiled
def draw_spanning(law: Row, stream: Row) -> float:
    return _draw_spanning(law.family, (law, stream))


@compiled
def mass_over(law: Row, age: float, duration: float) -> float:
    """The hazard integrated from `age` for `duration`."""
    if duration < law.brief * min(age - law.low, law.high - age):
        # Gauss's two-point rule, since the difference below would cancel.
        early, late = age + _GAUSS_NODE * duration, age + (1 - _GAUSS_NODE) * duration
        return duration * (hazard(law, early) + hazard(law, late)) / 2
    return max(log_survival(law, age) - log_survival(law, age + duration), 0.0)


@compiled
def time_to_mass(law: Row, age: float, mass: float) -> float:
    """The inverse of `mass_over`: Newton's method in logarithms, kept within a bracket."""
    if law.family == _PIECEWISE and mass > 1e-9:
        survival = math.exp(log_survival(law, age) - mass)
        return max(piecewise.outlasted_with(law, survival) - age, 0.0)
    wait = max(law.low - age, 0.0)
    age += wait
    short, long = 0.0, law.high - age
    guess = mass / hazard(law, age)
    duration = guess if 0 < guess < min(long, 1e3 * law.mean) else min(law.mean, long / 2)
    for _ in range(300):
        reached = mass_over(law, age, duration)
        if reached < mass:
            short = duration
        else:
            long = duration
        slope = duration * hazard(law, age + duration) / reached
        step = math.log(mass / reached) / slope
        if long - short < 1e-14 * short:
            break
        duration *= math.exp(step)
        if abs(step) < 1e-5:  # the error is about its square
            break
        if not short < duration < long:
            bracketed = math.sqrt(short) * math.sqrt(long) if short else long / 64
            duration = short * 64 if long == math.inf else bracketed
    return wait + duration


@compiled
def draw_remainder(law: Row, age: float, stream: Row) -> float:
    """The time that is left of a duration known to exceed `age`."""
    if law.family == _EXPONENTIAL:
        return draw(law, stream)
    for _ in range(4 if age < law.mean else 0):  # at a low age, rejection beats inversion
        duration = draw(law, stream)
        if duration > age:
            return duration - age
    return time_to_mass(law, age, unit_exponential(stream))


Ages: TypeAlias = Any
"""A float or an array of them."""

HAZARD, LOG_SURVIVAL, DRAW, REMAINDER, SPANNING, MASS_OVER, TIME_TO_MASS = range(7)


@Entry
def _evaluate(function: int, laws: Table, ages: Table, results: Table, streams: Table) -> None:
    law, stream = laws[0], streams[0]
    if function == DRAW:
        draw_many(law, stream, results, 0, len(results))
        return
    for index in range(len(ages)):
        age, extent = ages[index], results[index]
        if function == HAZARD:
            results[index] = hazard(law, age)
        elif function == LOG_SURVIVAL:
            results[index] = log_survival(law, age) + 0.0
        elif function == REMAINDER:
            results[index] = draw_remainder(law, age, stream)
        elif function == SPANNING:
            results[index] = draw_spanning(law, stream)
        elif function == MASS_OVER:
            results[index] = mass_over(law, age, extent)
        else:
            results[index] = time_to_mass(law, age, extent)


def evaluate(
    function: int,
    laws: Table,
    ages: Ages,
    *,
    extents: Ages = 0.0,
    stream: Table = None,
) -> Any:
    """Call one of the functions above from Python, on the first law, at each age.

    `extents` are the durations of `MASS_OVER` or the masses of `TIME_TO_MASS`.
    """
    given = np.array(ages, dtype=float, order="C")
    results = np.full(given.shape, extents, dtype=float)
    _evaluate(
        function, laws, given.ravel(), results.ravel(), _NO_STREAM if stream is None else stream
    )
    return results if results.ndim else float(results)


_NO_STREAM = new_stream(np.random.SeedSequence(0))
