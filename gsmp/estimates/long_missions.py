"""Mission measures from the sums of regenerative cycles, whatever the horizon.

Nicola, Shahabuddin and Nakayama (2001), equations 10 to 12.
"""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from gsmp.estimates.estimate import Estimate
from gsmp.estimates.measures import Measure
from gsmp.kernel import markov_cycles as markov
from gsmp.kernel.batches import COLUMNS, CYCLES, DOWNTIME, FIRST_OUTAGES

_Floats = NDArray[np.float64]

# Abate and Whitt's Euler inversion. It is off by about exp(-_DAMPING), or 1e-8.
_DAMPING, _TERMS, _AVERAGED = 18.4, 15, 11
NODES = _TERMS + _AVERAGED + 1


def laplace_nodes(horizon: float) -> NDArray[np.complex128]:
    return np.array([complex(_DAMPING, 2 * math.pi * k) / (2 * horizon) for k in range(NODES)])


def _inversion_weights(horizon: float) -> _Floats:
    binomial = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
    weights = np.concatenate([[0.5], np.ones(_TERMS - 1), binomial[::-1].cumsum()[::-1]])
    return weights * (-1.0) ** np.arange(NODES) * math.exp(_DAMPING / 2) / horizon


@attrs.frozen
class Inverted(Measure):
    """With a and b the two parts, the transform is a / (s (a + b)), or a / (s b) for downtime."""

    horizon: float
    of_downtime: bool

    def linearised(self, totals: _Floats) -> tuple[float, _Floats]:
        parts = totals[COLUMNS:].view(complex).reshape(NODES, -1)
        first, second = markov.AT_FAILURE, markov.LOST_BY_FAILURE
        weights = _inversion_weights(self.horizon) / laplace_nodes(self.horizon)
        if self.of_downtime:
            first, second, weights = markov.WHILE_DOWN, markov.LOST_BY_END, weights / self.horizon
        above, below = parts[:, first], parts[:, second] + parts[:, first] * (not self.of_downtime)
        value = float((weights * above / below).real.sum())
        slopes = np.zeros_like(parts)
        slopes[:, second] = -weights * (above / below) / below
        slopes[:, first] = weights / below + slopes[:, second] * (not self.of_downtime)
        gradient = np.concatenate([np.zeros(COLUMNS), slopes.conj().ravel().view(float)])
        return value, gradient / (abs(value) or 1.0)


def inverted_measures(horizon: float) -> tuple[Measure, ...]:
    return (
        Inverted("unreliability", horizon, False, rare=(FIRST_OUTAGES,), most=1.0),
        Inverted("interval_unavailability", horizon, True, rare=(DOWNTIME,), most=1.0),
    )


@attrs.frozen
class Bound(Measure):
    horizon: float
    leaving_rate: float  # of the all-up state

    def _value(self, gamma: float, degraded: float, degraded_if_failed: float) -> float:
        rate, time = gamma * self.leaving_rate, self.horizon
        upper = -math.expm1(-rate * time)
        if self.name == "upper":
            return upper
        margin = max(math.sqrt(time), time * math.sqrt(self.leaving_rate))
        if margin >= time:
            return 0.0
        early = -math.expm1(-rate * (time - margin))
        cycles = self.leaving_rate * (time - margin)
        lost = degraded * early / gamma - cycles * (degraded - degraded_if_failed) * (1 - early)
        return max(early - lost / margin, 0.0)

    def linearised(self, totals: _Floats) -> tuple[float, _Floats]:
        columns = [FIRST_OUTAGES, markov.DEGRADED_TIME, markov.DEGRADED_TIME_IF_FAILED]
        means, gradient = totals[columns] / totals[CYCLES], np.zeros(len(totals))
        if not means[0] > 0:
            return 0.0, gradient
        value, step = self._value(*means), 1e-4
        for column, nudge in zip(columns, np.diag(step * means), strict=True):
            change = self._value(*(means + nudge)) - self._value(*(means - nudge))
            elasticity = change / (2 * step * (value or 1.0))
            gradient[column] = elasticity / (totals[column] or 1.0)
            gradient[CYCLES] -= elasticity / totals[CYCLES]
        return value, gradient

    def width(self, estimate: Estimate) -> float:
        return estimate.relative_half_width if estimate.value or self.name == "upper" else 0.0
