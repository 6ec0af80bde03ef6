"""One question over a grid of parameters, designs and methods."""

import itertools
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from distributions import checks
from gsmp._version import __version__
from gsmp.estimates.results import Result, plain_data
from gsmp.methods import method_named
from gsmp.methods.base import Method
from gsmp.model.process import Process
from gsmp.model.system import System
from gsmp.runners.calls import steady_state, transient
from gsmp.runners.checkpoint import Checkpoint
from gsmp.runners.mttf import mean_time_to_failure
from gsmp.runners.options import checked_model, checked_options
from gsmp.runners.question import Model
from gsmp.studies.table import Table

MOST_POINTS = 100_000
_OF_THE_CALL = ("method", "horizon", "downtime_limit")
_FIGURES = ("value", "half_width", "low", "high")
_ABOUT_THE_RUN = ("converged", "ran", "seconds", "events", "seed", "version", "warnings")
_SHOWN = ("measure", "value", "low", "high", "converged")


def label(value: Any) -> Any:
    """A parameter as a table can hold it."""
    if isinstance(value, Method):
        return value._label()
    if isinstance(value, bool | str) or value is None:
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def _axes(grid: Any) -> dict[str, list[tuple[Any, Any]]]:
    """Each parameter's values, with their labels."""
    if not isinstance(grid, Mapping):
        raise TypeError(f"sweep: grid must map names to lists of values, got {grid!r}")
    axes = {}
    for name, values in grid.items():
        if not isinstance(name, str) or name in ("measure", *_FIGURES, *_ABOUT_THE_RUN):
            raise ValueError(f"sweep: {name!r} cannot name a parameter; choose another name")
        if isinstance(values, Mapping):
            axes[name] = [(label(key), value) for key, value in values.items()]
        else:
            axes[name] = [(label(value), value) for value in checks.several("sweep", name, values)]
        if not axes[name]:
            raise ValueError(f"sweep: {name} has no values")
    if (points := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise ValueError(f"sweep: at most {MOST_POINTS:,} points, got {points:,}")
    return axes


def _rows(result: Result) -> list[dict[str, Any]]:
    about = result.converged, result.method._label(), result.seconds, result.events, result.seed
    run = dict(
        zip(_ABOUT_THE_RUN, (*about, result.version, " ".join(result.warnings)), strict=True)
    )
    return [{"measure": name, **plain_data(each), **run} for name, each in result.estimates.items()]


def _failed_row(error: ValueError, seed: int) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(("measure", *_FIGURES, *_ABOUT_THE_RUN))
    return row | {"converged": False, "seed": seed, "version": __version__, "warnings": str(error)}


def sweep(
    model: Callable[..., Model] | Mapping[str, Model] | Model,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    run: Callable[..., Any] | None = None,
    checkpoint: Any = None,
    **options: Any,
) -> Table:
    """Run every combination in a grid, and return one row for each point and measure.

    Args:
        model: A function from the grid's parameters to a model; or named designs; or one model.
        grid: The values of each parameter, as a list or as a mapping from labels. "method",
            "horizon" and "downtime_limit" go to the run, and all others to the function.
        run: `steady_state`, `transient` or `mean_time_to_failure`. By default it is the first, or
            `transient` if there is a horizon.
        checkpoint: A file in which the sweep is kept as it goes, and from which it resumes.
        options: Those of the run, for each point. All points share one seed.

    A point whose function or run raises `ValueError` gets a row with the error in `warnings`,
    unless every point does. Ctrl-C returns the rows so far.
    """
    axes = _axes({} if grid is None else grid)
    if clash := next((name for name in _OF_THE_CALL if name in axes and name in options), None):
        raise ValueError(f"sweep: {clash} is both in the grid and an option")
    if isinstance(model, Mapping | System | Process):
        if unused := next((name for name in axes if name not in _OF_THE_CALL), None):
            raise ValueError(f"sweep: nothing takes the parameter {unused!r}; pass a function")
        if isinstance(model, Mapping):
            axes = _axes({"design": model}) | axes
        build: Any = lambda design=model: design  # noqa: E731
    else:
        build = model
    is_mission = "horizon" in axes or "horizon" in options
    if not is_mission and ("downtime_limit" in axes or "downtime_limit" in options):
        raise ValueError("sweep: downtime_limit needs a horizon, in the grid or as an option")
    run = run or (transient if is_mission else steady_state)
    if run not in (steady_state, transient, mean_time_to_failure) or is_mission != (
        run is transient
    ):
        raise ValueError(
            "sweep: run must be steady_state or mean_time_to_failure, or transient with a horizon"
        )
    fixed = {name: options.pop(name) for name in _OF_THE_CALL if name in options}
    cases = [
        _case(dict(zip(axes, point, strict=True)), build, fixed)
        for point in itertools.product(*axes.values())
    ]
    labels, first, _ = cases[0]
    if isinstance(first, ValueError) and all(isinstance(case[1], ValueError) for case in cases):
        raise _all_failed(labels, first) from first
    asked = [run.__name__, cases]
    checked = checked_options("sweep", asked, checkpoint=checkpoint, **options)
    rows = _run_cases(cases, run, options | {"rng": checked.seed}, checked.checkpoint)
    return Table(tuple(rows), tuple(axes), _SHOWN)


Case = tuple[dict[str, Any], Model | ValueError, dict[str, Any]]
"""Its labels, its model or why it has none, and its own arguments to the run."""


def _point(labels: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in labels.items()) or "the only point"


def _all_failed(labels: dict[str, Any], error: Any) -> ValueError:
    return ValueError(f"sweep: no point could be run. At {_point(labels)}: {error}")


@contextmanager
def _naming(labels: dict[str, Any]) -> Iterator[None]:
    """A note leaves the error its type, which may be the user's own."""
    try:
        yield
    except Exception as error:
        error.add_note(f"sweep: at {_point(labels)}")
        raise


def _case(point: dict[str, tuple[Any, Any]], build: Any, fixed: dict[str, Any]) -> Case:
    values = {name: value for name, (_, value) in point.items()}
    arguments = fixed | {name: values.pop(name) for name in _OF_THE_CALL if name in values}
    if "method" in arguments:
        arguments["method"] = method_named("sweep", arguments["method"])
    if "horizon" in arguments:
        arguments["horizon"] = checks.scale("sweep", "horizon", arguments["horizon"])
    labels = {name: shown for name, (shown, _) in point.items()}
    with _naming(labels):
        try:
            return labels, checked_model("sweep", build(**values)), arguments
        except ValueError as error:
            return labels, error, arguments


def _run_cases(
    cases: list[Case], run: Callable[..., Any], options: dict[str, Any], kept: Checkpoint | None
) -> list[dict[str, Any]]:
    done, rows = kept.finished_points if kept else (0, [])
    for number, (labels, model, arguments) in enumerate(cases[done:], start=done):
        try:
            if isinstance(model, ValueError):
                raise model
            with _naming(labels):
                result = run(model, **arguments, **options, checkpoint=kept)
            if result._interrupted:
                raise KeyboardInterrupt
            new = _rows(result)
        except KeyboardInterrupt:
            warnings.warn(f"sweep: interrupted after {number} of {len(cases)} points", stacklevel=3)
            return rows
        except ValueError as error:
            new = [_failed_row(error, options["rng"])]
        rows = rows + (new := [labels | row for row in new])
        if kept:
            kept.finish_point(new)
    if all(row["measure"] is None for row in rows):
        raise _all_failed(cases[0][0], rows[0]["warnings"])
    return rows
