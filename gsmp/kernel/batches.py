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
SPAN, UNSPOILED_TIME, LIKELIHOOD, SQUARED_DOWNTIME, CYCLES, TRIES = range(4, 10)
SKETCHED = 4
COLUMNS = 10
# Further columns follow these if they are asked for: either a derivative of each for every
# parameter, or the outages blamed on each kind, on each listed cut, and on other cuts.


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
    at_window_start = table("f8")
    kind_keys = table("i8")  # empty unless outages are blamed; a cut's key is the sum of its units'
    cut_keys = table("i8")


@compiled
def _differentiate_window(sim: Simulation, batches: Batches) -> None:
    """What a window added, times the score of its plain path, is part of the derivative."""
    for column in range(COLUMNS):
        added = batches.sums[batches.cell + column] - batches.at_window_start[column]
        for parameter in range(len(sim.scores)):
            add(batches, COLUMNS * (1 + parameter) + column, added * sim.scores[parameter])


@compiled
def differentiate(sim: Simulation, batches: Batches, column: int, value: float) -> None:
    """And what a branch adds, times the branch's own score, is the rest."""
    for parameter in range(len(sim.branch_scores)):
        add(batches, COLUMNS * (1 + parameter) + column, value * sim.branch_scores[parameter])


@compiled
def next_window(sim: Simulation, batches: Batches) -> bool:
    """Move on to the next half, starting a new stream if it is due. False when all are done."""
    number = batches.windows_begun
    if number and len(sim.scores):
        _differentiate_window(sim, batches)
    if number == batches.streams * batches.halves or not dynamics.is_running(sim):
        return False
    batches.windows_begun += 1
    batches.cell = number * batches.columns % len(batches.sums)
    for column in range(COLUMNS):
        batches.at_window_start[column] = batches.sums[batches.cell + column]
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
def credit(sim: Simulation, batches: Batches, column: int, value: float) -> None:
    """Add one sample to a rare column."""
    if value != 0:
        add(batches, column, value)
        sketch_add(batches.sketches, column, value)
        if sim.branching:
            differentiate(sim, batches, column, value)


@compiled
def credit_since(sim: Simulation, batches: Batches, earlier: Row, weight: float) -> None:
    """Credit what the path has done since an earlier copy of it."""
    path = sim.path
    credit(sim, batches, OUTAGES, weight * (path.outages - earlier.outages))
    credit(sim, batches, DOWNTIME, weight * (path.downtime - earlier.downtime))
    if path.outages > earlier.outages and not earlier.spoiled:
        credit(sim, batches, FIRST_OUTAGES, weight)
    if earlier.downtime <= batches.downtime_limit < path.downtime:
        credit(sim, batches, EXCESSES, weight)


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
