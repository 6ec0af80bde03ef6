"""Conditions as a graph of gates, updated only along the paths where something changes.

A gate holds when `needed` of its inputs do. A network's gate, which has a `source`, must also be
disconnected.
"""

from distributions.jit import Row, compiled, inlined
from gsmp.kernel.journal import edit
from gsmp.kernel.state import NONE, Simulation


@compiled
def _connected(sim: Simulation, source: int, target: int) -> bool:
    sim.visit += 1
    sim.nodes[source].visit = sim.visit
    sim.pending_nodes[0] = source
    taken, found = 0, 1
    while taken < found:
        node = sim.nodes[sim.pending_nodes[taken]]
        taken += 1
        for position in range(node.first_arc, node.last_arc):
            arc = sim.arcs[position]
            if sim.nodes[arc.node].visit != sim.visit and not sim.gates[arc.gate].holds:
                if arc.node == target:
                    return True
                sim.nodes[arc.node].visit = sim.visit
                sim.pending_nodes[found] = arc.node
                found += 1
    return False


@compiled
def _is_cut(sim: Simulation, network: Row, link: Row) -> bool:
    # A short detour round the link that changed usually settles it without a full search.
    if not network.holds and _connected(sim, link.one_end, link.other_end):
        return False
    return not _connected(sim, network.source, network.target)


@compiled
def _flip(sim: Simulation, leaf: int, holds: int) -> None:
    edit(sim, sim.gates, leaf).holds = holds
    sim.pending_gates[0] = leaf
    pending = 1
    while pending:
        pending -= 1
        child = sim.gates[sim.pending_gates[pending]]
        for position in range(child.first_parent, child.last_parent):
            parent = sim.parents[position]
            gate = edit(sim, sim.gates, parent.gate)
            gate.count += 2 * holds - 1
            if gate.holds != holds:
                now_holds = gate.count >= gate.needed
                if now_holds and gate.source != NONE:
                    now_holds = _is_cut(sim, gate, parent)
                if now_holds == holds:
                    gate.holds = holds
                    sim.pending_gates[pending] = parent.gate
                    pending += 1


@inlined
def count_failure(sim: Simulation, kind: int) -> None:
    state = edit(sim, sim.kind_states, kind)
    leaf = sim.level_gates[sim.kinds[kind].first_unit + state.failed]
    state.failed += 1
    if leaf != NONE:
        _flip(sim, leaf, 1)


@inlined
def count_repair(sim: Simulation, kind: int) -> None:
    state = edit(sim, sim.kind_states, kind)
    state.failed -= 1
    leaf = sim.level_gates[sim.kinds[kind].first_unit + state.failed]
    if leaf != NONE:
        _flip(sim, leaf, 0)


@inlined
def is_down(sim: Simulation) -> bool:
    return sim.gates[sim.down_gate].holds != 0
