"""The layout of a model and of its changing state.

A *kind* is a type of component, and a *unit* is one component. A table whose rows have a `mark`
changes as the simulation runs, and is journalled (see `journal`).

There are two clocks. Failures are scheduled on the slow one, `origin + now`. Repairs are
scheduled on the fast one, `now`, which restarts from 0 at most failures. So a lifetime of 1e12
costs a repair of 1e-3 no digits.
"""

from typing import Any

import numpy as np

from distributions.record import LAW
from distributions.stream import STREAM
from gsmp.kernel.block import Block, record, table


def fields(*, whole: str = "", real: str = "") -> np.dtype[Any]:
    """A record of 64-bit fields, from names separated by spaces."""
    return np.dtype([(n, "i8") for n in whole.split()] + [(n, "f8") for n in real.split()])


NONE = -1

ACTIVE, STANDBY, WAITING, IN_REPAIR = range(4)
UNIT = fields(
    whole="mark kind status repair_law slot held",
    # While it works: `age` stood at the slow time `born + since`, and it fails at the age `life`.
    # While failed: it had been `served` so much of `work` at the fast time `since`.
    real="age life born since speed work served",
)

KIND = fields(
    whole="first_unit units active life_law crew priority first_mode last_mode"
    " first_spread last_spread first_rule last_rule first_dependant last_dependant"
    " blocking_gate spare_queue",
    real="spare_speed repair_rate start_failed",
)
KIND_STATE = fields(whole="mark failed blocked", real="speed")
MODE = fields(whole="law", real="probability tilted")
SPREAD = fields(whole="target count", real="probability")
RULE = fields(whole="gate applies_if", real="factor")

IN_ORDER, PREEMPTIVE, RANDOM, SHARED = range(4)
CREW = fields(
    # With at most `prompt_up_to` units failed, a repair starts without going through the queue.
    whole="mark size discipline start_at interrupts prompt_up_to queue failed busy started",
    real="failure_rate",
)

GATE = fields(whole="mark holds count needed first_parent last_parent source target")
ARC = fields(whole="node gate")
PARENT = fields(whole="gate one_end other_end")
NODE = fields(whole="first_arc last_arc visit")

LINK = fields(whole="mark next previous")
REPAIR = fields(whole="mark unit", real="due")
CONTENDER = np.dtype([("mark", "i4"), ("unit", "i4"), ("due", "f8")])

PATH = fields(
    # `spoiled`: the system has been down in this mission, or since it was last all up.
    whole="failed repairs down outages spoiled",
    real="origin now time downtime",
)

RUNNING, STOPPED, STUCK, ENDLESS = range(4)


class Simulation(Block):
    """One model and one sample path of it."""

    unit_count: int
    first_leaf: int  # of the tournament tree: a power of two
    down_gate: int
    order_queue: int  # of all failed units, oldest first; NONE if nobody needs it
    freezes: bool  # nothing ages while the system is down
    steady: bool  # the long run, as against a mission from all new
    tie_slack: float  # events this close share an instant; 0 unless some lifetime has atoms
    longest_fast_time: float
    stock_size: int

    failed_for_good: int  # "all up" leaves these out
    branching: int
    events: int
    next_rebase: int
    visit: int
    status: int
    tilts_modes: bool  # a biased cycle draws rare, long modes more often
    mode_ratio: float  # and this is the weight of having done so

    path = record(PATH)
    branch_point = record(PATH)
    stream = record(STREAM)
    stop = table("i8")  # another thread sets its one entry to end the run

    laws = table(LAW)
    kinds = table(KIND)
    modes = table(MODE)
    spreads = table(SPREAD)
    rules = table(RULE)
    dependants = table("i8")  # kinds whose speed or repair depends on a kind
    level_gates = table("i8")  # at a kind's n-th unit: the gate for n of them failed, or NONE
    parents = table(PARENT)
    arcs = table(ARC)

    units = table(UNIT)
    kind_states = table(KIND_STATE)
    crews = table(CREW)
    gates = table(GATE)
    links = table(LINK)  # the first `unit_count` queue units; the next as many keep their order
    repairs = table(REPAIR)  # a binary heap
    contenders = table(CONTENDER)  # a tournament tree; its root, at 1, fails next

    stock = table("f8")  # of draws from each law
    in_stock = table("i8")
    nodes = table(NODE)
    pending_gates = table("i8")
    pending_nodes = table("i8")
    suspects = table("i8")
    scores = table("f8")  # see `scores`; empty unless derivatives are wanted
    branch_scores = table("f8")
