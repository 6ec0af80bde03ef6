"""The distributed database, by plain simulation, failure biasing and path-based sampling."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gsmp.exact.solution import solve
from gsmp.methods.markov import FailureBiasing, PathBased
from gsmp.methods.plain import Plain
from gsmp.papers.models import database
from gsmp.papers.report import Figure, Line, PaperTable, Settings, line_of
from gsmp.runners.calls import steady_state, transient

TITLE = "Reijnsbergen, de Boer, Scheinhardt and Haverkort (2010): fast repairs; 95 % intervals"
_METHODS = {"MC": Plain(), "BFB": FailureBiasing(), "Path-IS": PathBased()}
_USUAL_RUNS = 200_000
_HORIZON = 840


class _Published(NamedTuple):
    """Each method has its estimate and half-width, in units of `scale`, and its number of runs."""

    title: str
    model: dict[str, Any]
    is_mission: bool
    scale: float
    exact: float
    prism: float | None
    runs: dict[str, tuple[float, float, int]]


_TABLES = (
    _Published(
        "Table I: unavailability, n = 2",
        {"n": 2},
        False,
        1e-6,
        3.497829,
        3.498,
        {
            "MC": (3.677, 0.778, 388_196),
            "BFB": (3.647, 0.104, 169_484),
            "Path-IS": (3.511, 0.035, 79_611),
        },
    ),
    _Published(
        "Table II: unavailability, λ = 1e-6 / 6",
        {"n": 2, "disk_life": 6e6},
        False,
        1e-12,
        3.499998,
        3.5,
        {
            "MC": (5.847, 11.46, 386_538),
            "BFB": (3.532, 0.105, 165_943),
            "Path-IS": (3.521, 0.036, 78_179),
        },
    ),
    _Published(
        "Table III: unavailability, μ = 1000",
        {"n": 2, "repair_rate": 1000},
        False,
        1e-12,
        3.499998,
        3.5,
        {"MC": (0, 0, 384_418), "BFB": (3.504, 0.102, 165_115), "Path-IS": (3.465, 0.035, 76_923)},
    ),
    _Published(
        "Table V: unavailability, n = 3",
        {"n": 3},
        False,
        1e-9,
        5.578293,
        5.578,
        {
            "MC": (7.235, 6.135, 12_977_468),
            "BFB": (5.656, 0.151, 3_434_986),
            "Path-IS": (5.58, 0.015, 1_315_050),
        },
    ),
    _Published(
        "Table VI: unavailability, n = 6",
        {"n": 6},
        False,
        1e-16,
        1.191187,
        None,
        {
            "MC": (0, 0, 6_708_624),
            "BFB": (0.148, 0.225, 803_752),
            "Path-IS": (1.173, 0.016, 205_654),
        },
    ),
    _Published(
        "Table VII: unreliability, no repair",
        {"n": 2, "repair_rate": 0},
        True,
        1,
        0.5979824,
        0.598,
        {
            "MC": (0.5981, 0.0003, 8_304_940),
            "BFB": (0.5976, 0.0003, 5_116_887),
            "Path-IS": (0.5977, 0.0019, 93_526),
        },
    ),
    _Published(
        "Table VIII: unreliability, λ = 1e-6 / 6",
        {"n": 2, "disk_life": 6e6},
        True,
        1e-9,
        2.936496,
        2.936,
        {
            "MC": (0, 0, 18_438_588),
            "BFB": (2.936, 0.024, 1_042_866),
            "Path-IS": (2.937, 0.001, 992_231),
        },
    ),
    # The paper gives ten seconds for these, and no number of runs.
    _Published(
        "Section V-C: unreliability, μ = 1000",
        {"n": 2, "repair_rate": 1000},
        True,
        1e-6,
        2.939988,
        None,
        {"BFB": (2.92, 0.358, 1_000_000), "Path-IS": (2.943, 0.013, 200_000)},
    ),
)


def _table(published: _Published, settings: Settings) -> PaperTable:
    system, scale = database(**published.model), published.scale
    measure = "unreliability" if published.is_mission else "unavailability"
    exact, lines = Figure(published.exact * scale), []
    for name, (value, half_width, runs) in published.runs.items():
        options = {"method": _METHODS[name], "cycles": settings.cycles(runs, _USUAL_RUNS)}
        if published.is_mission:
            result: Any = transient(system, _HORIZON, **options, **settings.options)
        else:
            options |= {} if name == "MC" else {"biased_per_cycle": 1}
            result = steady_state(system, **options, **settings.options)  # type: ignore[arg-type]
        paper = Figure(value * scale, half_width / (value or 1), digits=4)
        known = {"explained": not paper.agrees_with(exact), "may_fail": name != "Path-IS"}
        lines.append(line_of(name, result, measure, paper=paper, reference=exact, **known))
    solution = solve(system, horizon=_HORIZON if published.is_mission else None)
    prism = None if published.prism is None else Figure(published.prism * scale, digits=4)
    lines.append(Line("exact", Figure(getattr(solution, measure)), prism, exact))
    notes = []
    if not all(line.trusted and not line.explained for line in lines):
        notes.append(
            "A flagged run saw too few of the failures that matter, and gsmp warned of it."
        )
    return PaperTable(published.title, lines, notes)


def tables(settings: Settings) -> Iterator[PaperTable]:
    return (_table(published, settings) for published in _TABLES)
