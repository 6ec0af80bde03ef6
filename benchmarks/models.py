"""Hard models with known answers. A budget is in events of computing.c, so it suits any machine."""

from typing import NamedTuple

from gsmp import Component, Crew, Erlang, Exponential, Lognormal, System, Weibull, any_of, failed
from gsmp.papers.models import LAWS, computing, database, repairman, stand_in_network


class Case(NamedTuple):
    """`reference` is the unavailability, or with a horizon the unreliability.

    It is exact, or from an independent simulator with the relative half-width `slack`.
    """

    system: System
    reference: float
    budget: float
    slack: float = 0.0
    precision: float = 0.01
    horizon: float | None = None


def groups(number, count, down_at, lifetime, repair, crew):
    parts = [
        Component(f"group{i}", count=count, lifetime=lifetime, repair=repair, crew=crew)
        for i in range(number)
    ]
    return System(parts, down=any_of(failed(part.name, down_at) for part in parts))


def farm(stripes, mean, repairers=4):
    crew = Crew("crew", size=repairers)
    return groups(stripes, 14, 4, Weibull(shape=1.12, mean=mean), Exponential(mean=24), crew)


def computing_copies(copies):
    """The model of computing.c, so many times over, with as many repairers."""
    crew, repair = Crew("crew", size=copies), Exponential(mean=1)
    sets = ([(2, 2000)] * 4 + [(4, 6000)] * 6) * copies
    parts = [
        Component(f"set{i}", count=count, lifetime=LAWS["Weibull"](mean), repair=repair, crew=crew)
        for i, (count, mean) in enumerate(sets)
    ]
    return System(parts, down=any_of(failed(part.name, 2) for part in parts))


def hard_cases():
    weibull, crew = LAWS["Weibull"], Crew("crew")
    stripe = groups(1, 20, 4, Weibull(shape=1.12, mean=4e5), Lognormal(mean=24, sigma=1), crew)
    deferring = Crew("crew", start_at=2)
    deferred = groups(1, 8, 4, Exponential(mean=1e4), Exponential(mean=4), deferring)
    ageing = groups(1, 4, 3, Erlang(stages=2, mean=1e4), Exponential(mean=8), crew)
    unbalanced = repairman(LAWS["H2"], 1e-4, 1.5, propagation=True)
    wearing = database(3, law=lambda mean: Weibull(shape=3, mean=mean))
    return {
        "computing": Case(computing(weibull, 2e5, propagation=False), 4.000547e-10, 1e7),
        "propagation": Case(computing(weibull, 2e5, propagation=True), 4.418e-10, 6e7, 0.007),
        "unbalanced": Case(unbalanced, 2.127e-10, 6e7, 0.008),
        "database-3": Case(database(3), 5.578293e-9, 6e6),
        "database-6": Case(database(6, law=weibull), 1.191187e-16, 3e7),
        "wear-out": Case(wearing, 5.578293e-9, 6e7),
        "stripe": Case(stripe, 2.463e-11, 1.5e7, 0.003),
        "farm-280": Case(farm(20, 2e4), 4.509960e-8, 3e7),
        "farm-1400": Case(farm(100, 1e5), 3.665626e-10, 6e7),
        "deferred": Case(deferred, 7.178091e-9, 1e8),
        "network": Case(stand_in_network(), 1.273128e-5, 3e8, precision=0.03),
        "mission-database-6": Case(database(6), 9.929515e-14, 3e7, horizon=840),
        "mission-fast-repair": Case(database(2, repair_rate=1000), 2.939988e-6, 3e7, horizon=840),
        "mission-short": Case(ageing, 1.688011e-12, 3e7, horizon=100),
        "mission-century": Case(ageing, 1.332260e-3, 3e7, horizon=876_000),
    }
