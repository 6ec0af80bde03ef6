"""Starting states: all new, or close to the steady state."""

import math

from distributions.compute import draw, draw_spanning
from distributions.jit import compiled
from distributions.stream import uniform
from gsmp.kernel import dynamics, lifetimes, queues
from gsmp.kernel.journal import live_rows
from gsmp.kernel.repairs import set_work
from gsmp.kernel.scores import add_score, score_life
from gsmp.kernel.state import ACTIVE, NONE, STANDBY, WAITING, Simulation


@compiled
def _clear(sim: Simulation) -> None:
    path = sim.path
    path.failed = path.repairs = path.down = path.outages = path.spoiled = 0
    path.origin = path.now = path.time = path.downtime = 0.0
    sim.next_rebase = sim.events + 32 * sim.unit_count
    for index in range(2 * sim.unit_count, live_rows(sim.links)):
        sim.links[index].next = sim.links[index].previous = index
    for index in range(len(sim.scores)):
        sim.scores[index] = 0.0
    for index in range(live_rows(sim.gates)):
        sim.gates[index].holds = sim.gates[index].count = 0
    for index in range(live_rows(sim.crews)):
        crew = sim.crews[index]
        crew.failed = crew.busy = crew.started = 0
    for index in range(sim.unit_count):
        sim.units[index].status = WAITING  # so that the rules leave the old clocks alone
    for index in range(len(sim.kinds)):
        sim.kind_states[index].failed = 0
        dynamics.apply_rules(sim, index)


@compiled
def _start_up(sim: Simulation, in_equilibrium: bool) -> None:
    _clear(sim)
    for index in range(sim.unit_count):
        unit = sim.units[index]
        kind = sim.kinds[unit.kind]
        law = sim.laws[kind.life_law]
        unit.status = ACTIVE
        if index >= kind.first_unit + kind.active:
            unit.status = STANDBY
            queues.append(sim, kind.spare_queue, index)
        stays_new = law.low == law.high or (unit.status == STANDBY and kind.spare_speed == 0)
        if in_equilibrium and not stays_new:
            life = draw_spanning(law, sim.stream)
            lifetimes.set_clock(sim, index, life * uniform(sim.stream), life)
            add_score(sim, 2 * unit.kind, 1.0)  # a spanning density is divided by the mean
        else:
            lifetimes.set_clock(sim, index, 0.0, draw(law, sim.stream))
        score_life(sim, unit.kind, unit.life, 1.0)


@compiled
def start_new(sim: Simulation) -> None:
    _start_up(sim, False)


@compiled
def _fail_midway(sim: Simulation, index: int) -> None:
    """Fail a unit as one that is seen under repair at an arbitrary instant."""
    kind = sim.kinds[sim.units[index].kind]
    law = sim.modes[kind.first_mode].law
    if law == NONE:
        dynamics.fail(sim, index, NONE, math.inf)
        if sim.order_queue != NONE:
            queues.remove(sim, sim.unit_count + index)
        return
    left = uniform(sim.stream) / kind.repair_rate
    for mode in range(kind.first_mode, kind.last_mode):
        if left > 0:
            law = sim.modes[mode].law
            left -= sim.modes[mode].probability * sim.laws[law].mean
    work = draw_spanning(sim.laws[law], sim.stream)
    dynamics.fail(sim, index, law, work)
    sim.units[index].served = work * uniform(sim.stream)
    set_work(sim, index, work)
    add_score(sim, 2 * sim.units[index].kind + 1, 1.0)


@compiled
def start_warm(sim: Simulation, warm_up: float) -> None:
    """Draw the steady state of independent units, then run until their interplay has settled."""
    events = sim.events
    _start_up(sim, True)
    for index in range(sim.unit_count):
        kind = sim.units[index].kind
        share = sim.kinds[kind].start_failed
        is_failed = uniform(sim.stream) < share
        add_score(sim, 2 * kind, is_failed - share)
        add_score(sim, 2 * kind + 1, share - is_failed)
        if is_failed:
            _fail_midway(sim, index)
    sim.events = events
    dynamics.judge(sim)
    # A random length keeps a periodic model from being seen in one phase only.
    dynamics.run_for(sim, warm_up * (1 + uniform(sim.stream) / 2))
