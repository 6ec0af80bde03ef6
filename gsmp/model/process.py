"""A generalised semi-Markov process that the user writes, for the open engine."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from distributions import Law, as_law, checks
from distributions.law import set_fields
from gsmp.model.components import brief_repr

if TYPE_CHECKING:
    from gsmp.engine.clocks import Clocks


@attrs.frozen(repr=False)
class Event:
    """Something that can happen. It is active while its clock is set.

    Args:
        law: The law of its clock, unless `Clocks.start` is given another.
        failure: Whether it leads towards an outage. Importance sampling speeds these up.
        group: Failures of one group count as one type when they are balanced.
    """

    name: Hashable
    law: Law | None = None
    failure: bool = attrs.field(default=False, kw_only=True)
    group: Hashable = attrs.field(default=None, kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        owner = f"Event {self.name!r}"
        if not isinstance(self.name, Hashable) or not isinstance(self.group, Hashable):
            raise TypeError(f"{owner}: name and group must be hashable, as strings and tuples are")
        set_fields(self, failure=checks.flag(owner, "failure", self.failure))
        if self.law is not None:
            set_fields(self, law=as_law(owner, "law", self.law))
        if self.group is not None and not self.failure:
            raise ValueError(f"{owner}: only a failure has a group; add failure=True")


class Process(ABC):
    """Subclass this to simulate any GSMP. Whatever changes must live in the state.

    `events` lists every event. Events that fall due together fire in the order of that list.
    """

    events: Sequence[Event]

    @abstractmethod
    def start(self, clocks: "Clocks") -> Any:
        """Set the first clocks, and return the first state."""

    @abstractmethod
    def fire(self, state: Any, event: Any, clocks: "Clocks") -> Any:
        """Apply the event of this name, and return the next state, which may be `state` changed.

        The event's own clock is spent. Every other clock is kept unless it is changed here.
        """

    @abstractmethod
    def is_down(self, state: Any) -> bool:
        """Whether the system is down. It is asked after all the events of an instant."""

    def in_a(self, state: Any) -> bool:
        """Whether a state is in the set A, where cycles start. Importance sampling needs it."""
        return False

    def copy(self, state: Any) -> Any:
        """A state that can change without affecting this one. Override it for speed."""
        return copy.deepcopy(state)

    def _start_long_run(self, state: Any, clocks: "Clocks") -> None:  # noqa: B027
        """Bring the first state closer to the steady state than a warm-up could."""
