"""Draws the failure events that will make up a cut, from the last one back.

An event has *parts*: the unit that fails by itself, then the victims of each of its propagations.
A plan says how many units of each part are *held*, that is, belong to the cut. Each event is
drawn from its first held part onwards, so that a plan can be drawn in one way only.

A plan may stop early. Once what is left of the cut is a state that the plain path is often in,
those units are *inherited*: they must be failed already when the first event is inserted.
"""

from distributions.jit import compiled
from distributions.stream import below, uniform
from gsmp.kernel.cut_layout import CONTEXTS, HOLD_FEWER, HOLD_MOST, CutForcingRun, pick
from gsmp.kernel.state import NONE, Simulation

_ODDS_IF_FAILED = 0.15  # of planning a failure for a unit that could be inherited


@compiled
def _rest_is_inherited(sim: Simulation, run: CutForcingRun) -> bool:
    rarity = 0.0
    for position in range(run.cut_size):
        kind = run.cut[position].kind
        first = sim.kinds[kind].first_unit
        for number in range(run.kinds[kind].wanted):
            rarity += run.rarities[first + number]
    return rarity <= 1


@compiled
def _draw_latest_kind(sim: Simulation, run: CutForcingRun) -> tuple[int, float]:
    """The kind of the latest failure that is still to plan; NONE if there is none."""
    total, chosen, chosen_odds = 0.0, NONE, 0.0
    for position in range(run.cut_size):
        number = run.cut[position].kind
        kind = run.kinds[number]
        odds = kind.wanted * kind.lateness
        if run.inherits:
            failed = min(sim.kind_states[number].failed, kind.wanted)
            odds -= failed * (1 - _ODDS_IF_FAILED) * kind.lateness
        total += odds
        if odds and (odds == total or uniform(sim.stream) * total < odds):
            chosen, chosen_odds = number, odds
    return chosen, chosen_odds / total if total else 1.0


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
