"""Uniform pieces that do not overlap. A piece of width zero is an atom."""

import math

import numpy as np
from numpy.typing import ArrayLike

from distributions.jit import Row, compiled
from distributions.record import Family, Parameters, column, first_above
from distributions.stream import uniform

_START, _END, _PROBABILITY, _BEFORE, _AFTER, _RUNNING_MEAN = range(6)


def pieces(starts: ArrayLike, ends: ArrayLike, weights: ArrayLike) -> Parameters:
    start, end, weight = (np.asarray(each, dtype=float) for each in (starts, ends, weights))
    total, through = weight.sum(), weight.cumsum()
    probability = weight / total
    running_mean = np.cumsum(probability * (start + end) / 2)
    before, after = (through - weight) / total, (total - through) / total
    columns = start, end, probability, before, after, running_mean
    return Parameters(FAMILY, low=start[0], high=end[-1], smooth=False, columns=columns)


@compiled
def _log_survival(law: Row, age: float) -> float:
    if age >= law.high:
        return -math.inf
    piece = first_above(column(law, _END), law.length, age)
    start, end = column(law, _START)[piece], column(law, _END)[piece]
    probability = column(law, _PROBABILITY)[piece]
    passed, left = 0.0, 1.0
    if age > start:
        passed, left = (age - start) / (end - start), (end - age) / (end - start)
    ended = column(law, _BEFORE)[piece] + probability * passed
    if ended < 0.5:
        return math.log1p(-ended)
    return math.log(column(law, _AFTER)[piece] + probability * left)


@compiled
def _hazard(law: Row, age: float) -> float:
    if age >= law.high:
        return math.inf
    starts, ends = column(law, _START), column(law, _END)
    piece = first_above(ends, law.length, age)
    if age < starts[piece]:
        at_atom = piece > 0 and starts[piece - 1] == age
        return math.inf if at_atom else 0.0
    later = column(law, _AFTER)[piece] / column(law, _PROBABILITY)[piece]
    return 1 / (ends[piece] - age + later * (ends[piece] - starts[piece]))


@compiled
def outlasted_with(law: Row, survival: float) -> float:
    """The duration that is outlasted with probability `survival`."""
    piece = 0
    if law.length > 1:
        piece = first_above(column(law, _BEFORE), law.length, 1 - survival)
        if column(law, _BEFORE)[piece] > 1 - survival:
            piece -= 1
    start, end = column(law, _START)[piece], column(law, _END)[piece]
    left = (survival - column(law, _AFTER)[piece]) / column(law, _PROBABILITY)[piece]
    return end - left * (end - start)


@compiled
def _draw(law: Row, stream: Row) -> float:
    return outlasted_with(law, uniform(stream))


@compiled
def _draw_spanning(law: Row, stream: Row) -> float:
    piece = first_above(column(law, _RUNNING_MEAN), law.length, uniform(stream) * law.mean)
    start, end = column(law, _START)[piece], column(law, _END)[piece]
    return math.sqrt(start * start + uniform(stream) * (end - start) * (end + start))


FAMILY = Family(_log_survival, _hazard, _draw, _draw_spanning)
