"""A `System` as a `Process`. It shares no dynamics with the kernel, and so checks it."""

from collections.abc import Iterable
from typing import NamedTuple

import attrs

from distributions import Law
from gsmp.engine.clocks import Clocks
from gsmp.model.components import Component, Crew
from gsmp.model.process import Event, Process
from gsmp.model.system import System

_MOST_REMEMBERED = 100_000


class Happening(NamedTuple):
    """The name of an event: `what` is "failure" or "repair"."""

    what: str
    component: str
    unit: int


@attrs.define
class SystemState:
    failed: dict[str, int]
    working: dict[str, list[int]] = attrs.field(repr=False)
    """Of each type. Those past its `count` stand by, the longest-waiting first."""
    queues: list[list[Happening]] = attrs.field(repr=False)
    """Each crew's repairs, by priority and then arrival."""
    serving: list[dict[Happening, float]] = attrs.field(repr=False)
    """Each crew's repairs in progress, with their speeds."""
    started: list[bool] = attrs.field(repr=False)
    total: int = attrs.field(repr=False, default=0)
    down: bool = False


class _Type(NamedTuple):
    part: Component
    crew: int
    rank: int
    failures: list[Happening]
    repairs: list[Happening]


class SystemProcess(Process):
    def __init__(self, system: System) -> None:
        self.system, self.time_unit = system, system.time_unit
        numbers: dict[Crew | str, int] = {}
        self._crews: list[Crew] = []
        self._types: dict[str, _Type] = {}
        for part in system.components:
            number = numbers.setdefault(part.crew or part.name, len(numbers))
            if number == len(self._crews):
                self._crews.append(part.crew or Crew("own", size=part._total))
            ranked = self._crews[number].discipline in ("priority", "preemptive")
            failures, repairs = (
                [Happening(what, part.name, unit) for unit in range(part._total)]
                for what in ("failure", "repair")
            )
            self._types[part.name] = _Type(part, number, part.priority * ranked, failures, repairs)
        types = self._types.values()
        self.events = [Event(name, kind.part.repair) for kind in types for name in kind.repairs] + [
            Event(name, kind.part.lifetime, failure=True, group=kind.part.name)
            for kind in types
            for name in kind.failures
        ]
        frozen = not system.ageing_while_down
        self._varying = [kind for kind in types if frozen or kind.part.speeds or kind.part.spares]
        self._blocking = sorted({k.crew for k in types if k.part.repair_blocked_when is not None})
        self._verdicts: dict[tuple[int, ...], bool] = {}

    def start(self, clocks: Clocks) -> SystemState:
        state = SystemState(
            failed=dict.fromkeys(self._types, 0),
            working={name: list(range(kind.part._total)) for name, kind in self._types.items()},
            queues=[[] for _ in self._crews],
            serving=[{} for _ in self._crews],
            started=[False] * len(self._crews),
        )
        for kind in self._types.values():
            for failure in kind.failures:
                clocks.start(failure)
        self._set_speeds(state, clocks)
        return state

    def fire(self, state: SystemState, event: Happening, clocks: Clocks) -> SystemState:
        what, name, unit = event
        kind = self._types[name]
        if what == "repair":
            self._renew(state, kind, unit, clocks)
        else:
            self._fail(state, kind, unit, clocks)
            for spread in kind.part.propagation:
                if clocks.random() < spread.probability:
                    self._strike(state, self._types[spread.target], spread.count, clocks)
        counts = tuple(state.failed.values())
        if counts not in self._verdicts:
            if len(self._verdicts) * len(counts) > _MOST_REMEMBERED:
                self._verdicts = {}
            state.down = self._verdicts[counts] = self.system.down._holds(state.failed)
        else:
            state.down = self._verdicts[counts]
        if self._varying:
            self._set_speeds(state, clocks)
        return state

    def is_down(self, state: SystemState) -> bool:
        return state.down

    def in_a(self, state: SystemState) -> bool:
        return not state.total

    def copy(self, state: SystemState) -> SystemState:
        return SystemState(
            state.failed.copy(),
            {name: units.copy() for name, units in state.working.items()},
            [queue.copy() for queue in state.queues],
            [serving.copy() for serving in state.serving],
            state.started.copy(),
            state.total,
            state.down,
        )

    def _strike(self, state: SystemState, kind: _Type, count: int, clocks: Clocks) -> None:
        working = state.working[kind.part.name]
        for _ in range(min(count, len(working))):
            victim = working[int(clocks.random() * len(working))]
            clocks.cancel(kind.failures[victim])
            self._fail(state, kind, victim, clocks)

    def _fail(self, state: SystemState, kind: _Type, unit: int, clocks: Clocks) -> None:
        part = kind.part
        state.working[part.name].remove(unit)
        state.failed[part.name] += 1
        state.total += 1
        if self._blocking:
            self._assign(state, self._blocking, clocks)
        if part.repair is None and not part.modes:
            return
        law = _drawn_mode(part, clocks) if part.modes else None
        crew, queue, repair = self._crews[kind.crew], state.queues[kind.crew], kind.repairs[unit]
        place = len(queue)
        while place and self._types[queue[place - 1].component].rank < kind.rank:
            place -= 1
        queue.insert(place, repair)
        state.started[kind.crew] |= len(queue) >= crew.start_at
        if len(queue) == crew.start_at == 1 and not self._blocking:  # speed: the usual case
            state.serving[kind.crew][repair] = 1.0
            clocks.start(repair, law)
        else:
            clocks.start(repair, law, speed=0)
            self._assign(state, [kind.crew], clocks)

    def _renew(self, state: SystemState, kind: _Type, unit: int, clocks: Clocks) -> None:
        queue, repair = state.queues[kind.crew], kind.repairs[unit]
        queue.remove(repair)
        del state.serving[kind.crew][repair]
        state.started[kind.crew] = bool(queue)
        state.working[kind.part.name].append(unit)
        state.failed[kind.part.name] -= 1
        state.total -= 1
        clocks.start(kind.failures[unit])
        if queue or self._blocking:
            self._assign(state, [*self._blocking, kind.crew], clocks)

    def _assign(self, state: SystemState, crews: Iterable[int], clocks: Clocks) -> None:
        for number in crews:
            if not state.started[number]:
                continue
            crew, queue, serving = self._crews[number], state.queues[number], state.serving[number]
            ready = [r for r in queue if not self._types[r.component].part._is_blocked(state.failed)]
            speed = 1.0
            if crew.discipline == "shared":
                chosen, speed = ready, min(1.0, crew.size / max(len(ready), 1))
            elif crew.discipline == "preemptive":
                chosen = ready[: crew.size]
            else:
                chosen = [repair for repair in ready if repair in serving]
                waiting = [repair for repair in ready if repair not in serving]
                while waiting and len(chosen) < crew.size:
                    at_random = crew.discipline == "random"
                    chosen.append(waiting.pop(int(clocks.random() * len(waiting)) if at_random else 0))
            state.serving[number] = dict.fromkeys(chosen, speed)
            for repair in queue:
                clocks.set_speed(repair, state.serving[number].get(repair, 0.0))

    def _set_speeds(self, state: SystemState, clocks: Clocks) -> None:
        frozen = state.down and not self.system.ageing_while_down
        for part, _, _, failures, _ in self._varying:
            speed = 0.0 if frozen else part._speed(state.failed)
            for place, unit in enumerate(state.working[part.name]):
                # A unit that is due at this very instant fails even if it has just gone dormant.
                if not clocks._is_due(failures[unit]):
                    standing_by = place >= part.count
                    clocks.set_speed(failures[unit], speed * (part.spare_speed if standing_by else 1))


def _drawn_mode(part: Component, clocks: Clocks) -> Law:
    left = clocks.random()
    for share, law in part._repairs:
        left -= share
        if left < 0:
            return law
    return part._repairs[-1][1]
