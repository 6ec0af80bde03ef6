"""What the studies of a `System` share."""

import math
from typing import Any

from distributions import checks
from gsmp.model.system import System


def checked_system(owner: str, system: Any) -> System:
    if not isinstance(system, System):
        raise TypeError(f"{owner}: the model must be a System, got {system!r}")
    return system


def time_frame(owner: str, horizon: Any) -> dict[str, Any]:
    """The fields of a `Question` for the steady state, or for a mission if there is a horizon."""
    if horizon is None:
        return {"steady": True, "horizon": math.inf}
    return {"steady": False, "horizon": checks.scale(owner, "horizon", horizon)}
