"""Observed durations as a law."""

import math
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

from distributions import checks
from distributions.families import piecewise
from distributions.law import Law, set_fields
from distributions.record import Parameters


@attrs.frozen(init=False, repr=False)
class Empirical(Law):
    """Observed durations, resampled exactly as they are. Censored ones do not belong here.

    With `smooth=True`, each is spread evenly between the midpoints to its neighbours. That law
    has the same range and a hazard, which importance sampling needs of a lifetime.
    """

    durations: tuple[float, ...] = attrs.field(hash=False)
    smooth: bool
    mean: float

    def __init__(self, durations: Iterable[float], *, smooth: bool = False) -> None:
        given = checks.several("Empirical", "durations", durations)
        values = sorted(checks.scale("Empirical", "each duration", value) for value in given)
        if not values:
            raise ValueError("Empirical: durations is empty; give at least one observation")
        if checks.flag("Empirical", "smooth", smooth) and values[0] == values[-1]:
            raise ValueError("Empirical: smooth=True needs at least two different durations")
        set_fields(self, durations=tuple(values), smooth=bool(smooth))
        starts, ends, counts = self._pieces()
        set_fields(self, mean=float(np.average((starts + ends) / 2, weights=counts)))

    def __repr__(self) -> str:
        smooth = ", smooth=True" if self.smooth else ""
        return f"Empirical(<{len(self.durations)} durations of mean {self.mean:g}>{smooth})"

    @property
    def cv(self) -> float:
        starts, ends, counts = self._pieces()
        squares = ((starts + ends) / 2 - self.mean) ** 2 + (ends - starts) ** 2 / 12
        return math.sqrt(np.average(squares, weights=counts)) / self.mean

    @property
    def _has_density(self) -> bool:
        return self.smooth

    def _pieces(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp]]:
        values, counts = np.unique(self.durations, return_counts=True)
        if not self.smooth:
            return values, values, counts
        edges = np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:]])
        return edges[:-1], edges[1:], counts

    def _parameters(self) -> Parameters:
        return piecewise.pieces(*self._pieces())
