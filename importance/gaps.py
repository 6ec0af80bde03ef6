"""A learned proposal for the m gaps between the failures that cut forcing inserts.

Gaps are in units of the time for which the failures so far are expected to last. The proposal
mixes three families, each built on histograms with two bins to a doubling:

window        The mean gap comes from a histogram, and the failures fall evenly in the window
              T = m × mean. The density is f(T / m) (m - 1)! / (m T^(m - 1)).
wide          The same, from a histogram that is not learned. It bounds the weights of any way to
              fail that the pilots did not see, however many of its gaps are unusual.
independent   Each gap comes from its own histogram.

The first bin reaches down to 0 and the last has a Pareto tail, so no gap is impossible.
"""

import math

import numpy as np
from numpy.typing import NDArray

from distributions.jit import Row, Table, compiled, inlined
from distributions.stream import exponential, uniform
from importance.choices import Choices, choose

_BINS = 128
_LOWEST_BIN = 2 * (1023 - 32)  # the leading bits of 2 ** -32
OWN_HISTOGRAMS = 6  # later gaps share the last
_WINDOW, _WIDE_WINDOW, _INDEPENDENT, _FAMILIES = range(4)


@inlined
def _edge(number: int) -> float:
    return np.int64((number + _LOWEST_BIN) << 51).view(np.float64) if number else 0.0


@inlined
def _bin_of(value: float) -> int:
    return min(max(int(np.float64(value).view(np.int64) >> 51) - _LOWEST_BIN, 0), _BINS - 1)


@compiled
def _density(options: Table, histogram: int, value: float) -> float:
    number = _bin_of(value)
    probability = options[histogram + number].probability
    if number == _BINS - 1:
        return probability * _edge(number) / (value * value)
    return probability / (_edge(number + 1) - _edge(number))


@compiled
def _draw(options: Table, histogram: int, stream: Row) -> float:
    number = choose(options, histogram, _BINS, stream) - histogram
    if number == _BINS - 1:
        return _edge(number) / uniform(stream)
    return _edge(number) + uniform(stream) * (_edge(number + 1) - _edge(number))


@inlined
def _histogram_of_gap(first: int, gap: int) -> int:
    return first + _FAMILIES + _BINS * (_INDEPENDENT + min(gap, OWN_HISTOGRAMS - 1))


@compiled
def draw_gaps(
    options: Table, first: int, gaps: Table, count: int, stream: Row, trace: Table
) -> float:
    """Fill `count` gaps and return their density. The options taken are added to `trace`."""
    family, window = choose(options, first, _FAMILIES, stream) - first, 0.0
    note(trace, first + family)
    if family != _INDEPENDENT:
        histogram = first + _FAMILIES + _BINS * family
        mean = _draw(options, histogram, stream)
        note(trace, histogram + _bin_of(mean))
        for gap in range(count):
            gaps[gap] = exponential(stream) if count > 1 else 1.0
            window += gaps[gap]
        for gap in range(count):
            gaps[gap] *= mean * count / window
        window = mean * count
    else:
        for gap in range(count):
            gaps[gap] = _draw(options, _histogram_of_gap(first, gap), stream)
            note(trace, _histogram_of_gap(first, gap) + _bin_of(gaps[gap]))
            window += gaps[gap]
    together = 0.0
    for family in range(_INDEPENDENT):
        density = _density(options, first + _FAMILIES + _BINS * family, window / count)
        together += options[first + family].probability * density / count
    apart = options[first + _INDEPENDENT].probability
    for gap in range(count):
        apart *= _density(options, _histogram_of_gap(first, gap), gaps[gap])
        if gap:
            together *= gap / window
    return together + apart


@inlined
def note(trace: Table, option: int) -> None:
    """Append to a list whose first entry is its length."""
    trace[0] += 1
    trace[trace[0]] = option


_EDGES = np.array([_edge(number) for number in range(_BINS + 1)])
_MIDDLES, _WIDTHS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


def _wide_around(centre: float) -> NDArray[np.float64]:
    return 1 / (1 + (np.log2(_MIDDLES / centre) / 2.5) ** 2) ** 1.5


_WIDE, _WIDE_AND_LONG = _wide_around(1), _wide_around(2)


def _mean_of_exponentials(count: int) -> NDArray[np.float64]:
    log_mass = (count - 1) * np.log(_MIDDLES) - count * _MIDDLES + np.log(_WIDTHS)
    mass = np.exp(log_mass - log_mass.max())
    return 0.7 * mass / mass.sum() + 0.3 * _WIDE / math.fsum(_WIDE)


def add_gap_choices(choices: Choices, count: int, *, wary: bool) -> int:
    """Add a proposal for about `count` gaps, and return its first option.

    Only a `wary` one uses the wide family.
    """

    def add_histogram(averaged: int) -> None:
        choices.add(_mean_of_exponentials(averaged), fallback=_WIDE, reserve=0.03, ordered=True)

    floors = [0.03, 0.08 * wary, 0.03]
    first = choices.add([0.8, 0.0, 0.2], fallback=floors, reserve=sum(floors))
    add_histogram(count)
    choices.add(_WIDE_AND_LONG, fallback=_WIDE_AND_LONG, reserve=1)
    for _ in range(min(count, OWN_HISTOGRAMS)):
        add_histogram(1)
    return first
