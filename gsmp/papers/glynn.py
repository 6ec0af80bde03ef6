"""The four MTBF tables, at the paper's settings."""

import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from gsmp.model.system import System
from gsmp.papers import models
from gsmp.papers.report import Figure, PaperTable, Settings, line_of
from gsmp.runners.calls import steady_state

TITLE = (
    "Glynn, Heidelberger, Nicola and Shahabuddin (1993): MTBF in non-Markovian models\n"
    "64,000 A-cycles, 4 biased cycles for each, 1,000 batches, 99 % intervals"
)
EFFORT: dict[str, Any] = {
    "cycles": 64_000,
    "biased_per_cycle": 4,
    "batches": 1_000,
    "confidence": 0.99,
}

# After the case come the paper's MTBF with its 99 % half-width in percent, and a reference with
# its 95 % one. The references are from an independent simulator, or exact (a product form).
_TABLE_1 = (
    (1e-2, "E2", 1, 9.83e3, 4.5, 9.786e3, 0.3),
    (1e-2, "E2", 1.5, 2.54e5, 3.2, 2.545e5, 0.4),
    (1e-2, "H2", 1, 9.66e3, 4.7, 9.779e3, 0.3),
    (1e-2, "H2", 1.5, 2.44e5, 5.8, 2.411e5, 1.0),
    (1e-4, "E2", 1, 9.95e7, 4.7, 9.996e7, 0.4),
    (1e-4, "E2", 1.5, 2.48e11, 3.3, 2.495e11, 0.5),
    (1e-4, "H2", 1, 1.01e8, 5.1, 9.976e7, 0.3),
    (1e-4, "H2", 1.5, 2.45e11, 6.3, 2.470e11, 0.9),
)
_TABLE_2 = (
    (1e-2, "E2", 1, 3.01e3, 2.1, 3.005e3, 0.3),
    (1e-2, "E2", 1.5, 3.85e4, 2.3, 3.832e4, 0.4),
    (1e-2, "H2", 1, 2.25e3, 2.5, 2.259e3, 0.4),
    (1e-2, "H2", 1.5, 3.47e4, 3.1, 3.500e4, 0.5),
    (1e-4, "E2", 1, 2.98e7, 2.2, 2.971e7, 0.3),
    (1e-4, "E2", 1.5, 4.41e9, 3.3, 4.384e9, 0.7),
    (1e-4, "H2", 1, 2.32e7, 2.7, 2.319e7, 0.5),
    (1e-4, "H2", 1.5, 4.21e9, 3.9, 4.305e9, 0.9),
)
_TABLE_3 = (
    ("I", "E2", 2.52e9, 4.6, 2.499842e9, 0),
    ("I", "Weibull", 2.51e9, 4.9, 2.499842e9, 0),
    ("I", "exponential", 2.53e9, 4.8, 2.499842e9, 0),
    ("I", "H2", 2.56e9, 6.2, 2.486610e9, 0),
    ("II", "E2", 2.54e7, 5.0, 2.498417e7, 0),
    ("II", "Weibull", 2.57e7, 4.3, 2.498417e7, 0),
    ("II", "exponential", 2.48e7, 4.0, 2.498417e7, 0),
    ("II", "H2", 2.53e7, 7.5, 2.485189e7, 0),
)
_TABLE_4 = (
    ("I", "E2", 2.35e9, 5.5, 2.316e9, 0.6),
    ("I", "Weibull", 2.35e9, 4.7, 2.310e9, 0.5),
    ("I", "exponential", 2.23e9, 7.7, 2.269e9, 0.5),
    ("I", "H2", 2.11e9, 9.2, 2.017e9, 1.0),
    ("II", "E2", 2.23e7, 8.6, 2.313e7, 0.6),
    ("II", "Weibull", 2.33e7, 5.2, 2.295e7, 0.6),
    ("II", "exponential", 2.26e7, 5.3, 2.266e7, 0.6),
    ("II", "H2", 2.00e7, 10.2, 2.012e7, 0.7),
)
_MEANS = {"I": 200_000, "II": 20_000}


class Cell(NamedTuple):
    case: str
    system: System
    paper: Figure
    reference: Figure


def _cell(case: str, system: System, figures: list[float]) -> Cell:
    paper, paper_percent, reference, percent = figures
    return Cell(
        case, system, Figure(paper, paper_percent / 100, 0.99), Figure(reference, percent / 100)
    )


def cells() -> dict[str, list[Cell]]:
    """By the title of their table."""
    found = {}
    for number, rows in ((1, _TABLE_1), (2, _TABLE_2)):
        spreads = number == 2
        found[f"Table {number}: machine repairman, with{'' if spreads else 'out'} propagation"] = [
            _cell(
                f"ε = {epsilon:g}, {law}(ε), E2(ε{'^1.5' if power > 1 else ''})",
                models.repairman(models.LAWS[law], epsilon, power, propagation=spreads),
                figures,
            )
            for epsilon, law, power, *figures in rows
        ]
    for number, others in ((3, _TABLE_3), (4, _TABLE_4)):
        spreads = number == 4
        found[f"Table {number}: computing system, with{'' if spreads else 'out'} propagation"] = [
            _cell(
                f"set {name}, {law}",
                models.computing(models.LAWS[law], _MEANS[name], propagation=spreads),
                figures,
            )
            for name, law, *figures in others
        ]
    return found


def tables(settings: Settings) -> Iterator[PaperTable]:
    for title, table in cells().items():
        lines, widths = [], []
        for case, system, paper, reference in table:
            result = steady_state(system, method=settings.scheme, **EFFORT, **settings.options)
            lines.append(line_of(case, result, "mtbf", paper=paper, reference=reference))
            widths.append(result.mtbf.relative_half_width / paper.relative)
        median = statistics.median(widths)
        note = f"By {settings.scheme}; the median interval is {median:.2f} of the paper's."
        yield PaperTable(title, lines, [note])
