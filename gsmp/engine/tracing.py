"""A sample path, event by event."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import attrs
import numpy as np

from distributions import checks
from gsmp.engine.draws import Draws
from gsmp.engine.path import Counter, Walk
from gsmp.model.system import System
from gsmp.runners.options import checked_model, seed_from, suggesting
from gsmp.runners.question import Model


@attrs.frozen
class Step:
    """An event, the state just after it, and whether the system is down after its instant."""

    time: float
    event: Hashable
    state: Any
    down: bool
    _time_unit: str | None = attrs.field(default=None, repr=False, eq=False)  # for `plot`


@suggesting
def trace(system: Model, horizon: float = math.inf, *, rng: Any = None) -> Iterator[Step]:
    """Yield the events of one plain path from all new, up to the horizon.

    For a `System`, an event has the fields `what`, `component` and `unit`, and a state has
    `failed`, the count for each type. Victims of propagation show in the state alone.
    """
    model = checked_model("trace", system)
    if horizon != math.inf:
        horizon = checks.number("trace", "horizon", horizon, above=0)
    process = model.to_process() if isinstance(model, System) else model
    draws = Draws(np.random.SeedSequence(seed_from("trace", rng)))
    walk = Walk(process, draws, Counter([0]), steady=False)
    return _steps(walk, horizon, getattr(model, "time_unit", None))


def _steps(walk: Walk, horizon: float, time_unit: str | None) -> Iterator[Step]:
    walk.fired = []
    walk.start()
    while True:
        for event, state in walk.fired:
            yield Step(walk.clocks.time, event, state, walk.path.down, time_unit)
        walk.fired = []
        wait = walk.time_to_event()
        if wait == math.inf or walk.clocks.time + wait > horizon:
            return
        walk.step_within(math.inf)
