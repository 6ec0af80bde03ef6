"""A-cycles with splitting: biased cycles branch off at the start of each original cycle.

    unavailability = E[L · downtime] / E[length]        MTBF = E[length] / E[L · outages]

L is the likelihood ratio of a biased cycle, and lengths come from the original ones (Glynn,
Heidelberger, Nicola and Shahabuddin 1993). In a mission, the cycles that start before the horizon
add up to the measure itself, so weights do not grow with the horizon.
"""

from distributions.jit import compiled
from gsmp.kernel import dynamics, entry
from gsmp.kernel.acceleration import Acceleration, biased_step, first_failure
from gsmp.kernel.batches import (
    CYCLES,
    LIKELIHOOD,
    SPAN,
    UNSPOILED_TIME,
    Batches,
    add,
    can_go_on,
    credit_since,
    next_window,
    step_in_mission,
)
from gsmp.kernel.block import Block
from gsmp.kernel.journal import close_branch, open_branch
from gsmp.kernel.state import ENDLESS, Simulation

MOST_EVENTS_A_CYCLE = 20_000_000


class CycleRun(Block):
    branches: int  # with 0, the original cycles are observed
    skipped: int  # cycles at the start of a stream
    counted: int  # cycles in a stream, or 0 for those that start within its windows
    longer_streams: int  # these first streams count one more


@compiled
def finish_cycle(sim: Simulation, batches: Batches) -> tuple[float, float]:
    """Run until all is up again. Returns how long that took, and how long until an outage."""
    length = unspoiled = 0.0
    last_event = sim.events + MOST_EVENTS_A_CYCLE
    while can_go_on(sim, batches):
        spoiled = sim.path.spoiled
        duration = step_in_mission(sim, batches)
        length += duration
        unspoiled += 0.0 if spoiled else duration
        if dynamics.is_all_up(sim):
            break
        if sim.events > last_event and sim.steady:
            sim.status = ENDLESS
    return length, unspoiled


@compiled
def _biased_cycle(sim: Simulation, batches: Batches, scheme: Acceleration) -> float:
    weight = first_failure(sim, batches, scheme)
    while weight and not dynamics.is_all_up(sim) and can_go_on(sim, batches):
        if sim.path.down:
            finish_cycle(sim, batches)  # the bias stays off from the first outage on
        else:
            weight *= biased_step(sim, batches, scheme)
    return weight


@compiled
def _split_cycle(sim: Simulation, batches: Batches, run: CycleRun, scheme: Acceleration) -> None:
    for _ in range(run.branches):
        open_branch(sim)
        weight = _biased_cycle(sim, batches, scheme) / run.branches
        credit_since(sim, batches, sim.branch_point, weight)
        add(batches, LIKELIHOOD, weight)
        close_branch(sim)
        if not dynamics.is_running(sim):
            return
    sim.branch_point = sim.path
    length, unspoiled = finish_cycle(sim, batches)
    if not run.branches:
        credit_since(sim, batches, sim.branch_point, 1.0)
    add(batches, CYCLES, 1.0)
    if sim.steady:
        add(batches, SPAN, length)
        add(batches, UNSPOILED_TIME, unspoiled)


@entry
def run_cycles(sim: Simulation, batches: Batches, run: CycleRun, scheme: Acceleration) -> None:
    while next_window(sim, batches):
        stream, half = divmod(batches.windows_begun - 1, batches.halves)
        if sim.steady and half == 0:
            for _ in range(run.skipped):
                finish_cycle(sim, batches)
        to_count = (run.counted + (stream < run.longer_streams) + half) // 2
        while dynamics.is_running(sim):
            if to_count == 0 if run.counted else sim.path.time >= (half + 1) * batches.window:
                break
            to_count -= 1
            _split_cycle(sim, batches, run, scheme)
