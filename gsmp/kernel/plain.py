"""Plain simulation, in windows of time. It needs no cycles, so it suits every model."""

from distributions.jit import compiled
from gsmp.kernel import dynamics, entry
from gsmp.kernel.batches import (
    SAMPLES,
    SPAN,
    UNSPOILED_TIME,
    Batches,
    add,
    credit_since,
    next_window,
)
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
            credit_since(sim, batches, run.credited, 1.0)
            run.credited = path
            if run.ends_at_outage:
                break
    credit_since(sim, batches, run.credited, 1.0)
    add(batches, UNSPOILED_TIME, unspoiled_time)
    add(batches, SAMPLES, cycles)
    if sim.steady:
        add(batches, SPAN, batches.window)


@entry
def run_plain(sim: Simulation, batches: Batches, run: PlainRun) -> None:
    """`SAMPLES` counts the entries into all up."""
    while next_window(sim, batches):
        _observe(sim, batches, run)
