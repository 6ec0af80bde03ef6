"""S(t) = Q(shape, t / scale), the regularised upper gamma function. The constant is log Γ(shape).

Q is worked out in logarithms, because library versions underflow in the far tail: by the series
of 1 - Q below shape + 1, and by Legendre's continued fraction above (DLMF 8.7.1 and 8.9.2).
"""

import math

from distributions.jit import Row, compiled
from distributions.record import Family
from distributions.stream import exponential, gamma

_FEW_STAGES = 8


@compiled
def _log_density(law: Row, x: float) -> float:
    return (law.shape - 1) * math.log(x) - x - law.constant


@compiled
def _head(law: Row, x: float) -> float:
    """1 - Q."""
    term = total = 1 / law.shape
    divisor = law.shape
    while term > total * 1e-17:
        divisor += 1
        term *= x / divisor
        total += term
    return total * math.exp(law.shape * math.log(x) - x - law.constant)


@compiled
def _tail_ratio(law: Row, x: float) -> float:
    """Q over the density, by Lentz's method."""
    base = x + 1 - law.shape
    upper, lower = 1e300, 1 / base
    ratio = lower
    for index in range(1, 100_000):
        numerator = index * (law.shape - index)
        base += 2
        lower = 1 / (base + numerator * lower)
        upper = base + numerator / upper
        ratio *= upper * lower
        if abs(upper * lower - 1) < 4e-16:
            break
    return ratio * x


@compiled
def _has_few_stages(law: Row) -> bool:
    return law.shape <= _FEW_STAGES and law.shape == int(law.shape)


@compiled
def _log_survival(law: Row, age: float) -> float:
    x = age / law.scale
    if x < law.shape + 1:
        return math.log1p(-_head(law, x))
    return _log_density(law, x) + math.log(_tail_ratio(law, x))


@compiled
def _hazard(law: Row, age: float) -> float:
    x = age / law.scale
    if _has_few_stages(law):
        ratio = 1.0
        for stage in range(1, int(law.shape)):
            ratio = 1 + ratio * stage / x
        return 1 / (ratio * law.scale)
    if x < law.shape + 1:
        return math.exp(_log_density(law, x)) / ((1 - _head(law, x)) * law.scale)
    return 1 / (_tail_ratio(law, x) * law.scale)


@compiled
def _draw(law: Row, stream: Row) -> float:
    if _has_few_stages(law):
        total = 0.0
        for _ in range(int(law.shape)):
            total += exponential(stream)
        return law.scale * total
    return law.scale * gamma(stream, law.shape)


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    return law.scale * gamma(stream, law.shape + 1)


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
