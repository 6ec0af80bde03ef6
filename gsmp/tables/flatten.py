"""A `System` as flat tables, which pickle, and from which any number of simulations are made."""

import math
from collections import defaultdict
from typing import Any

import attrs
import numpy as np

from distributions import Law
from distributions.jit import Table
from distributions.law import pack
from distributions.stream import new_stream
from gsmp.kernel import state
from gsmp.kernel.journal import journalled
from gsmp.kernel.state import NONE, Simulation
from gsmp.model.components import Component, Crew
from gsmp.model.conditions import leaves
from gsmp.model.system import System
from gsmp.tables.gates import Gates, joined, rows, spans
from gsmp.tables.odds import KindScales
from gsmp.tables.scales import Scales, scales_of

_DISCIPLINES = {
    "fcfs": state.IN_ORDER,
    "priority": state.IN_ORDER,
    "preemptive": state.PREEMPTIVE,
    "random": state.RANDOM,
    "shared": state.SHARED,
}


@attrs.frozen(eq=False)
class Tables:
    scales: Scales
    constants: dict[str, Any]
    variables: dict[str, Table]

    @property
    def unit_count(self) -> int:
        return self.constants["unit_count"]

    def simulation(self, seed: np.random.SeedSequence, stop: Table, *, ordered: bool) -> Simulation:
        """`ordered` keeps the list of failed units, which costs a little at every event."""
        variables = {name: rows.copy() for name, rows in self.variables.items()}
        sim = Simulation(**self.constants, **variables, stream=new_stream(seed)[0], stop=stop)
        if not ordered:
            sim.order_queue = NONE
        return sim


def _crew_table(system: System, scales: Scales, first_queue: int) -> tuple[list[int], Table]:
    """Each kind's crew, and the crews. A kind without one gets all the repairers it can use."""
    numbers: dict[Crew | str, int] = {}
    crew_of = [numbers.setdefault(p.crew or p.name, len(numbers)) for p in system.components]
    crews = rows(state.CREW, len(numbers), queue=first_queue + np.arange(len(numbers)))
    for part, rate, number in zip(
        system.components, scales.real_failure_rates, crew_of, strict=True
    ):
        crew, row = part.crew or Crew("own", size=part._total), crews[number]
        row["size"] = crew.size if part._repairs else 0
        row["discipline"], row["start_at"] = _DISCIPLINES[crew.discipline], crew.start_at
        row["failure_rate"] += rate
        row["interrupts"] |= part.repair_blocked_when is not None
    crews["interrupts"] |= np.isin(crews["discipline"], (state.PREEMPTIVE, state.SHARED))
    crews["prompt_up_to"] = crews["size"] * ((crews["start_at"] == 1) & (crews["interrupts"] == 0))
    return crew_of, crews


def _dependants(system: System) -> list[list[int]]:
    watchers: dict[str, set[int]] = defaultdict(set)
    for number, part in enumerate(system.components):
        for condition in part._conditions():
            for leaf in leaves(condition):
                watchers[leaf.name].add(number)
    return [sorted(watchers[part.name]) for part in system.components]


def _modes(part: Component, laws: dict[Law, int]) -> list[tuple[int, float, float]]:
    if not part._repairs:
        return [(NONE, 1.0, 1.0)]
    shares, means = np.array([(share, law.mean) for share, law in part._repairs]).T
    downtimes = shares * (means / means.max()) ** 2
    tilted = 0.8 * shares + 0.2 * downtimes / downtimes.sum()
    worth_it = (tilted > 3 * shares).any()
    numbers = (laws[law] for _, law in part._repairs)
    return list(zip(numbers, shares, tilted if worth_it else shares, strict=True))


def _rank(part: Component) -> int:
    return part.priority if part.crew and part.crew.discipline in ("priority", "preemptive") else 0


def _share_started_failed(part: Component, kind: KindScales) -> float:
    """In the steady state, if the units were independent."""
    # Fixed lifetimes may keep units in step for ever, and blocked repairs may start in a deadlock.
    if part._repairs and (not part.lifetime.cv or part.repair_blocked_when is not None):
        return 0.0
    return 1 / (1 + 1 / (kind.own_rate * kind.repair))


def _tie_slack(system: System, shortest: float) -> float:
    atoms = [part.lifetime.mean for part in system.components if not part.lifetime._has_density]
    return min(1e-11 * max(atoms), 1e-6 * min(shortest, *atoms)) if atoms else 0.0


