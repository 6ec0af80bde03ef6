"""Inserts one planned failure event into a branch, and holds its units failed."""

import math

from distributions.compute import draw_remainder, log_survival
from distributions.jit import Row, compiled, inlined
from distributions.stream import uniform
from gsmp.kernel import dynamics, lifetimes
from gsmp.kernel.cut_layout import CutForcingRun, pick
from gsmp.kernel.journal import edit
from gsmp.kernel.repairs import served_so_far, set_work
from gsmp.kernel.scores import score_forced_failure
from gsmp.kernel.state import IN_REPAIR, NONE, WAITING, Simulation

_LAST_VICTIMS_SHARE = 0.8


@inlined
def _even_share(sim: Simulation, run: CutForcingRun, position: int) -> float:
    """If all of a kind's units must fail, the order says nothing of their hazards.

    A spare that has just been called up may have almost none, and yet be next as often as any
    other. The share is that of Midzuno's sampling scheme.
    """
    cause, later = run.steps[position].cause, 0
    for other in range(position):
        later += run.steps[other].cause == cause
    return later / max(lifetimes.working(sim, cause) - 1, later, 1)


@compiled
def _draw_failing_unit(sim: Simulation, run: CutForcingRun, position: int) -> tuple[int, float]:
    """A working unit, and its hazard over the probability of drawing it.

    A few neighbouring units are looked at, and one is drawn in proportion to its hazard, or evenly.
    """
    number = run.steps[position].cause
    kind, working = sim.kinds[number], lifetimes.working(sim, number)
    candidates = min(run.kinds[number].candidates, working)
    even_share = _even_share(sim, run, position) if candidates > 1 else 0.0
    evenly = even_share > 0 and uniform(sim.stream) < even_share
    index = lifetimes.any_working(sim, number)
    chosen, own, total, seen, ageing = NONE, 0.0, 0.0, 0, 0
    while seen < candidates:
        if sim.units[index].status < WAITING:
            seen += 1
            hazard = lifetimes.hazard_of(sim, index)
            if hazard:
                total += hazard
                ageing += 1
                if ageing == 1 or uniform(sim.stream) < (1 / ageing if evenly else hazard / total):
                    chosen, own = index, hazard
        index = index + 1 if index + 1 < kind.first_unit + kind.units else kind.first_unit
    if not total:
        return NONE, 0.0
    chance = even_share / ageing + (1 - even_share) * own / total
    return chosen, own / chance * working / candidates


@inlined
def _mark_held(sim: Simulation, run: CutForcingRun, index: int) -> None:
    edit(sim, sim.units, index).held = True
    run.held[run.held_count] = index
    run.held_count += 1


@compiled
def _inherit_kind(sim: Simulation, run: CutForcingRun, kind: int, wanted: int) -> float:
    """Hold some of a kind's failed units, drawn uniformly. Returns the number of ways to do so."""
    left, ways, link = sim.kind_states[kind].failed, 1.0, sim.order_queue
    while wanted:
        link = sim.links[link].next
        index = link - sim.unit_count
        if sim.units[index].kind != kind:
            continue
        if wanted == left or uniform(sim.stream) * left < wanted:
            ways *= left / wanted
            wanted -= 1
            _mark_held(sim, run, index)
            set_work(sim, index, math.inf)
        else:
            ways *= left / (left - wanted)
        left -= 1
    return ways


@compiled
def inherit(sim: Simulation, run: CutForcingRun) -> float:
    """Hold the units that the plan counts on being failed. Returns 0 if they are not."""
    ways, run.held_count, run.inherited_log_survival = 1.0, 0, 0.0
    for position in range(run.cut_size):
        kind = run.cut[position].kind
        wanted, run.kinds[kind].wanted = run.kinds[kind].wanted, 0
        if wanted > sim.kind_states[kind].failed:
            ways = 0.0
        elif wanted and ways:
            ways *= _inherit_kind(sim, run, kind, wanted)
    if run.held_count:
        run.inherited_log_survival = _log_survival_of_held(sim, run)
    return ways


@compiled
def _hold(sim: Simulation, run: CutForcingRun, index: int) -> float:
    """Fail a unit whose repair will not end. Returns the weight of its failure mode."""
    unit = edit(sim, sim.units, index)
    kind = sim.kinds[unit.kind]
    modes = kind.last_mode - kind.first_mode
    taken, probability = pick(sim, run, run.kinds[unit.kind].mode_options, modes)
    mode = sim.modes[kind.first_mode + taken]
    dynamics.fail(sim, index, mode.law, math.inf)
    _mark_held(sim, run, index)
    return mode.probability / probability


