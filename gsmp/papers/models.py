"""The papers' models. Times are in hours."""

from collections.abc import Callable
from typing import Any

from distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Hyperexponential,
    Law,
    Uniform,
    Weibull,
)
from gsmp.model.components import Component, Crew, Mode, Propagation
from gsmp.model.conditions import all_of, any_of, disconnected, failed
from gsmp.model.system import System

LawOfMean = Callable[[float], Law]

LAWS: dict[str, LawOfMean] = {
    "E2": lambda mean: Erlang(stages=2, mean=mean),
    "Weibull": lambda mean: Weibull(shape=1.25, mean=mean),
    "exponential": lambda mean: Exponential(mean=mean),
    # Glynn et al. misprint 0.7273 as 0.7373. The true mean of this law is 0.99735 times `mean`.
    "H2": lambda mean: Hyperexponential(
        probabilities=(0.2727, 0.7273), rates=(0.3342 / mean, 4.01 / mean)
    ),
}
STAND_IN_LINKS = (
    "1-2 1-3 1-4 2-3 3-4 2-5 3-5 3-6 4-6 4-7 2-8 5-6 6-7 5-8 6-8 6-9 7-9 8-9 8-10 9-10 7-10"
)


def repairman(law: LawOfMean, epsilon: float, power: float, *, propagation: bool) -> System:
    crew = Crew("repairer", discipline="preemptive")
    one = Component("I", count=3, lifetime=law(1 / epsilon), repair=Deterministic(1), crew=crew)
    two = Component(
        "II",
        count=2,
        lifetime=LAWS["E2"](epsilon**-power),
        repair=Uniform(0, 1),
        crew=crew,
        priority=1,
        propagation=(Propagation("I", count=2, probability=0.25),) * propagation,
    )
    return System((one, two), down=failed("I", 3) | failed("II", 2))


def _computer(
    lifetimes: tuple[Law, Law, Law], processors: int, spread: float, ranked: bool, **repair: Any
) -> System:
    parts = []
    kinds = ("processor", 2, processors), ("controller", 2, 2), ("disk", 6, 4)
    for rank, ((name, sets, count), lifetime) in enumerate(zip(kinds, lifetimes, strict=True)):
        for number in range(sets):
            spreads = name == "processor" and spread > 0
            other = (Propagation(f"processor{1 - number}", probability=spread),) * spreads
            common: dict[str, Any] = {
                "lifetime": lifetime,
                "priority": -rank * ranked,
                "propagation": other,
            }
            parts.append(Component(f"{name}{number}", count=count, **common, **repair))
    needed = (part.count if part.name.startswith("processor") else 2 for part in parts)
    return System(tuple(parts), down=any_of(map(failed, (part.name for part in parts), needed)))


def computing(
    law: LawOfMean, mean: float, *, propagation: bool, preemptive: bool = False
) -> System:
    crew = Crew("repairer", discipline="preemptive" if preemptive else "fcfs")
    lifetimes = law(mean), law(mean), law(3 * mean)
    return _computer(
        lifetimes, 2, 0.1 * propagation, preemptive, repair=Exponential(mean=1), crew=crew
    )


def unbalanced_computing() -> System:
    lifetimes = Exponential(mean=1000), Exponential(mean=20_000), Exponential(mean=60_000)
    modes = [Mode(probability=0.5, repair=Exponential(rate=rate)) for rate in (1, 0.5)]
    return _computer(
        lifetimes, 4, 0.01, False, modes=modes, crew=Crew("repairer", discipline="random")
    )


def database(
    n: int, *, disk_life: float = 6000, repair_rate: float = 1, law: LawOfMean = LAWS["exponential"]
) -> System:
    sets = [("disks", 2 * n, disk_life)] * 6 + [("units", n, disk_life / 3)] * 3
    parts = tuple(
        Component(
            f"{name}{number}",
            count=count,
            lifetime=law(mean),
            repair=Exponential(rate=repair_rate) if repair_rate else None,
            crew=Crew(f"crew{number}") if repair_rate else None,
        )
        for number, (name, count, mean) in enumerate(sets)
    )
    return System(parts, down=any_of(failed(part.name, n) for part in parts))


def stand_in_network(multiplier: float = 1) -> System:
    """It has the figures that Alexopoulos and Shultes give, and a layout of our own."""
    crew, parts, links = Crew("repairers", size=4, discipline="random"), [], []
    lifetime, repair = Exponential(rate=0.03 * multiplier), Exponential(mean=2.5)
    for name in STAND_IN_LINKS.split():
        parts.append(Component(name, count=2, lifetime=lifetime, repair=repair, crew=crew))
        one, other = map(int, name.split("-"))
        links.append((one, other, failed(name, 2)))
    return System(tuple(parts), down=disconnected(links, 1, 10))


def nakayama(epsilon: float) -> System:
    crew, repair = Crew("repairer", discipline="shared"), Exponential(rate=1)
    parts = tuple(
        Component(name, count=count, lifetime=Exponential(rate=rate), repair=repair, crew=crew)
        for name, count, rate in (("1", 2, epsilon), ("2", 2, epsilon), ("3", 1, epsilon**2))
    )
    return System(parts, down=all_of(failed(part.name) for part in parts))
