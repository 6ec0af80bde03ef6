"""Moves the embedded chain of an exponential model. The clocks of the simulation are ignored."""

from distributions.jit import compiled
from distributions.stream import uniform
from gsmp.kernel import dynamics, lifetimes
from gsmp.kernel.markov_rules import (
    BALANCED_RATIOS,
    MarkovRun,
    keep_stacks,
    list_transitions,
    weigh_transitions,
)
from gsmp.kernel.state import ACTIVE, STUCK, Simulation
from importance.transitions import leave_unbiased


@compiled
def enter_state(sim: Simulation, run: MarkovRun) -> float:
    """List the transitions, and return their total rate."""
    total = list_transitions(sim, run)
    if not total and sim.steady:
        sim.status = STUCK
    for index in range(run.count if len(run.scores) else 0):
        transition = run.transitions[index]
        run.scores[2 * transition.kind + (not transition.working)] -= transition.rate / total
    return total


@compiled
def _failing_unit(sim: Simulation, kind: int) -> int:
    while True:
        index = lifetimes.any_working(sim, kind)
        if sim.units[index].status == ACTIVE or uniform(sim.stream) < sim.kinds[kind].spare_speed:
            return index


@compiled
def jump(sim: Simulation, run: MarkovRun, total: float, biased: bool, left: float) -> float:
    """Take one of the listed transitions, and return its weight."""
    if biased:
        weigh_transitions(sim, run, left)
    else:
        leave_unbiased(run.transitions, run.count)
    target, index = uniform(sim.stream), 0
    for other in range(run.count):
        if run.transitions[other].chance > 0 and target > 0:
            index, target = other, target - run.transitions[other].chance
    transition = run.transitions[index]
    weight = transition.rate / total / transition.chance if biased else 1.0
    if biased and run.rule == BALANCED_RATIOS:
        keep_stacks(run, index, weight)
    if len(run.scores):
        run.scores[2 * transition.kind + (not transition.working)] += 1
    if transition.working:
        dynamics.fail_and_propagate(sim, _failing_unit(sim, transition.kind))
    else:
        dynamics.finish_repair(sim, transition.unit)
    dynamics.judge(sim)
    return weight
