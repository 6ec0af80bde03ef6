"""What every method provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import attrs

from gsmp.estimates.measures import Measure
from gsmp.estimates.sums import Sums
from gsmp.model.components import Component, brief_repr
from gsmp.runners.jobs import Job
from gsmp.runners.question import Question
from gsmp.runners.session import Session


class UnsuitableError(ValueError):
    """The method cannot handle the model."""


@attrs.frozen(eq=False)
class Plan:
    """A method made ready for one question."""

    method: "Method"
    job: Job
    streams: int | None
    """How many to run for a fixed effort."""
    reason: str = attrs.field(default="It was asked for.", kw_only=True)
    pilot: Sums | None = attrs.field(default=None, kw_only=True)
    """What to report if the run is stopped before its first chunk."""
    measures: tuple[Measure, ...] = attrs.field(default=(), kw_only=True)
    """In place of the question's, if this method gets them from other columns."""


class Method(ABC):
    """A way to simulate. Its fields are its tuning."""

    @abstractmethod
    def _plan(self, question: Question, session: Session) -> Plan:
        """Check the model, and run any pilots."""

    def _name(self) -> str:
        return type(self).__name__

    def _label(self) -> str:
        """The name, with whatever tuning is not the default."""
        return brief_repr(self)

    def _advice(self) -> str:
        return 'Run for longer, or use method="auto".'

    def _refuse(self, cause: Any, cure: str = 'Use method="auto".') -> UnsuitableError:
        return UnsuitableError(f"{self._name()} cannot handle this model: {cause}. {cure}")

    def _require_hazards(self, question: Question, parts: Iterable[Component]) -> None:
        for part in parts:
            if not part.lifetime._has_density and (part._repairs or not question.steady):
                raise self._refuse(
                    f"the lifetime of {part.name!r}, {part.lifetime!r}, has no hazard rate",
                    "Use Plain(), or a continuous law such as Empirical(..., smooth=True).",
                )
