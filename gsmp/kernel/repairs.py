"""The clocks of repairs in progress, in a binary heap. It is nearly always short."""

import math

from distributions.jit import Row, compiled, inlined
from gsmp.kernel.journal import edit
from gsmp.kernel.scores import score_work
from gsmp.kernel.state import IN_REPAIR, WAITING, Simulation


@inlined
def _put(sim: Simulation, slot: int, index: int, due: float) -> None:
    entry = edit(sim, sim.repairs, slot)
    entry.unit, entry.due = index, due
    edit(sim, sim.units, index).slot = slot


@compiled
def _sift(sim: Simulation, slot: int, index: int, due: float) -> None:
    """Fill the hole at `slot` with a unit's repair, and restore the heap."""
    heap = sim.repairs
    while slot and heap[(slot - 1) >> 1].due > due:
        parent = (slot - 1) >> 1
        _put(sim, slot, heap[parent].unit, heap[parent].due)
        slot = parent
    while 2 * slot + 1 < sim.path.repairs:
        child = 2 * slot + 1
        if child + 1 < sim.path.repairs and heap[child + 1].due < heap[child].due:
            child += 1
        if heap[child].due >= due:
            break
        _put(sim, slot, heap[child].unit, heap[child].due)
        slot = child
    _put(sim, slot, index, due)


@inlined
def served_so_far(sim: Simulation, unit: Row) -> float:
    if unit.status == WAITING:
        return unit.served
    return unit.served + unit.speed * (sim.path.now - unit.since)


@inlined
def start_repair(sim: Simulation, index: int, speed: float) -> None:
    unit, path = edit(sim, sim.units, index), sim.path
    unit.status, unit.since, unit.speed = IN_REPAIR, path.now, speed
    due = path.now + max(unit.work - unit.served, 0.0) / speed
    path.repairs += 1
    if path.repairs == 1:
        _put(sim, 0, index, due)
    else:
        _sift(sim, path.repairs - 1, index, due)


@inlined
def stop_repair(sim: Simulation, index: int) -> None:
    unit, path = edit(sim, sim.units, index), sim.path
    unit.served = served_so_far(sim, unit)
    unit.status = WAITING
    path.repairs -= 1
    if unit.slot != path.repairs:
        last = sim.repairs[path.repairs]
        _sift(sim, unit.slot, last.unit, last.due)


@compiled
def restart_repair(sim: Simulation, index: int, speed: float) -> None:
    """Reschedule a repair in progress, at this speed."""
    stop_repair(sim, index)
    start_repair(sim, index, speed)


@compiled
def set_work(sim: Simulation, index: int, work: float) -> None:
    """Change the total work that a failed unit's repair takes."""
    unit = edit(sim, sim.units, index)
    score_work(sim, unit, -1.0)
    unit.work = work
    score_work(sim, unit, 1.0)
    if unit.status == IN_REPAIR:
        restart_repair(sim, index, unit.speed)


@compiled
def _shift_repairs(sim: Simulation, shift: float) -> None:
    for slot in range(sim.path.repairs):
        entry = edit(sim, sim.repairs, slot)
        entry.due -= shift
        edit(sim, sim.units, entry.unit).since -= shift


@inlined
def restart_fast_clock(sim: Simulation) -> None:
    """Start it from 0 when that is free, or when it would lose digits otherwise."""
    path = sim.path
    if path.repairs:
        if path.now < sim.longest_fast_time:
            return
        _shift_repairs(sim, path.now)
    path.origin += path.now
    path.now = 0.0


@inlined
def next_repair(sim: Simulation) -> float:
    """On the fast clock."""
    return sim.repairs[0].due if sim.path.repairs else math.inf
