"""The exact variance of a Markov scheme's estimate of gamma.

One sample is L·I, where I says that an outage comes before the return to all up. Its second moment
from a state x solves m(x) = Σ P(x, y)² / P'(x, y) · m(y), with m = 1 when down and 0 when all up.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from gsmp.exact.chain import Chain, Floats, build_chain
from gsmp.kernel import markov_rules
from gsmp.methods import method_named
from gsmp.methods.markov import FailureBiasing, PathBased
from gsmp.methods.markov_jobs import require_exponential
from gsmp.methods.plain import Plain
from gsmp.model.system import System
from gsmp.studies.common import checked_system
from gsmp.tables.flatten import flatten

MOST_STATES = 5_000
_MOST_SWEEPS = 100_000


def exact_variance(system: System, method: Any) -> float:
    """The variance of one cycle's estimate of `solve(system).gamma`. It may be infinite.

    Divided by gamma squared, it is the relative variance. If that stays bounded as failure rates
    shrink, the scheme has bounded relative error. The method is `Plain`, `FailureBiasing` or
    `PathBased`, and the model must be exponential and small.
    """
    method = method_named("exact_variance", method)
    if not isinstance(method, Plain | FailureBiasing | PathBased):
        raise ValueError(
            f"exact_variance: the weights of {method._name()} depend on more than the state; "
            "use Plain, FailureBiasing or PathBased"
        )
    require_exponential(method, checked_system("exact_variance", system))
    rule = None if isinstance(method, Plain) else method._rule(system)
    chain = build_chain(system)
    if chain.states > MOST_STATES:
        raise ValueError(f"exact_variance: at most {MOST_STATES:,} states, got {chain.states:,}")
    probability = chain.rate / np.bincount(chain.source, chain.rate)[chain.source]
    gamma = _sum_over_paths(chain, probability)
    if rule is None:
        return gamma * (1 - gamma)
    second_moment = _sum_over_paths(chain, probability * _weights(system, rule, chain))
    return max(second_moment - gamma**2, 0.0)


def _as_objects(fields: dict[str, Any]) -> Any:
    """A block, as the kernel's functions see it when they run as plain Python."""

    def rows(table: Any) -> Any:
        names = isinstance(table, np.ndarray) and table.dtype.names
        return (
            [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in table]
            if names
            else table
        )

    return SimpleNamespace(**{name: rows(value) for name, value in fields.items()})


def _weights(system: System, rule: dict[str, Any], chain: Chain) -> Floats:
    """Each transition's likelihood ratio, by the kernel's own rules."""
    tables, totals = flatten(system, steady=True), list(system._totals().values())
    sim = _as_objects(tables.constants | tables.variables)
    run = _as_objects(rule | {"distances": [0] * (len(rule["cut_starts"]) - 1)})
    weights = np.zeros(len(chain.rate))
    starts = np.searchsorted(chain.source, np.arange(chain.states + 1))
    for state in np.flatnonzero(~chain.down):
        span, failed = slice(starts[state], starts[state + 1]), chain.failed[state]
        codes, event = np.unique(
            2 * chain.component[span] + chain.failure[span], return_inverse=True
        )
        rates = np.bincount(event, chain.rate[span])
        run.transitions = [
            SimpleNamespace(
                kind=kind, rate=rate, working=is_failure * (totals[kind] - failed[kind])
            )
            for kind, is_failure, rate in zip(codes // 2, codes % 2, rates, strict=True)
        ]
        run.count, sim.path = len(codes), SimpleNamespace(failed=failed.sum())
        for kind_state, count in zip(sim.kind_states, failed, strict=False):
            kind_state.failed = count
        markov_rules.weigh_transitions(sim, run, 0.0)
        ratios = [each.rate / rates.sum() / (each.chance or math.inf) for each in run.transitions]
        weights[span] = np.array(ratios)[event]
    return weights


def _sum_over_paths(chain: Chain, factors: Floats) -> float:
    """The sum of the products of the factors along all paths that fail before returning."""
    step = sparse.csr_array((factors, (chain.source, chain.target)), (chain.states,) * 2)
    going_on = ~chain.down & ~chain.all_up
    arriving, total = step.T @ chain.initial, 0.0
    for _ in range(_MOST_SWEEPS):
        total += float(arriving[chain.down].sum())
        under_way = arriving * going_on
        if under_way.sum() <= 1e-16 * total:
            return total
        if under_way.sum() > 1e200:
            return math.inf
        arriving = step.T @ under_way
    raise ValueError("exact_variance: the cycles are too long to sum; the system is seldom all up")
