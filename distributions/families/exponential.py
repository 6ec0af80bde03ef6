"""S(t) = exp(-t / scale)."""

from distributions.jit import Row, compiled
from distributions.record import Family
from distributions.stream import exponential


@compiled
def _log_survival(law: Row, age: float) -> float:
    return -age / law.scale


@compiled
def _hazard(law: Row, age: float) -> float:
    return 1 / law.scale


@compiled
def _draw(law: Row, stream: Row) -> float:
    return law.scale * exponential(stream)


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    return law.scale * (exponential(stream) + exponential(stream))


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
