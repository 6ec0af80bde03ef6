"""Laws as exponential phases."""

from collections.abc import Iterable

import attrs

from distributions import Erlang, Gamma, Hyperexponential, Law
from gsmp.model.components import Component

UNDRAWN = -1
"""The phase of a clock that has not run yet. Nothing depends on it, so it is drawn later."""


@attrs.frozen
class Phases:
    """A duration starts in a random phase, and goes on to the next until it leaves a last one."""

    starts: tuple[tuple[float, int], ...]
    rates: tuple[float, ...]
    last: frozenset[int]


def lifetime_phases(part: Component) -> Phases:
    return _mixture(part, "lifetime", [(1.0, part.lifetime)])


def repair_phases(part: Component) -> Phases:
    """The modes of failure differ only in their repair, so they make one mixture."""
    return _mixture(part, "repair", part._repairs)


def _mixture(part: Component, role: str, laws: Iterable[tuple[float, Law]]) -> Phases:
    shares: dict[tuple[int, float], float] = {}
    for weight, law in laws:
        for share, stages, rate in _branches(part, role, law):
            if share:
                shares[stages, rate] = shares.get((stages, rate), 0.0) + weight * share
    starts, last, total = [], [], sum(shares.values())
    rates: list[float] = []
    for (stages, rate), share in shares.items():
        starts.append((share / total, len(rates)))
        rates += [rate] * stages
        last.append(len(rates) - 1)
    return Phases(tuple(starts), tuple(rates), frozenset(last))


def _branches(part: Component, role: str, law: Law) -> list[tuple[float, int, float]]:
    """The probability, the stages and the rate of each Erlang law that `law` mixes."""
    if isinstance(law, Hyperexponential):
        return [(share, 1, rate) for share, rate in zip(law.probabilities, law.rates, strict=True)]
    if law._memoryless:
        return [(1.0, 1, 1 / law.mean)]
    if isinstance(law, Erlang):
        return [(1.0, law.stages, law.stages / law.mean)]
    if isinstance(law, Gamma) and law.shape.is_integer():
        return [(1.0, int(law.shape), law.shape / law.mean)]
    raise ValueError(
        f"solve: Component {part.name!r}: the {role} {law!r} is not phase-type. Use Exponential, "
        "Erlang, Hyperexponential or Gamma with a whole shape, or simulate the system"
    )
