"""Software that ages until it crashes. How often should it be restarted on purpose?

A planned restart races the crash, and whichever comes first cancels the other. A `System` has no
such event, so this is a `Process`. Times are in hours.
"""

import gsmp
from gsmp import Deterministic, Event, Lognormal, Plain, Weibull


class Rejuvenation(gsmp.Process):
    """The state is "running" or "stopped"."""

    def __init__(self, interval: float) -> None:
        self.events = [
            Event("crash", Weibull(shape=3, mean=500), failure=True),
            Event("timer", Deterministic(interval)),
            Event("recovered", Lognormal(mean=2, sigma=0.5)),
            Event("restarted", Deterministic(0.25)),
        ]

    def start(self, clocks: gsmp.Clocks) -> str:
        clocks.start("crash")
        clocks.start("timer")
        return "running"

    def fire(self, state: str, event: str, clocks: gsmp.Clocks) -> str:
        if event == "crash":
            clocks.cancel("timer")
            clocks.start("recovered")
        elif event == "timer":
            clocks.cancel("crash")
            clocks.start("restarted")
        else:
            return self.start(clocks)
        return "stopped"

    def is_down(self, state: str) -> bool:
        return state == "stopped"

    def in_a(self, state: str) -> bool:
        return state == "running"


results = {}
for interval in (100, 250, 500):
    results[interval] = gsmp.steady_state(
        Rejuvenation(interval), method=Plain(), cycles=8000, batches=32, rng=1
    )
    print(f"restart after {interval} hours: unavailability {results[interval].unavailability}")

best = min(results, key=lambda interval: results[interval].unavailability.value)
print(f"Of these, restarting after {best} hours gives the least downtime.")
