"""A sketch of the weighted samples behind an estimate, and what it says of their tail.

For each doubling of size the sketch holds how many samples fell there and the sum of their
mantissas. It has a fixed size, sketches add, and no power of a weight can underflow.
"""

import math
from typing import NamedTuple

import numpy as np

from distributions.jit import Table, inlined

OCTAVES = 2048
SKETCH_LENGTH = 2 * OCTAVES
_MANTISSA = (1 << 52) - 1
_HEAVIEST_EXTRAPOLATED = 0.6  # Hill's estimate is noisy, and the diagnostics judge heavier tails


@inlined
def sketch_add(sketches: Table, number: int, value: float) -> None:
    """Add a positive value to one of the sketches that lie end to end."""
    bits = np.float64(value).view(np.int64)
    cell = number * SKETCH_LENGTH + 2 * ((bits >> 52) & (OCTAVES - 1))
    sketches[cell] += 1
    sketches[cell + 1] += 1 + (bits & _MANTISSA) * 2.0**-52


class Tail(NamedTuple):
    samples: int
    effective_samples: float
    largest_share: float
    variance_samples: float
    tail_index: float

    @property
    def unseen_share(self) -> float:
        """What a sample beyond the largest would add to it on average, under a Pareto tail."""
        index = min(self.tail_index, _HEAVIEST_EXTRAPOLATED)
        return self.largest_share * index / (1 - index)


def read_sketch(sketch: Table) -> Tail:
    occupied = np.flatnonzero(sketch[::2])
    if not len(occupied):
        return Tail(0, 0.0, 1.0, 0.0, 0.0)
    counts = sketch[2 * occupied]
    sizes = np.ldexp(sketch[2 * occupied + 1] / counts, np.maximum(occupied - occupied[-1], -200))
    first, second, fourth = (float(counts @ sizes**power) for power in (1, 2, 4))
    return Tail(
        samples=int(counts.sum()),
        effective_samples=first**2 / second,
        largest_share=float(sizes[-1]) / first,
        variance_samples=second**2 / fourth,
        tail_index=_hill(np.log(sizes[::-1]), counts[::-1]),
    )


def _hill(log_sizes: Table, counts: Table) -> float:
    """Hill's estimate of the Pareto shape, from about the largest √n samples."""
    taken = int(np.searchsorted(counts.cumsum(), math.sqrt(counts.sum()))) + 1
    # The mean number of doublings above the threshold is geometric under a Pareto law.
    doublings = np.round((log_sizes[:taken] - log_sizes[taken - 1]) / math.log(2))
    excess = float(counts[:taken] @ doublings / counts[:taken].sum())
    return 1 / math.log2(1 + 1 / excess) if excess > 0 else 0.0
