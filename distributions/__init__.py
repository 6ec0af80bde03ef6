"""Laws of durations: hazard, log-survival and sampling given an age. Import them from `gsmp`."""

from collections.abc import Iterable
from typing import Any

from distributions.empirical import Empirical
from distributions.from_scipy import Tabulated, is_scipy
from distributions.law import Law
from distributions.parametric import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Uniform,
    Weibull,
)

__all__ = [
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Uniform",
    "Weibull",
]


def as_law(owner: str, name: str, value: Any) -> Law:
    """A law, a continuous SciPy distribution or a list of observed durations, as a law."""
    if isinstance(value, Law):
        return value
    try:
        if is_scipy(value):
            return Tabulated(value)
        if isinstance(value, Iterable) and not isinstance(value, str | bytes | dict):
            return Empirical(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{owner}: {name}: {error}") from None
    raise TypeError(
        f"{owner}: {name} must be a law such as Exponential(mean=...) or Deterministic(...), "
        f"a SciPy distribution, or a list of observed durations, got {value!r}"
    )
