"""The pending events, as (due, number), so that ties go by the order of the model's events."""

import math
from collections.abc import Iterable

from sortedcontainers import SortedList

Entry = tuple[float, int]
_NEVER = (math.inf, -1)


class EventList:
    """A sorted list, with its first few entries in the stack `soon`, the soonest on top.

    Speed: a short repair is usually the next event, and then never enters the sorted list.
    """

    __slots__ = ("_later", "soon")

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._later = SortedList([*entries, _NEVER])
        self.soon: list[Entry] = [self._later.pop(0)]

    def add(self, entry: Entry) -> None:
        soon = self.soon
        if entry < soon[-1]:
            soon.append(entry)
            return
        while entry < soon[0]:
            self._later.add(soon.pop(0))
        self._later.add(entry)

    def remove(self, entry: Entry) -> None:
        if entry > self.soon[0]:
            self._later.remove(entry)
            return
        self.soon.remove(entry)
        if not self.soon:
            self.soon.append(self._later.pop(0))

    def take(self, limit: float) -> int:
        """Remove the lowest-numbered event that is due by `limit`. There must be one."""
        soon = self.soon
        entry = soon.pop()
        if not soon:
            soon.append(self._later.pop(0))
        if soon[-1][0] <= limit:
            tied = [entry, *(other for other in soon if other[0] <= limit)]
            tied += self._later.irange(maximum=(limit, math.inf))
            self.add(entry)
            entry = min(tied, key=lambda each: each[1])
            self.remove(entry)
        return entry[1]

    def copy(self) -> "EventList":
        twin = object.__new__(EventList)
        twin._later, twin.soon = self._later.copy(), self.soon.copy()
        return twin
