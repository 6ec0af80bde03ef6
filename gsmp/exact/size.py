"""A lower bound on the size of a chain, which spares most hopeless searches.

Take the types that always age and can fail alone. If the system is up with so many of each failed,
it is up with fewer, so the chain reaches every smaller count, by failures in every order.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.special import gammaln, logsumexp

from gsmp.exact.limits import MOST_STATES, Budget
from gsmp.exact.modules import Module
from gsmp.exact.phases import lifetime_phases
from gsmp.model.components import Component, Crew

_LOG_TOO_MANY = math.log(2 * MOST_STATES)


def fewest_states(module: Module, *, until_outage: bool) -> int:
    free = [
        part
        for part in module.components
        if all(rule.factor for rule in part.speeds)
        and all(spread.probability < 1 for spread in part.propagation)
    ]
    if until_outage or not module.ageing_while_down:
        counts = _many_failed_yet_up(module, free)
    else:
        counts = {part.name: part._total for part in free}
    pools = sum(_log_pools(part, counts[part.name]) for part in free)
    return int(math.exp(min(max(pools, _log_queues(free, counts)), _LOG_TOO_MANY)))


def _many_failed_yet_up(module: Module, free: list[Component]) -> dict[str, int]:
    """Fail one more of each type in turn, for as long as the system stays up."""
    counts = {part.name: 0 for part in module.components}
    budget, log_smaller = Budget(), 0.0
    budget.set_width(module.width)
    while free:
        growing = []
        for part in free:
            budget.add_transitions(1)
            count = counts[part.name] = counts[part.name] + 1
            if count > part._total or module.down._holds(counts):
                counts[part.name] -= 1
                continue
            growing.append(part)
            log_smaller += math.log1p(1 / count)
            if log_smaller > _LOG_TOO_MANY:
                return counts
        free = growing
    return counts


def _log_pools(part: Component, most_failed: int) -> float:
    """The ways to spread the units in service over the phases, with up to so many failed."""
    phases = len(lifetime_phases(part).rates)
    if phases == 1:
        return math.log(most_failed + 1)
    active = np.minimum(part.count, part._total - np.arange(most_failed + 1))
    return float(logsumexp(gammaln(active + phases) - gammaln(active + 1) - gammaln(phases)))


def _log_queues(free: list[Component], counts: dict[str, int]) -> float:
    """The orders of arrival, allowing for a crew that forgets the places of those it serves."""
    queues: dict[tuple[Crew, int], list[int]] = defaultdict(list)
    for part in free:
        if part.crew and part.crew.discipline in ("fcfs", "priority", "preemptive"):
            queues[part.crew, part.priority].append(counts[part.name])
    return sum(
        max(0.0, math.lgamma(max(sum(queue) - crew.size, 0) + 1) - gammaln(np.add(queue, 1)).sum())
        for (crew, _), queue in queues.items()
    )
