"""How often does the buffer of a GI/G/1 queue fill up?

Arrivals are marked as failures, so importance sampling speeds them up. The queue counts as down
while it is full, and cycles start when it is empty. Times are in mean service times.
"""

from typing import Any

import gsmp
from gsmp import Event, ExponentialTransform, Gamma, Uniform


class FiniteQueue(gsmp.Process):
    """The state is the number of customers, with the one in service."""

    def __init__(self, interarrival: Any, service: Any, capacity: int) -> None:
        self.events = [Event("departure", service), Event("arrival", interarrival, failure=True)]
        self.capacity = capacity

    def start(self, clocks: gsmp.Clocks) -> int:
        clocks.start("arrival")
        return 0

    def fire(self, customers: int, event: str, clocks: gsmp.Clocks) -> int:
        if event == "arrival":
            clocks.start("arrival")
            customers = min(customers + 1, self.capacity)
        else:
            customers -= 1
        if customers and not clocks.is_active("departure"):
            clocks.start("departure")
        return customers

    def is_down(self, customers: int) -> bool:
        return customers == self.capacity

    def in_a(self, customers: int) -> bool:
        return customers == 0


queue = FiniteQueue(Gamma(shape=1.5, mean=10), Uniform(0.5, 1.5), capacity=4)
method = ExponentialTransform(bias=0.65)
result = gsmp.steady_state(queue, method=method, cycles=1500, biased_per_cycle=3, batches=16, rng=1)
print(result)
print(f"The buffer fills about once in {result.mtbf.value / 10:.2g} arrivals.")
