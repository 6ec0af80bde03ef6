"""Who is repaired when.

A crew's queue is in order of priority and then arrival. It holds the waiting units, and also
those in repair if the crew `interrupts` repairs, so that they keep their place.
"""

from distributions.jit import Row, compiled, inlined
from distributions.stream import below
from gsmp.kernel import queues
from gsmp.kernel.journal import edit
from gsmp.kernel.repairs import restart_repair, served_so_far, start_repair, stop_repair
from gsmp.kernel.state import IN_REPAIR, PREEMPTIVE, RANDOM, SHARED, WAITING, Simulation


@inlined
def _is_blocked(sim: Simulation, index: int) -> bool:
    return sim.kind_states[sim.units[index].kind].blocked != 0


@compiled
def _serve(sim: Simulation, crew: Row, index: int, speed: float) -> None:
    """Work on a unit at `speed`, which may be 0."""
    unit = sim.units[index]
    if unit.status == WAITING:
        if speed:
            crew.busy += 1
            start_repair(sim, index, speed)
            if not crew.interrupts:
                queues.remove(sim, index)
    elif not speed:
        # A repair that is due at this very instant ends, even if it has just lost its repairer.
        if unit.work - served_so_far(sim, unit) > sim.tie_slack:
            crew.busy -= 1
            stop_repair(sim, index)
    elif speed != unit.speed:
        restart_repair(sim, index, speed)


@compiled
def _count_ready(sim: Simulation, crew: Row) -> int:
    """How many units wait and are not blocked."""
    count, index = 0, sim.links[crew.queue].next
    while index != crew.queue:
        count += sim.units[index].status == WAITING and not _is_blocked(sim, index)
        index = sim.links[index].next
    return count


@compiled
def _fill_idle_repairers(sim: Simulation, crew: Row) -> None:
    while crew.busy < min(crew.size, crew.failed):
        skip = below(sim.stream, _count_ready(sim, crew)) if crew.discipline == RANDOM else 0
        index = sim.links[crew.queue].next
        while index != crew.queue:
            if sim.units[index].status == WAITING and not _is_blocked(sim, index):
                if not skip:
                    break
                skip -= 1
            index = sim.links[index].next
        if index == crew.queue:
            return
        _serve(sim, crew, index, 1.0)


@compiled
def _serve_the_first(sim: Simulation, crew: Row, places: int, speed: float) -> None:
    """Serve the first `places` units that are not blocked, and no others."""
    granted, index = 0, sim.links[crew.queue].next
    while index != crew.queue and (granted < places or crew.busy > places):
        if not _is_blocked(sim, index):
            _serve(sim, crew, index, speed if granted < places else 0.0)
            granted += 1
        index = sim.links[index].next


@compiled
def _assign(sim: Simulation, crew: Row) -> None:
    if not crew.started:
        return
    if crew.discipline == PREEMPTIVE:
        _serve_the_first(sim, crew, crew.size, 1.0)
    elif crew.discipline == SHARED:
        sharers = crew.busy + _count_ready(sim, crew)
        _serve_the_first(sim, crew, sharers, min(1.0, crew.size / max(sharers, 1)))
    else:
        _fill_idle_repairers(sim, crew)


@compiled
def _enqueue(sim: Simulation, crew: Row, priority: int, index: int) -> None:
    ahead = sim.links[crew.queue].previous
    while ahead != crew.queue and sim.kinds[sim.units[ahead].kind].priority < priority:
        ahead = sim.links[ahead].previous
    queues.insert_after(sim, ahead, index)
    _assign(sim, crew)


@inlined
def join(sim: Simulation, kind: Row, index: int) -> None:
    """Hand a unit that has just failed to its crew."""
    crew = edit(sim, sim.crews, kind.crew)
    crew.failed += 1
    crew.started |= crew.failed >= crew.start_at
    if crew.failed <= crew.prompt_up_to:
        crew.busy += 1
        start_repair(sim, index, 1.0)
    else:
        _enqueue(sim, crew, kind.priority, index)


@inlined
def leave(sim: Simulation, kind: Row, index: int) -> None:
    """Take a repaired unit from its crew. `resume` must follow."""
    crew = edit(sim, sim.crews, kind.crew)
    stop_repair(sim, index)
    crew.busy -= 1
    crew.failed -= 1
    crew.started = crew.failed > 0
    if crew.interrupts:
        queues.remove(sim, index)


@inlined
def resume(sim: Simulation, kind: Row) -> None:
    if sim.crews[kind.crew].failed:
        _assign(sim, edit(sim, sim.crews, kind.crew))


@compiled
def suspend_blocked(sim: Simulation, kind: Row) -> None:
    """Stop the blocked repairs of this kind's crew. `resume` must follow."""
    crew = edit(sim, sim.crews, kind.crew)
    index = sim.links[crew.queue].next
    while index != crew.queue:
        if sim.units[index].status == IN_REPAIR and _is_blocked(sim, index):
            _serve(sim, crew, index, 0.0)
        index = sim.links[index].next