@compiled
def _hold_victims(sim: Simulation, run: CutForcingRun, spread: Row, wanted: int) -> float:
    """Propagate for certain. The held victims are most often the last, which wait longest."""
    victims = min(spread.count, lifetimes.working(sim, spread.target))
    if wanted > victims:
        return 0.0
    weight, chance_of_subset = spread.probability, 1.0
    takes_last, are_last = uniform(sim.stream) < _LAST_VICTIMS_SHARE, True
    for left in range(victims, 0, -1):
        index = lifetimes.any_working(sim, spread.target)
        if wanted == left or (not takes_last and uniform(sim.stream) * left < wanted):
            are_last &= wanted == left
            chance_of_subset *= wanted / left
            wanted -= 1
            weight *= _hold(sim, run, index)
        else:
            chance_of_subset *= 1 - wanted / left
            dynamics.fail_alone(sim, index)
    last_share = _LAST_VICTIMS_SHARE if are_last else 0.0
    return weight / (last_share + (1 - _LAST_VICTIMS_SHARE) * chance_of_subset)


@compiled
def insert(sim: Simulation, run: CutForcingRun, number: int) -> float:
    """Apply a planned event now. Returns its rate of happening, over the odds of the draws."""
    step = run.steps[number]
    index, weight = _draw_failing_unit(sim, run, number)
    if not weight:
        return 0.0
    score_forced_failure(sim, index)
    if step.holds_cause:
        weight *= _hold(sim, run, index)
    else:
        dynamics.fail_alone(sim, index)
    kind = sim.kinds[step.cause]
    for position in range(kind.first_spread, kind.last_spread):
        spread = sim.spreads[position]
        wanted = run.holds[step.first_hold + position - kind.first_spread]
        if wanted:
            weight *= _hold_victims(sim, run, spread, wanted)
        elif uniform(sim.stream) < spread.probability:
            dynamics.fail_victims(sim, spread)
    dynamics.judge(sim)
    return weight


@compiled
def _log_survival_of_held(sim: Simulation, run: CutForcingRun) -> float:
    total = 0.0
    for position in range(run.held_count):
        unit = sim.units[run.held[position]]
        served = served_so_far(sim, unit)
        if served:
            total += log_survival(sim.laws[unit.repair_law], served)
    return total


@compiled
def survival_of_held(sim: Simulation, run: CutForcingRun) -> float:
    """The probability that every held unit's repair outlasts the service it has had."""
    return math.exp(_log_survival_of_held(sim, run) - run.inherited_log_survival)


@compiled
def _rate_of_leaving_queue(sim: Simulation, number: int, repair_rate: float) -> float:
    """Only repairs that are not held free a repairer, and a long one holds up the queue."""
    crew, serving_others, soonest = sim.crews[number], 0, math.inf
    for slot in range(sim.path.repairs):
        entry = sim.repairs[slot]
        if entry.due < math.inf and sim.kinds[sim.units[entry.unit].kind].crew == number:
            serving_others += 1
            soonest = min(soonest, entry.due - sim.path.now)
    usual = repair_rate * min(serving_others / (crew.failed + crew.size), 0.5)
    return min(usual, 1 / max(soonest * (crew.failed - crew.busy) / crew.size, 1e-300))


@compiled
def loss_rate(sim: Simulation, run: CutForcingRun) -> float:
    """Roughly the rate at which one of the held units would be repaired."""
    rate = 0.0
    for position in range(run.held_count):
        unit = sim.units[run.held[position]]
        if unit.repair_law == NONE:
            continue
        crew = sim.crews[sim.kinds[unit.kind].crew]
        repair_rate = 1 / sim.laws[unit.repair_law].mean
        if unit.status == IN_REPAIR:
            rate += unit.speed * repair_rate
        elif sim.kind_states[unit.kind].blocked:
            unblocking = run.kinds[unit.kind].unblocking_rate / sim.kind_states[unit.kind].failed
            rate += min(unblocking, repair_rate)
        elif not crew.started:
            rate += min(crew.failure_rate, repair_rate) / crew.failed
        else:
            rate += _rate_of_leaving_queue(sim, sim.kinds[unit.kind].crew, repair_rate)
    return rate


@compiled
def release(sim: Simulation, run: CutForcingRun) -> None:
    """Draw what is left of the held units' repairs."""
    for position in range(run.held_count):
        index = run.held[position]
        unit = sim.units[index]
        if unit.repair_law != NONE:
            served = served_so_far(sim, unit)
            left = draw_remainder(sim.laws[unit.repair_law], served, sim.stream)
            set_work(sim, index, served + left)
