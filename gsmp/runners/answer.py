"""Runs a prepared method until the question is answered, and judges the answer."""

import math
from typing import Any

from gsmp._version import __version__
from gsmp.estimates.diagnostics import diagnose, doubts
from gsmp.estimates.estimate import Estimate, exactly
from gsmp.estimates.results import INTERRUPTED_WARNING, label_of
from gsmp.methods.base import Method, Plan
from gsmp.methods.second_opinion import second_opinion
from gsmp.model.system import System
from gsmp.runners.checkpoint import Slot
from gsmp.runners.jobs import LEAST_BATCHES
from gsmp.runners.question import Question
from gsmp.runners.session import Session

TIME_LIMIT_AT = "The time limit came at"
_FEW_BATCHES = 10


class Answer:
    def __init__(self, question: Question, plan: Plan, session: Session) -> None:
        self._question, self._plan, self._session = question, plan, session
        self._effort, self._measures = question.effort, plan.measures or question.measures
        self._history: list[tuple[int, Estimate]] = []
        self._finished = False
        self._slot: Slot | None = None
        self.sums = plan.job.accumulator(self._effort.batches)

    def run(self) -> None:
        plan, session = self._plan, self._session
        self._slot = None if session.ended else session.checkpoint_slot()
        if self._slot is not None and (stored := self._slot.load(self.sums)) is not None:
            self.sums, self._history = stored
            session.events += self.sums.events
        if not (self.sums.streams and self._is_enough()):
            session.run(plan.job, self.sums, streams=plan.streams, is_enough=self._is_enough)
        else:
            session.skip_run()
        self._finished |= plan.streams is not None and self.sums.streams >= plan.streams
        # An interrupt may have come in the middle of adding a chunk.
        if self._slot is not None and not session.interrupted:
            self._slot.save(self.sums, self._history, now=True)
        if not self.sums.streams and plan.pilot is not None:
            self.sums = plan.pilot

    def estimates(self) -> dict[str, Any]:
        confidence = self._effort.confidence
        return {each.name: each.estimate(self.sums, confidence) for each in self._measures}

    def fields(self) -> dict[str, Any]:
        """What every `Result` has."""
        plan, session = self._plan, self._session
        found = diagnose(self.sums, self._measures, self._effort.confidence)
        warnings = [*self._shortfall(), *plan.job.caveats(self.sums)]
        if self.sums.streams:
            warnings += doubts(found, plan.advice())
        if self.sums.streams and not warnings:
            warnings += second_opinion(self._question, plan, self.sums, session)
        if 0 < found.batches < _FEW_BATCHES and self._finished:
            warnings.append(f"Intervals from {found.batches} batches are rough; use more batches.")
        return {
            "converged": not warnings,
            "warnings": tuple(warnings),
            "confidence": self._effort.confidence,
            "method": plan.method,
            "reason": plan.reason,
            "seed": session.seed,
            "seconds": session.seconds,
            "events": session.events,
            "version": __version__,
            "time_unit": getattr(self._question.model, "time_unit", None),
            "diagnostics": found,
            "history": tuple(self._history),
        }

    def _is_enough(self) -> bool:
        estimates, session = self.estimates(), self._session
        name, first = next(iter(estimates.items()))
        session.progress.status = f"{label_of(name)} {first}"
        if not self._history or session.events > 1.1 * self._history[-1][0]:
            self._history.append((session.events, first))
        if self._slot is not None:
            self._slot.save(self.sums, self._history)
        if self._plan.streams is not None or self.sums.streams < LEAST_BATCHES:
            return False
        if self._widest(estimates) > self._effort.precision or self._plan.job.needs_more(self.sums):
            return False
        found = diagnose(self.sums, self._measures, self._effort.confidence)
        self._finished = not doubts(found, "", curable=True)
        return self._finished

    def _widest(self, estimates: dict[str, Estimate]) -> float:
        return max(each.width(estimates[each.name]) for each in self._measures)

    def _shortfall(self) -> list[str]:
        if self._finished:
            return []
        if self._session.interrupted:
            return [INTERRUPTED_WARNING]
        reached = self._widest(self.estimates())
        opening, seconds = "The time limit came", self._session.seconds
        if not self.sums.streams:
            return [f"{opening} before any batch was finished. Raise max_seconds."]
        if self._plan.streams is not None:
            return [f"{opening} before all the cycles had run. Raise max_seconds."]
        if reached <= self._effort.precision or reached == math.inf:
            return [f"{opening} before the estimate could be trusted. Raise max_seconds."]
        needed = math.ceil(seconds * (reached / self._effort.precision) ** 2)
        return [
            f"{TIME_LIMIT_AT} ± {100 * reached:.3g} %. Raise max_seconds to about {needed:,.0f}, "
            "or ask for less precision."
        ]


class ZeroAnswer(Answer):
    """For a system that is known not to fail."""

    def estimates(self) -> dict[str, Any]:
        return {measure.name: exactly(0.0) for measure in self._measures}

    def _shortfall(self) -> list[str]:
        return []


def answer(question: Question, method: Method, session: Session) -> Answer:
    system = getattr(question.model, "system", question.model)
    if question.steady and isinstance(system, System):
        system._check_recovers()
    found = Answer(question, method._plan(question, session), session)
    found.run()
    return found
