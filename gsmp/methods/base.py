"""What every method provides."""

import re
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

ASKED_FOR = "It was asked for."
_ADVICE_TO_GO_PLAIN = re.compile(r"(\. Use|, or use) Plain\(\).*")


class UnsuitableError(ValueError):
    """The method cannot handle the model."""


@attrs.frozen(eq=False)
class Plan:
    """A method made ready for one question."""

    method: "Method"
    job: Job
    streams: int | None
    """How many to run for a fixed effort."""
    reason: str = attrs.field(default=ASKED_FOR, kw_only=True)
    pilot: Sums | None = attrs.field(default=None, kw_only=True)
    """What to report if the run is stopped before its first chunk."""
    measures: tuple[Measure, ...] = attrs.field(default=(), kw_only=True)
    """In place of the question's, if this method gets them from other columns."""

    def advice(self) -> str:
        """What to try if the run is in doubt. It never sends the caller back to what chose it."""
        usual = self.method._advice()
        if self.reason == ASKED_FOR or 'method="auto"' not in usual:
            return usual
        reason = _ADVICE_TO_GO_PLAIN.sub(".", self.reason)
        advice = f"Run for longer. Why {self.method._name()} ran: {reason}"
        if "Empirical(" in reason:
            advice += " Empirical(..., smooth=True) gives observed durations a hazard rate."
        return advice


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
