"""log(t / scale) is normal with mean 0 and standard deviation `shape`."""

import math

from distributions.jit import Row, compiled
from distributions.record import Family
from distributions.stream import normal

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_FAR = 20.0  # erfc underflows near 38


@compiled
def _far_hazard(z: float) -> float:
    """The standard normal hazard by Laplace's continued fraction (DLMF 7.9.1)."""
    fraction = z
    for depth in range(10, 0, -1):
        fraction = z + depth / fraction
    return fraction


@compiled
def _log_survival(law: Row, age: float) -> float:
    z = math.log(age / law.scale) / law.shape
    if z < 0:
        return math.log1p(-0.5 * math.erfc(-z * _ROOT_HALF))
    if z < _FAR:
        return math.log(0.5 * math.erfc(z * _ROOT_HALF))
    return -z * z / 2 - _LOG_ROOT_TWO_PI - math.log(_far_hazard(z))


@compiled
def _hazard(law: Row, age: float) -> float:
    if age <= 0:
        return 0.0
    z = math.log(age / law.scale) / law.shape
    if z >= _FAR:
        return _far_hazard(z) / (law.shape * age)
    density = math.exp(-z * z / 2 - _LOG_ROOT_TWO_PI) / (law.shape * age)
    return density / (0.5 * math.erfc(z * _ROOT_HALF))


@compiled
def _draw(law: Row, stream: Row) -> float:
    return law.scale * math.exp(law.shape * normal(stream))


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    return law.scale * math.exp(law.shape * (law.shape + normal(stream)))


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
