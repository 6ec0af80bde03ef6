"""Two erasure codes on ageing disks: what does the extra raw capacity of 10+4 buy over 17+3?

A stripe of data + parity disks cannot be read once more than `parity` of them are failed.
"""

import gsmp
from gsmp import Component, Crew, Lognormal, System, Weibull, failed

FIVE_YEARS = 5 * 8766


def stripe(data: int, parity: int) -> System:
    disks = Component(
        "disk",
        count=data + parity,
        lifetime=Weibull(shape=1.12, mean=400_000),
        repair=Lognormal(mean=24, sigma=1),
        crew=Crew("rebuild"),  # one disk at a time
    )
    return System([disks], down=failed("disk", parity + 1), time_unit="hour")


long_run, mission = {}, {}
for data, parity in [(17, 3), (10, 4)]:
    code = f"{data}+{parity}"
    long_run[code] = gsmp.steady_state(stripe(data, parity), rng=1)
    mission[code] = gsmp.transient(stripe(data, parity), FIVE_YEARS, precision=0.02, rng=1)
    print(f"{code}: {(data + parity) / data:.2f} bytes stored for each byte of data")
    print(long_run[code])
    print(f"chance of an outage in the first five years: {mission[code].unreliability}\n")

gain = long_run["10+4"].mtbf.value / long_run["17+3"].mtbf.value
print(f"A 10+4 stripe fails about {round(gain, -2):.0f} times less often than a 17+3 stripe.")
