"""Rough odds that a condition holds, from each type's rates. They enter no estimate."""

import math

import attrs

from gsmp.model.components import Component
from gsmp.model.conditions import AtLeast, Condition, Disconnected, Failed
from gsmp.model.system import System


@attrs.frozen
class KindScales:
    own_rate: float  # of one unit's failures
    victim_rate: float  # of one unit's failures by propagation
    repair: float  # mean work, infinite if never repaired
    wait: float  # mean time before its repair starts
    failure_rate: float  # of the whole kind, apart from propagation
    prompt_wait: float  # the wait once its crew has been called out
    start_at: int

    def stay(self, number: int) -> float:
        """How long the kind goes on having `number` units failed."""
        return self.repair + (self.wait if number < self.start_at else self.prompt_wait)


def victim_rates(system: System, failure_rates: dict[str, float]) -> dict[str, float]:
    """Of one unit of each type, given the rates of whole types' own failures."""
    totals = system._totals()
    struck = dict.fromkeys(totals, 0.0)
    for part in system.components:
        for spread in part.propagation:
            hit = spread.probability * min(spread.count / totals[spread.target], 1)
            struck[spread.target] += failure_rates[part.name] * hit
    return struck


def youth(part: Component, horizon: float) -> float:
    """A new unit's rate of failure in a mission, over its rate in the long run."""
    law = part.lifetime
    if horizon >= law.mean or law._memoryless:
        return 1.0
    return max(-float(law.log_survival(horizon)) * law.mean / horizon, 1e-100)


def within(system: System, kinds: tuple[KindScales, ...], horizon: float) -> dict[str, KindScales]:
    """The rates and times by name, for a mission of this length from all new."""
    named = {part.name: kind for part, kind in zip(system.components, kinds, strict=True)}
    if horizon == math.inf:
        return named
    factors = {part.name: youth(part, horizon) for part in system.components}
    rates = {name: kind.failure_rate * factors[name] for name, kind in named.items()}
    struck = victim_rates(system, rates)
    return {
        name: attrs.evolve(
            kind,
            own_rate=kind.own_rate * factors[name],
            victim_rate=struck[name],
            failure_rate=rates[name],
            repair=min(kind.repair, horizon / 2),
            wait=min(kind.wait, horizon / 2),
        )
        for name, kind in named.items()
    }


def _likeliest_way(condition: Condition, kinds: dict[str, KindScales]) -> tuple[float, float]:
    """The share of time for which a condition holds in its likeliest way, and for how long."""
    if isinstance(condition, Failed):
        kind = kinds[condition.name]
        if kind.repair == math.inf:
            return 1.0, math.inf
        rate, numbers = kind.failure_rate + kind.victim_rate, range(1, condition.count + 1)
        share = math.prod(1 / (1 + n / (rate * kind.stay(n) or 1e-300)) for n in numbers)
        return share, kind.stay(condition.count)
    if isinstance(condition, AtLeast):
        ways = {part: _likeliest_way(part, kinds) for part in condition.parts}
        likeliest = sorted(condition.parts, key=ways.__getitem__)[-condition.needed :]
        return _together([ways[part] for part in dict.fromkeys(likeliest)])
    assert isinstance(condition, Disconnected)
    return max(
        _together([_likeliest_way(link[2], kinds) for link in condition.links if end in link[:2]])
        for end in (condition.source, condition.target)
    )


def _together(ways: list[tuple[float, float]]) -> tuple[float, float]:
    return math.prod(share for share, _ in ways), min(spell for _, spell in ways)


def share_holding(condition: Condition, kinds: dict[str, KindScales]) -> float:
    """Roughly the share of time for which a condition holds, erring on the low side."""
    return _likeliest_way(condition, kinds)[0]


def spell_holding(condition: Condition, kinds: dict[str, KindScales]) -> float:
    """Roughly how long a condition goes on holding."""
    return _likeliest_way(condition, kinds)[1]
