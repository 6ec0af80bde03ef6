"""Samples that natural failures trigger, for lifetimes whose hazard soars.

At the upper bound of a lifetime the hazard is infinite, and samples at even times would have
infinite variance. So the plain path is also sampled just before some of its failures. Those come
at the rate of the hazard itself, which then cancels from the weight.
"""

from distributions.compute import draw_remainder
from distributions.jit import compiled, inlined
from distributions.stream import uniform
from gsmp.kernel import dynamics, lifetimes
from gsmp.kernel.cut_layout import CutForcingRun
from gsmp.kernel.state import NONE, Simulation


@inlined
def _chance(run: CutForcingRun, rate: float) -> float:
    """That a failure triggers a sample: about as many as are taken at even times."""
    return min(rate / run.triggering_rate, 1.0)


@compiled
def next_trigger(sim: Simulation, run: CutForcingRun, rate: float, limit: float) -> int:
    """The unit whose failure is the next event, if that is within `limit` and triggers a sample."""
    if dynamics.time_to_event(sim) >= limit:
        return NONE
    index = dynamics.next_to_fail(sim)
    if index == NONE or not run.kinds[sim.units[index].kind].triggers:
        return NONE
    return index if uniform(sim.stream) < _chance(run, rate) else NONE


@compiled
def rate_with_triggers(sim: Simulation, run: CutForcingRun, rate: float, trigger: int) -> float:
    """Of all samples of the cut in hand. Only its own kinds trigger them; for others this is 0."""
    hazard, is_in_cut = 0.0, trigger == NONE
    for position in range(run.cut_size):
        number = run.cut[position].kind
        if run.kinds[number].triggers:
            is_in_cut = is_in_cut or sim.units[trigger].kind == number
            first = sim.kinds[number].first_unit
            for index in range(first, first + sim.kinds[number].units):
                hazard += lifetimes.hazard_of(sim, index)
    return rate + _chance(run, rate) * hazard if is_in_cut else 0.0


@compiled
def forget_trigger(sim: Simulation, index: int) -> None:
    """In a branch, the unit must be no more likely to fail now than its age says."""
    unit = sim.units[index]
    age, law = lifetimes.age_of(sim, unit), sim.laws[sim.kinds[unit.kind].life_law]
    lifetimes.set_clock(sim, index, age, age + draw_remainder(law, age, sim.stream))
