"""What a failure and a repair do, and how time passes from one instant to the next."""

import math

from distributions.compute import draw_many
from distributions.jit import Row, compiled, inlined
from distributions.stream import uniform
from gsmp.kernel import crews, lifetimes, queues, structure
from gsmp.kernel.journal import edit
from gsmp.kernel.repairs import next_repair, restart_fast_clock
from gsmp.kernel.scores import score_life, score_work
from gsmp.kernel.state import (
    ACTIVE,
    NONE,
    RUNNING,
    STANDBY,
    STOPPED,
    STUCK,
    WAITING,
    Simulation,
)


@compiled
def _restock(sim: Simulation, law: int) -> None:
    draw_many(sim.laws[law], sim.stream, sim.stock, law * sim.stock_size, sim.stock_size)
    sim.in_stock[law] = sim.stock_size


@inlined
def _draw_ahead(sim: Simulation, law: int) -> float:
    """Draws are made in bulk, so that the processor overlaps them and never waits for one."""
    if not sim.in_stock[law]:
        _restock(sim, law)
    sim.in_stock[law] -= 1
    return sim.stock[law * sim.stock_size + sim.in_stock[law]]


@compiled
def apply_rules(sim: Simulation, number: int) -> None:
    """Bring a kind's speed, and whether its repair is blocked, into line with the gates."""
    kind, state = sim.kinds[number], edit(sim, sim.kind_states, number)
    speed = 1.0
    for position in range(kind.first_rule, kind.last_rule):
        rule = sim.rules[position]
        if sim.gates[rule.gate].holds == rule.applies_if:
            speed *= rule.factor
    if speed != state.speed:
        state.speed = speed
        for index in range(kind.first_unit, kind.first_unit + kind.units):
            if sim.units[index].status < WAITING:
                lifetimes.reset_clock(sim, index, sim.units[index].life)
    if kind.blocking_gate != NONE and sim.gates[kind.blocking_gate].holds != state.blocked:
        state.blocked ^= 1
        crews.suspend_blocked(sim, kind)


@compiled
def _update_dependants(sim: Simulation, kind: Row) -> None:
    for position in range(kind.first_dependant, kind.last_dependant):
        apply_rules(sim, sim.dependants[position])
    for position in range(kind.first_dependant, kind.last_dependant):
        crews.resume(sim, sim.kinds[sim.dependants[position]])


@compiled
def _call_up_spare(sim: Simulation, kind: Row, failing: int) -> None:
    spare = failing if sim.units[failing].status == STANDBY else sim.links[kind.spare_queue].next
    if spare != kind.spare_queue:
        queues.remove(sim, spare)
        edit(sim, sim.units, spare).status = ACTIVE
        lifetimes.reset_clock(sim, spare, sim.units[spare].life)


@inlined
def _fail(sim: Simulation, index: int, repair_law: int, work: float) -> None:
    """Fail one unit, whose repair will take `work`. It does not propagate."""
    unit = edit(sim, sim.units, index)
    kind = sim.kinds[unit.kind]
    restart_fast_clock(sim)
    if kind.spare_queue != NONE:
        _call_up_spare(sim, kind, index)
    lifetimes.schedule(sim, index, math.inf)
    unit.status, unit.repair_law, unit.work, unit.served = WAITING, repair_law, work, 0.0
    score_work(sim, unit, 1.0)
    sim.path.failed += 1
    sim.events += 1
    if sim.order_queue != NONE:
        queues.append(sim, sim.order_queue, sim.unit_count + index)
    structure.count_failure(sim, unit.kind)
    if kind.first_dependant != kind.last_dependant:
        _update_dependants(sim, kind)
    crews.join(sim, kind, index)


@compiled
def _draw_mode(sim: Simulation, kind: Row) -> int:
    number, left = kind.first_mode - 1, uniform(sim.stream)
    while left > 0 and number + 1 < kind.last_mode:
        number += 1
        left -= sim.modes[number].tilted if sim.tilts_modes else sim.modes[number].probability
    if sim.tilts_modes:
        sim.mode_ratio *= sim.modes[number].probability / sim.modes[number].tilted
    return number


@inlined
def _draw_repair(sim: Simulation, index: int) -> tuple[int, float]:
    """The law of a failure mode, or NONE for a kind that is never repaired, and the work."""
    kind = sim.kinds[sim.units[index].kind]
    has_one_mode = kind.first_mode + 1 == kind.last_mode
    law = sim.modes[kind.first_mode if has_one_mode else _draw_mode(sim, kind)].law
    return law, math.inf if law == NONE else _draw_ahead(sim, law)


@compiled
def fail_victims(sim: Simulation, spread: Row) -> None:
    for _ in range(min(spread.count, lifetimes.working(sim, spread.target))):
        fail_alone(sim, lifetimes.any_working(sim, spread.target))


