"""A data centre's power train: the grid, standby generators, and three UPS modules for two.

A generator ages only while the grid is out. The batteries are assumed to bridge its start.
"""

import gsmp
from gsmp import Component, Crew, Exponential, Lognormal, Speed, System, Weibull, failed


def power_train(generators: int) -> System:
    electrician = Crew("electrician")
    grid = Component("grid", lifetime=Exponential(mean=4000), repair=Lognormal(mean=2, sigma=1))
    generator = Component(
        "generator",
        count=generators,
        lifetime=Exponential(mean=300),  # in hours of running
        repair=Lognormal(mean=12, sigma=0.6),
        crew=electrician,
        speeds=[Speed(0, unless=failed("grid"))],
    )
    ups = Component(
        "UPS",
        count=3,
        lifetime=Weibull(shape=1.5, mean=50_000),
        repair=Lognormal(mean=8, sigma=0.6),
        crew=electrician,
    )
    no_supply = failed("grid") & failed("generator", generators)
    return System([grid, generator, ups], down=no_supply | failed("UPS", 2), time_unit="hour")


results = {}
for generators in (1, 2):
    results[generators] = gsmp.steady_state(power_train(generators), rng=1)
    print(f"Generators: {generators}\n{results[generators]}\n")

saved = results[1].downtime_per_year.value - results[2].downtime_per_year.value
print(f"The second generator saves about {saved:.0f} seconds of downtime a year.")
