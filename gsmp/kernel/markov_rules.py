"""The transitions out of a state of an exponential model, and how each Markov scheme weights them.

A scheme works out from the state what `importance.transitions` needs, and calls its rule there.
"""

from distributions.jit import compiled, inlined
from distributions.record import LAW
from gsmp.kernel import lifetimes
from gsmp.kernel.block import Block, record, table
from gsmp.kernel.cut_layout import MEMBER
from gsmp.kernel.state import NONE, Simulation, fields
from importance import transitions as rules

UNBIASED, FAILURE_BIASING, BALANCED_RATIOS, PATH_BASED = range(4)
NO_FAVOUR, SAME_TYPE, NEAREST_CUT, NEAREST_CUT_BY_DOWNTIME = range(4)

# `threshold` failed units of the kind bring the system down by themselves.
MARKOV_KIND = fields(whole="magnitude threshold on_nearest_cuts lacking")
STACK_DEPTH = 4096
_STALLED = 0.1  # a probability of failure that is too low to make progress


class MarkovRun(Block):
    rule: int
    favour: int
    balanced: bool
    bias: float
    focus: float
    level: int  # cycles run between visits to this many failed units
    branches: int
    cycles: int
    longer_streams: int
    mission: int
    from_all_up: float  # the path-based estimate of the rate of outages

    count: int
    nearest_cuts: int
    strays: int  # failures off the nearest cuts that are not yet cancelled
    at_floor: bool  # a repair would end the cycle, or lead below its level, where nothing fails
    first_at_floor: bool
    failure_weight: float
    largest_ratio: float
    erlang = record(LAW)

    kinds = table(MARKOV_KIND)
    cut_sizes = table("i8")  # rising
    cut_starts = table("i8")
    members = table(MEMBER)
    distances = table("i8")
    transitions = table(rules.TRANSITION)
    stacks = table("f8")  # two for each order of magnitude: off and on the nearest cuts
    stack_sizes = table("i8")
    scores = table("f8")  # of the cycle so far, if derivatives are wanted
    nodes = table("c16")  # of the Laplace transform
    transforms = table("c16")


@inlined
def _ageing_units(sim: Simulation, number: int, working: int) -> float:
    kind = sim.kinds[number]
    return min(working, kind.active) + kind.spare_speed * max(working - kind.active, 0)


@inlined
def _unit_rate(sim: Simulation, number: int) -> float:
    return sim.kind_states[number].speed / sim.laws[sim.kinds[number].life_law].mean


@compiled
def list_transitions(sim: Simulation, run: MarkovRun) -> float:
    """One failure for each kind, and one repair for each in progress. Returns the total rate."""
    count, total = 0, 0.0
    for number in range(0 if lifetimes.is_frozen(sim) else len(sim.kinds)):
        working = lifetimes.working(sim, number)
        rate = _ageing_units(sim, number, working) * _unit_rate(sim, number)
        if rate:
            failure = run.transitions[count]
            failure.kind, failure.unit, failure.working, failure.rate = number, NONE, working, rate
            count, total = count + 1, total + rate
    for slot in range(sim.path.repairs):
        repair, unit = run.transitions[count], sim.units[sim.repairs[slot].unit]
        repair.kind, repair.unit, repair.working = unit.kind, sim.repairs[slot].unit, 0
        repair.rate = unit.speed / sim.laws[unit.repair_law].mean
        count, total = count + 1, total + repair.rate
    run.count = count
    return total


@compiled
def _favour_nearest_cuts(sim: Simulation, run: MarkovRun) -> None:
    """Favour the failures that shorten the way to an outage, and the repairs that lengthen it."""
    nearest, run.nearest_cuts, near_enough = sim.unit_count, 0, 0
    for cut in range(len(run.distances)):
        if run.cut_sizes[cut] - sim.path.failed > nearest:
            break
        distance, near_enough = 0, cut + 1
        for position in range(run.cut_starts[cut], run.cut_starts[cut + 1]):
            member = run.members[position]
            distance += max(member.count - sim.kind_states[member.kind].failed, 0)
        run.distances[cut], nearest = distance, min(nearest, distance)
    for number in range(len(run.kinds)):
        run.kinds[number].on_nearest_cuts = run.kinds[number].lacking = 0
    for cut in range(near_enough):
        if run.distances[cut] == nearest:
            run.nearest_cuts += 1
            for position in range(run.cut_starts[cut], run.cut_starts[cut + 1]):
                member = run.members[position]
                lacking = member.count - sim.kind_states[member.kind].failed
                run.kinds[member.kind].lacking |= lacking > 0
                run.kinds[member.kind].on_nearest_cuts += lacking >= 0
    for index in range(run.count):
        transition = run.transitions[index]
        kind = run.kinds[transition.kind]
        lengthens = kind.on_nearest_cuts == run.nearest_cuts
        transition.favoured = kind.lacking if transition.working else lengthens


@compiled
def _mark_favoured(sim: Simulation, run: MarkovRun) -> None:
    if run.favour >= NEAREST_CUT:
        _favour_nearest_cuts(sim, run)
        return
    for index in range(run.count):
        transition = run.transitions[index]
        has_failed = sim.kind_states[transition.kind].failed > 0
        transition.favoured = run.favour == SAME_TYPE and has_failed


