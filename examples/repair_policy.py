"""Twelve servers, of which nine must work: hire a second repairer, or save on call-outs?"""

import gsmp
from gsmp import Component, Crew, Exponential, Lognormal, System, failed

CREWS = {
    "one repairer": Crew("operations"),
    "two repairers": Crew("operations", size=2),
    "one, called at the second failure": Crew("operations", start_at=2),
}


def cluster(crew: Crew) -> System:
    servers = Component(
        "server",
        count=12,
        lifetime=Exponential(mean=10_000),
        repair=Lognormal(mean=8, sigma=0.5),
        crew=crew,
    )
    return System([servers], down=failed("server", 4), time_unit="hour")


results = {}
for policy, crew in CREWS.items():
    results[policy] = gsmp.steady_state(cluster(crew), rng=1)
    print(f"{policy.capitalize()}\n{results[policy]}\n")
