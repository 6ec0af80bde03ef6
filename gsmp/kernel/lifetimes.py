"""The clocks of working units: their ages, their speeds, and which fails next."""

import math

import numpy as np

from distributions.compute import hazard
from distributions.jit import Row, compiled, inlined
from distributions.stream import below
from gsmp.kernel.journal import edit, save
from gsmp.kernel.state import NONE, STANDBY, WAITING, Simulation


@compiled
def _save_ancestors(sim: Simulation, node: int) -> None:
    while node and not sim.contenders[node].mark:
        save(sim.contenders, node)
        node >>= 1


@inlined
def schedule(sim: Simulation, index: int, due: float) -> None:
    """Set a unit's failure time, and replay its matches without a branch to mispredict."""
    if sim.branching:
        _save_ancestors(sim, sim.first_leaf + index)
    tree, node = sim.contenders, sim.first_leaf + index
    tree[node].due = due
    while node > 1:
        rival = tree[node ^ 1]
        index ^= (index ^ rival.unit) & -np.int64(rival.due < due)
        due = rival.due if rival.due < due else due
        node >>= 1
        tree[node].unit = index
        tree[node].due = due


@inlined
def is_frozen(sim: Simulation) -> bool:
    return sim.freezes and sim.path.down != 0


@inlined
def age_of(sim: Simulation, unit: Row) -> float:
    elapsed = (sim.path.origin - unit.born) + (sim.path.now - unit.since)
    return unit.age + unit.speed * max(elapsed, 0.0)


@inlined
def speed_for(sim: Simulation, unit: Row) -> float:
    speed = sim.kind_states[unit.kind].speed
    return speed * sim.kinds[unit.kind].spare_speed if unit.status == STANDBY else speed


@inlined
def set_clock(sim: Simulation, index: int, age: float, life: float) -> None:
    """Let a working unit age from `age`, and fail when it reaches `life`."""
    unit, path = edit(sim, sim.units, index), sim.path
    speed = speed_for(sim, unit)
    unit.age, unit.life, unit.speed = age, life, speed
    unit.born, unit.since = path.origin, path.now
    left = life - age
    if speed != 1:
        # A unit that is due at this very instant fails even if it has just gone dormant.
        left = 0.0 if left <= sim.tie_slack else left / speed
    schedule(sim, index, path.origin + (path.now + left))


@compiled
def reset_clock(sim: Simulation, index: int, life: float) -> None:
    """Keep a working unit's age, and give it the speed that the state calls for."""
    set_clock(sim, index, age_of(sim, sim.units[index]), life)


@compiled
def hazard_of(sim: Simulation, index: int) -> float:
    """A unit's rate of failure at this instant."""
    unit = sim.units[index]
    if unit.status >= WAITING or unit.speed == 0 or is_frozen(sim):
        return 0.0
    # An age of 0 comes from rounding, and a falling hazard is infinite there.
    age = max(age_of(sim, unit), 1e-300)
    return unit.speed * hazard(sim.laws[sim.kinds[unit.kind].life_law], age)


@inlined
def working(sim: Simulation, kind: int) -> int:
    return sim.kinds[kind].units - sim.kind_states[kind].failed


@compiled
def any_working(sim: Simulation, kind: int) -> int:
    """A working unit of a kind, drawn uniformly, or NONE."""
    row = sim.kinds[kind]
    while working(sim, kind):
        index = row.first_unit + below(sim.stream, row.units)
        if sim.units[index].status < WAITING:
            return index
    return NONE


@compiled
def first_due_by(sim: Simulation, limit: float) -> int:
    """The lowest-numbered unit that is due by `limit`. There must be one."""
    node = 1
    while node < sim.first_leaf:
        node = 2 * node + (sim.contenders[2 * node].due > limit)
    return node - sim.first_leaf


@compiled
def rebase(sim: Simulation) -> None:
    """Restart the slow clock from 0, so that a long run loses no digits."""
    shift = sim.path.origin
    for node in range(1, 2 * sim.first_leaf):
        sim.contenders[node].due -= shift
    for index in range(sim.unit_count):
        sim.units[index].born -= shift
    sim.path.origin = 0.0
    sim.next_rebase = sim.events + 32 * sim.unit_count


@inlined
def next_failure(sim: Simulation) -> float:
    """On the fast clock."""
    return math.inf if is_frozen(sim) else sim.contenders[1].due - sim.path.origin
