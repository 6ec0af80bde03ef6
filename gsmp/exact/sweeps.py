"""The stationary law by Gauss-Seidel sweeps, for chains that elimination fills in.

The law is proportional to the mean times between two visits to one state. Each sweep passes on the
flow that is still under way, by a fixed non-negative linear map. If one sweep scales every entry
of that flow by a factor in [low, high], so does each later one. Two geometric series then enclose
all that is still to come, and the sweeps stop when they agree.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from gsmp.exact.chain import Floats

TOLERANCE = 1e-10
_MOST_WORK = 1_000_000_000
_UNDERFLOWING = 1e-300


def by_sweeps(rates: sparse.csr_array) -> Floats | None:
    """The stationary law of an irreducible chain, or None if the bounds do not close in time."""
    leaving = rates.sum(axis=1)
    home = np.argmin(leaving)
    away = np.arange(len(leaving)) != home
    jumps = sparse.diags_array(1 / leaving) @ rates
    flow = jumps[[home]].toarray()[0, away]
    inner = jumps[away][:, away].T
    onward, backward = sparse.tril(inner, -1, "csc"), sparse.triu(inner, 1, "csc")
    identity = sparse.eye_array(len(flow), format="csc")
    lower, upper = identity - onward, identity - backward
    visits = np.zeros(len(flow))
    for _ in range(_MOST_WORK // (rates.nnz + 20 * len(flow))):
        first = spsolve_triangular(lower, flow, lower=True, unit_diagonal=True)
        second = spsolve_triangular(upper, backward @ first, lower=False, unit_diagonal=True)
        gain, following = first + second, onward @ second
        visits += gain
        live = np.maximum(flow, following) > _UNDERFLOWING
        with np.errstate(divide="ignore", over="ignore"):  # where flow arrives for the first time
            factors = following[live] / flow[live] if live.any() else np.zeros(1)
        low, high = factors.min(), factors.max()
        if high < 1:
            least, most = visits + gain * (low / (1 - low)), visits + gain * (high / (1 - high))
            if np.all(most <= least * (1 + TOLERANCE) + _UNDERFLOWING):
                law = np.insert((least + most) / 2, home, 1.0) / leaving
                return law / law.sum()
        flow = following
    return None
