"""One step of a biased cycle, in the open engine. `importance.acceleration` has the formulas.

Events that are marked as failures are sped up. Every other running clock counts as a repair.
"""

import math
from collections import defaultdict
from collections.abc import Hashable

from distributions.jit import Row
from gsmp.engine.draws import LawInUse
from gsmp.engine.path import Walk
from gsmp.methods.base import UnsuitableError
from importance import acceleration as ratios


class Accelerator:
    def __init__(self, tuning: Row, balanced: bool) -> None:
        self._tuning, self._balanced = tuning, balanced
        self.switched_off = 0

    def step(self, walk: Walk, left: float) -> tuple[float, float]:
        """Go to the next real event or the horizon. Returns the likelihood ratio and the time."""
        natural, repair_rate, until_repair = _rates(walk)
        shares = self._shares(walk, natural)
        if walk.in_a:
            return self._step_in_a(walk, left, natural, shares)
        rate = ratios.forced_rate(self._tuning, repair_rate, until_repair, left)
        if not rate or not shares or not until_repair:
            self.switched_off += not rate and repair_rate > 0
            return 1.0, walk.step_within(left)
        forced = {number: rate * share for number, share in shares.items()}
        if self._tuning.scheme == ratios.RESCHEDULING:
            rates = {number: forced[number] + natural[number] for number in forced}
            return _rescheduled_step(walk, min(until_repair, left), rates)
        return self._superposed_step(walk, left, rate, forced)

    def _shares(self, walk: Walk, natural: dict[int, float]) -> dict[int, float]:
        if not self._balanced:
            return {number: rate / sum(natural.values()) for number, rate in natural.items()}
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for number in natural:
            event = walk.clocks._events[number]
            groups[number if event.group is None else (event.group,)].append(number)
        return {n: 1 / (len(groups) * len(group)) for group in groups.values() for n in group}

    def _step_in_a(
        self, walk: Walk, left: float, natural: dict[int, float], shares: dict[int, float]
    ) -> tuple[float, float]:
        """Each forced failure that would fall in the natural wait stands for a cycle of its own."""
        total, wait = sum(natural.values()), walk.time_to_event()
        forcing = ratios.first_forcing_rate(self._tuning, total, left)
        forced = {n: forcing * s + max(s * total - natural[n], 0) for n, s in shares.items()}
        forced_cycles = sum(forced.values()) * min(wait, left) if forced else 0.0
        if walk.draws.uniform() * (forced_cycles + 1) < forced_cycles:
            duration = min(wait, left) * walk.draws.uniform()
            weight = _fail_after(walk, duration, _drawn_from(walk, forced), forced)
        else:
            weight, duration = _natural_step(walk, left, forced)
        return (forced_cycles + 1) * weight, duration

    def _superposed_step(
        self, walk: Walk, left: float, rate: float, forced: dict[int, float]
    ) -> tuple[float, float]:
        limit, tuning, draws = min(walk.time_to_event(), left), self._tuning, walk.draws
        if tuning.scheme == ratios.UNIFORMIZATION:
            weight, point = 1.0, draws.exponential() * tuning.acceptance / rate
            while point < limit and draws.uniform() >= tuning.acceptance:
                weight *= ratios.pseudo_event_ratio(tuning)
                point += draws.exponential() * tuning.acceptance / rate
        else:
            point = draws.exponential() / rate
            weight = ratios.waiting_ratio(rate, min(point, limit))
        if point < limit:
            return weight * _fail_after(walk, point, _drawn_from(walk, forced), forced), point
        ratio, duration = _natural_step(walk, left, forced)
        return weight * ratio, duration


def _law_of(walk: Walk, number: int) -> LawInUse:
    law = walk.clocks._clock(number).law
    if law is None or not law.law._has_density:
        raise UnsuitableError(
            f"Importance sampling cannot handle the failure {walk.clocks._events[number].name!r}: "
            f"its clock, {'a fixed time' if law is None else law.law}, has no hazard rate. "
            "Use Plain(), or do not mark it as a failure."
        )
    return law


def _rates(walk: Walk) -> tuple[dict[int, float], float, float]:
    """Each failure's long-run rate; the total rate of the other clocks; the time to their first."""
    clocks, natural, repair_rate, first_due = walk.clocks, {}, 0.0, math.inf
    for number, clock in clocks._running():
        if clocks._events[number].failure:
            natural[number] = clock.speed / _law_of(walk, number).mean
        else:
            repair_rate += clock.speed / (clock.law.mean if clock.law else clock.life)
            first_due = min(first_due, clock.due)
    return natural, repair_rate, max(first_due - clocks._now, 0.0)


def _drawn_from(walk: Walk, odds: dict[int, float]) -> int:
    left = walk.draws.uniform() * sum(odds.values())
    for number, each in odds.items():
        left -= each
        if left < 0:
            return number
    return max(odds, key=odds.__getitem__)


def _hazard_of(walk: Walk, number: int) -> float:
    return walk.clocks._clock(number).speed * _law_of(walk, number).hazard(walk.clocks._age(number))


def _fail_after(walk: Walk, duration: float, number: int, forced: dict[int, float]) -> float:
    walk.advance(duration)
    ratio = ratios.failure_ratio(_hazard_of(walk, number), forced[number])
    walk.force(number)
    return ratio


def _natural_step(walk: Walk, left: float, forced: dict[int, float]) -> tuple[float, float]:
    wait = walk.time_to_event()
    if wait < left and (number := walk.clocks._list.soon[-1][1]) in forced:
        return _fail_after(walk, wait, number, forced), wait
    return 1.0, walk.step_within(left)


def _rescheduled_step(walk: Walk, window: float, rates: dict[int, float]) -> tuple[float, float]:
    clocks = walk.clocks
    chances = {number: ratios.rescheduling_chance(rate, window) for number, rate in rates.items()}
    share, soonest = min((walk.draws.uniform() / chance, n) for n, chance in chances.items())
    elapsed, weight = window * min(share, 1), 1.0
    ages = {number: clocks._age(number) for number in chances}
    walk.advance(elapsed)
    for number, chance in chances.items():
        clock, law = clocks._clock(number), _law_of(walk, number)
        weight *= math.exp(-law.mass_over(ages[number], clock.speed * elapsed))
        weight /= ratios.rescheduled_survival(chance, window, elapsed)
        if not weight:
            return 0.0, elapsed
        # The clock that was set aside is a draw given the age already, unless it has run out.
        if clock.life <= (age := clocks._age(number)):
            clocks._remove(number)
            clocks._put(number, age, age + law.draw_remainder(age), clock.speed, law)
    if share < 1:
        hazard = _hazard_of(walk, soonest)
        weight *= ratios.rescheduled_failure_ratio(hazard, chances[soonest], window, elapsed)
        walk.force(soonest)
    else:
        walk.settle()
    return weight, elapsed
