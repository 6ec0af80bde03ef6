"""Random choices whose probabilities are learned from the weights of pilot samples.

All options lie in one table, and a choice is a run of them. A pilot tallies, for each option, how
often it was taken and the scores of those samples. Options with high scores then gain
probability, as in the cross-entropy method, but only as far as the evidence is clear.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distributions.jit import Row, Table, compiled
from distributions.stream import uniform

OPTION = np.dtype([("probability", "f8"), ("running", "f8")])
TALLY = np.dtype([("count", "f8"), ("score", "f8"), ("square", "f8"), ("cost", "f8")])

_Floats = NDArray[np.float64]
_CAUTION = 2.0
_CHOICE_BITS = 2.0**-40


@compiled
def choose(options: Table, first: int, count: int, stream: Row) -> int:
    """The index of one of `count` options from `first` on."""
    target, low = uniform(stream), first
    while count > 1:
        half = count >> 1
        low += half & -int(options[low + half - 1].running <= target)
        count -= half
    return low


def fixed_choice(odds: ArrayLike) -> Table:
    """The options of one choice that is not learned."""
    running = np.cumsum(odds, dtype=float)
    options = np.empty(len(running), OPTION)
    options["probability"], options["running"] = odds / running[-1], running / running[-1]
    return options


def gains(tally: Table, groups: NDArray[np.intp]) -> _Floats:
    """For each option, its typical score over that of its group, shrunk towards 1 by its noise.

    Scores count for less by the square root of what they cost.
    """
    count, score, square = tally["count"], tally["score"], tally["square"]
    total_count, total_score, total_square, total_cost = (
        np.bincount(groups, weights=each)[groups] for each in (count, score, square, tally["cost"])
    )
    seen = (count > 0) & (total_score > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = total_score / total_count
        # The mean is the steadier guide, and the root mean square the one that minimises variance.
        root = np.sqrt(square / count)
        typical_root = np.bincount(groups, weights=np.where(seen, count * root, 0))[groups]
        gain = (score / count / mean + root * total_count / typical_root) / 2
        noise = np.maximum(total_square / total_count, square / count) / mean**2 / count
        cheapness = np.sqrt(count / tally["cost"] * total_cost / total_count)
        wanted = gain * cheapness - 1
        evidence = wanted**2 / (wanted**2 + _CAUTION * noise * cheapness**2)
        return np.where(seen, 1 + evidence * wanted, 1.0)


class Choices:
    """The table of options. Each choice keeps a share of probability for its fallback law."""

    def __init__(self) -> None:
        self._size = 0
        self._priors: list[_Floats] = []
        self._floors: list[_Floats] = []
        self._ordered: list[bool] = []

    def add(
        self,
        prior: ArrayLike,
        *,
        fallback: ArrayLike | None = None,
        reserve: float = 0.05,
        ordered: bool = False,
    ) -> int:
        """Add a choice and return its first option. `ordered` options help their neighbours."""
        start = np.asarray(prior, dtype=float)
        floor = (start > 0) * 1.0 if fallback is None else np.asarray(fallback, dtype=float)
        self._priors.append(start / start.sum())
        self._floors.append(reserve * floor / floor.sum())
        self._ordered.append(ordered)
        self._size += len(start)
        return self._size - len(start)

    def close(self) -> None:
        """Call once all choices are added."""
        sizes = [len(prior) for prior in self._priors]
        self._groups = np.repeat(np.arange(len(sizes)), sizes)
        self._floor = np.concatenate(self._floors)
        self._learned_share = 1 - self._sums(self._floor)
        same_choice = self._groups[1:] == self._groups[:-1]
        self._neighbours = same_choice & np.array(self._ordered)[self._groups[1:]]
        self._ends = np.cumsum(sizes) - 1
        self._set(np.concatenate(self._priors))

    def learn(self, tally: Table) -> None:
        gain = gains(tally, self._groups)
        wanted = self.options["probability"] * gain
        # A bin beside a likely one may matter even if the pilot saw nothing there.
        wanted[1:] = np.maximum(wanted[1:], 0.1 * wanted[:-1] * self._neighbours)
        wanted[:-1] = np.maximum(wanted[:-1], 0.1 * wanted[1:] * self._neighbours)
        wanted /= self._sums(wanted)
        self._set(np.maximum(wanted - self._floor, 0))

    def _sums(self, values: _Floats) -> _Floats:
        return np.bincount(self._groups, weights=values).astype(float)[self._groups]

    def _set(self, learned: _Floats) -> None:
        probability = self._floor + learned * self._learned_share / self._sums(learned)
        # On a grid the running sums are exact, so the draws have just these probabilities.
        ticks = np.ceil(probability / _CHOICE_BITS).astype(np.int64)
        running = ticks.cumsum()
        before = np.concatenate([[0], running[self._ends[:-1]]])[self._groups]
        total = running[self._ends][self._groups] - before
        self.options = np.empty(self._size, OPTION)
        self.options["probability"] = ticks / total
        self.options["running"] = (running - before) / total
