"""The working units of one type: how they age, fail and come back."""

import math
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from gsmp.exact.limits import Budget
from gsmp.exact.phases import UNDRAWN, lifetime_phases
from gsmp.exact.runs import (
    Outcomes,
    Runs,
    each_replaced,
    gathered,
    length,
    merged,
    replaced,
    without,
)
from gsmp.model.components import Component


class Pool(NamedTuple):
    """The phases of the working units."""

    active: Runs[int]
    """Sorted, because units in service are interchangeable."""
    standby: Runs[int]
    """The one that has waited longest comes first."""


class Units:
    def __init__(self, part: Component, budget: Budget) -> None:
        self._life, self._budget = lifetime_phases(part), budget
        self._spare_speed = part.spare_speed
        # A hot spare ages like any other unit.
        self._places = part._total if part.spare_speed == 1 else part.count
        self._spares = part._total - self._places
        self._standby_starts = self._life.starts if part.spare_speed else ((1.0, UNDRAWN),)
        self.moves = cache(self._moves)
        self.renewed = cache(self._renewed)
        self.struck = cache(self._struck)

    def all_new(self) -> Outcomes[Pool]:
        pools = [(share, Pool(active, ())) for share, active in self._new_active()]
        if len(self._standby_starts) == 1:
            standby = merged([(self._standby_starts[0][1], self._spares)])
            return [(share, Pool(pool.active, standby)) for share, pool in pools]
        for _ in range(self._spares):
            self._budget.check_room(len(pools) * len(self._standby_starts))
            pools = [(p * q, new) for p, pool in pools for q, new in self._renewed(pool)]
        return pools

    def _new_active(self) -> Outcomes[Runs[int]]:
        """The multinomial law of the first phases."""
        starts, places = self._life.starts, self._places
        self._budget.check_room(math.comb(places + len(starts) - 1, places))
        outcomes = []
        for bars in combinations_with_replacement(range(places + 1), len(starts) - 1):
            counts = [high - low for low, high in zip((0, *bars), (*bars, places), strict=True)]
            drawn = list(zip(starts, counts, strict=True))
            log_share = math.lgamma(places + 1) + math.fsum(
                count * math.log(share) - math.lgamma(count + 1) for (share, _), count in drawn
            )
            outcomes.append((math.exp(log_share), merged((phase, n) for (_, phase), n in drawn)))
        return outcomes

    def _moves(self, pool: Pool) -> list[tuple[float, Pool, bool]]:
        """The rate of each move at full speed, the pool after it, and whether a unit failed."""
        life, moves = self._life, []
        for index, (phase, count) in enumerate(pool.active):
            rate = count * life.rates[phase]
            if phase in life.last:
                moves += [(rate * p, new, True) for p, new in self._without_active(pool, index)]
            else:
                active = merged(sorted(replaced(pool.active, index, phase + 1)))
                moves.append((rate, Pool(active, pool.standby), False))
        for index, (phase, count) in enumerate(pool.standby if self._spare_speed else ()):
            rate = self._spare_speed * life.rates[phase]
            if phase in life.last:
                moves.append((rate * count, Pool(pool.active, without(pool.standby, index)), True))
            else:
                self._budget.check_room(count)
                aged = each_replaced(pool.standby, index, phase + 1)
                moves += [(rate, Pool(pool.active, standby), False) for standby in aged]
        return moves

    def _renewed(self, pool: Pool) -> Outcomes[Pool]:
        if length(pool.active) < self._places:
            return self._activated(pool, UNDRAWN)
        return [
            (share, Pool(pool.active, merged([*pool.standby, (phase, 1)])))
            for share, phase in self._standby_starts
        ]

    def _struck(self, pool: Pool) -> Outcomes[Pool]:
        """Without one victim, drawn uniformly from all that work."""
        working = length(pool.active) + length(pool.standby)
        outcomes = [
            (share * count / working, new)
            for index, (_, count) in enumerate(pool.active)
            for share, new in self._without_active(pool, index)
        ]
        outcomes += [
            (count / working, Pool(pool.active, without(pool.standby, index)))
            for index, (_, count) in enumerate(pool.standby)
        ]
        return gathered(outcomes)

    def _without_active(self, pool: Pool, index: int) -> Outcomes[Pool]:
        active = without(pool.active, index)
        if not pool.standby:
            return [(1.0, Pool(active, ()))]
        return self._activated(Pool(active, without(pool.standby, 0)), pool.standby[0][0])

    def _activated(self, pool: Pool, phase: int) -> Outcomes[Pool]:
        return [
            (share, Pool(merged(sorted([*pool.active, (drawn, 1)])), pool.standby))
            for share, drawn in (self._life.starts if phase == UNDRAWN else [(1.0, phase)])
        ]
