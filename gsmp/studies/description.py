"""A system in words, so that its author can see whether it is what was meant."""

import textwrap
from collections.abc import Iterator
from typing import Any

from gsmp.estimates.display import printable, text_table
from gsmp.model.components import Component
from gsmp.model.system import System
from gsmp.runners.options import checked_options
from gsmp.runners.question import Question
from gsmp.studies.common import time_frame
from gsmp.studies.shares import MOST_TYPES, failure_shares, likeliest_cuts, written
from gsmp.tables.cuts import TooManyCutsError, minimal_cuts

_MOST_ROWS = 40
_SECONDS = 3.0


def _row(part: Component) -> list[str]:
    count = f"{part.count} + {part.spares} spare" if part.spares else str(part.count)
    repair = " or ".join(map(repr, (law for _, law in part._repairs))) or "never"
    crew = part.crew.name if part.crew else "own" if part._repairs else ""
    notes = [f"priority {part.priority}"] if part.priority else []
    notes += [*map(repr, part.propagation), *map(repr, part.speeds)]
    if part.repair_blocked_when is not None:
        notes.append(f"repair blocked when {part.repair_blocked_when!r}")
    return [part.name, count, repr(part.lifetime), repair, crew, "; ".join(notes)]


def describe(system: System, horizon: float | None, **options: Any) -> Iterator[str]:
    """Paragraphs, the last of which comes from a short run."""
    parts, frame = system.components, time_frame("check", horizon)
    effort = checked_options("check", [], **options).effort
    unit = f", times in {system.time_unit}s" if system.time_unit else ""
    frozen = "" if system.ageing_while_down else "; nothing ages while the system is down"
    yield f"{sum(system._totals().values()):,} components of {len(parts):,} types{unit}{frozen}"
    more = [[f"{len(parts) - _MOST_ROWS:,} more", *[""] * 5]] if len(parts) > _MOST_ROWS else []
    header = ["component", "count", "lifetime", "repair", "crew", ""]
    yield text_table(header, [*map(_row, parts[:_MOST_ROWS]), *more])
    if crews := [[c.name, str(c.size), c.discipline, str(c.start_at)] for c in system._crews()]:
        yield text_table(["crew", "size", "discipline", "start_at"], crews[:_MOST_ROWS])
    yield printable(f"Down when {textwrap.shorten(repr(system.down), 600)}")
    try:
        cuts = minimal_cuts(system.down)
        yield f"Minimal cuts, by type and count: {cuts.number:,}"
    except TooManyCutsError:
        cuts = None
        yield "The condition is too tangled to count its minimal cuts."
    try:
        if horizon is None:
            system._check_recovers()
    except ValueError as no_steady_state:
        yield printable(f"{no_steady_state}. With --horizon, the cuts are ranked for a mission.")
    else:
        if len(parts) <= MOST_TYPES:
            shares = failure_shares(
                system, horizon, precision=0.03, max_seconds=_SECONDS, **options
            )
            if shares._interrupted:
                raise KeyboardInterrupt
            yield f"Dominant cuts:\n{shares}"
            return
    if cuts is not None:
        question = Question(system, (), effort, steady=False, horizon=frame["horizon"])
        lines = [printable(written(cut)) for cut in likeliest_cuts(question, cuts, 10)]
        yield "\n".join(["The likeliest cuts, by a rough guess:", *lines])
