"""The mathematics of each family of laws, for compiled code. A new family joins `FAMILIES`."""

from distributions.families import (
    exponential,
    gamma,
    hyperexponential,
    lognormal,
    piecewise,
    tabulated,
    weibull,
)

FAMILIES = tuple(
    module.FAMILY
    for module in (exponential, weibull, gamma, hyperexponential, lognormal, piecewise, tabulated)
)
