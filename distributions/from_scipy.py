"""A continuous SciPy distribution as a law, by tabulating its cumulative hazard H.

Knots are added until H is right to `TOLERANCE`, relatively, at three points inside every piece.
That holds between the quantiles 1e-9 and 1 - 1e-9, at ages that differ from the ends of the
support in their first seven digits. The hazard, a slope of the table, is right to about 0.5 %.
Further out the table is coarser. It covers as much of 1e-100 < H < 600 as SciPy can evaluate.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from distributions.families import tabulated
from distributions.law import Law, set_fields
from distributions.record import Parameters

TOLERANCE = 1e-6
_MOST_KNOTS = 200_000
_Floats = NDArray[np.float64]


def is_scipy(value: Any) -> bool:
    return hasattr(value, "logcdf") and hasattr(value, "support")


@attrs.frozen(init=False, repr=False, eq=False)
class Tabulated(Law):
    """What `Component` makes of a SciPy distribution, which is kept as `source`."""

    source: Any
    mean: float
    _cv: float
    _table: Parameters

    def __init__(self, source: Any) -> None:
        set_fields(self, source=source)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # SciPy complains in the far tails, which are trimmed
            low, high, mean = self._support_and_mean()
            axis = _Axis(low, high)
            positions, log_masses = _tabulate(self, axis)
            tabulated_mean = _mean_of(axis, positions, log_masses)
            spread = source.std() if hasattr(source, "std") else source.standard_deviation()
        if not abs(tabulated_mean / mean - 1) < 100 * TOLERANCE:
            raise ValueError(
                f"{self!r} cannot be tabulated: its mean is {mean:g}, but its survival function "
                f"gives {tabulated_mean:g}. Its tail may be too heavy for SciPy to evaluate"
            )
        probabilities = -np.diff(np.exp(-np.exp(log_masses)), prepend=1.0)
        columns = positions, log_masses, np.cumsum(probabilities * axis.ages(positions))
        # The family is left out because compiled functions do not belong in a pickle.
        table = Parameters(None, low=low, high=high, smooth=False, columns=columns)  # type: ignore[arg-type]
        cv = float(spread) / mean if math.isfinite(spread) else math.inf
        set_fields(self, mean=tabulated_mean, _cv=cv, _table=table)

    def __repr__(self) -> str:
        if not hasattr(self.source, "dist"):
            return f"Tabulated({getattr(self.source, 'name', None) or self.source})"
        keywords = (f"{name}={value}" for name, value in self.source.kwds.items())
        arguments = ", ".join([*map(str, self.source.args), *keywords])
        return f"Tabulated({self.source.dist.name}({arguments}))"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tabulated) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self.mean)

    @property
    def cv(self) -> float:
        return self._cv

    def _key(self) -> tuple[float, float, bytes]:
        return self._table.low, self._table.high, np.asarray(self._table.columns).tobytes()

    def _parameters(self) -> Parameters:
        return self._table._replace(family=tabulated.FAMILY)

    def _support_and_mean(self) -> tuple[float, float, float]:
        from scipy import stats

        family = getattr(self.source, "dist", self.source)
        if isinstance(family, stats.rv_discrete) or any(
            base.__name__ == "DiscreteDistribution" for base in type(family).__mro__
        ):
            raise ValueError(f"{self!r} is discrete; use a continuous law, or Empirical")
        if family is self.source and getattr(family, "numargs", False):
            raise ValueError(f"{self!r} needs its parameters, as in scipy.stats.gamma(2, scale=9)")
        if np.ndim(self.source.support()[0]):
            raise ValueError(f"{self!r} has arrays for parameters; give one distribution")
        low, high = map(float, self.source.support())
        if math.isnan(low):
            raise ValueError(f"{self!r} has parameters that SciPy does not allow")
        if low < 0:
            raise ValueError(f"{self!r} takes values from {low:g}; truncate it to durations from 0")
        mean = float(self.source.mean())
        if not math.isfinite(mean):
            raise ValueError(f"{self!r} has no finite mean")
        return low, high, mean


@attrs.frozen
class _Axis:
    """The change of variable that `families.tabulated` describes."""

    low: float
    high: float

    def ages(self, positions: _Floats) -> _Floats:
        if self.high == math.inf:
            return self.low + np.exp(positions)
        return self.low + (self.high - self.low) / (1 + np.exp(-positions))

    def resolves(self, positions: _Floats) -> NDArray[np.bool_]:
        """Whether an age differs from both ends of the support in enough digits."""
        ages = self.ages(positions)
        return np.minimum(ages - self.low, self.high - ages) > 1e-8 * ages


def _log_mass_function(source: Any, axis: _Axis) -> Callable[[_Floats], _Floats]:
    # Not `logsf`: for some laws SciPy works it out by a slow integration.
    survival = source.sf if hasattr(source, "sf") else source.ccdf

    def log_mass(positions: _Floats) -> _Floats:
        ages = axis.ages(positions)
        ended = source.cdf(ages)
        mass = -np.log1p(-ended)
        late = ~(ended < 0.5)
        if late.any():
            mass[late] = -np.log(survival(ages[late]))
        return np.log(mass)

    return log_mass


def _first_knots(law: Tabulated, axis: _Axis) -> _Floats:
    """Quantiles, which find a narrow law, and even steps outwards, which find the tails."""
    quantile = law.source.ppf if hasattr(law.source, "ppf") else law.source.icdf
    ages = quantile(np.linspace(0, 1, 130)[1:-1])
    body = np.log((ages - axis.low) / (1.0 if axis.high == math.inf else axis.high - ages))
    body = body[np.isfinite(body)]
    if not len(body):
        raise ValueError(f"{law!r} lies too close to an end of its range to tabulate")
    steps = np.concatenate([np.geomspace(1e-3, 1, 30) * min(np.ptp(body), 1), np.arange(2, 680)])
    return np.unique(np.concatenate([body[0] - steps, body, body[-1] + steps]))


def _tabulate(law: Tabulated, axis: _Axis) -> tuple[_Floats, _Floats]:
    log_mass = _log_mass_function(law.source, axis)
    positions = _first_knots(law, axis)
    positions = positions[axis.resolves(positions) & (np.abs(positions) < 690)]
    values = log_mass(positions)
    inside = (values > math.log(1e-100)) & (values < math.log(600))
    positions, values = positions[inside], values[inside]
    lefts, rights = positions[:-1], positions[1:]
    left_values, right_values = values[:-1], values[1:]
    shares = np.array([[0.25], [0.5], [0.75]])
    while len(lefts):
        probes = lefts + shares * (rights - lefts)
        probed = log_mass(probes.ravel()).reshape(probes.shape)
        error = np.abs(probed - left_values - shares * (right_values - left_values)).max(axis=0)
        # Many SciPy laws know a tail only to 1e-16 absolutely; refining that noise would not end.
        tail = np.minimum(np.exp(right_values), np.exp(-np.exp(left_values)))
        noisy = (tail < 1e-9) & (rights - lefts < 1e-3)
        split = (error > TOLERANCE / 2) & ~noisy & (rights - lefts > 1e-12)
        middles, middle_values = probes[1, split], probed[1, split]
        positions, values = np.append(positions, middles), np.append(values, middle_values)
        if len(positions) > _MOST_KNOTS:
            raise ValueError(f"{law!r} is too rough to tabulate with {_MOST_KNOTS:,} knots")
        lefts, rights = np.append(lefts[split], middles), np.append(middles, rights[split])
        left_values = np.append(left_values[split], middle_values)
        right_values = np.append(middle_values, right_values[split])
    order = np.argsort(positions)
    order = order[np.isfinite(values[order])]
    positions, values = positions[order], np.maximum.accumulate(values[order])
    rising = np.flatnonzero(np.diff(values) > 0)
    if not len(rising):
        raise ValueError(f"{law!r} is too narrow to tabulate; use Deterministic")
    kept = slice(rising[0], rising[-1] + 2)
    return positions[kept], values[kept]


def _mean_of(axis: _Axis, positions: _Floats, log_masses: _Floats) -> float:
    """The integral of the tabulated survival function, by Gauss's rule on each piece."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    ages = axis.ages(positions)
    shares = (nodes[:, None] + 1) / 2
    inner = positions[:-1] + shares * np.diff(positions)
    survival = np.exp(-np.exp(log_masses[:-1] + shares * np.diff(log_masses)))
    stretch = np.exp(inner)
    if axis.high < math.inf:
        stretch = (axis.high - axis.low) / (2 + 2 * np.cosh(inner))
    return float(ages[0] + weights @ (survival * stretch) @ np.diff(positions) / 2)
