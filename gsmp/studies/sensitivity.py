"""Likelihood-ratio derivatives of the measures, in every failure and repair rate, from one run.

With S the score of a path (see `gsmp.kernel.scores`), the derivative of E[X] in the logarithm of a
rate is E[X S]. So a ratio E[X] / E[Y] has the elasticity E[X S] / E[X] - E[Y S] / E[Y].
"""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from distributions import Law
from gsmp.estimates import measures
from gsmp.estimates.display import Lines, Shown
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.measures import Measure, Ratio
from gsmp.estimates.results import Result, label_of
from gsmp.kernel.batches import COLUMNS, CYCLES
from gsmp.methods.plain import survey
from gsmp.model.system import System
from gsmp.runners.answer import answer
from gsmp.runners.options import checked_options
from gsmp.runners.question import Detail, Question
from gsmp.studies.common import checked_system, time_frame

MOST_TYPES = 200
_DEFAULT_PRECISION = 0.05
_Floats = NDArray[np.float64]


@attrs.frozen
class _Elasticity(Measure):
    ratio: Ratio
    parameter: int
    rate: float | None
    """If given, the measure is the derivative in this rate."""

    def linearised(self, totals: _Floats) -> tuple[float, _Floats]:
        value, gradient = 0.0, np.zeros(len(totals))
        for column, sign in ((self.ratio.numerator, 1), (self.ratio.denominator, -1)):
            scored = COLUMNS * (1 + self.parameter) + column
            elasticity = totals[scored] / totals[column]
            value += sign * elasticity
            gradient[scored] += sign / totals[column]
            gradient[column] -= sign * elasticity / totals[column]
        if self.rate is None:
            return float(value), gradient / (abs(value) or 1.0)
        level, relative_gradient = self.ratio.linearised(totals)
        gradient = (gradient + value * relative_gradient) / (abs(value) or 1.0)
        return float(value * level / self.rate), gradient

    def width(self, estimate: Estimate) -> float:
        return estimate.half_width


@attrs.frozen(repr=False)
class Sensitivity:
    """How a measure responds to one rate, which is 1 over the mean lifetime or repair time.

    `elasticity` is the percentage by which the measure changes when the rate rises by 1 %.
    """

    component: str
    parameter: str
    rate: float
    elasticity: Estimate
    derivative: Estimate

    def __repr__(self) -> str:
        return f"Sensitivity({self.component!r}, {self.parameter!r}, {_signed(self.elasticity)})"


def _signed(estimate: Estimate) -> str:
    known = math.isfinite(estimate.half_width)
    return f"{estimate.value:+.3f} ± {estimate.half_width:.3f}" if known else "unknown"


@attrs.frozen(kw_only=True, repr=False)
class SensitivityResult(Result):
    """`result["unavailability"]` is that measure's sensitivities, the largest first.

    Attributes:
        values: The measures themselves.
        unavailable: Laws that have no such derivative, because their support moves with the mean.
    """

    values: dict[str, Estimate]
    rankings: dict[str, tuple[Sensitivity, ...]]
    unavailable: tuple[str, ...]

    __repr__ = Shown.__repr__

    @property
    def estimates(self) -> dict[str, Estimate]:
        return self.values

    def __getitem__(self, measure: str) -> tuple[Sensitivity, ...]:
        if measure not in self.rankings:
            raise KeyError(f"no sensitivities of {measure!r}; there are {', '.join(self.rankings)}")
        return self.rankings[measure]

    def _table(self) -> tuple[Sequence[str], Lines]:
        cells = {
            (name, each.component, each.parameter): _signed(each.elasticity)
            for name, ranking in self.rankings.items()
            for each in ranking
        }
        ranked = [(each.component, each.parameter) for each in next(iter(self.rankings.values()))]
        body = [[*row, *(cells[name, *row] for name in self.rankings)] for row in ranked]
        return ["component", "elasticity in", *map(label_of, self.rankings)], body

    def _remarks(self) -> list[str]:
        values = ", ".join(f"{label_of(name)} {each}" for name, each in self.values.items())
        missing = f"No derivative in {'; '.join(self.unavailable)}: the law is bounded or shifted."
        return [values, *([missing] if self.unavailable else [])]


