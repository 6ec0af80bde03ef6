"""The likelihood ratios of the schemes that speed up failures for a whole cycle.

A component of hazard h is given a further, forced rate g; G is the sum of g over components.
Sources: Glynn, Heidelberger, Nicola and Shahabuddin (1993), section 4, and Nicola, Shahabuddin
and Nakayama (2001), section IV.

Uniformization   Poisson points of rate G / p are failures with probability p, and otherwise
                 pseudo-events. A pseudo-event weighs 1 / (1 - p) and a failure h / (h + g).
Exponential      Forced failures come at rate G. A time t weighs exp(G t) and a failure
transform        h / (h + g).
Rescheduling     Each clock is redrawn: it ends within a window w with probability c, evenly.
                 Lasting for t weighs exp(-∫h) / (1 - c t / w), and failing then h exp(-∫h) w / c.

The first two leave the natural clocks running, so they need no bound on the hazard.
"""

import math

import numpy as np

from distributions.jit import Row, compiled

UNBIASED, UNIFORMIZATION, EXPONENTIAL_TRANSFORM, RESCHEDULING = range(4)

TUNING = np.dtype(
    [
        ("scheme", "i8"),
        ("odds", "f8"),  # of a forced failure against a repair
        ("cutoff", "f8"),  # in mean repair times
        ("off_past_cutoff", "?"),
        ("acceptance", "f8"),  # p above
        ("forcing", "f8"),  # forced failures expected in what is left of a mission
    ],
    align=True,
)


@compiled
def forced_rate(tuning: Row, repair_rate: float, until_repair: float, left: float) -> float:
    """G, from the total rate of the repairs in progress and the times to their end and the horizon.

    Over a long repair a constant rate would make weights grow exponentially, so past the cutoff
    the rate is thinned, or switched off.
    """
    rate = tuning.odds * repair_rate
    if repair_rate > 0 and repair_rate * until_repair > tuning.cutoff:
        rate = 0.0 if tuning.off_past_cutoff else tuning.odds * tuning.cutoff / until_repair
    return max(rate, tuning.forcing / left) if left < until_repair else rate


@compiled
def first_forcing_rate(tuning: Row, natural_rate: float, left: float) -> float:
    """The rate to add while all is up, so that a cycle is likely to start before the horizon."""
    return max(tuning.forcing / left - natural_rate, 0.0)


@compiled
def failure_ratio(hazard: float, forced: float) -> float:
    if forced == 0 or hazard == math.inf:
        return 1.0
    return hazard / (hazard + forced)


@compiled
def pseudo_event_ratio(tuning: Row) -> float:
    return 1 / (1 - tuning.acceptance)


@compiled
def waiting_ratio(forced: float, duration: float) -> float:
    return math.exp(forced * duration)


@compiled
def rescheduling_chance(rate: float, window: float) -> float:
    """c, for a clock that should end at about `rate`."""
    return min(rate * window / (1 + rate * window), 0.9)


@compiled
def rescheduled_survival(chance: float, window: float, duration: float) -> float:
    """The probability that a redrawn clock lasts for `duration`."""
    return 1 - chance * duration / window


@compiled
def rescheduled_failure_ratio(
    hazard: float, chance: float, window: float, duration: float
) -> float:
    """The further weight of a redrawn clock that ends after `duration`."""
    return hazard * (window / chance - duration)
