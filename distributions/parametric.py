"""The laws that are given by a few parameters."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from distributions import checks
from distributions.families import (
    exponential,
    gamma,
    hyperexponential,
    lognormal,
    piecewise,
    weibull,
)
from distributions.law import Law, set_fields
from distributions.record import Parameters

_MOST_STAGES = 10**6
_MOST_SIGMA = 10


def _gamma_parameters(shape: float, mean: float) -> Parameters:
    return Parameters(gamma.FAMILY, mean / shape, shape, math.lgamma(shape))


@attrs.frozen(init=False)
class Exponential(Law):
    """The memoryless law, by its `mean` or its `rate`."""

    mean: float

    @checks.by_keyword("mean= or rate=")
    def __init__(self, *, mean: float | None = None, rate: float | None = None) -> None:
        checks.exactly_one("Exponential", mean=mean, rate=rate)
        if rate is not None:
            mean = 1 / checks.scale("Exponential", "rate", rate)
        set_fields(self, mean=checks.scale("Exponential", "mean", mean))

    @property
    def rate(self) -> float:
        return 1 / self.mean

    @property
    def cv(self) -> float:
        return 1.0

    @property
    def _memoryless(self) -> bool:
        return True

    def _parameters(self) -> Parameters:
        return Parameters(exponential.FAMILY, self.mean)


@attrs.frozen(init=False)
class Weibull(Law):
    """Survival exp(-((t - location) / scale) ** shape). `mean` includes the location."""

    shape: float
    mean: float
    location: float

    @checks.by_keyword("shape=, and mean= or scale=")
    def __init__(
        self,
        *,
        shape: float,
        mean: float | None = None,
        scale: float | None = None,
        location: float = 0.0,
    ) -> None:
        checks.exactly_one("Weibull", mean=mean, scale=scale)
        shape = checks.number("Weibull", "shape", shape, above=0, at_least=0.05, at_most=1e4)
        location = checks.number("Weibull", "location", location, at_least=0)
        if scale is not None:
            mean = location + checks.scale("Weibull", "scale", scale) * math.gamma(1 + 1 / shape)
        mean = checks.scale("Weibull", "mean", mean)
        if mean <= location:
            raise ValueError(f"Weibull: mean must be above the location {location:g}, got {mean:g}")
        set_fields(self, shape=shape, mean=mean, location=location)

    @property
    def scale(self) -> float:
        return (self.mean - self.location) / math.gamma(1 + 1 / self.shape)

    @property
    def cv(self) -> float:
        excess = math.expm1(math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape))
        return math.sqrt(excess) * (1 - self.location / self.mean)

    @property
    def _memoryless(self) -> bool:
        return self.shape == 1 and self.location == 0

    def _parameters(self) -> Parameters:
        return Parameters(weibull.FAMILY, self.scale, self.shape, 1 / self.shape, self.location)


@attrs.frozen(init=False)
class Gamma(Law):
    """The gamma law, by its `shape` and `mean`."""

    shape: float
    mean: float

    @checks.by_keyword("shape= and mean=")
    def __init__(self, *, shape: float, mean: float) -> None:
        shape = checks.number("Gamma", "shape", shape, above=0, at_least=0.01, at_most=_MOST_STAGES)
        set_fields(self, shape=shape, mean=checks.scale("Gamma", "mean", mean))

    @property
    def cv(self) -> float:
        return self.shape**-0.5

    @property
    def _memoryless(self) -> bool:
        return self.shape == 1

    def _parameters(self) -> Parameters:
        return _gamma_parameters(self.shape, self.mean)


@attrs.frozen(init=False)
class Erlang(Law):
    """A sum of `stages` equal exponential times. `mean` is that of the sum."""

    stages: int
    mean: float

    @checks.by_keyword("stages= and mean=")
    def __init__(self, *, stages: int, mean: float) -> None:
        stages = checks.whole("Erlang", "stages", stages, at_most=_MOST_STAGES)
        set_fields(self, stages=stages, mean=checks.scale("Erlang", "mean", mean))

    @property
    def cv(self) -> float:
        return self.stages**-0.5

    @property
    def _memoryless(self) -> bool:
        return self.stages == 1

    def _parameters(self) -> Parameters:
        return _gamma_parameters(self.stages, self.mean)


@attrs.frozen(init=False)
class Hyperexponential(Law):
    """An exponential time whose rate is one of `rates`, with the given `probabilities`."""

    probabilities: tuple[float, ...]
    rates: tuple[float, ...]
    mean: float = attrs.field(repr=False, eq=False)

    @checks.by_keyword("probabilities= and rates=")
    def __init__(self, *, probabilities: Sequence[float], rates: Sequence[float]) -> None:
        owner = "Hyperexponential"
        shares = checks.total_one(owner, "probabilities", probabilities)
        given = checks.several(owner, "rates", rates)
        checked = tuple(checks.scale(owner, "rates", rate) for rate in given)
        if len(shares) != len(checked):
            raise ValueError(f"{owner}: got {len(shares)} probabilities for {len(checked)} rates")
        mean = math.fsum(share / rate for share, rate in zip(shares, checked, strict=True))
        set_fields(self, probabilities=shares, rates=checked, mean=mean)

    @property
    def cv(self) -> float:
        phases = zip(self.probabilities, self.rates, strict=True)
        return math.sqrt(2 * sum(share / (rate * self.mean) ** 2 for share, rate in phases) - 1)

    @property
    def _memoryless(self) -> bool:
        return len(set(self.rates)) == 1

    def _parameters(self) -> Parameters:
        phases = sorted(zip(self.rates, self.probabilities, strict=True))
        rates, shares = np.array([phase for phase in phases if phase[1] > 0]).T
        columns = rates, shares, shares.cumsum(), (shares / rates).cumsum()
        return Parameters(hyperexponential.FAMILY, columns=columns)


@attrs.frozen(init=False)
class Lognormal(Law):
    """`sigma` and `mu` belong to the logarithm of the time, `mean` to the time itself."""

    sigma: float
    mean: float

    @checks.by_keyword("sigma=, and mean= or mu=")
    def __init__(self, *, sigma: float, mean: float | None = None, mu: float | None = None) -> None:
        checks.exactly_one("Lognormal", mean=mean, mu=mu)
        sigma = checks.number("Lognormal", "sigma", sigma, above=0)
        if sigma > _MOST_SIGMA:
            raise ValueError(
                f"Lognormal: sigma must be at most {_MOST_SIGMA}, got {sigma:g}. It is the "
                "standard deviation of the logarithm; if the time itself has the standard "
                "deviation s, sigma is sqrt(log(1 + (s / mean)**2))"
            )
        if mu is not None:
            mu = checks.number("Lognormal", "mu", mu, at_least=-290, at_most=290)
            mean = math.exp(mu + sigma**2 / 2)
        set_fields(self, sigma=sigma, mean=checks.scale("Lognormal", "mean", mean))

    @property
    def mu(self) -> float:
        return math.log(self.mean) - self.sigma**2 / 2

    @property
    def cv(self) -> float:
        return math.sqrt(math.expm1(self.sigma**2))

    def _parameters(self) -> Parameters:
        return Parameters(lognormal.FAMILY, math.exp(self.mu), self.sigma)


@attrs.frozen(init=False)
class Deterministic(Law):
    """Always exactly `value`."""

    value: float
    mean: float = attrs.field(repr=False, eq=False)

    def __init__(self, value: float) -> None:
        value = checks.scale("Deterministic", "value", value)
        set_fields(self, value=value, mean=value)

    @property
    def cv(self) -> float:
        return 0.0

    @property
    def _has_density(self) -> bool:
        return False

    def _parameters(self) -> Parameters:
        return piecewise.pieces([self.value], [self.value], [1])


@attrs.frozen(init=False)
class Uniform(Law):
    """Equally likely anywhere between `low` and `high`."""

    low: float
    high: float
    mean: float = attrs.field(repr=False, eq=False)

    def __init__(self, low: float, high: float) -> None:
        low = checks.number("Uniform", "low", low, at_least=0)
        high = checks.number("Uniform", "high", checks.scale("Uniform", "high", high), above=low)
        set_fields(self, low=low, high=high, mean=(low + high) / 2)

    @property
    def cv(self) -> float:
        return (self.high - self.low) / (math.sqrt(12) * self.mean)

    def _parameters(self) -> Parameters:
        return piecewise.pieces([self.low], [self.high], [1])
