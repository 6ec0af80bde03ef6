"""Missions of an exponential model, biased from all new until the first outage.

forcing        A holding time is drawn given that it ends before the horizon, and weighs the
               probability of that. Failure biasing forces while nothing is being repaired, and
               the path-based scheme always.
conditioning   The n stays in the all-up state are not drawn. Their sum is Erlang, and the
               measures are its expectations given the rest of the path.

Both are from Nicola, Shahabuddin and Nakayama (2001), section III-B.
"""

import math

from distributions.compute import log_survival
from distributions.jit import compiled
from distributions.stream import exponential, uniform
from gsmp.kernel import dynamics
from gsmp.kernel.batches import DOWNTIME, FIRST_OUTAGES, Batches, credit, credit_since, time_left
from gsmp.kernel.markov_rules import PATH_BASED, MarkovRun, straight_paths
from gsmp.kernel.markov_steps import enter_state, jump
from gsmp.kernel.state import NONE, Simulation

_NEGLIGIBLE = 1e-3


@compiled
def _survives_roulette(sim: Simulation, share: float) -> float:
    """The weight of going on with a path that is worth this share of a fresh one."""
    chance = share / _NEGLIGIBLE
    return 1.0 if chance >= 1 else 1 / chance if uniform(sim.stream) < chance else 0.0


@compiled
def forced_mission(sim: Simulation, batches: Batches, run: MarkovRun) -> None:
    path, weight = sim.path, 1.0
    sim.branch_point = path
    while weight and dynamics.is_running(sim):
        total, left = enter_state(sim, run), time_left(sim, batches)
        if run.rule == PATH_BASED and not path.time:
            run.from_all_up = total * straight_paths(sim, run, NONE, 0)
        biased, duration = not path.outages, exponential(sim.stream) / total
        if biased and total and (run.rule == PATH_BASED or not path.repairs):
            in_time = -math.expm1(-total * left)
            duration = -math.log1p(-in_time * uniform(sim.stream)) / total
            weight *= in_time
        path.downtime += min(duration, left) if path.down else 0.0
        if duration >= left:
            break
        path.time += duration
        weight *= jump(sim, run, total, biased, left - duration)
    credit_since(sim, batches, sim.branch_point, weight)


@compiled
def _ended_by(run: MarkovRun, stays: int, time: float) -> float:
    """The probability that so many stays in the all-up state take no more than `time`."""
    if time <= 0:
        return 0.0
    run.erlang.shape, run.erlang.constant = stays, math.lgamma(stays)
    return -math.expm1(log_survival(run.erlang, time))


@compiled
def _time_to_spare(run: MarkovRun, stays: int, time: float) -> float:
    """The expectation of what the stays leave of `time`, or of 0 if they leave nothing."""
    longer = stays * run.erlang.scale * _ended_by(run, stays + 1, time)
    return max(time * _ended_by(run, stays, time) - longer, 0.0)


@compiled
def conditioned_mission(sim: Simulation, batches: Batches, run: MarkovRun) -> None:
    path, weight, stays, downtime, roulette = sim.path, 1.0, 0, 0.0, 1.0
    first_chance = 1.0
    while weight and dynamics.is_running(sim) and path.time < batches.horizon:
        total, left = enter_state(sim, run), time_left(sim, batches)
        if dynamics.is_all_up(sim):
            stays, run.erlang.scale = stays + 1, 1 / total
            chance = _ended_by(run, stays, left)
            first_chance = chance if stays == 1 else first_chance
            boost = _survives_roulette(sim, roulette * chance / first_chance)
            weight, roulette = weight * boost, roulette * boost
        else:
            duration = exponential(sim.stream) / total
            if path.down:
                spare = _time_to_spare(run, stays, left)
                downtime += weight * max(spare - _time_to_spare(run, stays, left - duration), 0.0)
            path.time += duration
        if total:
            biased = not path.outages
            weight *= jump(sim, run, total, biased, 0.0)
            if biased and path.outages:
                in_time = _ended_by(run, stays, time_left(sim, batches))
                credit(sim, batches, FIRST_OUTAGES, weight * in_time)
    credit(sim, batches, DOWNTIME, downtime)
