"""Branches: run on from a state, then return to it at a cost set by what changed.

A journalled table has its live rows first, then as many again for their saved copies, and last a
row whose mark counts the copies. A live row's mark says whether it is saved; a copy's mark is the
index of its original.
"""

import numpy as np

from distributions.jit import Row, Table, compiled, inlined
from gsmp.kernel.state import Simulation


def journalled(live: Table) -> Table:
    return np.concatenate([live, np.zeros(len(live) + 1, live.dtype)])


@inlined
def live_rows(rows: Table) -> int:
    return len(rows) >> 1


@compiled
def save(rows: Table, index: int) -> None:
    counter = rows[len(rows) - 1]
    copy = live_rows(rows) + counter.mark
    counter.mark += 1
    rows[copy] = rows[index]
    rows[copy].mark = index
    rows[index].mark = 1


@inlined
def edit(sim: Simulation, rows: Table, index: int) -> Row:
    """The row, for writing."""
    row = rows[index]
    if sim.branching and not row.mark:
        save(rows, index)
    return row


@inlined
def _restore(rows: Table) -> None:
    counter = rows[len(rows) - 1]
    for copy in range(live_rows(rows), live_rows(rows) + counter.mark):
        index = rows[copy].mark
        rows[index] = rows[copy]
        rows[index].mark = 0
    counter.mark = 0


@compiled
def open_branch(sim: Simulation) -> None:
    sim.branch_point = sim.path
    sim.branching = 1
    for parameter in range(len(sim.branch_scores)):
        sim.branch_scores[parameter] = 0.0


@compiled
def close_branch(sim: Simulation) -> None:
    _restore(sim.units)
    _restore(sim.kind_states)
    _restore(sim.crews)
    _restore(sim.gates)
    _restore(sim.links)
    _restore(sim.repairs)
    _restore(sim.contenders)
    sim.path = sim.branch_point
    sim.branching = 0
