"""Whether an interval can be trusted.

Importance sampling that goes wrong gives an interval wholly below the truth: the samples that
matter are too rare to have been seen. The sign of it is that the largest ones seen stand out.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from gsmp.estimates.estimate import Estimate
from gsmp.estimates.measures import Measure, ratio
from gsmp.estimates.student import critical_value
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import CYCLES, LIKELIHOOD
from importance.weights import Tail, read_sketch

LEAST_EFFECTIVE_SAMPLES = 100
_LARGEST_SHARE = 0.05
_HEAVY_TAIL = 0.7
_LEAST_VARIANCE_SAMPLES = 10
_MOST_DRIFT = 5.0
_MEAN_LIKELIHOOD = ratio("likelihood_ratio", LIKELIHOOD, CYCLES)


@attrs.frozen(kw_only=True)
class Diagnostics:
    """Each figure is the worst among the result's measures.

    Attributes:
        batches: Independent batches behind the intervals.
        samples: Samples that contributed, such as biased cycles with an outage.
        effective_samples: (Σw)² / Σw² for their contributions w.
        largest_share: The share of the estimate that the largest contribution makes up.
        variance_samples: (Σw²)² / Σw⁴, how many samples the variance rests on.
        tail_index: The Pareto shape of the largest contributions. Above 0.5, variance is infinite.
        batch_correlation: Between the two halves of a batch. The interval allows for it.
        drift: How far first halves differ from second ones, in standard errors.
        likelihood_ratio: Its mean over biased cycles. That is 1, unless a scheme never samples
            cycles that cannot fail. None without cycles.
        largest_likelihood_ratio: Over the cycles of a Markov scheme, and otherwise None.
    """

    batches: int
    samples: int
    effective_samples: float
    largest_share: float
    variance_samples: float
    tail_index: float
    batch_correlation: float
    drift: float
    likelihood_ratio: Estimate | None
    largest_likelihood_ratio: float | None


def _between_halves(measure: Measure, sums: Sums) -> tuple[float, float]:
    """The correlation and the drift."""
    errors = measure.errors(sums)[1]
    if errors.shape[1] < 2 or len(errors) < 8 or not np.isfinite(errors).all():
        return 0.0, 0.0
    first, second = (errors - errors.mean(axis=0)).T
    spread = math.sqrt(float(first @ first) * float(second @ second))
    if spread < 1e-24:  # nothing but rounding
        return 0.0, 0.0
    gap = float(np.linalg.norm(first - second)) or math.inf
    return float(first @ second) / spread, float((errors[:, 0] - errors[:, 1]).sum()) / gap


def diagnose(sums: Sums, measures: Sequence[Measure], confidence: float) -> Diagnostics:
    rare = sorted({column for measure in measures for column in measure.rare})
    tails = [read_sketch(sums.sketches[column]) for column in rare] or [Tail(0, 0, 0, 0, 0)]
    correlations, drifts = zip(*(_between_halves(each, sums) for each in measures), strict=True)
    weighed = sums.total(LIKELIHOOD) > 0
    return Diagnostics(
        batches=len(sums.filled),
        samples=min(tail.samples for tail in tails),
        effective_samples=min(tail.effective_samples for tail in tails),
        largest_share=max(tail.largest_share for tail in tails),
        variance_samples=min(tail.variance_samples for tail in tails),
        tail_index=max(tail.tail_index for tail in tails),
        batch_correlation=max(correlations, key=abs),
        drift=max(drifts, key=abs),
        likelihood_ratio=_MEAN_LIKELIHOOD.estimate(sums, confidence) if weighed else None,
        largest_likelihood_ratio=float(sums.extras.get("largest_ratio", 0)) or None,
    )


def doubts(found: Diagnostics, advice: str, *, curable: bool = False) -> list[str]:
    """Why the intervals should not be trusted, if they should not. `advice` says what to try.

    With `curable`, only the reasons that a longer run may remove.
    """
    reasons = []
    if not found.samples:
        reasons.append(f"No system failure was seen, so there is no estimate. {advice}")
    elif found.effective_samples < LEAST_EFFECTIVE_SAMPLES or found.largest_share > _LARGEST_SHARE:
        reasons.append(
            f"The estimate rests on only {found.effective_samples:.0f} effective samples, and the "
            f"largest makes up {found.largest_share:.0%} of it. It may be far too low, whatever "
            f"its interval says. {advice}"
        )
    elif found.tail_index > _HEAVY_TAIL and found.variance_samples < _LEAST_VARIANCE_SAMPLES:
        reasons.append(
            f"The weights have a heavy tail (index {found.tail_index:.2f}), so larger ones may "
            f"still be missing, and the interval may lie too low. {advice}"
        )
    if abs(found.drift) > _MOST_DRIFT and not curable:
        reasons.append(
            f"The early and late parts of the batches differ by {abs(found.drift):.0f} standard "
            "errors, so the model had not reached its steady state. Use transient with the real "
            "mission time."
        )
    return reasons


def _wide_margin(measure: Measure, sums: Sums) -> tuple[float, float]:
    """The value, and a half-width for 99.99 %.

    Asking for that level directly would let one outlying batch make the margin boundless.
    """
    estimate, freedom = measure.estimate(sums, 0.95), max(len(sums.filled) - 1, 1)
    widening = critical_value(0.9999, freedom) / critical_value(0.95, freedom)
    return estimate.value, estimate.half_width * widening


def lies_above(measure: Measure, one: Sums, other: Sums) -> bool:
    """Whether `one` has found clearly more failure than `other`."""
    (first, margin), (second, its_margin) = (_wide_margin(measure, sums) for sums in (one, other))
    return measure.direction * (first - second) > 1.25 * math.hypot(margin, its_margin)