def _tournament(unit_count: int) -> tuple[int, Table]:
    first_leaf = 1 << (unit_count - 1).bit_length()
    contenders = rows(state.CONTENDER, 2 * first_leaf, due=math.inf)
    contenders["unit"][first_leaf:][:unit_count] = np.arange(unit_count)
    return first_leaf, contenders


def flatten(system: System, *, steady: bool) -> Tables:
    parts, scales = system.components, scales_of(system, steady=steady)
    number_of = {part.name: number for number, part in enumerate(parts)}
    totals = np.array([part._total for part in parts])
    first_units, unit_count = totals.cumsum() - totals, int(totals.sum())
    laws: dict[Law, int] = defaultdict(lambda: len(laws))
    gates = Gates()

    life_laws = [laws[part.lifetime] for part in parts]
    modes = [_modes(part, laws) for part in parts]
    spreads = [
        [(number_of[s.target], s.count, s.probability) for s in part.propagation if s.probability]
        for part in parts
    ]
    rules = [
        [(gates.add(s._condition), s.unless is None, s.factor) for s in p.speeds] for p in parts
    ]
    blockers = [p.repair_blocked_when for p in parts]
    blocking_gates = [NONE if each is None else gates.add(each) for each in blockers]
    down_gate = gates.add(system.down)
    level_gates = np.full(unit_count, NONE, dtype=np.int64)
    for leaf, gate in gates.leaves():
        level_gates[first_units[number_of[leaf.name]] + leaf.count - 1] = gate

    order_queue = 2 * unit_count
    crew_of, crews = _crew_table(system, scales, order_queue + 1 + len(parts))
    dependants = _dependants(system)
    kinds = rows(
        state.KIND,
        len(parts),
        first_unit=first_units,
        units=totals,
        active=[part.count for part in parts],
        life_law=life_laws,
        crew=crew_of,
        priority=[_rank(part) for part in parts],
        blocking_gate=blocking_gates,
        spare_queue=[order_queue + 1 + n if part.spares else NONE for n, part in enumerate(parts)],
        spare_speed=[part.spare_speed for part in parts],
        repair_rate=[1 / kind.repair for kind in scales.kinds],
        start_failed=list(map(_share_started_failed, parts, scales.kinds)),
        **spans("mode", modes),
        **spans("spread", spreads),
        **spans("rule", rules),
        **spans("dependant", dependants),
    )
    structure = gates.tables()
    first_leaf, contenders = _tournament(unit_count)
    shortest = min((law.mean for part in parts for _, law in part._repairs), default=math.inf)
    stock_size = min(1 + 4096 // len(laws), 64)
    constants = {
        "unit_count": unit_count,
        "first_leaf": first_leaf,
        "down_gate": down_gate,
        "order_queue": order_queue,
        "freezes": not system.ageing_while_down,
        "steady": steady,
        "stock_size": stock_size,
        "tie_slack": _tie_slack(system, shortest),
        "longest_fast_time": 1e3 * shortest,
        "failed_for_good": sum(part._total for part in parts if steady and not part._repairs),
        "laws": pack(list(laws)),
        "kinds": kinds,
        "modes": joined(state.MODE, modes),
        "spreads": joined(state.SPREAD, spreads),
        "rules": joined(state.RULE, rules),
        "dependants": joined(np.int64, dependants),
        "level_gates": level_gates,
        "parents": structure["parents"],
        "arcs": structure["arcs"],
    }
    changing = {
        "units": rows(state.UNIT, unit_count, kind=np.repeat(np.arange(len(parts)), totals)),
        "kind_states": rows(state.KIND_STATE, len(parts), speed=1.0),
        "crews": crews,
        "gates": structure["gates"],
        "links": rows(state.LINK, order_queue + 1 + len(parts) + len(crews)),
        "repairs": rows(state.REPAIR, unit_count),
        "contenders": contenders,
    }
    variables = {name: journalled(live) for name, live in changing.items()} | {
        "stock": np.zeros(len(laws) * stock_size),
        "in_stock": np.zeros(len(laws), np.int64),
        "nodes": structure["nodes"],
        "pending_gates": np.zeros(len(structure["gates"]), np.int64),
        "pending_nodes": np.zeros(len(structure["nodes"]), np.int64),
        "suspects": np.zeros(unit_count, np.int64),
    }
    return Tables(scales, constants, variables)
