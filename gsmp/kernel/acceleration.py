"""One step of a biased cycle under each scheme. `importance.acceleration` has the formulas."""

import math

from distributions.compute import draw_remainder, mass_over
from distributions.jit import compiled, inlined
from distributions.stream import exponential, uniform
from gsmp.kernel import dynamics, lifetimes
from gsmp.kernel.batches import Batches, step_in_mission, time_left
from gsmp.kernel.block import Block, record, table
from gsmp.kernel.repairs import next_repair
from gsmp.kernel.scores import score_forced_failure, score_life
from gsmp.kernel.state import NONE, WAITING, Simulation, fields
from importance import acceleration as ratios
from importance.choices import OPTION, choose

REDRAWN = fields(real="chance age")


class Acceleration(Block):
    tuning = record(ratios.TUNING)
    natural_rate: float  # of all failures, in the long run
    balancing_rate: float  # added while all is up, to even out the kinds
    switched_off: int

    shares = table(OPTION)  # of each kind in the forced failures
    balancing = table(OPTION)  # and in the balancing rate
    redrawn = table(REDRAWN)


@compiled
def _force(sim: Simulation, index: int) -> float:
    """Fail a unit, and return the weight of the modes that it and its victims fail in."""
    sim.tilts_modes, sim.mode_ratio = True, 1.0
    score_forced_failure(sim, index)
    dynamics.fail_and_propagate(sim, index)
    sim.tilts_modes = False
    dynamics.judge(sim)
    return sim.mode_ratio


@compiled
def first_failure(sim: Simulation, batches: Batches, scheme: Acceleration) -> float:
    """Leave the all-up state, and return the weight; 0 if the horizon comes first.

    Forced failures that would fall in the natural wait do not end it: each stands for a cycle of
    its own beside the natural one. One of these cycles is drawn, and weighs for them all.
    """
    left, wait = time_left(sim, batches), dynamics.time_to_event(sim)
    forcing = ratios.first_forcing_rate(scheme.tuning, scheme.natural_rate, left)
    added = forcing + scheme.balancing_rate
    forced_cycles = added * min(wait, left) if added else 0.0
    cycles = forced_cycles + (wait <= left)
    if not 0 < cycles < math.inf:
        return 0.0
    if uniform(sim.stream) * cycles < forced_cycles:
        dynamics.advance(sim, min(wait, left) * uniform(sim.stream))
        shares = scheme.shares if uniform(sim.stream) * added < forcing else scheme.balancing
        index = lifetimes.any_working(sim, choose(shares, 0, len(shares), sim.stream))
    else:
        index = dynamics.next_to_fail(sim)
        dynamics.advance(sim, wait)
    kind = sim.units[index].kind
    forced = forcing * scheme.shares[kind].probability
    forced += scheme.balancing_rate * scheme.balancing[kind].probability
    weight = cycles
    if forced:
        forced /= lifetimes.working(sim, kind)
        weight *= ratios.failure_ratio(lifetimes.hazard_of(sim, index), forced)
    return weight * _force(sim, index)


@compiled
def _available_share(sim: Simulation, scheme: Acceleration) -> float:
    """The total share of the kinds that have a working unit."""
    share, link = 1.0, sim.links[sim.order_queue].next
    while link != sim.order_queue:
        kind = sim.units[link - sim.unit_count].kind
        if not lifetimes.working(sim, kind):
            share -= scheme.shares[kind].probability / sim.kinds[kind].units
        link = sim.links[link].next
    return share


@inlined
def _rate_of_unit(sim: Simulation, scheme: Acceleration, index: int, per_share: float) -> float:
    kind = sim.units[index].kind
    return per_share * scheme.shares[kind].probability / lifetimes.working(sim, kind)


@compiled
def _superposed_step(
    sim: Simulation, batches: Batches, scheme: Acceleration, rate: float, per_share: float
) -> float:
    left, wait = time_left(sim, batches), dynamics.time_to_event(sim)
    limit, tuning = min(wait, left), scheme.tuning
    if tuning.scheme == ratios.UNIFORMIZATION:
        weight, point = 1.0, exponential(sim.stream) * tuning.acceptance / rate
        while point < limit and uniform(sim.stream) >= tuning.acceptance:
            weight *= ratios.pseudo_event_ratio(tuning)
            point += exponential(sim.stream) * tuning.acceptance / rate
    else:
        point = exponential(sim.stream) / rate
        weight = ratios.waiting_ratio(rate, min(point, limit))
    index = dynamics.next_to_fail(sim)
    if point < limit:
        index = NONE
        while index == NONE:
            kind = choose(scheme.shares, 0, len(scheme.shares), sim.stream)
            index = lifetimes.any_working(sim, kind)
    elif index == NONE or wait > left:
        step_in_mission(sim, batches)
        return weight
    dynamics.advance(sim, min(point, limit))
    forced = _rate_of_unit(sim, scheme, index, per_share)
    weight *= ratios.failure_ratio(lifetimes.hazard_of(sim, index), forced)
    return weight * _force(sim, index)


