"""Cut forcing: insert the failures of one minimal cut into an otherwise ordinary run.

Each outage is blamed on one minimal cut (see `blame`), whose units failed in d events at times
t1 < ... < td. By Campbell's formula, applied once for each event, the mean number of outages is

    Σ over plans  ∫ E[ Π hazard of each inserted event · Π P(held repair outlasts its service) · I ]

over dt1 ... dtd. The expectation follows the original dynamics with those events inserted. I is 1
if the system was up just before td and the outage is blamed on the held units. A sample draws t1
along a plain path, draws the plan and the gaps, and is divided by the density of those draws.
"""

import math

from distributions.jit import compiled, inlined
from distributions.stream import uniform
from gsmp.kernel import dynamics, entry
from gsmp.kernel.batches import (
    CYCLES,
    DOWNTIME,
    EXCESSES,
    FIRST_OUTAGES,
    OUTAGES,
    SPAN,
    SQUARED_DOWNTIME,
    TRIES,
    UNSPOILED_TIME,
    Batches,
    add,
    can_go_on,
    credit_since,
    next_window,
    step_in_mission,
    time_left,
)
from gsmp.kernel.blame import blames_the_held, credit_blame
from gsmp.kernel.cut_choice import deserved_copies, draw_cut
from gsmp.kernel.cut_insertion import inherit, insert, loss_rate, release, survival_of_held
from gsmp.kernel.cut_layout import COUNTED_LEVELS, CutForcingRun
from gsmp.kernel.cut_plans import draw_plan
from gsmp.kernel.cut_triggers import forget_trigger, next_trigger, rate_with_triggers
from gsmp.kernel.journal import close_branch, open_branch
from gsmp.kernel.state import NONE, Simulation
from importance.gaps import draw_gaps, note

TRY_COST, BRANCH_COST = 1.5, 12  # in events, beyond those that they simulate
_EVENTS_BETWEEN_CHECKS = 16
_HOPELESS = 1e-3
_LONG_GAP = 1000  # in events


@compiled
def _run_gap(sim: Simulation, run: CutForcingRun, duration: float, promise: float) -> float:
    """Run the ordinary dynamics. Returns 1, or what roulette made of a hopeless or long sample."""
    boost, began, next_check = 1.0, sim.events, sim.events + _EVENTS_BETWEEN_CHECKS
    while duration > 0 and dynamics.is_running(sim):
        duration -= dynamics.step_within(sim, duration)
        if sim.events > next_check:
            next_check += _EVENTS_BETWEEN_CHECKS
            affordable = (_LONG_GAP + sim.unit_count) / (sim.events - began)
            chance = boost * min(promise * survival_of_held(sim, run) / _HOPELESS, affordable)
            if chance < 1:
                if uniform(sim.stream) >= chance:
                    return 0.0
                boost /= chance
    return boost


@compiled
def _force_cut(sim: Simulation, batches: Batches, run: CutForcingRun) -> float:
    """Draw a plan and insert it. Returns the weight of the outage that it starts, or 0."""
    weight = 1 / draw_plan(sim, run)
    weight *= inherit(sim, run)
    if not weight:
        return 0.0
    gaps, promise = run.step_count - 1, 1.0
    if gaps:
        group = run.kinds[run.steps[gaps].cause].gap_group
        first = run.gap_options[gaps * run.gap_groups + group]
        density = draw_gaps(run.options, first, run.gaps, gaps, sim.stream, run.trace)
        weight /= density
        promise = max(1 / density, 1.0)
    for gap in range(gaps):
        weight *= insert(sim, run, gaps - gap)
        if not weight:
            return 0.0
        left = time_left(sim, batches)
        unit_of_time = 1 / max(loss_rate(sim, run) + (gaps - gap) / left, run.least_loss_rate)
        duration = run.gaps[gap] * unit_of_time
        if duration >= left:
            return 0.0
        boost = _run_gap(sim, run, duration, promise)
        promise *= boost
        weight *= boost * unit_of_time
    if sim.path.down or not weight:
        return 0.0
    weight *= survival_of_held(sim, run)
    if weight:
        run.before_last = sim.path
        weight *= insert(sim, run, 0)
    return weight if weight and blames_the_held(sim, run.held_count) else 0.0


@compiled
def _learn_from(
    sim: Simulation, batches: Batches, run: CutForcingRun, weight: float, cost: float
) -> None:
    score = 0.0
    if weight:
        before, path = run.before_last, sim.path
        score = run.worth[OUTAGES] + run.worth[DOWNTIME] * (path.downtime - before.downtime)
        score += run.worth[FIRST_OUTAGES] * (not before.spoiled)
        score += run.worth[EXCESSES] * (before.downtime <= batches.downtime_limit < path.downtime)
        score *= weight
    for position in range(1, run.trace[0] + 1):
        tally = run.tally[run.trace[position]]
        tally.count += 1
        tally.cost += cost
        tally.score += score
        tally.square += score * score


