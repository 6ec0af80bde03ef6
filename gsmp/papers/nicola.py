"""The worked examples of the survey."""

from collections.abc import Iterator
from typing import Any

from gsmp.methods.acceleration import Uniformization
from gsmp.methods.markov import FailureBiasing
from gsmp.papers import glynn, models
from gsmp.papers.report import Figure, PaperTable, Settings, line_of
from gsmp.runners.calls import steady_state
from gsmp.runners.mttf import mean_time_to_failure

TITLE = "Nicola, Shahabuddin and Nakayama (2001): techniques for fast simulation"


def _markov_example(settings: Settings) -> PaperTable:
    system = models.unbalanced_computing()
    effort = {"cycles": 100_000, "biased_per_cycle": 1, "confidence": 0.9}
    options: dict[str, Any] = {"method": FailureBiasing(), **effort, **settings.options}
    lines = [
        line_of(
            "unavailability",
            steady_state(system, **options),
            "unavailability",
            paper=Figure(7.820e-8, 0.038, 0.9),
            reference=Figure(7.87e-8, 0.017),
        ),
        line_of(
            "MTTF",
            mean_time_to_failure(system, **options),
            "mttf",
            paper=Figure(2.161e7, 0.065, 0.9),
        ),
    ]
    note = "The 20-node network of the same section is left out: we do not have its layout."
    return PaperTable("Section III-A-8: balanced failure biasing, 90 % intervals", lines, [note])


def _weibull_example(settings: Settings) -> PaperTable:
    cases = (
        (20_000, Figure(6.610e-8, 0.092, 0.99), Figure(4.449e-8, 0.007)),
        (200_000, Figure(6.856e-10, 0.099, 0.99), Figure(4.451e-10, 0.008)),
    )
    lines = []
    for mean, paper, reference in cases:
        system = models.computing(models.LAWS["Weibull"], mean, propagation=True, preemptive=True)
        result = steady_state(system, method=Uniformization(), **glynn.EFFORT, **settings.options)
        case, figures = f"mean life {mean:,}", {"paper": paper, "reference": reference}
        lines.append(line_of(case, result, "unavailability", **figures, explained=True))
    note = (
        "The paper's figures do not follow from the model as it is stated. Glynn et al. give an "
        "MTBF near 2.3e7 for the first, and outages last about an hour, which makes 4.4e-8. The "
        "second has lifetimes ten times longer, though the text calls them reduced."
    )
    return PaperTable(
        "Section IV-B: unavailability by uniformization, 99 % intervals", lines, [note]
    )


def tables(settings: Settings) -> Iterator[PaperTable]:
    yield _markov_example(settings)
    yield _weibull_example(settings)
