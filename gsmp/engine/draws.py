"""Laws and random numbers for the open engine. They come from the same code as the kernel's."""

import math

import numpy as np

from distributions import Law, compute
from distributions.jit import Table
from distributions.law import packed
from distributions.stream import new_stream

_MOST_IN_STOCK = 512


class LawInUse:
    """A law with a stock of draws."""

    __slots__ = ("_packed", "_stock_size", "_stream", "law", "mean", "stock")

    def __init__(self, law: Law, stream: Table) -> None:
        self.law, self.mean = law, law.mean
        self._packed, self._stream = packed(law), stream
        self.stock: list[float] = []
        self._stock_size = 4

    def draw(self) -> float:
        if not self.stock:
            self._stock_size = min(2 * self._stock_size, _MOST_IN_STOCK)
            self.stock += self._drawn(compute.DRAW, np.zeros(self._stock_size)).tolist()
        return self.stock.pop()

    def draw_spanning(self) -> float:
        return float(self._drawn(compute.SPANNING, 0.0))

    def draw_remainder(self, age: float) -> float:
        return float(self._drawn(compute.REMAINDER, age))

    def hazard(self, age: float) -> float:
        # An age of 0 comes from rounding, and a falling hazard is infinite there.
        return float(compute.evaluate(compute.HAZARD, self._packed, max(age, 1e-300)))

    def mass_over(self, age: float, duration: float) -> float:
        return float(compute.evaluate(compute.MASS_OVER, self._packed, age, extents=duration))

    def _drawn(self, function: int, ages: compute.Ages) -> compute.Ages:
        return compute.evaluate(function, self._packed, ages, stream=self._stream)


class Draws:
    def __init__(self, seeds: np.random.SeedSequence) -> None:
        self._stream = new_stream(seeds)
        self._generator = np.random.default_rng(seeds.spawn(1)[0])
        self._uniforms: list[float] = []
        self.laws: dict[Law, LawInUse] = {}

    def using(self, law: Law) -> LawInUse:
        if law not in self.laws:
            if len(self.laws) > 10_000:  # a model may make a new law at every event
                self.laws.clear()
            self.laws[law] = LawInUse(law, self._stream)
        return self.laws[law]

    def uniform(self) -> float:
        if not self._uniforms:
            self._uniforms = self._generator.random(_MOST_IN_STOCK).tolist()
        return self._uniforms.pop()

    def exponential(self) -> float:
        return -math.log1p(-self.uniform())
