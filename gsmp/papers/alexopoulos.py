"""The balanced likelihood ratio methods, on a stand-in for the paper's network."""

from collections.abc import Iterator
from typing import Any

from gsmp.methods.base import Method
from gsmp.methods.markov import BalancedLikelihoodRatio, FailureBiasing
from gsmp.papers.models import stand_in_network
from gsmp.papers.report import Figure, Line, PaperTable, Settings
from gsmp.studies.comparison import compare

TITLE = (
    "Alexopoulos and Shultes (1998): balanced likelihood ratios; 90 % intervals\n"
    "STAND-IN: we do not have the layout of the paper's network (unavailability 1.41e-5). Ours has\n"
    "its links, rates and repairers, so the paper's gains are a guide and are not judged."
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
    methods: dict[str, tuple[Method, float, int]] = {
        "BFB": (FailureBiasing(), gains[0], 2_000),
        "BLRC": (BalancedLikelihoodRatio(cuts="downtime"), gains[1], 2_000),
        f"BLRC, semi-stationary from {level}": (
            BalancedLikelihoodRatio(cuts="downtime", level=level),
            gains[2],
            100_000,
        ),
    }
    if multiplier == 1:
        methods = {"BLR": (BalancedLikelihoodRatio(), 3.79, 2_000), **methods}
    system, lines, notes = stand_in_network(multiplier), [], []
    for name, (method, published, usual) in methods.items():
        effort = {"cycles": settings.cycles(100_000, usual), "biased_per_cycle": _BIASED_PER_CYCLE}
        row: Any = compare(system, [method], confidence=0.9, **effort, **settings.options)[0]
        if "interrupted" in row["warnings"]:
            raise KeyboardInterrupt
        ours = Figure(row["value"] or 0.0, row["relative_half_width"] or float("inf"), 0.9)
        lines.append(Line(name, ours, reference=Figure(exact), trusted=row["converged"]))
        gain = "not measurable" if row["gain"] is None else f"{row['gain']:.3g}"
        notes.append(f"Gain over plain simulation of {name}: {gain}; the paper has {published:g}.")
    return PaperTable(f"Tables 1 to 4 (stand-in): unavailability, failure rates × {multiplier:g}", lines, notes)


def tables(settings: Settings) -> Iterator[PaperTable]:
    return (_table(multiplier, settings) for multiplier in _CASES)
