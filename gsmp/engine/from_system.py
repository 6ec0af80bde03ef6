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
    key: int = attrs.field(repr=False, default=0)
    """The numbers failed, as the digits of one integer."""
    down: bool = False
    all_up_key: int = attrs.field(repr=False, default=0)
    """In the long run, "all up" leaves out the components that are never repaired."""


@attrs.frozen
class _Type:
    part: Component
    crew: int
    rank: int
    digit: int
    prompt: bool  # its repair starts at once if the crew is idle
    failures: list[Happening]
    repairs: list[Happening]


class SystemProcess(Process):
    def __init__(self, system: System) -> None:
        self.system, self.time_unit = system, system.time_unit
        numbers: dict[Crew | str, int] = {}
        self._crews: list[Crew] = []
        self._types: dict[str, _Type] = {}
        blocking = any(part.repair_blocked_when is not None for part in system.components)
        digit = 1
        for part in system.components:
            number = numbers.setdefault(part.crew or part.name, len(numbers))
            if number == len(self._crews):
                self._crews.append(part.crew or Crew("own", size=part._total))
            ranked = self._crews[number].discipline in ("priority", "preemptive")
            failures, repairs = (
                [Happening(what, part.name, unit) for unit in range(part._total)]
                for what in ("failure", "repair")
            )
            prompt = part.repair is not None and self._crews[number].start_at == 1 and not blocking
            rank = part.priority * ranked
            self._types[part.name] = _Type(part, number, rank, digit, prompt, failures, repairs)
            digit *= part._total + 1
        types = self._types.values()
        self.events = [Event(name, kind.part.repair) for kind in types for name in kind.repairs] + [
            Event(name, kind.part.lifetime, failure=True, group=kind.part.name)
            for kind in types
            for name in kind.failures
        ]
        frozen = not system.ageing_while_down
        self._varying = [kind for kind in types if frozen or kind.part.speeds or kind.part.spares]
        self._blocking = sorted({k.crew for k in types if k.part.repair_blocked_when is not None})
        self._verdicts: dict[int, bool] = {}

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
            self._renew(state, kind, event, clocks)
        else:
            self._fail(state, kind, unit, clocks)
            for spread in kind.part.propagation:
                if clocks.random() < spread.probability:
                    self._strike(state, self._types[spread.target], spread.count, clocks)
        down = self._verdicts.get(state.key)  # speed: few states are common
        if down is None:
            if len(self._verdicts) * len(self._types) > _MOST_REMEMBERED:
                self._verdicts = {}
            down = self._verdicts[state.key] = self.system.down._holds(state.failed)
        state.down = down
        if self._varying:
            self._set_speeds(state, clocks)
        return state

    def is_down(self, state: SystemState) -> bool:
        return state.down

    def in_a(self, state: SystemState) -> bool:
        return state.key == state.all_up_key

    def copy(self, state: SystemState) -> SystemState:
        return SystemState(
            state.failed.copy(),
            {name: units.copy() for name, units in state.working.items()},
            [queue.copy() for queue in state.queues],
            [serving.copy() for serving in state.serving],
            state.started.copy(),
            state.key,
            state.down,
            state.all_up_key,
        )

    def _start_long_run(self, state: SystemState, clocks: Clocks) -> None:
        for kind in self._types.values():
            part = kind.part
            if not part._repairs:
                self._strike(state, kind, part._total, clocks)
            elif not part._speed(dict.fromkeys(self._types, 0)):  # dormant, but not unused
                for failure in kind.failures[: part._total if part.spare_speed else part.count]:
                    clocks._age_to_equilibrium(clocks._numbers[failure])
        state.all_up_key = state.key
        self._set_speeds(state, clocks)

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
        state.key += kind.digit
        queue, repair = state.queues[kind.crew], kind.repairs[unit]
        if kind.prompt and not queue:  # speed: the usual case
            queue.append(repair)
            state.serving[kind.crew][repair] = 1.0
            clocks.start(repair)
            return
        self._assign(state, self._blocking, clocks)
        if part.repair is None and not part.modes:
            return
        law = _drawn_mode(part, clocks) if part.modes else None
        place = len(queue)
        while place and self._types[queue[place - 1].component].rank < kind.rank:
            place -= 1
        queue.insert(place, repair)
        state.started[kind.crew] |= len(queue) >= self._crews[kind.crew].start_at
        clocks.start(repair, law, speed=0.0)
        self._assign(state, [kind.crew], clocks)

    def _renew(self, state: SystemState, kind: _Type, repair: Happening, clocks: Clocks) -> None:
        queue, (_, name, unit) = state.queues[kind.crew], repair
        queue.remove(repair)
        del state.serving[kind.crew][repair]
        if not queue:
            state.started[kind.crew] = False
        state.working[name].append(unit)
        state.failed[name] -= 1
        state.key -= kind.digit
        clocks.start(kind.failures[unit])
        if queue or self._blocking:
            self._assign(state, [*self._blocking, kind.crew], clocks)

    def _assign(self, state: SystemState, crews: Iterable[int], clocks: Clocks) -> None:
        for number in crews:
            if not state.started[number]:
                continue
            crew, queue, serving = self._crews[number], state.queues[number], state.serving[number]
            ready = [
                r for r in queue if not self._types[r.component].part._is_blocked(state.failed)
            ]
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
                    chosen.append(
                        waiting.pop(int(clocks.random() * len(waiting)) if at_random else 0)
                    )
            # A repair that is due at this very instant ends, even if it has just lost its repairer.
            ending = {repair: pace for repair, pace in serving.items() if clocks._is_due(repair)}
            state.serving[number] = ending | dict.fromkeys(chosen, speed)
            for repair in queue:
                clocks.set_speed(repair, state.serving[number].get(repair, 0.0))

    def _set_speeds(self, state: SystemState, clocks: Clocks) -> None:
        frozen = state.down and not self.system.ageing_while_down
        for kind in self._varying:
            part, failures = kind.part, kind.failures
            speed = 0.0 if frozen else part._speed(state.failed)
            for place, unit in enumerate(state.working[part.name]):
                # A unit that is due at this very instant fails even if it has just gone dormant.
                if not clocks._is_due(failures[unit]):
                    standing_by = place >= part.count
                    clocks.set_speed(
                        failures[unit], speed * (part.spare_speed if standing_by else 1)
                    )


def _drawn_mode(part: Component, clocks: Clocks) -> Law:
    left = clocks.random()
    for share, law in part._repairs:
        left -= share
        if left < 0:
            return law
    return part._repairs[-1][1]
