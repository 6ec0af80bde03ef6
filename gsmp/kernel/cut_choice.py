"""Draws a minimal cut, and judges from the present state how many samples it deserves."""

import math

import numpy as np

from distributions.jit import Row, Table, compiled, inlined
from distributions.stream import uniform
from gsmp.kernel import entry, lifetimes
from gsmp.kernel.cut_layout import GUARD_SHARE, CutForcingRun, pick
from gsmp.kernel.state import Simulation
from importance.gaps import note

_USUAL_COPIES, _FEWEST_COPIES, _MOST_COPIES = 0.4, 0.02, 24.0
_USUAL_RARITY = 0.7


@entry
def weigh_diagram(nodes: Table, weights: Table) -> None:
    """Give each node the total weight of its cuts."""
    nodes[0].learned_mass = nodes[0].guard_mass = -math.inf
    for index in range(2, len(nodes)):
        node = nodes[index]
        low, high, weight = nodes[node.low], nodes[node.high], weights[node.member]
        node.learned_mass = np.logaddexp(low.learned_mass, high.learned_mass + weight.learned)
        node.guard_mass = np.logaddexp(low.guard_mass, high.guard_mass + weight.guard)


@inlined
def _want(run: CutForcingRun, member: Row) -> None:
    """The members of one kind come one after another."""
    if run.cut_size and run.cut[run.cut_size - 1].kind == member.kind:
        run.cut[run.cut_size - 1].count += member.count
    else:
        run.cut[run.cut_size] = member
        run.cut_size += 1


@compiled
def _walk_diagram(sim: Simulation, run: CutForcingRun) -> float:
    """Draw a cut in proportion to the product of its members' weights, learned or guarding."""
    guarding = uniform(sim.stream) < GUARD_SHARE
    node, nodes = run.root, run.nodes
    learned, guard = -nodes[node].learned_mass, -nodes[node].guard_mass
    while node > 1:
        mass = nodes[node].guard_mass if guarding else nodes[node].learned_mass
        mass += math.log(uniform(sim.stream))
        low = nodes[nodes[node].low]
        while (low.guard_mass if guarding else low.learned_mass) > mass:
            node = nodes[node].low
            low = nodes[nodes[node].low]
        member = nodes[node].member
        _want(run, run.members[member])
        note(run.trace, len(run.options) + member)
        learned += run.member_weights[member].learned
        guard += run.member_weights[member].guard
        node = nodes[node].high
    return (1 - GUARD_SHARE) * math.exp(learned) + GUARD_SHARE * math.exp(guard)


@compiled
def draw_cut(sim: Simulation, run: CutForcingRun) -> float:
    """Fill `cut`, and return its probability."""
    run.cut_size = 0
    if not run.listed_cuts:
        return _walk_diagram(sim, run)
    cut, probability = pick(sim, run, run.cut_options, run.listed_cuts)
    for member in range(run.cut_starts[cut], run.cut_starts[cut + 1]):
        _want(run, run.members[member])
    return probability


@compiled
def _inheritance_factor(sim: Simulation, run: CutForcingRun) -> float:
    """The rarer what is failed of the cut, the more it is worth, up to what may be inherited."""
    rarity, dearest, missing = 0.0, 0.0, 0
    for position in range(run.cut_size):
        member = run.cut[position]
        first, failed = sim.kinds[member.kind].first_unit, sim.kind_states[member.kind].failed
        missing += max(member.count - failed, 0)
        for number in range(min(member.count, failed + 1)):
            rarity += run.rarities[first + number] if number < failed else 0.0
            dearest = max(dearest, run.rarities[first + number])
    if missing > 1 and rarity + dearest < 1 - 1e-9 and not len(sim.spreads):
        return 0.0  # every plan would count on more
    return run.commonness ** (_USUAL_RARITY - rarity) if rarity <= 1 else 1.0


@compiled
def _age_factor(sim: Simulation, run: CutForcingRun, member: Row) -> float:
    """How much likelier than usual so many units of a kind are to fail together, at these ages."""
    kind, products = sim.kinds[member.kind], run.products
    mean = sim.laws[kind.life_law].mean
    products[0] = 1.0
    for size in range(1, member.count + 1):
        products[size] = 0.0
    for index in range(kind.first_unit, kind.first_unit + kind.units):
        relative = lifetimes.hazard_of(sim, index) * mean
        for size in range(member.count, 0, -1):
            products[size] += products[size - 1] * relative * size / (kind.units - size + 1)
    return products[member.count]


@compiled
def deserved_copies(sim: Simulation, run: CutForcingRun, even_share: float) -> float:
    """The expected number of samples to spend on the cut that was drawn.

    Triggers have already favoured high hazards, by 1 over `even_share`.
    """
    copies = _inheritance_factor(sim, run) if run.inherits else 1.0
    if not copies:
        return 0.0
    factor, previewed = _USUAL_COPIES * min(2 * even_share, 1), False
    for position in range(run.cut_size):
        member = run.cut[position]
        if run.kinds[member.kind].previewed and not sim.kind_states[member.kind].failed:
            factor *= _age_factor(sim, run, member)
            previewed = True
    return min(max(copies * factor if previewed else copies, _FEWEST_COPIES), _MOST_COPIES)
