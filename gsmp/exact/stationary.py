"""The measures of one chain that a stationary law gives: the long run, MTTF and γ."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from gsmp.exact.chain import Chain, Flags, Floats, Indices
from gsmp.exact.elimination import by_elimination
from gsmp.exact.limits import SMALLEST, TooLargeError
from gsmp.exact.sweeps import by_sweeps


class LongRun(NamedTuple):
    """`up` is kept beside `down`, because either may be too small to get by subtraction."""

    down: float
    up: float
    outage_rate: float


def long_run(chain: Chain) -> LongRun:
    law = stationary_law(chain.rates())
    outage = ~chain.down[chain.source] & chain.down[chain.target]
    rate = law[chain.source[outage]] @ chain.rate[outage]
    return LongRun(float(law[chain.down].sum()), float(law[~chain.down].sum()), float(rate))


def surely_fails(chain: Chain) -> bool:
    """Whether a chain that ends at its first outage can get there from every state."""
    return bool(_can_fail(chain, chain.source, chain.target).all())


def mean_time_to_outage(chain: Chain) -> float:
    """Of a chain that surely fails. Restarted after each outage, it is up for this long a cycle."""
    ends = np.flatnonzero(chain.down)
    law, restart_rate = _restarted(chain.source, chain.target, chain.rate, chain.initial, ends)
    if (down := float(law[ends].sum())) < SMALLEST:
        return math.inf
    return float(law[~chain.down].sum()) / down / restart_rate


def outage_before_return(chain: Chain) -> float:
    """γ is the share of outages among the ends of a cycle that is restarted for ever."""
    spared = chain.states  # one more state, for a cycle that ends without an outage
    returns = chain.repair & chain.all_up[chain.target]
    can_fail = _can_fail(chain, chain.source[~returns], chain.target[~returns])
    target = np.where(returns | ~can_fail[chain.target], spared, chain.target)
    initial = np.append(chain.initial * can_fail, chain.initial[~can_fail].sum())
    if not initial[:spared].any():
        return 0.0
    ends = np.append(np.flatnonzero(chain.down), spared)
    # States that cannot fail are never entered now. They must still lead somewhere.
    stranded = np.flatnonzero(~can_fail)
    law, _ = _restarted(
        np.append(chain.source, stranded),
        np.append(target, np.full(len(stranded), spared)),
        np.append(chain.rate, np.ones(len(stranded))),
        initial,
        ends,
    )
    return float(law[ends[0]] / law[ends].sum()) if law[ends[0]] >= SMALLEST else 0.0


def stationary_law(rates: sparse.csr_array) -> Floats:
    settled = _closed_class(rates)
    inner = rates[settled][:, settled]
    with np.errstate(all="ignore"):  # the result is checked instead
        try:
            found = by_elimination(inner)
        except np.linalg.LinAlgError:  # a pivot has underflowed
            found = np.array([math.nan])
        if found is None:
            found = by_sweeps(inner)
    if found is None:
        raise TooLargeError.because(
            f"the chain of {len(settled):,} states is too dense to eliminate, and mixes too "
            "slowly to iterate"
        )
    if not np.isfinite(found).all():
        raise ValueError(
            "solve: the states' probabilities span more than floating point can hold. "
            "Use fewer components, or rates that lie closer together"
        )
    law = np.zeros(len(settled))
    law[settled] = found
    return law


def _closed_class(rates: sparse.csr_array) -> Flags:
    count, labels = connected_components(rates, connection="strong")
    source, target = (labels[ends] for ends in rates.tocoo().coords)
    closed = np.setdiff1d(np.arange(count), source[source != target])
    if len(closed) > 1:
        raise ValueError(
            f"The system has no steady state: chance decides in which of {len(closed)} sets of "
            "states it ends for good. Look for repairs that are missing, blocked or deferred for "
            "ever, or use the transient measures"
        )
    return labels == closed[0]


def _can_fail(chain: Chain, source: Indices, target: Indices) -> Flags:
    reverse = sparse.csr_array((np.ones(len(source)), (target, source)), (chain.states,) * 2)
    reached = np.zeros(chain.states, dtype=bool)
    for outage in np.flatnonzero(chain.down):
        reached[breadth_first_order(reverse, outage, return_predecessors=False)] = True
    return reached


def _restarted(
    source: Indices, target: Indices, rate: Floats, initial: Floats, ends: Indices
) -> tuple[Floats, float]:
    """The stationary law when each of `ends` leads back to the start, and the rate of that."""
    restart_rate, starts = float(rate.max()), np.flatnonzero(initial)
    source = np.append(source, np.repeat(ends, len(starts)))
    target = np.append(target, np.tile(starts, len(ends)))
    rate = np.append(rate, np.tile(restart_rate * initial[starts], len(ends)))
    moves = source != target
    rates = sparse.csr_array((rate[moves], (source[moves], target[moves])), (len(initial),) * 2)
    return stationary_law(rates), restart_rate