@compiled
def _redraw_clocks(
    sim: Simulation, scheme: Acceleration, window: float, per_share: float
) -> tuple[int, float]:
    """Draw an accelerated clock for each working unit. Returns the first to end, and when."""
    soonest, soonest_share = NONE, 1.0
    for index in range(sim.unit_count):
        unit, redrawn = sim.units[index], scheme.redrawn[index]
        redrawn.chance = 0.0
        if unit.status < WAITING and unit.speed:
            natural = unit.speed / sim.laws[sim.kinds[unit.kind].life_law].mean
            rate = natural + _rate_of_unit(sim, scheme, index, per_share)
            redrawn.chance = ratios.rescheduling_chance(rate, window)
            redrawn.age = lifetimes.age_of(sim, unit)
            share_of_window = uniform(sim.stream) / redrawn.chance
            if share_of_window < soonest_share:
                soonest, soonest_share = index, share_of_window
    return soonest, soonest_share * window


@compiled
def _restore_clocks(sim: Simulation, scheme: Acceleration, window: float, elapsed: float) -> float:
    """Give each clock its own law again, given its age. Returns the weight of having lasted."""
    mass, survival = 0.0, 1.0
    for index in range(sim.unit_count):
        unit, redrawn = sim.units[index], scheme.redrawn[index]
        if redrawn.chance:
            law, aged = sim.laws[sim.kinds[unit.kind].life_law], unit.speed * elapsed
            mass += mass_over(law, redrawn.age, aged)
            survival *= ratios.rescheduled_survival(redrawn.chance, window, elapsed)
            age = redrawn.age + aged
            # The clock that was set aside is such a draw already, unless it has run out.
            if unit.life <= age and age < law.high:
                score_life(sim, unit.kind, unit.life, -1.0)
                lifetimes.set_clock(sim, index, age, age + draw_remainder(law, age, sim.stream))
                score_life(sim, unit.kind, unit.life, 1.0)
    return math.exp(-mass) / survival


@compiled
def _rescheduled_step(
    sim: Simulation, batches: Batches, scheme: Acceleration, window: float, per_share: float
) -> float:
    left = time_left(sim, batches)
    index, elapsed = _redraw_clocks(sim, scheme, window, per_share)
    dynamics.advance(sim, elapsed)
    weight = _restore_clocks(sim, scheme, window, elapsed)
    if index != NONE and weight:
        hazard, chance = lifetimes.hazard_of(sim, index), scheme.redrawn[index].chance
        weight *= ratios.rescheduled_failure_ratio(hazard, chance, window, elapsed)
        weight *= _force(sim, index)
    elif window == left:
        sim.path.time = batches.horizon
    else:
        dynamics.finish_repair(sim, sim.repairs[0].unit)
        dynamics.judge(sim)
    return weight


@compiled
def biased_step(sim: Simulation, batches: Batches, scheme: Acceleration) -> float:
    """Go to the next real event or the horizon, and return the step's likelihood ratio."""
    repair_rate = 0.0
    for slot in range(sim.path.repairs):
        unit = sim.units[sim.repairs[slot].unit]
        repair_rate += unit.speed / sim.laws[unit.repair_law].mean
    until_repair, left = max(next_repair(sim) - sim.path.now, 0.0), time_left(sim, batches)
    rate = ratios.forced_rate(scheme.tuning, repair_rate, until_repair, left)
    available = _available_share(sim, scheme)
    if rate == 0 or available < 1e-9 or until_repair == 0:
        scheme.switched_off += rate == 0 and repair_rate > 0
        step_in_mission(sim, batches)
        return 1.0
    if scheme.tuning.scheme == ratios.RESCHEDULING:
        return _rescheduled_step(sim, batches, scheme, min(until_repair, left), rate / available)
    return _superposed_step(sim, batches, scheme, rate, rate / available)
