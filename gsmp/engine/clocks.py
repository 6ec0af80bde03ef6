"""The clocks of the active events, as a `Process` sets them."""

import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from distributions import Law, checks
from gsmp.engine.draws import Draws, LawInUse
from gsmp.engine.event_list import EventList
from gsmp.model.components import instances
from gsmp.model.process import Event

TIE = 1e-13  # times this close, relatively, differ by rounding alone
_LONGEST_RUN = 1e6  # in mean durations of the clock being set, before time is rebased


class Clock(NamedTuple):
    """It had run for `age` at the time `since`, and rings at the age `life`."""

    due: float
    age: float
    life: float
    speed: float
    since: float
    law: LawInUse | None


_DUE, _SPEED = Clock._fields.index("due"), Clock._fields.index("speed")


def _checked_speed(event: Hashable, speed: Any) -> float:
    if type(speed) is float and 0 <= speed < math.inf:  # speed: the full check is slow
        return speed
    return checks.number(f"event {event!r}", "speed", speed, at_least=0)


class Clocks:
    """What a `Process` uses to set its clocks. Events go by their names."""

    def __init__(self, events: Sequence[Event], draws: Draws) -> None:
        self._events = instances("Process", "events", events, Event)
        self._numbers = {event.name: number for number, event in enumerate(self._events)}
        if len(self._numbers) < len(self._events):
            name = Counter(event.name for event in self._events).most_common(1)[0][0]
            raise ValueError(f"Process: the event name {name!r} is repeated; names must differ")
        self._draws = draws
        self._laws = [draws.using(event.law) if event.law else None for event in self._events]
        self._usual = {
            event.name: (number, law, law.stock, _LONGEST_RUN * law.mean)
            for number, (event, law) in enumerate(zip(self._events, self._laws, strict=True))
            if law
        }
        self._clear()

    @property
    def time(self) -> float:
        """The simulated time. For messages and logs: the dynamics should not depend on it."""
        return self._origin + self._now

    def random(self) -> float:
        """A uniform number in [0, 1), for random transitions."""
        return self._draws.uniform()

    def is_active(self, event: Hashable) -> bool:
        """Whether the event's clock is set, even if it is paused."""
        return self._number(event) in self._set

    def start(self, event: Hashable, law: Law | float | None = None, *, speed: float = 1.0) -> None:
        """Set a new clock, from the event's law, another law, or a fixed time.

        A clock that is already set is rescheduled. It runs at `speed`.
        """
        if law is None and speed == 1.0 and (usual := self._usual.get(event)):
            number, own_law, stock, latest = usual
            if (now := self._now) <= latest and number not in self._set:  # speed: written out
                life = stock.pop() if stock else own_law.draw()
                self._list.add((now + life, number))
                self._set[number] = now + life, 0.0, life, 1.0, now, own_law
                return
        number = self._number(event)
        if law is None or isinstance(law, Law):
            in_use = self._laws[number] if law is None else self._draws.using(law)
            if in_use is None:
                raise ValueError(f"the event {event!r} has no law; give one to Event or to start")
            life, scale = in_use.draw(), in_use.mean
        elif isinstance(law, numbers.Real):
            in_use = None
            life = scale = checks.number(f"event {event!r}", "the time", law, at_least=0)
        else:
            raise TypeError(f"event {event!r}: a clock needs a gsmp law or a time, got {law!r}")
        speed = _checked_speed(event, speed)
        if self._now > _LONGEST_RUN * scale > 0:
            self._rebase()
        if number in self._set:
            self._remove(number)
        self._put(number, 0.0, life, speed, in_use)

    def set_speed(self, event: Hashable, speed: float) -> None:
        """Change how fast a clock runs. It keeps its age, and 0 pauses it."""
        number = self._active_number(event)
        if speed != self._set[number][_SPEED]:
            speed = _checked_speed(event, speed)
            age, clock = self._age(number), self._remove(number)
            if clock.law is not None and self._now * speed > _LONGEST_RUN * clock.law.mean:
                self._rebase()
            self._put(number, age, clock.life, speed, clock.law)

    def cancel(self, event: Hashable) -> None:
        """Discard an active event's clock."""
        self._remove(self._active_number(event))

    def _number(self, event: Hashable) -> int:
        try:
            return self._numbers[event]
        except (KeyError, TypeError):
            hint = checks.suggestion(
                event, (name for name in self._numbers if isinstance(name, str))
            )
            raise ValueError(f"unknown event {event!r}, which is not in events{hint}") from None

    def _active_number(self, event: Hashable) -> int:
        if (number := self._number(event)) not in self._set:
            raise ValueError(f"the event {event!r} is not active, so it has no clock to change")
        return number

    def _clear(self) -> None:
        self._origin = self._now = 0.0
        self._set: dict[int, tuple[Any, ...]] = {}  # speed: plain tuples, laid out as `Clock`
        self._list = EventList()

    def _put(
        self, number: int, age: float, life: float, speed: float, law: LawInUse | None
    ) -> None:
        due = math.inf
        if speed:
            due = self._now + (life - age) / speed if life > age else self._now
            self._list.add((due, number))
        self._set[number] = due, age, life, speed, self._now, law

    def _remove(self, number: int) -> Clock:
        clock = Clock(*self._set.pop(number))
        if clock.speed:
            self._list.remove((clock.due, number))
        return clock

    def _age_to_equilibrium(self, number: int) -> None:
        """Make a clock one that is seen at an arbitrary instant. A fixed time stays new."""
        clock = self._clock(number)
        if clock.law and clock.law.law.cv:
            life = clock.law.draw_spanning()
            self._remove(number)
            self._put(number, life * self._draws.uniform(), life, clock.speed, clock.law)

    def _clock(self, number: int) -> Clock:
        return Clock(*self._set[number])

    def _age(self, number: int) -> float:
        clock = self._clock(number)
        return clock.age + clock.speed * (self._now - clock.since)

    def _running(self) -> Iterator[tuple[int, Clock]]:
        clocks = ((number, Clock(*fields)) for number, fields in self._set.items())
        return ((number, clock) for number, clock in clocks if clock.speed)

    def _is_due(self, event: Hashable) -> bool:
        return self._set[self._numbers[event]][_DUE] <= self._now * (1 + TIE)

    def _rebase(self) -> None:
        """Count time from now, so that a short clock set after a long wait loses no digits."""
        shift = self._now
        self._origin, self._now = self._origin + shift, 0.0
        for number in self._set:
            clock = self._clock(number)
            due = 0.0 if clock.due <= shift * (1 + TIE) else clock.due - shift
            self._set[number] = clock._replace(due=due, since=clock.since - shift)
        self._list = EventList((clock.due, number) for number, clock in self._running())

    def _copy(self) -> "Clocks":
        twin = object.__new__(Clocks)
        vars(twin).update(vars(self), _set=self._set.copy(), _list=self._list.copy())
        return twin
