"""The moves out of a state, with the rules and the order of steps of `engine.from_system`."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple, TypeVar

from gsmp.exact.crews import Queue, Repairers
from gsmp.exact.limits import Budget
from gsmp.exact.modules import Module
from gsmp.exact.runs import Outcomes, gathered
from gsmp.exact.units import Pool, Units
from gsmp.model.components import Component, Crew, Propagation

NEXT_PHASE, FAILURE, REPAIR = range(3)

_Item = TypeVar("_Item")


class State(NamedTuple):
    failed: tuple[int, ...]
    pools: tuple[Pool, ...]
    queues: tuple[Queue, ...]


class Dynamics:
    def __init__(self, module: Module, budget: Budget) -> None:
        self._module, self._parts, self._budget = module, module.components, budget
        self._kinds = {part.name: kind for kind, part in enumerate(self._parts)}
        self._units = [Units(part, budget) for part in self._parts]
        served: dict[Crew | str, dict[int, Component]] = {}
        for kind, part in enumerate(self._parts):
            if part._repairs:
                served.setdefault(part.crew or part.name, {})[kind] = part
        self._crews = [
            Repairers(crew if isinstance(crew, Crew) else _own_crew(parts), parts, budget)
            for crew, parts in served.items()
        ]
        self._crew_of = {kind: n for n, parts in enumerate(served.values()) for kind in parts}
        self._blocking = [number for number, crew in enumerate(self._crews) if crew.blockable]
        self.is_down = cache(self._is_down)
        self._speeds = cache(self._find_speeds)
        self._blocked = cache(self._find_blocked)

    def all_new(self) -> Iterator[tuple[float, State]]:
        choices, states = [], 1
        for units in self._units:
            choices.append(units.all_new())
            states *= len(choices[-1])
            self._budget.check_room(states)
        none, idle = (0,) * len(self._parts), (Queue(),) * len(self._crews)
        for choice in product(*choices):
            shares, pools = zip(*choice, strict=True)
            yield math.prod(shares), State(none, pools, idle)

    def moves(self, state: State) -> Iterator[tuple[float, State, int, int]]:
        """The rate of each move, its target, the type whose clock made it, and what it is."""
        failed, pools, queues = state
        for kind, speed in enumerate(self._speeds(failed)):
            for rate, pool, fails in self._units[kind].moves(pools[kind]) if speed else ():
                if not fails:
                    aged = State(failed, _put(pools, kind, pool), queues)
                    yield speed * rate, aged, kind, NEXT_PHASE
                    continue
                outcomes = self._failed(state, kind, pool)
                for spread in self._parts[kind].propagation:
                    outcomes = self._spread(outcomes, spread)
                for share, target in outcomes:
                    yield speed * rate * share, target, kind, FAILURE
        for number, crew in enumerate(self._crews):
            for rate, queue, kind, ends in crew.moves(queues[number]):
                after = State(failed, pools, _put(queues, number, queue))
                if not ends:
                    yield rate, after, kind, NEXT_PHASE
                    continue
                for share, target in self._renewed(after, kind):
                    yield rate * share, target, kind, REPAIR

    def _failed(self, state: State, kind: int, pool: Pool) -> Outcomes[State]:
        """One unit fails and leaves `pool` working. Crews react before any victim follows it."""
        failed = _put(state.failed, kind, state.failed[kind] + 1)
        pools, blocked = _put(state.pools, kind, pool), self._blocked(failed)
        outcomes = self._assigned(state.queues, self._blocking, blocked)
        if (number := self._crew_of.get(kind)) is None:
            return [(share, State(failed, pools, queues)) for share, queues in outcomes]
        return [
            (p * q, State(failed, pools, _put(queues, number, queue)))
            for p, queues in outcomes
            for q, queue in self._crews[number].joined(queues[number], kind, blocked)
        ]

    def _spread(self, outcomes: Outcomes[State], spread: Propagation) -> Outcomes[State]:
        chance, kind = spread.probability, self._kinds[spread.target]
        if not chance:
            return outcomes
        result = [(share * (1 - chance), state) for share, state in outcomes if chance < 1]
        for share, state in outcomes:
            hit = [(share * chance, state)]
            for _ in range(min(spread.count, self._parts[kind]._total - state.failed[kind])):
                hit = gathered(
                    (p * q * r, after)
                    for p, before in hit
                    for q, pool in self._units[kind].struck(before.pools[kind])
                    for r, after in self._failed(before, kind, pool)
                )
                self._budget.add_transitions(len(hit))
            result += hit
        return gathered(result)

    def _renewed(self, state: State, kind: int) -> Outcomes[State]:
        failed = _put(state.failed, kind, state.failed[kind] - 1)
        crews = {*self._blocking, self._crew_of[kind]}
        return [
            (p * q, State(failed, _put(state.pools, kind, pool), queues))
            for p, queues in self._assigned(state.queues, crews, self._blocked(failed))
            for q, pool in self._units[kind].renewed(state.pools[kind])
        ]

    def _assigned(
        self, queues: tuple[Queue, ...], crews: Iterable[int], blocked: frozenset[int]
    ) -> Outcomes[tuple[Queue, ...]]:
        outcomes = [(1.0, queues)]
        for number in crews:
            choices = self._crews[number].assigned(queues[number], blocked)
            outcomes = [
                (p * q, _put(before, number, queue))
                for p, before in outcomes
                for q, queue in choices
            ]
            self._budget.add_transitions(len(outcomes) - 1)
        return outcomes

    def _named(self, failed: tuple[int, ...]) -> dict[str, int]:
        return dict(zip(self._kinds, failed, strict=True))

    def _is_down(self, failed: tuple[int, ...]) -> bool:
        return self._module.down._holds(self._named(failed))

    def _find_speeds(self, failed: tuple[int, ...]) -> list[float]:
        if not self._module.ageing_while_down and self.is_down(failed):
            return []
        counts = self._named(failed)
        return [part._speed(counts) for part in self._parts]

    def _find_blocked(self, failed: tuple[int, ...]) -> frozenset[int]:
        if not self._blocking:
            return frozenset()
        counts = self._named(failed)
        return frozenset(k for k, part in enumerate(self._parts) if part._is_blocked(counts))


def _own_crew(parts: dict[int, Component]) -> Crew:
    return Crew("own", size=sum(part._total for part in parts.values()))


def _put(items: tuple[_Item, ...], index: int, item: _Item) -> tuple[_Item, ...]:
    return (*items[:index], item, *items[index + 1 :])
