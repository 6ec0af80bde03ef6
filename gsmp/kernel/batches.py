"""Independent streams of simulation, and the sums that they add to.

A steady-state stream starts near equilibrium, warms up, and is observed in two consecutive
halves. A mission stream is one path from all new. Streams add to the rows of `sums` in turn.
"""

from distributions.jit import Row, compiled, inlined
from gsmp.kernel import dynamics, start
from gsmp.kernel.block import Block, table
from gsmp.kernel.state import Simulation
from importance.weights import sketch_add

# The first four columns are rare, and their samples are sketched. A first outage is the first of
# its cycle or mission, an excess is a mission past its downtime limit, and the span is the time
# observed or the number of missions.
OUTAGES, DOWNTIME, FIRST_OUTAGES, EXCESSES = range(4)
SPAN, UNSPOILED_TIME, LIKELIHOOD, SQUARED_DOWNTIME, SAMPLES = range(4, 9)
SKETCHED = 4
COLUMNS = 9


class Batches(Block):
    streams: int
    halves: int
    columns: int
    warm_up: float
    window: float  # the length of a half
    horizon: float  # infinite in the steady state
    downtime_limit: float

    windows_begun: int
    cell: int  # where the current half's columns start in `sums`

    sums = table("f8")
    sketches = table("f8")


@compiled
def next_window(sim: Simulation, batches: Batches) -> bool:
    """Move on to the next half, starting a new stream if it is due. False when all are done."""
    number = batches.windows_begun
    if number == batches.streams * batches.halves or not dynamics.is_running(sim):
        return False
    batches.windows_begun += 1
    batches.cell = number * batches.columns % len(batches.sums)
    if not sim.steady:
        start.start_new(sim)
        add(batches, SPAN, 1.0)
    elif number % batches.halves == 0:
        start.start_warm(sim, batches.warm_up)
        sim.path.time = 0.0
    return True


@inlined
def add(batches: Batches, column: int, value: float) -> None:
    batches.sums[batches.cell + column] += value


@compiled
def credit(batches: Batches, column: int, value: float) -> None:
    """Add one sample to a rare column."""
    if value != 0:
        add(batches, column, value)
        sketch_add(batches.sketches, column, value)


@compiled
def credit_since(sim: Simulation, batches: Batches, earlier: Row, weight: float) -> None:
    """Credit what the path has done since an earlier copy of it."""
    path = sim.path
    credit(batches, OUTAGES, weight * (path.outages - earlier.outages))
    credit(batches, DOWNTIME, weight * (path.downtime - earlier.downtime))
    if path.outages > earlier.outages and not earlier.spoiled:
        credit(batches, FIRST_OUTAGES, weight)
    if earlier.downtime <= batches.downtime_limit < path.downtime:
        credit(batches, EXCESSES, weight)


@inlined
def time_left(sim: Simulation, batches: Batches) -> float:
    return batches.horizon - sim.path.time


@inlined
def can_go_on(sim: Simulation, batches: Batches) -> bool:
    return dynamics.is_running(sim) and sim.path.time < batches.horizon


@compiled
def step_in_mission(sim: Simulation, batches: Batches) -> float:
    """Go to the next instant or to the horizon. Returns the time that passed."""
    left = time_left(sim, batches)
    duration = dynamics.step_within(sim, left)
    if duration == left:
        sim.path.time = batches.horizon
    return duration
