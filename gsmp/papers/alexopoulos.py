"""The balanced likelihood ratio methods, on a stand-in for the paper's network."""

from collections.abc import Iterator
from typing import Any

from gsmp.methods.base import Method
from gsmp.methods.markov import BalancedLikelihoodRatio, FailureBiasing
from gsmp.papers.models import stand_in_network
from gsmp.papers.report import Figure, PaperTable, Settings, line_of
from gsmp.runners.calls import steady_state
from gsmp.studies.comparison import baseline_for

TITLE = (
    "Alexopoulos and Shultes (1998): balanced likelihood ratios; 90 % intervals\n"
    "STAND-IN: we do not have the layout of the paper's network (unavailability 1.41e-5).\n"
    "Ours has its links, rates and repairers, so the paper's gains are only a guide."
)
_BIASED_PER_CYCLE = 10

# By the multiplier of the failure rates: the stand-in's exact unavailability, the paper's level,
# and its gains for BFB, BLRC and semi-stationary BLRC (its table 4).
_CASES = {
    1.331: (2.464095e-4, 4, 8.54e-3, 0.439, 2.33),
    1.0: (1.273128e-5, 3, 8.25e-2, 2.73, 32.1),
    0.751: (8.805627e-7, 2, 4.91, 154.0, 335.0),
    0.513: (3.999708e-8, 1, 4.90, 1180.0, 2790.0),
}


def _table(multiplier: float, settings: Settings) -> PaperTable:
    exact, level, *gains = _CASES[multiplier]
    semi_stationary = BalancedLikelihoodRatio(cuts="downtime", level=level)
    methods: dict[str, tuple[Method, float]] = {
        "BFB": (FailureBiasing(), gains[0]),
        "BLRC": (BalancedLikelihoodRatio(cuts="downtime"), gains[1]),
        f"BLRC, semi-stationary from {level}": (semi_stationary, gains[2]),
    }
    if multiplier == 1:
        methods = {"BLR": (BalancedLikelihoodRatio(), 3.79), **methods}
    system, lines, notes = stand_in_network(multiplier), [], []
    baseline = baseline_for(system, None, **settings.options)
    for name, (method, published) in methods.items():
        # Under congestion a regenerative cycle takes thousands of events.
        usual = 50_000 if method is semi_stationary else round(4_000 / multiplier**8)
        cycles = settings.cycles(100_000, min(usual, 50_000))
        effort: dict[str, Any] = {"cycles": cycles, "biased_per_cycle": _BIASED_PER_CYCLE}
        result = steady_state(system, method=method, confidence=0.9, **effort, **settings.options)
        known = {"reference": Figure(exact), "may_fail": method is not semi_stationary}
        lines.append(line_of(name, result, "unavailability", **known))
        gain = baseline.gains(result)[1]
        shown = "not measurable" if gain is None else f"{gain:.3g}"
        notes.append(f"Gain over plain simulation of {name}: {shown}; the paper has {published:g}.")
    title = f"Tables 1 to 4 (stand-in): unavailability, failure rates × {multiplier:g}"
    return PaperTable(title, lines, notes)


def tables(settings: Settings) -> Iterator[PaperTable]:
    return (_table(multiplier, settings) for multiplier in _CASES)
