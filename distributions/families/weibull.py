"""S(t) = exp(-((t - low) / scale) ** shape). The constant is 1 / shape."""

from distributions.jit import Row, Table, compiled
from distributions.powers import raise_all
from distributions.record import Family
from distributions.stream import exponential, gamma, uniform


@compiled
def _log_survival(law: Row, age: float) -> float:
    return -((max(age - law.low, 0.0) / law.scale) ** law.shape)


@compiled
def _hazard(law: Row, age: float) -> float:
    if age < law.low:
        return 0.0
    return law.shape / law.scale * ((age - law.low) / law.scale) ** (law.shape - 1)


@compiled
def _draw(law: Row, stream: Row) -> float:
    return law.low + law.scale * exponential(stream) ** law.constant


@compiled
def draw_many(law: Row, stream: Row, draws: Table, first: int, count: int) -> None:
    for position in range(first, first + count):
        draws[position] = exponential(stream)
    raise_all(draws, first, count, law.constant)
    low, scale = law.low, law.scale
    for position in range(first, first + count):
        draws[position] = low + scale * draws[position]


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    if uniform(stream) * law.mean < law.low:
        return _draw(law, stream)
    return law.low + law.scale * gamma(stream, 1 + law.constant) ** law.constant


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
