"""Our figure beside the published one, and whether they agree within four standard errors."""

import math
import textwrap
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple, TypeVar

import attrs

from gsmp.estimates.display import text_table
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.results import Result

AGREES, KNOWN, FLAGGED, DISAGREES = "agrees", "known discrepancy", "flagged by gsmp", "DISAGREES"
_STANDARD_ERRORS = 4
_Result = TypeVar("_Result", bound=Result)


@attrs.frozen
class Settings:
    seed: int
    workers: int | None
    full: bool
    scheme: str

    @property
    def options(self) -> dict[str, Any]:
        return {"rng": self.seed, "workers": self.workers}

    def cycles(self, published: int, usual: int) -> int:
        return published if self.full else min(published, usual)


def finished(result: _Result) -> _Result:
    if result._interrupted:
        raise KeyboardInterrupt
    return result


class Figure(NamedTuple):
    """A value with its relative half-width. By default it is exact, apart from rounding."""

    value: float
    relative: float = 0.0
    confidence: float = 0.95
    digits: int = 7

    @property
    def error(self) -> float:
        if not math.isfinite(self.relative):
            return math.inf
        return abs(self.value) * self.relative / NormalDist().inv_cdf((1 + self.confidence) / 2)

    def agrees_with(self, other: "Figure") -> bool:
        rounding = 0.5 * 10.0 ** (1 - min(self.digits, other.digits)) * abs(other.value)
        margin = _STANDARD_ERRORS * math.hypot(self.error, other.error) + rounding
        return math.isfinite(margin) and abs(self.value - other.value) <= margin

    def __str__(self) -> str:
        if not math.isfinite(self.relative) or not self.value:
            return "no failure seen"
        if not self.relative:
            return f"{self.value:.{min(self.digits, 6)}g}"
        percent = 100 * self.relative
        return f"{self.value:.3e} ± {percent:{'.1f' if percent > 0.2 else '.2g'}} %"


def figure_of(estimate: Estimate, confidence: float) -> Figure:
    return Figure(estimate.value, estimate.relative_half_width, confidence)


class Line(NamedTuple):
    """`reference` is an exact or independently simulated value, and outranks the paper's."""

    case: str
    ours: Figure
    paper: Figure | None = None
    reference: Figure | None = None
    trusted: bool = True
    explained: bool = False
    """The table's notes say why the paper differs."""
    may_fail: bool = False
    """The method is known not to cope, so it is enough that gsmp warns."""

    @property
    def verdict(self) -> str:
        standard = self.reference or self.paper
        assert standard is not None
        if self.may_fail and not self.trusted:
            return FLAGGED
        if not self.ours.agrees_with(standard):
            return DISAGREES
        if self.paper is None or self.ours.agrees_with(self.paper):
            return AGREES
        return KNOWN if self.explained else DISAGREES


def line_of(case: str, result: Result, measure: str, **others: Any) -> Line:
    ours = figure_of(finished(result).estimates[measure], result.confidence)
    return Line(case, ours, trusted=result.converged, **others)


class PaperTable(NamedTuple):
    title: str
    lines: Sequence[Line]
    notes: Sequence[str] = ()


def print_table(table: PaperTable) -> list[str]:
    body = [
        [
            line.case,
            *(str(each or "") for each in (line.ours, line.paper, line.reference)),
            line.verdict,
        ]
        for line in table.lines
    ]
    print(table.title, text_table(["", "gsmp", "paper", "reference", ""], body), sep="\n")
    print(*(textwrap.fill(note, 100) for note in table.notes), "", sep="\n", flush=True)
    return [line.verdict for line in table.lines]