@compiled
def _sample(
    sim: Simulation, batches: Batches, run: CutForcingRun, rate: float, trigger: int
) -> None:
    events = sim.events
    open_branch(sim)
    if trigger != NONE:
        forget_trigger(sim, trigger)
    weight = _force_cut(sim, batches, run) / rate
    if weight:
        credit_blame(sim, batches, weight)
        release(sim, run)
        while sim.path.down and can_go_on(sim, batches):
            step_in_mission(sim, batches)
        credit_since(sim, batches, run.before_last, weight)
        add(batches, SQUARED_DOWNTIME, weight * (sim.path.downtime - run.before_last.downtime) ** 2)
    if run.learning:
        _learn_from(sim, batches, run, weight, TRY_COST + BRANCH_COST + sim.events - events)
    close_branch(sim)
    run.branches += 1


@compiled
def _note_occupancy(sim: Simulation, run: CutForcingRun, duration: float) -> None:
    link = sim.links[sim.order_queue].next
    while link != sim.order_queue:
        kind = sim.units[link - sim.unit_count].kind
        failed = sim.kind_states[kind].failed
        run.occupancy[sim.kinds[kind].first_unit + failed - 1] += duration / failed
        link = sim.links[link].next


@compiled
def _try_a_cut(
    sim: Simulation, batches: Batches, run: CutForcingRun, even_rate: float, trigger: int
) -> None:
    probability = draw_cut(sim, run)
    rate = rate_with_triggers(sim, run, even_rate, trigger) if run.triggering_rate else even_rate
    if not 0 < rate < math.inf:  # rounding may put an age at its bound
        return
    add(batches, TRIES, 1.0)
    deserved, choices_made = deserved_copies(sim, run, even_rate / rate), run.trace[0]
    copies = int(deserved + uniform(sim.stream))
    if run.learning:
        if trigger == NONE:
            _note_occupancy(sim, run, 1 / even_rate)
        if not copies:
            _learn_from(sim, batches, run, 0.0, TRY_COST)
    for _ in range(copies):
        run.trace[0] = choices_made
        _sample(sim, batches, run, rate * probability * deserved, trigger)


@inlined
def _level(sim: Simulation, run: CutForcingRun) -> int:
    """Which rate of sampling applies. The kind that failed last may be one that is watched."""
    newest = sim.links[sim.order_queue].previous
    if len(run.watched_levels) and newest != sim.order_queue:
        kind = sim.units[newest - sim.unit_count].kind
        watched = run.watched_levels[sim.kinds[kind].first_unit + sim.kind_states[kind].failed - 1]
        if watched:
            return watched
    return min((sim.path.failed - sim.failed_for_good) // run.level_width, COUNTED_LEVELS - 1)


@compiled
def _follow_path(sim: Simulation, batches: Batches, run: CutForcingRun) -> None:
    """Take samples at even steps of their integrated rate, from a random phase."""
    phase, elapsed, unspoiled_time, cycles = uniform(sim.stream), 0.0, 0.0, 0
    first_level, trigger = len(run.options) + len(run.member_weights), NONE
    for stage in range(len(run.stage_ends)):
        left = (run.stage_ends[stage] - elapsed) * batches.window
        elapsed = run.stage_ends[stage]
        while left > 0 and dynamics.is_running(sim):
            level = _level(sim, run)
            rate = run.stage_rates[stage] * run.level_rates[level]
            until_sample, spoiled, failed = phase / rate, sim.path.spoiled, sim.path.failed
            limit = min(left, until_sample)
            may_trigger = run.triggering_rate > 0 and trigger == NONE  # each failure only once
            trigger = next_trigger(sim, run, rate, limit) if may_trigger else NONE
            if trigger == NONE:
                duration = dynamics.step_within(sim, limit)
            else:
                duration = dynamics.time_to_event(sim)
                dynamics.advance(sim, duration)
            left -= duration
            unspoiled_time += 0.0 if spoiled else duration
            cycles += dynamics.is_all_up(sim) and sim.path.failed != failed
            phase = max(phase - duration * rate, 0.0)
            is_due = duration == until_sample
            if is_due:
                phase = 1.0
            if is_due or trigger != NONE:
                run.trace[0] = 0
                note(run.trace, run.stage_options + stage)
                note(run.trace, first_level + level)
                _try_a_cut(sim, batches, run, rate, trigger)
    if sim.steady:
        add(batches, SPAN, batches.window)
        add(batches, CYCLES, cycles)
        add(batches, UNSPOILED_TIME, unspoiled_time)


@entry
def run_cut_forcing(sim: Simulation, batches: Batches, run: CutForcingRun) -> None:
    while next_window(sim, batches):
        _follow_path(sim, batches, run)