@inlined
def _stack_for(run: MarkovRun, kind: int, favoured: int) -> int:
    return 2 * run.kinds[kind].magnitude + favoured


@compiled
def _stack_to_cancel(run: MarkovRun, kind: int, favoured: int) -> int:
    stack = _stack_for(run, kind, favoured)
    if not run.stack_sizes[stack]:
        stack ^= 1
    return stack if run.stack_sizes[stack] else NONE


@compiled
def _balance_ratios(run: MarkovRun) -> None:
    """Once its weights have all cancelled, the published rule stalls: it is plain simulation.

    What fails from there would be missed, so a stalled rule is restarted. At the floor that is
    free. With cuts it is done everywhere, at the price of ratios that may exceed 1.
    """
    favoured, other, repair = rules.totals(run.transitions, run.count)
    stalled = _STALLED * (favoured + other + repair) - favoured - other
    must_fail, diverted = run.at_floor and (run.first_at_floor or stalled > 0), 0.0
    for index in range(run.count):
        transition = run.transitions[index]
        if not transition.working:
            stack = _stack_to_cancel(run, transition.kind, transition.favoured)
            transition.guide = 0.0 if must_fail else 1.0
            if stack != NONE and not must_fail:
                transition.guide = run.stacks[stack * STACK_DEPTH + run.stack_sizes[stack] - 1]
            diverted += transition.rate * (1 - transition.guide)
    for index in range(run.count if run.favour and diverted < stalled else 0):
        run.transitions[index].guide *= 0.75
    astray = (run.strays + 1) / (run.strays + 2) if run.favour == NEAREST_CUT_BY_DOWNTIME else 1.0
    run.failure_weight = rules.balance_ratios(run.transitions, run.count, astray, run.balanced)


@compiled
def keep_stacks(run: MarkovRun, index: int, weight: float) -> None:
    """After a transition of this weight under balanced ratios."""
    transition = run.transitions[index]
    if transition.working:
        stack = _stack_for(run, transition.kind, transition.favoured)
        if run.stack_sizes[stack] < STACK_DEPTH:
            kept = run.failure_weight if run.balanced and not run.favour else min(weight, 1.0)
            run.stacks[stack * STACK_DEPTH + run.stack_sizes[stack]] = kept
            run.stack_sizes[stack] += 1
            run.strays += not transition.favoured
    else:
        stack = _stack_to_cancel(run, transition.kind, transition.favoured)
        if stack != NONE:
            run.stack_sizes[stack] -= 1
            run.strays -= stack % 2 == 0


@compiled
def _repair_rate_with(sim: Simulation, number: int, failed: int) -> float:
    kind = sim.kinds[number]
    return min(failed, sim.crews[kind.crew].size) * kind.repair_rate


@compiled
def _own_rate(sim: Simulation, number: int, failed: int) -> tuple[float, float]:
    """Of a kind's failures, and of all its transitions, if so many were failed."""
    failure = _ageing_units(sim, number, sim.kinds[number].units - failed) * _unit_rate(sim, number)
    return failure, failure + _repair_rate_with(sim, number, failed)


@compiled
def straight_paths(sim: Simulation, run: MarkovRun, changed: int, change: int) -> float:
    """The probability of failing by one kind's failures alone, after `change` more of `changed`."""
    total_rate = probability = 0.0
    for number in range(len(run.kinds)):
        failed = sim.kind_states[number].failed + (change if number == changed else 0)
        if failed >= run.kinds[number].threshold:
            return 1.0
        total_rate += _own_rate(sim, number, failed)[1]
    for number in range(len(run.kinds)):
        first = sim.kind_states[number].failed + (change if number == changed else 0)
        if run.kinds[number].threshold <= sim.kinds[number].units:
            others, path = max(total_rate - _own_rate(sim, number, first)[1], 0.0), 1.0
            for failed in range(first, run.kinds[number].threshold):
                failure, own = _own_rate(sim, number, failed)
                path *= failure / (others + own)
            probability += path
    return probability


@compiled
def _follow_paths(sim: Simulation, run: MarkovRun, left: float) -> None:
    later_cycles = 0.0 if sim.steady else run.from_all_up * left
    for index in range(run.count):
        transition = run.transitions[index]
        ends_cycle = not transition.working and sim.path.failed == 1
        change = 1 if transition.working else -1
        in_this_cycle = 0.0 if ends_cycle else straight_paths(sim, run, transition.kind, change)
        transition.guide = min(in_this_cycle + later_cycles, 1.0)
    rules.follow_paths(run.transitions, run.count)


@compiled
def weigh_transitions(sim: Simulation, run: MarkovRun, left: float) -> None:
    if run.rule == PATH_BASED:
        _follow_paths(sim, run, left)
        return
    _mark_favoured(sim, run)
    if run.rule == BALANCED_RATIOS:
        _balance_ratios(run)
    elif run.rule == FAILURE_BIASING:
        rules.bias_failures(run.transitions, run.count, run.bias, run.focus, run.balanced)
    else:
        rules.leave_unbiased(run.transitions, run.count)
