"""Figures for a design review, drawn with Matplotlib."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from distributions import checks
from gsmp.engine.tracing import Step
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.results import MissionCurve, Result, label_of
from gsmp.studies.sensitivity import SensitivityResult
from gsmp.studies.shares import SharesResult
from gsmp.studies.table import Table

_MOST_BARS = 15
_MOST_STEPS = 100_000
_OUTLINE = 1.0  # in points; a repair is usually far narrower than a pixel


def plot(what: Any, *, measure: str | None = None, x: str | None = None, ax: Any = None) -> Any:
    """Draw a sweep, a mission curve, a result's convergence, sensitivities, shares or a trace.

    Args:
        measure: Which to draw, of a sweep, a curve or sensitivities. By default the first.
        x: The parameter of a sweep along the axis. By default the first; others get a line each.
        ax: The Matplotlib axes to draw on. They are returned.
    """
    if x is not None and not isinstance(what, Table):
        raise ValueError("plot: x applies only to a sweep")
    if measure is not None and not isinstance(what, Table | MissionCurve | SensitivityResult):
        raise ValueError("plot: measure applies only to a sweep, a curve or sensitivities")
    if not isinstance(what, Result | Iterable):
        raise TypeError(f"plot: cannot draw {what!r}; give a result, a sweep or a trace")
    ax = _new_axes() if ax is None else ax
    if isinstance(what, Table):
        _sweep(ax, what, measure, x)
    elif isinstance(what, MissionCurve):
        _curve(ax, what, _chosen("measure", measure, what[0].estimates))
    elif isinstance(what, SensitivityResult):
        name = _chosen("measure", measure, what.rankings)
        _bars(ax, {f"{each.component}: {each.parameter}": each.elasticity for each in what[name]})
        ax.set_xlabel(f"% change in {label_of(name)} for a rate 1 % higher")
    elif isinstance(what, SharesResult):
        _bars(ax, what.cuts)
        ax.set_xlabel("share of system failures")
    elif isinstance(what, Result):
        _convergence(ax, what)
    else:
        _sample_path(ax, list(itertools.islice(what, _MOST_STEPS + 1)))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(alpha=0.25)
    return ax


def _new_axes() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot needs Matplotlib: install gsmp's extra 'plot'") from None
    return pyplot.subplots(layout="constrained")[1]


def _text(name: Any) -> str:
    """Matplotlib would read $ as mathematics, and hide a label that starts with _."""
    text = (f"{name:g}" if isinstance(name, float) else str(name)).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _chosen(argument: str, given: str | None, known: Iterable[str]) -> str:
    names = list(known)
    if not names:
        raise ValueError(f"plot: there is no {argument} to draw")
    return names[0] if given is None else checks.option("plot", argument, given, names)


def _scale(values: Sequence[float], spread: float) -> str:
    return "log" if values and min(values) > 0 and max(values) > spread * min(values) else "linear"


def _time_label(unit: str | None, name: str) -> str:
    return f"{name} ({unit}s)" if unit else name


def _sweep(ax: Any, table: Table, measure: str | None, x: str | None) -> None:
    if "half_width" not in table.columns:
        raise ValueError("plot: this table is not from a sweep, or is empty")
    measure = _chosen(
        "measure", measure, dict.fromkeys(r["measure"] for r in table if r["measure"])
    )
    x = _chosen("x", x, table.parameters)
    others = [name for name in table.parameters if name != x]
    rows = [row for row in table if row["measure"] == measure and row["half_width"] is not None]
    ticks = list(dict.fromkeys(row[x] for row in table))
    numeric = all(isinstance(tick, int | float) and not isinstance(tick, bool) for tick in ticks)
    lines = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[x]) if numeric else rows:
        lines[", ".join(f"{name} = {_text(row[name])}" for name in others)].append(row)
    for number, (name, line) in enumerate(lines.items()):
        shift = 0.08 * (number - (len(lines) - 1) / 2)
        places = [row[x] if numeric else ticks.index(row[x]) + shift for row in line]
        values = [row["value"] for row in line]
        errors = [[r["value"] - r["low"] for r in line], [r["high"] - r["value"] for r in line]]
        style = "o-" if numeric else "o"
        ax.errorbar(places, values, errors, fmt=style, capsize=4, markersize=4, label=name or None)
        doubtful = [
            (p, r["value"]) for p, r in zip(places, line, strict=True) if not r["converged"]
        ]
        _mark_doubtful(ax, doubtful)
    if numeric:
        ax.set_xscale(_scale(ticks, 30))
        if len(ticks) <= 10 and ax.get_xscale() == "linear":
            ax.set_xticks(ticks)
    else:
        ax.set_xticks(range(len(ticks)), map(_text, ticks))
        ax.set_xlim(-0.5, len(ticks) - 0.5)
    ax.set(xlabel=_text(x), ylabel=label_of(measure), yscale=_scale([r["value"] for r in rows], 10))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)


def _mark_doubtful(ax: Any, points: list[tuple[float, float]]) -> None:
    if points:
        name = None if "not converged" in ax.get_legend_handles_labels()[1] else "not converged"
        ax.plot(*zip(*points, strict=True), "x", color="red", markersize=11, label=name)


def _band(ax: Any, places: Sequence[float], estimates: Sequence[Estimate]) -> None:
    (line,) = ax.plot(places, [each.value for each in estimates], "o-", markersize=3)
    lows, highs = [each.low for each in estimates], [each.high for each in estimates]
    ax.fill_between(places, lows, highs, color=line.get_color(), alpha=0.25, linewidth=0)


def _curve(ax: Any, curve: MissionCurve, measure: str) -> None:
    known = [point for point in curve if math.isfinite(point.estimates[measure].half_width)]
    points = sorted(known, key=lambda point: point.horizon)
    horizons, estimates = [p.horizon for p in points], [p.estimates[measure] for p in points]
    _band(ax, horizons, estimates)
    _mark_doubtful(ax, [(p.horizon, p.estimates[measure].value) for p in points if not p.converged])
    ax.set(xlabel=_time_label(curve[0].time_unit, "horizon"), ylabel=label_of(measure))
    ax.set(xscale=_scale(horizons, 30), yscale=_scale([each.value for each in estimates], 100))
    if not curve.converged and points:
        ax.legend(frameon=False)


def _convergence(ax: Any, result: Result) -> None:
    history = [point for point in result.history if math.isfinite(point[1].half_width)]
    if not history:
        raise ValueError("plot: the run has no estimate to draw")
    events, estimates = zip(*history, strict=True)
    _band(ax, events, estimates)
    name, final = next(iter(result.estimates.items()))
    ax.axhline(final.value, color="gray", linestyle=":")
    ax.set(xlabel="events simulated", ylabel=label_of(name), xscale=_scale(events, 30))
    ax.set_title(f"{final}" + ("" if result.converged else ", not converged"), loc="right")


def _bars(ax: Any, estimates: dict[str, Estimate]) -> None:
    shown = list(estimates.items())[:_MOST_BARS][::-1]
    values, errors = [each.value for _, each in shown], [each.half_width for _, each in shown]
    colours = ["C0" if value >= 0 else "C1" for value in values]
    ax.barh(range(len(shown)), values, xerr=errors, color=colours, capsize=3)
    ax.set_yticks(range(len(shown)), [_text(name) for name, _ in shown])
    ax.axvline(0, color="black", linewidth=0.8)


def _failed_counts(ax: Any, steps: list[Step], spans: list[tuple[float, float]]) -> None:
    """Stacked by type. So that no outline hides a failure, lower types lie in front."""
    names = [name for name in steps[0].state.failed if any(s.state.failed[name] for s in steps)]
    times, below = np.ravel(spans), np.zeros(2 * len(steps))
    for number, name in enumerate(names):
        above = below + np.repeat([step.state.failed[name] for step in steps], 2)
        label = _text(name) if len(names) <= 10 else None
        style = {"color": f"C{number}", "linewidth": _OUTLINE, "label": label}
        ax.fill_between(
            times, below, above, where=above > below, zorder=2 - number / len(names), **style
        )
        below = above
    ax.set(ylabel="components failed", ylim=(0, 1.15 * max(below.max(), 1)))
    ax.yaxis.get_major_locator().set_params(integer=True)


def _sample_path(ax: Any, steps: list[Any]) -> None:
    if not steps or not all(isinstance(step, Step) for step in steps):
        raise ValueError("plot: the trace is empty, or this is not a trace")
    if len(steps) > _MOST_STEPS:
        raise ValueError(
            f"plot: a trace may have {_MOST_STEPS:,} events; give it a shorter horizon"
        )
    times = [step.time for step in steps]
    # The last state has no known end, so it gets a span of no length, which its outline shows.
    spans = list(itertools.pairwise([*times, times[-1]]))
    if hasattr(steps[0].state, "failed"):
        _failed_counts(ax, steps, spans)
    else:
        rows = {event: row for row, event in enumerate(dict.fromkeys(step.event for step in steps))}
        ax.plot(times, [rows[step.event] for step in steps], "|", markersize=14)
        ax.set_yticks(range(len(rows)), map(_text, rows))
        ax.set_ylim(-0.5, len(rows) - 0.5)
    outages = [
        (start, end - start) for (start, end), step in zip(spans, steps, strict=True) if step.down
    ]
    if outages:
        strip = {"transform": ax.get_xaxis_transform(), "color": "red", "label": "system down"}
        ax.broken_barh(outages, (0.95, 0.05), linewidth=_OUTLINE, **strip)
    ax.set_xlim(left=0)
    ax.set_xlabel(_time_label(steps[0]._time_unit, "time"))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
