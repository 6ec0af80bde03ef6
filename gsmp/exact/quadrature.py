"""Integrals over time of probabilities that change on many scales."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import roots_legendre

from gsmp.exact.chain import Floats
from gsmp.exact.limits import TooLargeError

TOLERANCE = 1e-10
_RULES = roots_legendre(12), roots_legendre(18)


def integral(function: Callable[[Floats], Floats], end: float, fastest_rate: float) -> float:
    """From 0 to `end`, by two Gauss rules that must agree, on panels that double in length.

    The first panel is shorter than the fastest move, so that no early change goes unseen.
    """
    octaves = max(0, math.ceil(math.log2(end) + math.log2(fastest_rate))) if fastest_rate else 0
    nodes = np.concatenate([nodes for nodes, _ in _RULES])
    (_, coarse_weights), (_, fine_weights) = _RULES
    for pieces in (1, 4, 16, 64):
        edges = np.append(0, end * 2 ** (np.arange(-(octaves + 2) * pieces, 1) / pieces))
        halves = np.diff(edges)[:, None] / 2
        times = edges[:-1, None] + halves * (1 + nodes)
        values = halves * function(times.ravel()).reshape(times.shape)
        coarse = values[:, : len(coarse_weights)] @ coarse_weights
        fine = values[:, len(coarse_weights) :] @ fine_weights
        if np.abs(fine - coarse).sum() <= TOLERANCE * fine.sum():
            return float(fine.sum())
    raise TooLargeError.because(f"the probabilities swing too often to integrate up to {end:g}")
