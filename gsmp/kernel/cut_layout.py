"""The layout of cut forcing's proposal, and of the sample in hand."""

from distributions.jit import compiled
from gsmp.kernel.block import Block, record, table
from gsmp.kernel.state import PATH, Simulation, fields
from importance.choices import OPTION, TALLY, choose
from importance.gaps import note

CONTEXTS = 3  # choices are learned apart for 1, 2, and 3 or more units still wanted
HOLD_NONE, HOLD_MOST, HOLD_FEWER = range(3)

MEMBER = fields(whole="kind count")
# A zero-suppressed diagram of the cuts. Node 0 has no cut, and node 1 the empty one.
CUT_NODE = fields(whole="member low high", real="learned_mass guard_mass")
MEMBER_WEIGHT = fields(real="learned guard")  # logarithms, as the masses are
GUARD_SHARE = 0.15
COUNTED_LEVELS = 48  # watched ones follow

ROUTE = fields(whole="cause spread")
KIND_PLAN = fields(
    whole="first_route routes route_options mode_options gap_group candidates previewed"
    " triggers wanted",
    real="lateness unblocking_rate",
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
    triggering_rate: float  # of the busiest kind whose failures trigger samples; 0 if none does
    learning: bool
    inherits: bool
    commonness: float  # the share of time spent in a state of rarity 1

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
    level_rates = table("f8")  # and one for the number of failed units, or for a watched state
    watched_levels = table("i8")  # at a kind's n-th unit: the level while n are failed, or 0
    rarities = table("f8")  # at a kind's n-th unit: what inheriting an n-th one costs, out of 1
    worth = table("f8")  # of each rare column, in a sample's score
    tally = table(TALLY)  # of options, then members, then levels
    occupancy = table("f8")  # at a kind's n-th unit: the time for which n were failed

    cut_size: int
    step_count: int
    held_count: int
    inherited_log_survival: float
    branches: int
    before_last = record(PATH)
    cut = table(MEMBER)
    steps = table(STEP)  # the last event first
    holds = table("i8")  # for each propagation of each step
    held = table("i8")
    gaps = table("f8")
    products = table("f8")
    trace = table("i8")


@compiled
def pick(sim: Simulation, run: CutForcingRun, first: int, count: int) -> tuple[int, float]:
    """Which of `count` learned options is taken, and its probability."""
    if count == 1:
        return 0, 1.0
    option = choose(run.options, first, count, sim.stream)
    note(run.trace, option)
    return option - first, run.options[option].probability
