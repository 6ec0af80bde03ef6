"""Cycles of the embedded chain, with expected holding times (Goyal et al.'s MSDIS).

Plain cycles give the lengths. Biased ones, run apart from them, give the outages; their bias is
off from the first outage on. Regenerative cycles start all up. Semi-stationary ones start where
the plain chain visits `level` failed units (Alexopoulos and Shultes 1998, section 3).

Further columns hold the sums behind the bounds for long missions, or behind the Laplace
transforms of the mission measures (Nicola, Shahabuddin and Nakayama 2001, section III-B).
"""

from distributions.jit import compiled, inlined
from gsmp.kernel import dynamics
from gsmp.kernel.batches import (
    COLUMNS,
    CYCLES,
    DOWNTIME,
    FIRST_OUTAGES,
    LIKELIHOOD,
    OUTAGES,
    SPAN,
    UNSPOILED_TIME,
    Batches,
    add,
    credit_since,
)
from gsmp.kernel.cycles import MOST_EVENTS_A_CYCLE
from gsmp.kernel.journal import close_branch, open_branch
from gsmp.kernel.markov_rules import MarkovRun
from gsmp.kernel.markov_steps import enter_state, jump
from gsmp.kernel.state import ENDLESS, Simulation

FORCING, CONDITIONING, LAPLACE, BOUNDS = range(4)
# W is the time not all up until the cycle ends or the system fails.
DEGRADED_TIME, DEGRADED_TIME_IF_FAILED = COLUMNS, COLUMNS + 1
# For each node s, real and imaginary: E[exp(-sT)] on failure, 1 - E[exp(-sT)] at the first of
# failure and the cycle's end, E[∫ exp(-st) dt while down], and 1 - E[exp(-sT)] at the end.
AT_FAILURE, LOST_BY_FAILURE, WHILE_DOWN, LOST_BY_END = range(4)
TRANSFORM_COLUMNS = 8


@compiled
def _add_derivatives(batches: Batches, run: MarkovRun, column: int, value: float) -> None:
    for parameter in range(len(run.scores)):
        add(batches, COLUMNS * (1 + parameter) + column, value * run.scores[parameter])


@inlined
def _add_transform(batches: Batches, node: int, part: int, value: complex) -> None:
    column = COLUMNS + TRANSFORM_COLUMNS * node + 2 * part
    add(batches, column, value.real)
    add(batches, column + 1, value.imag)


@compiled
def _discount(
    batches: Batches, run: MarkovRun, total: float, lost: float, unspoiled: float, down: float
) -> None:
    """Pass one holding time. The last three are the weights with which it counts."""
    for node in range(len(run.nodes)):
        passing = run.transforms[node] / (total + run.nodes[node])
        run.transforms[node] = passing * total
        _add_transform(batches, node, WHILE_DOWN, down * passing)
        _add_transform(batches, node, LOST_BY_END, lost * passing * run.nodes[node])
        _add_transform(batches, node, LOST_BY_FAILURE, unspoiled * passing * run.nodes[node])


@compiled
def _begin_cycle(run: MarkovRun) -> None:
    for parameter in range(len(run.scores)):
        run.scores[parameter] = 0.0
    for node in range(len(run.nodes)):
        run.transforms[node] = 1.0
    for stack in range(len(run.stack_sizes)):
        run.stack_sizes[stack] = 0
    run.strays = 0


@inlined
def _is_at_level(sim: Simulation, run: MarkovRun) -> bool:
    return sim.path.failed == sim.failed_for_good + run.level


@compiled
def plain_cycle(sim: Simulation, batches: Batches, run: MarkovRun, weight: float) -> None:
    """With a `weight` of 0 it only moves the chain on."""
    _begin_cycle(run)
    last_event = sim.events + MOST_EVENTS_A_CYCLE
    while dynamics.is_running(sim):
        total = enter_state(sim, run)
        if not total:
            return
        unspoiled = 0.0 if sim.path.spoiled else weight
        add(batches, SPAN, weight / total)
        add(batches, UNSPOILED_TIME, unspoiled / total)
        _add_derivatives(batches, run, SPAN, weight / total)
        _add_derivatives(batches, run, UNSPOILED_TIME, unspoiled / total)
        _discount(batches, run, total, weight, unspoiled, 0.0)
        if run.mission == BOUNDS and not dynamics.is_all_up(sim):
            add(batches, DEGRADED_TIME, unspoiled / total)
        jump(sim, run, total, False, 0.0)
        if _is_at_level(sim, run):
            break
        if sim.events > last_event:
            sim.status = ENDLESS
    add(batches, CYCLES, weight)


@compiled
def _credit_outage(sim: Simulation, batches: Batches, run: MarkovRun, weight: float) -> None:
    """Add what the outage that has just begun means for derivatives and transforms."""
    _add_derivatives(batches, run, OUTAGES, weight)
    if sim.path.outages == sim.branch_point.outages + 1:
        _add_derivatives(batches, run, FIRST_OUTAGES, weight)
        for node in range(len(run.nodes)):
            _add_transform(batches, node, AT_FAILURE, weight * run.transforms[node])


@compiled
def biased_cycle(sim: Simulation, batches: Batches, run: MarkovRun) -> None:
    open_branch(sim)
    _begin_cycle(run)
    path, weight, degraded_time, steps = sim.path, 1 / run.branches, 0.0, 0
    while weight and dynamics.is_running(sim):
        total, outages = enter_state(sim, run), path.outages
        if not total:
            break
        biased = outages == sim.branch_point.outages
        degraded_time += 1 / total if biased and steps else 0.0
        if path.down:
            path.downtime += 1 / total
            _add_derivatives(batches, run, DOWNTIME, weight / total)
        _discount(batches, run, total, 0.0, 0.0, weight if path.down else 0.0)
        run.at_floor = path.failed == sim.failed_for_good + max(run.level, 1)
        run.first_at_floor = steps == (run.level == 0)
        weight *= jump(sim, run, total, biased, 0.0)
        steps += 1
        if path.outages > outages:
            _credit_outage(sim, batches, run, weight)
        if _is_at_level(sim, run):
            break
        if steps > MOST_EVENTS_A_CYCLE:
            sim.status = ENDLESS
    credit_since(sim, batches, sim.branch_point, weight)
    add(batches, LIKELIHOOD, weight)
    if run.mission == BOUNDS and path.outages > sim.branch_point.outages:
        add(batches, DEGRADED_TIME_IF_FAILED, weight * degraded_time)
    run.largest_ratio = max(run.largest_ratio, weight * run.branches)
    close_branch(sim)
