"""S(t) = Σ probability · exp(-rate · t), with the slowest rate first."""

import math

from distributions.jit import Row, compiled
from distributions.record import Family, column, first_above
from distributions.stream import exponential, uniform

_RATE, _PROBABILITY, _RUNNING_PROBABILITY, _RUNNING_MEAN = range(4)


@compiled
def _log_survival(law: Row, age: float) -> float:
    # The slowest exponential is taken out, so that the sum cannot underflow.
    rates, probabilities = column(law, _RATE), column(law, _PROBABILITY)
    lost = kept = 0.0
    for phase in range(law.length):
        exponent = (rates[0] - rates[phase]) * age
        lost += probabilities[phase] * math.expm1(exponent)
        kept += probabilities[phase] * math.exp(exponent)
    return (math.log1p(lost) if kept > 0.5 else math.log(kept)) - rates[0] * age


@compiled
def _hazard(law: Row, age: float) -> float:
    rates, probabilities = column(law, _RATE), column(law, _PROBABILITY)
    survival, density = probabilities[0], probabilities[0] * rates[0]
    for phase in range(1, law.length):
        share = probabilities[phase] * math.exp((rates[0] - rates[phase]) * age)
        survival += share
        density += share * rates[phase]
    return density / survival


@compiled
def _draw(law: Row, stream: Row) -> float:
    phase = first_above(column(law, _RUNNING_PROBABILITY), law.length, uniform(stream))
    return exponential(stream) / column(law, _RATE)[phase]


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    phase = first_above(column(law, _RUNNING_MEAN), law.length, uniform(stream) * law.mean)
    return (exponential(stream) + exponential(stream)) / column(law, _RATE)[phase]


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
