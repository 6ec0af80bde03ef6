"""Draws what cut forcing will insert: a minimal cut, and the failure events that make it up.

An event has *parts*: the unit that fails by itself, then the victims of each of its propagations.
A plan says how many units of each part are *held*, that is, belong to the cut. Each event is
drawn from its first held part onwards, so that a plan can be drawn in one way only.
"""

import math

import numpy as np

from distributions.jit import Row, Table, compiled, inlined
from distributions.stream import below, uniform
from gsmp.kernel import entry
from gsmp.kernel.block import Block, record, table
from gsmp.kernel.state import NONE, PATH, Simulation, fields
from importance.choices import OPTION, TALLY, choose
from importance.gaps import note

CONTEXTS = 3  # choices are learned apart for 1, 2, and 3 or more units still wanted
HOLD_NONE, HOLD_MOST, HOLD_FEWER = range(3)

MEMBER = fields(whole="kind count")
# A zero-suppressed diagram of the cuts. Node 0 has no cut, and node 1 the empty one.
CUT_NODE = fields(whole="member low high", real="learned_mass guard_mass")
MEMBER_WEIGHT = fields(real="learned guard")  # logarithms, as the masses are
GUARD_SHARE = 0.15

ROUTE = fields(whole="cause spread")
KIND_PLAN = fields(
    whole="first_route routes route_options mode_options gap_group candidates wanted",
    real="lateness",
)
SPREAD_PLAN = fields(whole="leading_options following_options")
STEP = fields(whole="cause holds_cause first_hold")


class CutForcingRun(Block):
    """The proposal, and the plan of the current sample."""

    listed_cuts: int  # 0 if cuts are drawn from the diagram
    cut_options: int
    stage_options: int
    root: int
    gap_groups: int
    level_width: int
    least_loss_rate: float
    learning: bool

    options = table(OPTION)
    cut_starts = table("i8")
    members = table(MEMBER)
    nodes = table(CUT_NODE)
    member_weights = table(MEMBER_WEIGHT)
    kinds = table(KIND_PLAN)
    routes = table(ROUTE)
    spreads = table(SPREAD_PLAN)
    gap_options = table("i8")  # by number of gaps, then by group
    stage_ends = table("f8")  # samples are taken at a rate that is the product of
    stage_rates = table("f8")  # one for the stage of the mission
    level_rates = table("f8")  # and one for the number of failed units
    worth = table("f8")  # of each rare column, in a sample's score
    tally = table(TALLY)  # of options, then members, then levels

    cut_size: int
    step_count: int
    held_count: int
    before_last = record(PATH)
    cut_kinds = table("i8")
    steps = table(STEP)  # the last event first
    holds = table("i8")  # for each propagation of each step
    held = table("i8")
    gaps = table("f8")
    trace = table("i8")


@entry
def weigh_diagram(nodes: Table, weights: Table) -> None:
    """Give each node the total weight of its cuts."""
    nodes[0].learned_mass = nodes[0].guard_mass = -math.inf
    for index in range(2, len(nodes)):
        node = nodes[index]
        low, high, weight = nodes[node.low], nodes[node.high], weights[node.member]
        node.learned_mass = np.logaddexp(low.learned_mass, high.learned_mass + weight.learned)
        node.guard_mass = np.logaddexp(low.guard_mass, high.guard_mass + weight.guard)


@inlined
def _want(run: CutForcingRun, member: Row) -> None:
    kind = run.kinds[member.kind]
    if not kind.wanted:
        run.cut_kinds[run.cut_size] = member.kind
        run.cut_size += 1
    kind.wanted += member.count


@compiled
def pick(sim: Simulation, run: CutForcingRun, first: int, count: int) -> tuple[int, float]:
    """Which of `count` learned options is taken, and its probability."""
    if count == 1:
        return 0, 1.0
    option = choose(run.options, first, count, sim.stream)
    note(run.trace, option)
    return option - first, run.options[option].probability


@compiled
def _walk_diagram(sim: Simulation, run: CutForcingRun) -> float:
    """Draw a cut in proportion to the product of its members' weights, learned or guarding."""
    guarding = uniform(sim.stream) < GUARD_SHARE
    node, nodes = run.root, run.nodes
    learned, guard = -nodes[node].learned_mass, -nodes[node].guard_mass
    while node > 1:
        mass = nodes[node].guard_mass if guarding else nodes[node].learned_mass
        mass += math.log(uniform(sim.stream))
        low = nodes[nodes[node].low]
        while (low.guard_mass if guarding else low.learned_mass) > mass:
            node = nodes[node].low
            low = nodes[nodes[node].low]
        member = nodes[node].member
        _want(run, run.members[member])
        note(run.trace, len(run.options) + member)
        learned += run.member_weights[member].learned
        guard += run.member_weights[member].guard
        node = nodes[node].high
    return (1 - GUARD_SHARE) * math.exp(learned) + GUARD_SHARE * math.exp(guard)


@compiled
def _draw_cut(sim: Simulation, run: CutForcingRun) -> float:
    run.cut_size = 0
    if not run.listed_cuts:
        return _walk_diagram(sim, run)
    cut, probability = pick(sim, run, run.cut_options, run.listed_cuts)
    for member in range(run.cut_starts[cut], run.cut_starts[cut + 1]):
        _want(run, run.members[member])
    return probability


@compiled
def _draw_latest_kind(sim: Simulation, run: CutForcingRun) -> tuple[int, float]:
    """The kind of the latest failure that is still to plan; NONE if there is none."""
    total, chosen, chosen_odds = 0.0, NONE, 0.0
    for position in range(run.cut_size):
        kind = run.kinds[run.cut_kinds[position]]
        odds = kind.wanted * kind.lateness
        total += odds
        if odds and (odds == total or uniform(sim.stream) * total < odds):
            chosen, chosen_odds = run.cut_kinds[position], odds
    return chosen, chosen_odds / total if total else 1.0


@compiled
def _draw_hold(sim: Simulation, run: CutForcingRun, number: int, leading: bool) -> tuple[int, float]:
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
    """Fill `steps` and `holds`, and return the probability of the plan."""
    probability = _draw_cut(sim, run)
    run.step_count, holds = 0, 0
    while True:
        latest, chance = _draw_latest_kind(sim, run)
        if latest == NONE:
            return probability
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
