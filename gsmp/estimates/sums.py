"""What a piece of simulation adds up, in a form whose size does not grow with the run."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from gsmp.kernel.batches import COLUMNS, SKETCHED
from importance.weights import SKETCH_LENGTH


@attrs.define(eq=False)
class Sums:
    """Stream number i adds to batch i modulo the number of batches, so batches are independent."""

    batches: NDArray[np.float64]  # by batch, half and column
    sketches: NDArray[np.float64]  # by rare column
    streams: int = 0
    events: int = 0
    extras: dict[str, NDArray[np.float64]] = attrs.Factory(dict)  # whatever else a method adds up
    _totals: NDArray[np.float64] | None = attrs.field(default=None, init=False)

    @classmethod
    def zeros(cls, batches: int, halves: int, columns: int = COLUMNS) -> "Sums":
        return cls(np.zeros((batches, halves, columns)), np.zeros((SKETCHED, SKETCH_LENGTH)))

    def add(self, later: "Sums") -> None:
        first = self.streams % len(self.batches)
        fitting = min(len(later.batches), len(self.batches) - first)
        self.batches[first : first + fitting] += later.batches[:fitting]
        self.batches[: len(later.batches) - fitting] += later.batches[fitting:]
        self.sketches += later.sketches
        self.streams += later.streams
        self.events += later.events
        self.extras = _added(self.extras, later.extras)
        self._totals = None

    @property
    def totals(self) -> NDArray[np.float64]:
        if self._totals is None:
            self._totals = self.filled.sum(axis=(0, 1))
        return self._totals

    @property
    def filled(self) -> NDArray[np.float64]:
        return self.batches[: self.streams]

    def total(self, column: int) -> float:
        return float(self.totals[column])


def _added(
    one: Mapping[str, NDArray[np.float64]], other: Mapping[str, NDArray[np.float64]]
) -> dict[str, NDArray[np.float64]]:
    def combined(name: str) -> NDArray[np.float64]:
        combine = np.maximum if name.startswith("largest_") else np.add
        return combine(one.get(name, 0.0), other[name])

    return {**one, **{name: combined(name) for name in other}}
