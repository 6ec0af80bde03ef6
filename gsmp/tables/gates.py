"""Conditions as tables of gates. Equal conditions share one gate."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from distributions.jit import Table
from gsmp.kernel.state import ARC, GATE, NODE, NONE, PARENT
from gsmp.model.conditions import AtLeast, Condition, Disconnected, Failed


def rows(dtype: np.dtype[Any], count: int, **columns: Any) -> Table:
    """A table with these columns, and 0 in the others."""
    filled = np.zeros(count, dtype)
    for name, values in columns.items():
        filled[name] = values
    return filled


def spans(name: str, groups: Iterable[Sequence[Any]]) -> dict[str, Table]:
    """The columns `first_<name>` and `last_<name>`, for groups that are laid end to end."""
    sizes = np.array([len(group) for group in groups], dtype=np.int64)
    return {f"first_{name}": sizes.cumsum() - sizes, f"last_{name}": sizes.cumsum()}


def joined(dtype: Any, groups: Iterable[Iterable[Any]]) -> Table:
    return np.array([item for group in groups for item in group], dtype=dtype)


class Gates:
    """Collects the gates of any number of conditions."""

    def __init__(self) -> None:
        self.numbers: dict[Condition, int] = {}
        self._gates: list[tuple[int, int, int]] = []
        self._parents: list[list[tuple[int, int, int]]] = []
        self._arcs: list[list[tuple[int, int]]] = []

    def add(self, condition: Condition) -> int:
        if condition not in self.numbers:
            inputs = [self.add(part) for part in condition._inputs()]
            number = self.numbers[condition] = len(self._gates)
            self._parents.append([])
            if isinstance(condition, Disconnected):
                self._add_network(condition, inputs, number)
            else:
                needed = condition.needed if isinstance(condition, AtLeast) else 0
                self._gates.append((needed, NONE, NONE))
                for gate in inputs:
                    self._parents[gate].append((number, NONE, NONE))
        return self.numbers[condition]

    def leaves(self) -> Iterable[tuple[Failed, int]]:
        return ((each, gate) for each, gate in self.numbers.items() if isinstance(each, Failed))

    def tables(self) -> dict[str, Table]:
        needed, source, target = zip(*self._gates, strict=True)
        columns = {"needed": needed, "source": source, "target": target}
        return {
            "gates": rows(GATE, len(needed), **columns, **spans("parent", self._parents)),
            "parents": joined(PARENT, self._parents),
            "nodes": rows(NODE, len(self._arcs), **spans("arc", self._arcs)),
            "arcs": joined(ARC, self._arcs),
        }

    def _add_network(self, network: Disconnected, inputs: list[int], number: int) -> None:
        nodes: dict[Hashable, int] = defaultdict(self._new_node)
        for (one, other, _), gate in zip(network.links, inputs, strict=True):
            self._arcs[nodes[one]].append((nodes[other], gate))
            self._arcs[nodes[other]].append((nodes[one], gate))
            self._parents[gate].append((number, nodes[one], nodes[other]))
        self._gates.append((1, nodes[network.source], nodes[network.target]))

    def _new_node(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1
