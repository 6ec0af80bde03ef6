r"""Two sites joined by a bridge of five fibres. What does it cost that one crew splices them all?

       north
      /  |  \
  west   |   east
      \  |  /
       south
"""

import gsmp
from gsmp import Component, Crew, Exponential, Gamma, System, disconnected, failed

KILOMETRES = {
    ("west", "north"): 40,
    ("west", "south"): 60,
    ("north", "south"): 20,
    ("north", "east"): 80,
    ("south", "east"): 50,
}
HOURS_BETWEEN_CUTS = 2_400_000  # of one kilometre


def network(crew: Crew | None) -> System:
    fibres, links = [], []
    for (one, other), length in KILOMETRES.items():
        name, lifetime = f"{one}-{other}", Exponential(mean=HOURS_BETWEEN_CUTS / length)
        fibres.append(Component(name, lifetime=lifetime, repair=Gamma(shape=3, mean=12), crew=crew))
        links.append((one, other, failed(name)))
    return System(fibres, down=disconnected(links, "west", "east"), time_unit="hour")


shared = gsmp.steady_state(network(Crew("splicers")), rng=1)
separate = gsmp.steady_state(network(None), rng=1)
print(f"One crew for all fibres\n{shared}\n\nA crew for each fibre\n{separate}\n")

extra = shared.unavailability.value / separate.unavailability.value - 1
print(f"Sharing the crew adds about {100 * extra:.0f} % to the downtime.")