@inlined
def _propagate(sim: Simulation, index: int) -> None:
    kind = sim.kinds[sim.units[index].kind]
    for position in range(kind.first_spread, kind.last_spread):
        if uniform(sim.stream) < sim.spreads[position].probability:
            fail_victims(sim, sim.spreads[position])


@inlined
def _finish_repair(sim: Simulation, index: int) -> None:
    unit = edit(sim, sim.units, index)
    kind = sim.kinds[unit.kind]
    life = _draw_ahead(sim, kind.life_law)
    crews.leave(sim, kind, index)
    unit.status = ACTIVE
    if kind.spare_queue != NONE and lifetimes.working(sim, unit.kind) >= kind.active:
        unit.status = STANDBY
        queues.append(sim, kind.spare_queue, index)
    lifetimes.set_clock(sim, index, 0.0, life)
    score_life(sim, unit.kind, life, 1.0)
    sim.path.failed -= 1
    sim.events += 1
    if sim.order_queue != NONE:
        queues.remove(sim, sim.unit_count + index)
    structure.count_repair(sim, unit.kind)
    if kind.first_dependant != kind.last_dependant:
        _update_dependants(sim, kind)
    crews.resume(sim, kind)


# `_step` has the one inlined copy of each event. All other callers share these.
@compiled
def fail(sim: Simulation, index: int, repair_law: int, work: float) -> None:
    _fail(sim, index, repair_law, work)


@compiled
def fail_alone(sim: Simulation, index: int) -> None:
    law, work = _draw_repair(sim, index)
    fail(sim, index, law, work)


@compiled
def fail_and_propagate(sim: Simulation, index: int) -> None:
    fail_alone(sim, index)
    _propagate(sim, index)


@compiled
def finish_repair(sim: Simulation, index: int) -> None:
    _finish_repair(sim, index)


@inlined
def is_all_up(sim: Simulation) -> bool:
    return sim.path.failed == sim.failed_for_good


@inlined
def judge(sim: Simulation) -> None:
    """Decide whether the system is down, once all the events of an instant are applied."""
    path = sim.path
    if structure.is_down(sim) != path.down:
        path.down ^= 1
        path.outages += path.down
        path.spoiled = 1
    if is_all_up(sim) and sim.steady:
        path.spoiled = 0


@inlined
def time_to_event(sim: Simulation) -> float:
    return max(min(lifetimes.next_failure(sim), next_repair(sim)) - sim.path.now, 0.0)


@inlined
def advance(sim: Simulation, duration: float) -> None:
    """Let time pass, no further than the next event."""
    path = sim.path
    path.now += duration
    path.time += duration
    if path.down:
        path.downtime += duration
        if sim.freezes:
            path.origin -= duration


@compiled
def _apply_tied_events(sim: Simulation) -> None:
    """Repairs first, then failures in the order of the units. Rounding does not part a tie."""
    while True:
        if next_repair(sim) <= sim.path.now + sim.tie_slack:
            finish_repair(sim, sim.repairs[0].unit)
        elif lifetimes.next_failure(sim) <= sim.path.now + sim.tie_slack:
            limit = sim.contenders[1].due + sim.tie_slack
            fail_and_propagate(sim, lifetimes.first_due_by(sim, limit))
        else:
            return


@inlined
def next_to_fail(sim: Simulation) -> int:
    """The unit whose failure is the next event, or NONE if that is a repair."""
    return NONE if next_repair(sim) <= lifetimes.next_failure(sim) else sim.contenders[1].unit


@inlined
def _step(sim: Simulation, duration: float) -> None:
    """Go to the next instant, which `time_to_event` put `duration` ahead, and apply its events."""
    failing = next_to_fail(sim)
    advance(sim, duration)
    if sim.tie_slack:
        _apply_tied_events(sim)
    elif failing == NONE:
        _finish_repair(sim, sim.repairs[0].unit)
    else:
        law, work = _draw_repair(sim, failing)
        _fail(sim, failing, law, work)
        _propagate(sim, failing)
    judge(sim)
    if sim.events >= sim.next_rebase and not sim.branching:
        lifetimes.rebase(sim)


@inlined
def is_running(sim: Simulation) -> bool:
    """Every loop that may be long asks this."""
    if sim.stop[0]:
        sim.status = STOPPED
    return sim.status == RUNNING


@inlined
def step_inline(sim: Simulation, limit: float) -> float:
    duration = time_to_event(sim)
    if duration == math.inf and (limit == math.inf or (sim.steady and not sim.branching)):
        sim.status = STUCK
        return limit
    if duration > limit:
        advance(sim, limit)
        return limit
    _step(sim, duration)
    return duration


@compiled
def step_within(sim: Simulation, limit: float) -> float:
    """Go to the next instant, or for `limit` if that is sooner. Returns the time that passed."""
    return step_inline(sim, limit)


@compiled
def run_for(sim: Simulation, duration: float) -> None:
    while duration > 0 and is_running(sim):
        duration -= step_within(sim, duration)
