"""One sample path of a `Process`."""

import copy
import math
from collections.abc import Hashable
from typing import Any

import attrs

from distributions.jit import Table
from gsmp.engine.clocks import TIE, Clocks
from gsmp.engine.draws import Draws
from gsmp.model.process import Process
from gsmp.runners.jobs import StoppedError

MOST_EVENTS_AN_INSTANT = 100_000
_JUST_AFTER = 1 + TIE
_NEVER = math.inf


class _EndlessInstantError(Exception):
    pass


class ProcessError(RuntimeError):
    """A user's callback went wrong."""


class HaltedError(ValueError):
    """A path that should go on has no running clock."""


@attrs.define
class Record:
    """What has happened on a path. The fields mean what those of the kernel's `PATH` do."""

    time: float = 0.0
    downtime: float = 0.0
    outages: int = 0
    down: bool = False
    spoiled: bool = False


@attrs.define
class Counter:
    """Shared by a path and its branches."""

    stop: Table
    events: int = 0


class Walk:
    branching = False  # as the kernel's `credit` sees it: there are no scores to add

    def __init__(self, process: Process, draws: Draws, counter: Counter, *, steady: bool) -> None:
        if not hasattr(process, "events"):
            raise TypeError(f"{type(process).__name__} needs `events`, a list of gsmp.Event")
        self.process, self.draws, self.counter, self.steady = process, draws, counter, steady
        self.clocks = Clocks(process.events, draws)
        self._names = [event.name for event in self.clocks._events]
        self.fired: list[tuple[Hashable, Any]] | None = None  # kept only for a trace
        self._checked = False

    def start(self) -> None:
        """From the first state. In the steady state, failure clocks start at equilibrium ages."""
        clocks = self.clocks
        clocks._clear()
        self.path, self.in_a, self.entered_a = Record(), False, False
        try:
            self.state = self.process.start(clocks)
        except Exception as error:
            raise self._blamed("start", error) from error
        if self.steady:
            for number, _ in list(clocks._running()):
                if clocks._events[number].failure:
                    clocks._age_to_equilibrium(number)
            self.process._start_long_run(self.state, clocks)
        self.settle()
        if not self._checked:
            self._check_answers()

    def _check_answers(self) -> None:
        """A forgotten `return` would pass for False. Checking once costs the events nothing."""
        self._checked = True
        for name in ("is_down", "in_a"):
            if getattr(self.process, name)(self.state) is None:
                problem = TypeError(f"{name} must return True or False, and returned None")
                raise self._blamed(name, problem)

    def branch(self) -> "Walk":
        twin = copy.copy(self)
        twin.clocks, twin.path = self.clocks._copy(), copy.copy(self.path)
        twin.state = self.copy_of_state()
        return twin

    def copy_of_state(self) -> Any:
        try:
            return self.process.copy(self.state)
        except Exception as error:
            raise self._blamed("copy", error) from error

    def time_to_event(self) -> float:
        return max(self.clocks._list.soon[-1][0] - self.clocks._now, 0.0)

    def advance(self, duration: float) -> None:
        """Let time pass, no further than the next event."""
        self.clocks._now += duration
        self.path.time += duration
        self.entered_a = False
        if self.path.down:
            self.path.downtime += duration

    def step_within(self, limit: float) -> float:
        """Go to the next instant, or for `limit` if that is sooner. Returns the time taken."""
        clocks = self.clocks
        due = clocks._list.soon[-1][0]
        duration = due - clocks._now
        if duration > limit or duration == _NEVER:
            return self._wait(limit, due)
        clocks._now, path = due, self.path  # speed: `advance`, written out
        path.time += duration
        if path.down:
            path.downtime += duration
        self.settle()
        return duration

    def _wait(self, limit: float, due: float) -> float:
        if due == _NEVER and (self.steady or limit == _NEVER):
            state = "down, and never recovers" if self.path.down else "up, and can never fail"
            time = self.clocks.time
            raise HaltedError(f"No clock is running at time {time:g}: the system is {state}")
        self.advance(limit)
        return limit

    def force(self, number: int) -> None:
        """Fire an active event now."""
        self.clocks._remove(number)
        self.clocks._put(number, 0.0, 0.0, 1.0, None)
        self.settle()

    def settle(self) -> None:
        """Fire the events of this instant, and then judge the system."""
        process, clocks, state = self.process, self.clocks, self.state
        fired = 0
        try:
            while clocks._list.soon[-1][0] <= (limit := clocks._now * _JUST_AFTER):
                number = clocks._list.take(limit)
                del clocks._set[number]
                name = self._names[number]
                fired += 1
                state = process.fire(state, name, clocks)
                if state is None:
                    raise TypeError("fire must return the next state, and returned None")
                if self.fired is not None:
                    self.fired.append((name, process.copy(state)))
                if fired == MOST_EVENTS_AN_INSTANT:
                    raise _EndlessInstantError
            is_up, is_outside_a = not process.is_down(state), not process.in_a(state)
        except _EndlessInstantError:
            raise ProcessError(
                f"Time stands still at {clocks.time:g}: {fired:,} events have fired in one "
                f"instant, the last of them {name!r}. Look for clocks of length 0"
            ) from None
        except Exception as error:
            raise self._blamed(f"event {name!r}" if fired else "start", error) from error
        self.state, path, counter = state, self.path, self.counter
        counter.events += fired
        if is_up is path.down:
            path.down, path.spoiled = not is_up, True
            path.outages += not is_up
        if is_outside_a or self.in_a:
            self.entered_a, self.in_a = False, not is_outside_a
        else:
            self.entered_a = self.in_a = True
            if self.steady:
                path.spoiled = path.down
        if counter.stop[0]:
            raise StoppedError

    def _blamed(self, where: str, error: Exception) -> ProcessError:
        model, problem = type(self.process).__name__, f"{type(error).__name__}: {error}"
        return ProcessError(f"{model}, in {where} at time {self.clocks.time:g}: {problem}")