def _parameters(system: System) -> tuple[dict[int, tuple[str, str, float]], list[str]]:
    """The rates that have a derivative, by their place among the scores, and those that do not."""

    def is_scalable(law: Law) -> bool:
        return law._parameters().low == 0 and law._parameters().high == math.inf

    usable, unavailable = {}, []
    for number, part in enumerate(system.components):
        roles = {"failure rate": ((1.0, part.lifetime),), "repair rate": part._repairs}
        for place, (role, laws) in enumerate(roles.items(), start=2 * number):
            if not all(is_scalable(law) for _, law in laws):
                unavailable.append(f"the {role} of {part.name!r}")
            elif laws:
                usable[place] = part.name, role, 1 / sum(share * law.mean for share, law in laws)
    return usable, unavailable


def sensitivities(
    system: System, horizon: float | None = None, **options: Any
) -> SensitivityResult:
    """Rank every failure and repair rate by its effect on the measures.

    In the steady state those are unavailability and MTBF, and for a regenerative model also MTTF
    and gamma, the probability of an outage within a cycle. With a `horizon` they are unreliability
    and interval unavailability. A law keeps its shape as its rate changes.

    The options are those of `steady_state`, but `precision`, by default 0.05, is here also the
    half-width of each elasticity.
    """
    owner, frame = "sensitivities", time_frame("sensitivities", horizon)
    parts = checked_system(owner, system).components
    if len(parts) > MOST_TYPES:
        raise ValueError(f"{owner}: at most {MOST_TYPES} component types, got {len(parts)}")
    parameters, unavailable = _parameters(system)
    if not parameters:
        raise ValueError(f"{owner}: every law is bounded or shifted, so none has a derivative")
    if options.get("cycles") is None:
        options.setdefault("precision", _DEFAULT_PRECISION)
    checked = checked_options(owner, [system, horizon], **options)
    ratios = [measures.UNRELIABILITY, measures.interval_unavailability(frame["horizon"])]
    question = Question(system, (), checked.effort, **frame)

    def responses(ratio: Ratio, *, absolute: bool) -> list[_Elasticity]:
        return [
            _Elasticity(
                f"{ratio.name} {place}",
                ratio,
                place,
                rate if absolute else None,
                rare=ratio.rare,
                least=-math.inf,
            )
            for place, (_, _, rate) in parameters.items()
        ]

    with checked.session() as session:
        if question.steady:
            system._check_recovers()
            ratios = list(measures.STEADY_STATE[:2])
            is_regenerative = all(part.lifetime._memoryless and part._repairs for part in parts)
            if is_regenerative and survey(question, session).total(CYCLES) >= 10:
                ratios += [measures.MTTF, measures.GAMMA]
        wanted = (*ratios, *(each for ratio in ratios for each in responses(ratio, absolute=False)))
        question = attrs.evolve(question, measures=wanted, detail=Detail(parameters=2 * len(parts)))
        found = answer(question, checked.method, session)
        estimates, fields = found.estimates(), found.fields()
    rankings = {}
    for ratio in ratios:
        rows = [
            Sensitivity(
                *parameters[each.parameter],
                elasticity=estimates[each.name],
                derivative=each.estimate(found.sums, checked.effort.confidence),
            )
            for each in responses(ratio, absolute=True)
        ]
        rankings[ratio.name] = tuple(sorted(rows, key=lambda row: -abs(row.elasticity.value)))
    values = {ratio.name: estimates[ratio.name] for ratio in ratios}
    return SensitivityResult(
        values=values, rankings=rankings, unavailable=tuple(unavailable), **fields
    )
