"""Draws the failure events that will make up a cut, from the last one back.

An event has *parts*: the unit that fails by itself, then the victims of each of its propagations.
A plan says how many units of each part are *held*, that is, belong to the cut. Each event is
drawn from its first held part onwards, so that a plan can be drawn in one way only.

A plan may stop early. Once what is left of the cut is a state that the plain path is often in,
those units are *inherited*: they must be failed already when the first event is inserted.
"""

from distributions.jit import compiled, inlined
from distributions.stream import below, uniform
from gsmp.kernel.cut_layout import CONTEXTS, HOLD_FEWER, HOLD_MOST, CutForcingRun, pick
from gsmp.kernel.state import NONE, Simulation

_ODDS_IF_FAILED = 0.15  # of planning a failure for a unit that could be inherited
_ANY_ORDER = 0.1  # the order is not learned, and `lateness` is only a guess


@compiled
def _rest_is_inherited(sim: Simulation, run: CutForcingRun) -> bool:
    rarity = 0.0
    for position in range(run.cut_size):
        kind = run.cut[position].kind
        first = sim.kinds[kind].first_unit
        for number in range(run.kinds[kind].wanted):
            rarity += run.rarities[first + number]
    return rarity <= 1


@inlined
def _odds_of_latest(sim: Simulation, run: CutForcingRun, number: int) -> float:
    kind = run.kinds[number]
    failed = min(sim.kind_states[number].failed, kind.wanted) if run.inherits else 0
    return (kind.wanted - failed * (1 - _ODDS_IF_FAILED)) * kind.lateness


@compiled
def _draw_latest_kind(sim: Simulation, run: CutForcingRun) -> tuple[int, float]:
    """The kind of the latest failure that is still to plan; NONE if there is none."""
    total, kinds, chosen = 0.0, 0, NONE
    for position in range(run.cut_size):
        if run.kinds[run.cut[position].kind].wanted:
            chosen = run.cut[position].kind
            total += _odds_of_latest(sim, run, chosen)
            kinds += 1
    if kinds < 2:
        return chosen, 1.0
    left, chance = uniform(sim.stream), 0.0
    for position in range(run.cut_size):
        if left > 0 and run.kinds[run.cut[position].kind].wanted:
            chosen = run.cut[position].kind
            chance = (1 - _ANY_ORDER) * _odds_of_latest(sim, run, chosen) / total
            chance += _ANY_ORDER / kinds
            left -= chance
    return chosen, chance


@compiled
def _draw_hold(
    sim: Simulation, run: CutForcingRun, number: int, leading: bool
) -> tuple[int, float]:
    """How many victims of a propagation are held, and the probability of that."""
    spread, plan = sim.spreads[number], run.spreads[number]
    target = run.kinds[spread.target]
    if not target.wanted:
        return 0, 1.0
    first = plan.leading_options if leading else plan.following_options
    taken, probability = pick(sim, run, first + 3 * (min(target.wanted, CONTEXTS) - 1), 3)
    most = min(spread.count, target.wanted)
    count = most if taken == HOLD_MOST else 0
    if taken == HOLD_FEWER:
        count = 1 + below(sim.stream, most - 1)
        probability /= most - 1
    target.wanted -= count
    return count, probability


@compiled
def draw_plan(sim: Simulation, run: CutForcingRun) -> float:
    """Fill `steps` and `holds`, and return the probability of the plan given the cut.

    What each kind has still `wanted` afterwards is to be inherited.
    """
    for position in range(run.cut_size):
        run.kinds[run.cut[position].kind].wanted = run.cut[position].count
    probability, run.step_count, holds = 1.0, 0, 0
    while not (run.inherits and run.step_count and _rest_is_inherited(sim, run)):
        latest, chance = _draw_latest_kind(sim, run)
        if latest == NONE:
            break
        kind = run.kinds[latest]
        context = min(kind.wanted, CONTEXTS) - 1
        taken, share = pick(sim, run, kind.route_options + context * kind.routes, kind.routes)
        probability *= chance * share
        route, step = run.routes[kind.first_route + taken], run.steps[run.step_count]
        run.step_count += 1
        step.cause, step.holds_cause, step.first_hold = route.cause, route.spread == NONE, holds
        kind.wanted -= step.holds_cause
        cause = sim.kinds[route.cause]
        for spread in range(cause.first_spread, cause.last_spread):
            run.holds[holds] = 0
            if spread >= route.spread:
                run.holds[holds], share = _draw_hold(sim, run, spread, spread == route.spread)
                probability *= share
            holds += 1
    return probability
