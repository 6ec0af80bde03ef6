"""Sequences as runs of equal items, so that a thousand like units cost no more than one."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias, TypeVar

_Item = TypeVar("_Item")

Runs: TypeAlias = tuple[tuple[_Item, int], ...]
Outcomes: TypeAlias = list[tuple[float, _Item]]
"""What may come of a random step, each with its probability."""


def merged(runs: Iterable[tuple[_Item, int]]) -> Runs[_Item]:
    """The one way to write a sequence: no run is empty, and neighbours differ."""
    result: list[tuple[_Item, int]] = []
    last = None
    for run in runs:
        if run[0] == last:
            result[-1] = run[0], result[-1][1] + run[1]
        elif run[1]:
            result.append(run)  # speed: states share their runs
            last = run[0]
    return tuple(result)


def length(runs: Runs[_Item]) -> int:
    return sum([count for _, count in runs])


def without(runs: Runs[_Item], index: int) -> Runs[_Item]:
    """With one item fewer in the run at `index`."""
    item, count = runs[index]
    return merged([*runs[:index], (item, count - 1), *runs[index + 1 :]])


def replaced(runs: Runs[_Item], index: int, new: _Item, place: int = 0) -> Runs[_Item]:
    """With `new` for the item at `place` in the run at `index`."""
    item, count = runs[index]
    middle = (item, place), (new, 1), (item, count - place - 1)
    return merged([*runs[:index], *middle, *runs[index + 1 :]])


def each_replaced(runs: Runs[_Item], index: int, new: _Item) -> Iterator[Runs[_Item]]:
    return (replaced(runs, index, new, place) for place in range(runs[index][1]))


def gathered(outcomes: Iterable[tuple[float, _Item]]) -> Outcomes[_Item]:
    """With equal outcomes made one."""
    shares: dict[_Item, float] = {}
    for share, outcome in outcomes:
        shares[outcome] = shares.get(outcome, 0.0) + share
    return [(share, outcome) for outcome, share in shares.items()]
