"""Measures as functions of column totals, with intervals from the batches by the delta method.

For a ratio r = Σx / Σy, the error of a batch is (x - r y) / Σy. The sum of their squares is
(Var x - 2 r Cov(x, y) + r² Var y) / (b · mean(y)²) for b batches (Glynn et al. 1993, eq. 6).
"""

import math
from abc import ABC, abstractmethod

import attrs
import numpy as np
from numpy.typing import NDArray

from gsmp.estimates.estimate import Estimate
from gsmp.estimates.student import critical_value
from gsmp.estimates.sums import Sums
from gsmp.kernel import batches as column
from importance.weights import read_sketch

_Floats = NDArray[np.float64]


def _degrees_of_freedom(squares: _Floats) -> int:
    """Satterthwaite's: a variance that rests on a few outlying batches is itself uncertain."""
    most, total = len(squares) - 1, float(squares.sum())
    unevenness = float(((squares / total) ** 2).sum()) - 1 / len(squares) if total else 0.0
    return most if unevenness * most <= 2 else round(2 / unevenness)


@attrs.frozen
class Measure(ABC):
    name: str
    rare: tuple[int, ...] = attrs.field(kw_only=True)
    """The sketched columns that it rests on."""
    least: float = attrs.field(default=0.0, kw_only=True)
    most: float = attrs.field(default=math.inf, kw_only=True)

    direction: int = attrs.field(default=0, kw_only=True)
    """1 if it grows with failure, -1 if it shrinks, and otherwise 0."""

    @abstractmethod
    def linearised(self, totals: _Floats) -> tuple[float, _Floats]:
        """The value, and its gradient in the totals, divided by its size unless that is 0."""

    def width(self, estimate: Estimate) -> float:
        """What the precision applies to."""
        return estimate.relative_half_width

    def errors(self, sums: Sums) -> tuple[float, _Floats]:
        """The value, and each half batch's part in its error, in units of the value's size."""
        with np.errstate(all="ignore"):
            value, gradient = self.linearised(sums.totals)
            used = np.flatnonzero(gradient)
            return value, (sums.filled[:, :, used] * gradient[used]).sum(axis=2)

    def estimate(self, sums: Sums, confidence: float) -> Estimate:
        count = min(sums.streams, len(sums.batches))
        value, errors = self.errors(sums)
        samples = min((sums.sketches[rare, ::2].sum() for rare in self.rare), default=math.inf)
        if count < 2 or not samples or not np.isfinite(errors).all():
            return Estimate(0.0 if math.isnan(value) else value, math.inf, self.least, self.most)
        squares = errors.sum(axis=1) ** 2
        spread = math.sqrt(float(squares.sum()) * count / (count - 1))
        share = critical_value(confidence, _degrees_of_freedom(squares)) * spread
        if self.direction:  # a typical run has not had the largest weights, and so lies low
            share += max(read_sketch(sums.sketches[rare]).unseen_share for rare in self.rare)
        # Samples that all agree still leave room for a few that would not (the rule of three).
        share = max(share, -math.log1p(-confidence) / samples)
        half_width = float(share * (abs(value) or 1.0))
        value = min(value, self.most)
        low, high = max(value - half_width, self.least), min(value + half_width, self.most)
        return Estimate(value, half_width, low, high)


@attrs.frozen
class Ratio(Measure):
    numerator: int
    denominator: int
    factor: float = 1.0

    def linearised(self, totals: _Floats) -> tuple[float, _Floats]:
        above, below = totals[self.numerator], totals[self.denominator]
        gradient = np.zeros(len(totals))
        gradient[self.numerator] = 1 / above if above else 1 / below
        gradient[self.denominator] = -1 / below if above else 0.0
        return float(self.factor * above / below), gradient


def ratio(
    name: str, numerator: int, denominator: int, *, factor: float = 1.0, most: float = math.inf
) -> Ratio:
    rare = tuple(each for each in (numerator, denominator) if each < column.SKETCHED)
    direction = (numerator in rare) - (denominator in rare)
    return Ratio(name, numerator, denominator, factor, rare=rare, most=most, direction=direction)


STEADY_STATE = (
    ratio("unavailability", column.DOWNTIME, column.SPAN, most=1.0),
    ratio("mtbf", column.SPAN, column.OUTAGES),
    ratio("mean_downtime", column.DOWNTIME, column.OUTAGES),
)
MTTF = ratio("mttf", column.UNSPOILED_TIME, column.FIRST_OUTAGES)
GAMMA = ratio("gamma", column.FIRST_OUTAGES, column.CYCLES, most=1.0)
UNRELIABILITY = ratio("unreliability", column.FIRST_OUTAGES, column.SPAN, most=1.0)
EXCESS_DOWNTIME = ratio("excess_downtime", column.EXCESSES, column.SPAN, most=1.0)


def interval_unavailability(horizon: float) -> Ratio:
    return ratio(
        "interval_unavailability", column.DOWNTIME, column.SPAN, factor=1 / horizon, most=1
    )
