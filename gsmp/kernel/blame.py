"""The cut that an outage is blamed on.

Go through the failed units from the oldest failure to the newest, and excuse each one without
which the system would still be down. Those left are a minimal cut. The rule favours recent
failures, which keeps the windows of cut forcing short.
"""

from distributions.jit import compiled
from gsmp.kernel import structure
from gsmp.kernel.batches import COLUMNS, Batches, add
from gsmp.kernel.state import Simulation


@compiled
def _blame(sim: Simulation) -> int:
    """Leave the blamed units at the start of `sim.suspects`, and return how many they are."""
    blamed, excused = 0, len(sim.suspects)
    link = sim.links[sim.order_queue].next
    while link != sim.order_queue:
        index = link - sim.unit_count
        structure.count_repair(sim, sim.units[index].kind)
        if structure.is_down(sim):
            excused -= 1
            sim.suspects[excused] = index
        else:
            structure.count_failure(sim, sim.units[index].kind)
            sim.suspects[blamed] = index
            blamed += 1
        link = sim.links[link].next
    for position in range(excused, len(sim.suspects)):
        structure.count_failure(sim, sim.units[sim.suspects[position]].kind)
    return blamed


@compiled
def blames_the_held(sim: Simulation, held: int) -> bool:
    """Whether the outage is blamed on the `held` units, which are a minimal cut."""
    newest_held, link = 0, sim.links[sim.order_queue].previous
    while newest_held < held and sim.units[link - sim.unit_count].held:
        newest_held += 1
        link = sim.links[link].previous
    if newest_held == held:
        return True
    for position in range(_blame(sim)):  # noqa: SIM110, as Numba has no generator expressions
        if not sim.units[sim.suspects[position]].held:
            return False
    return True


@compiled
def credit_blame(sim: Simulation, batches: Batches, weight: float) -> None:
    """Share an outage that has just begun among the units of its cut, and credit the cut."""
    if not len(batches.kind_keys):
        return
    blamed, key = _blame(sim), 0
    for position in range(blamed):
        kind = sim.units[sim.suspects[position]].kind
        add(batches, COLUMNS + kind, weight / blamed)
        key += batches.kind_keys[kind]
    cut = 0
    while cut < len(batches.cut_keys) and batches.cut_keys[cut] != key:
        cut += 1
    add(batches, COLUMNS + len(batches.kind_keys) + cut, weight)
