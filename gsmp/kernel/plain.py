"""Plain simulation, in windows of time. It needs no cycles, so it suits every model."""

from distributions.jit import compiled
from gsmp.kernel import dynamics, entry
from gsmp.kernel.batches import (
    CYCLES,
    SPAN,
    UNSPOILED_TIME,
    Batches,
    add,
    credit_since,
    next_window,
)
from gsmp.kernel.blame import credit_blame
from gsmp.kernel.block import Block, record
from gsmp.kernel.state import PATH, Simulation


class PlainRun(Block):
    ends_at_outage: bool
    credited = record(PATH)


@compiled
def _observe(sim: Simulation, batches: Batches, run: PlainRun) -> None:
    path, left = sim.path, batches.window
    unspoiled_time, cycles = 0.0, 0
    run.credited = path
    while left > 0 and dynamics.is_running(sim):
        spoiled, down = path.spoiled, path.down
        duration = dynamics.step_inline(sim, left)
        left -= duration
        unspoiled_time += 0.0 if spoiled else duration
        cycles += dynamics.is_all_up(sim) and left > 0
        if path.down != down or path.spoiled != spoiled:
            if path.outages > run.credited.outages:
                credit_blame(sim, batches, 1.0)
            credit_since(sim, batches, run.credited, 1.0)
            run.credited = path
            if run.ends_at_outage:
                break
    credit_since(sim, batches, run.credited, 1.0)
    add(batches, UNSPOILED_TIME, unspoiled_time)
    add(batches, CYCLES, cycles)
    if sim.steady:
        add(batches, SPAN, batches.window)


@entry
def run_plain(sim: Simulation, batches: Batches, run: PlainRun) -> None:
    while next_window(sim, batches):
        _observe(sim, batches, run)
