"""The stationary law by state elimination (Grassmann, Taksar and Heyman).

Watched only on the kept states K, a chain has the rates R_KK + R_KE N R_EK, where N holds the mean
times spent in the eliminated states E. Then π_E = π_K R_KE N. A pivot is the sum of the rates out
of its state and never a difference, so every entry of π has a small relative error.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from gsmp.exact.chain import Flags, Floats

MOST_DENSE_STATES = 4_000
_MOST_SPARSE_ENTRIES = 2_000_000
_DENSE_SHARE = 0.05
_BLOCK = 128


def by_elimination(rates: sparse.csr_array) -> Floats | None:
    """The stationary law of an irreducible chain, or None if too many entries fill in."""
    steps = []
    while (size := rates.shape[0]) > 1 and rates.nnz < min(
        _DENSE_SHARE * size**2, _MOST_SPARSE_ENTRIES
    ):
        leaving = rates.sum(axis=1)
        gone = _cheap_unlinked_states(rates, leaving)
        if not gone.any():
            break
        kept = rates[~gone]
        times = kept[:, gone] @ sparse.diags_array(1 / leaving[gone])
        rates = _without_loops(kept[:, ~gone] + times @ rates[gone][:, ~gone])
        steps.append((gone, times))
    if size > MOST_DENSE_STATES:
        return None
    # The slowest state goes last: it is a likely one, so that no pivot underflows.
    order = np.argsort(-rates.sum(axis=1), kind="stable")
    law = np.empty(size)
    law[order] = _dense(rates[order][:, order].toarray())
    for gone, times in reversed(steps):
        whole = np.empty(len(gone))
        whole[~gone], whole[gone] = law, law @ times
        law = whole / whole.sum()
    return law


def _cheap_unlinked_states(rates: sparse.csr_array, leaving: Floats) -> Flags:
    """States with no transition between them, which fill in less than their neighbours would."""
    size = len(leaving)
    source, target = rates.tocoo().coords
    fill = np.bincount(source, minlength=size) * np.bincount(target, minlength=size)
    # Ties are broken in a fixed scrambled order. In index order, a path would lose only its end.
    cost = fill + np.random.default_rng(0).permutation(size) / size
    chosen = fill <= 2 * np.median(fill)
    chosen[np.argmin(leaving)] = False
    both = chosen[source] & chosen[target]
    chosen[np.where(cost[source] > cost[target], source, target)[both]] = False
    return chosen


def _without_loops(rates: sparse.csr_array) -> sparse.csr_array:
    entries = rates.tocoo()
    moves = entries.row != entries.col
    places = entries.row[moves], entries.col[moves]
    return sparse.csr_array((entries.data[moves], places), rates.shape)


def _dense(rates: Floats) -> Floats:
    steps = []
    while len(rates) > 1:
        cut = min(_BLOCK, len(rates) - 1)
        outward = rates[:cut, cut:]
        times = rates[cut:, :cut] @ _mean_times(rates[:cut, :cut], outward.sum(axis=1))
        rates = rates[cut:, cut:]
        rates += times @ outward
        steps.append(times)
    law = np.ones(1)
    for times in reversed(steps):
        law = np.concatenate([law @ times, law])
        law /= law.sum()
    return law


def _mean_times(inner: Floats, exits: Floats) -> Floats:
    """The mean time in each state of a block before it is left, from each state."""
    size = len(exits)
    work, pivots = np.column_stack([inner, exits]), np.empty(size)
    for state in range(size):
        later = slice(state + 1, None)
        pivots[state] = work[state, later].sum()
        work[later, state] /= pivots[state]
        work[later, later] += np.outer(work[later, state], work[state, later])
    # Entries off the diagonal are negative, so both substitutions only add.
    factors = -work[:, :size]
    np.fill_diagonal(factors, pivots)
    half = solve_triangular(
        factors, np.eye(size), lower=True, unit_diagonal=True, check_finite=False
    )
    return solve_triangular(factors, half, check_finite=False)
