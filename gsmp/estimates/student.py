"""Quantiles of Student's t. Importing SciPy's would take longer than many a whole run."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

# Abramowitz and Stegun 26.7.5. From 20 degrees of freedom it is good to 1e-5 at 99.9 %.
_T_SERIES = (
    (1, [1]),
    (4, [1, 1]),
    (96, [5, 16, 3]),
    (384, [3, 19, 17, -15]),
    (92_160, [79, 776, 1482, -1920, -945]),
)


def _central_probability(angle: float, freedom: int) -> float:
    """P(|T| < √freedom · tan(angle)). Abramowitz and Stegun 26.7.3 and 26.7.4."""
    cosine, odd = math.cos(angle), freedom % 2
    total, term = 0.0, cosine**odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if odd else total


@lru_cache(maxsize=4096)
def critical_value(confidence: float, freedom: int) -> float:
    if freedom < 20:
        low, high = 0.0, math.pi / 2
        while low < (middle := (low + high) / 2) < high:
            is_short = _central_probability(middle, freedom) < confidence
            low, high = (middle, high) if is_short else (low, middle)
        return math.sqrt(freedom) * math.tan(high)
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    terms = (
        np.polyval(series, z * z) / (divisor * freedom**power)
        for power, (divisor, series) in enumerate(_T_SERIES)
    )
    return z * float(sum(terms))
