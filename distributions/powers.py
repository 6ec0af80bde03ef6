"""x ** y for many x at once, to about 1e-14, in arithmetic that LLVM can vectorise.

The C library's `pow` takes one number at a time, and would be a fifth of a plain simulation.
"""

import math

import numpy as np

from distributions.jit import Table, compiled, inlined

_LOG_TWO = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a small integer in the last bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


@inlined
def _log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio, series = (mantissa - 1) / (mantissa + 1), 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (ratio * ratio) + coefficient
    doublings = np.int64(_ROUNDER_BITS + exponent).view(np.float64) - _ROUNDER
    return ratio * series + doublings * _LOG_TWO


@inlined
def _exp(x: float) -> float:
    rounded = x * (1 / _LOG_TWO) + _ROUNDER
    rest, series = x - (rounded - _ROUNDER) * _LOG_TWO, 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    return series * np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)


@compiled
def raise_all(values: Table, first: int, count: int, power: float) -> None:
    """In place. The values must be positive, and results below 1e-304 come out as that."""
    for position in range(first, first + count):
        logarithm = power * _log(values[position])
        values[position] = _exp(logarithm if logarithm > -700 else -700.0)
