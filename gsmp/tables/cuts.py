"""All minimal cuts of a condition, by type and count, without listing them.

The condition becomes a binary decision diagram, and that a zero-suppressed diagram of its minimal
solutions (Rauzy 1993). A variable is a *member*: so many more failed units of one type, enough to
reach the next count that the condition asks for.
"""

import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple

import attrs

from gsmp.model.conditions import AtLeast, Condition, Disconnected, Failed, Link, reachable

MOST_STEPS = 2_000_000
_FALSE, _TRUE = 0, 1
_LEAF = 10**9
_RECURSION = threading.Lock()


class TooManyCutsError(ValueError):
    pass


class Member(NamedTuple):
    name: str
    beyond: int
    count: int  # type: ignore[assignment]


Node = tuple[int, int, int]
"""A member, the cuts without it, and the cuts with it. Children come before their parents."""


@attrs.frozen
class Cuts:
    members: tuple[Member, ...]
    nodes: tuple[Node, ...]
    number: int
    largest: int

    @property
    def root(self) -> int:
        return len(self.nodes) - 1

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """Each cut, as the indices of its members."""
        pending: list[tuple[int, tuple[int, ...]]] = [(self.root, ())]
        while pending:
            node, taken = pending.pop()
            if node == _TRUE:
                yield taken
            elif node != _FALSE:
                member, low, high = self.nodes[node]
                pending += [(low, taken), (high, (*taken, member))]

    def counts(self, cut: tuple[int, ...]) -> dict[str, int]:
        return {name: beyond + count for name, beyond, count in (self.members[m] for m in cut)}


def _links_in_order(network: Disconnected) -> list[Link]:
    """An order that keeps few nodes half-visited, and so the diagram small."""
    place = reachable(network.links, network.source)
    links = [link for link in network.links if link[0] in place]
    return sorted(links, key=lambda link: sorted((place[link[0]], place[link[1]])))


def _members(condition: Condition, gone: frozenset[str]) -> list[Member]:
    counts: dict[str, set[int]] = defaultdict(set)
    pending, seen = [condition], set()
    while pending:
        part = pending.pop()
        if isinstance(part, Failed) and part.name not in gone:
            counts[part.name].add(part.count)
        elif part not in seen:
            seen.add(part)
            network = isinstance(part, Disconnected)
            inputs = [link[2] for link in _links_in_order(part)] if network else part._inputs()  # type: ignore[arg-type]
            pending.extend(reversed(inputs))
    return [
        Member(name, below, level - below)
        for name, levels in counts.items()
        for below, level in zip([0, *sorted(levels)], sorted(levels), strict=False)
    ]


class _Diagrams:
    """Both kinds of diagram, in one table of nodes."""

    def __init__(self, members: list[Member], steps: int) -> None:
        self.nodes: list[Node] = [(_LEAF, _FALSE, _FALSE), (_LEAF, _TRUE, _TRUE)]
        self._numbers: dict[Node, int] = {}
        self._known: dict[Hashable, int] = {}
        self._steps_left = steps
        self._members_of: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for number, member in enumerate(members):
            self._members_of[member.name].append((number, member.beyond))

    def _spend(self, steps: int = 1) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise TooManyCutsError("its condition is too tangled to work out the minimal cuts")

    def _node(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def _either(self, test: int, then: int, otherwise: int) -> int:
        if test <= _TRUE or then == otherwise:
            return then if test else otherwise
        if (then, otherwise) == (_TRUE, _FALSE):
            return test
        key = test, then, otherwise
        if key not in self._known:
            self._spend()
            a, b, c = self.nodes[test], self.nodes[then], self.nodes[otherwise]
            top = min(a[0], b[0], c[0])
            _, a_low, a_high = a if a[0] == top else (0, test, test)
            _, b_low, b_high = b if b[0] == top else (0, then, then)
            _, c_low, c_high = c if c[0] == top else (0, otherwise, otherwise)
            low, high = self._either(a_low, b_low, c_low), self._either(a_high, b_high, c_high)
            self._known[key] = low if low == high else self._node((top, low, high))
        return self._known[key]

    def function(self, condition: Condition) -> int:
        if condition not in self._known:
            if isinstance(condition, Failed):
                root = _TRUE
                for member, beyond in reversed(self._members_of[condition.name]):
                    if beyond < condition.count:
                        root = self._node((member, _FALSE, root))
            elif isinstance(condition, AtLeast):
                root = self._threshold(condition)
            else:
                assert isinstance(condition, Disconnected)
                root = self._network(condition)
            self._known[condition] = root
        return self._known[condition]

    def _threshold(self, gate: AtLeast) -> int:
        parts = sorted(map(self.function, gate.parts), key=lambda root: self.nodes[root][0])
        later = {0: _TRUE}  # at least so many of the later parts hold
        for earlier in reversed(range(len(parts))):
            counts = range(
                max(gate.needed - earlier, 1), min(gate.needed, len(parts) - earlier) + 1
            )
            self._spend(len(counts))
            later = {0: _TRUE} | {
                count: self._either(parts[earlier], later[count - 1], later.get(count, _FALSE))
                for count in counts
            }
        return later[gate.needed]

    def _network(self, network: Disconnected) -> int:
        """Decide link by link, remembering only how the half-visited nodes are joined."""
        links = _links_in_order(network)
        uses = Counter(node for link in links for node in link[:2])
        frontier: list[Hashable] = [network.source, network.target]
        # A state labels each frontier node with its group: 0 is the source's, 1 the target's.
        states: dict[tuple[int, ...], int] = {(0, 1): 2}
        layers = []
        for one, other, _ in links:
            fresh = [node for node in (one, other) if node not in frontier]
            frontier += fresh
            uses.subtract((one, other))
            ends = frontier.index(one), frontier.index(other)
            kept = [place for place, node in enumerate(frontier) if uses[node]]
            padding = tuple(range(len(frontier), len(frontier) + len(fresh)))
            self._spend(len(states) * len(frontier))
            following: dict[tuple[int, ...], int] = {}
            layers.append([_outcomes(state + padding, ends, kept, following) for state in states])
            states, frontier = following, [frontier[place] for place in kept]
        roots = [_FALSE, _TRUE]
        for link, layer in zip(reversed(links), reversed(layers), strict=True):
            down = self.function(link[2])
            roots = [_FALSE, _TRUE, *(self._either(down, roots[a], roots[b]) for a, b in layer)]
        return roots[2]

    def minimal(self, function: int) -> int:
        if function <= _TRUE:
            return function
        if function not in self._known:
            member, low, high = self.nodes[function]
            needing = self._failing(self.minimal(high), low)
            self._known[function] = self._family(member, self.minimal(low), needing)
        return self._known[function]

    def _family(self, member: int, low: int, high: int) -> int:
        return low if high == _FALSE else self._node((member, low, high))

    def _failing(self, family: int, function: int) -> int:
        """The sets of a family that do not satisfy a function."""
        if function == _TRUE:
            return _FALSE
        if function == _FALSE or family <= _TRUE:
            return family
        key = family, function
        if key not in self._known:
            self._spend()
            (member, without, within), (top, low, high) = self.nodes[family], self.nodes[function]
            if top < member:
                self._known[key] = self._failing(family, low)
            else:
                if top > member:
                    low = high = function
                parts = self._failing(without, low), self._failing(within, high)
                self._known[key] = self._family(member, *parts)
        return self._known[key]


def _outcomes(
    groups: tuple[int, ...],
    ends: tuple[int, int],
    kept: list[int],
    following: dict[tuple[int, ...], int],
) -> tuple[int, int]:
    """The next state if a link is down and if it is up: 0 is connected, and 1 cut off."""

    def number(labels: list[int]) -> int:
        if 0 not in labels or 1 not in labels:
            return _TRUE
        names = {0: 0, 1: 1}
        state = tuple([names.setdefault(label, len(names)) for label in labels])
        return following.setdefault(state, len(following) + 2)

    low, high = sorted((groups[ends[0]], groups[ends[1]]))
    apart = [groups[place] for place in kept]
    if (low, high) == (0, 1):
        return number(apart), _FALSE
    return number(apart), number([low if label == high else label for label in apart])


def _extract(members: list[Member], nodes: list[Node], root: int) -> Cuts:
    used, pending = {_FALSE, _TRUE}, [root]
    while pending:
        node = pending.pop()
        if node not in used:
            used.add(node)
            pending += nodes[node][1:]
    place = {node: number for number, node in enumerate(sorted(used))}
    kept = [(nodes[node][0], place[nodes[node][1]], place[nodes[node][2]]) for node in place]
    numbers, sizes = [0, 1], [0, 0]
    for member, low, high in kept[2:]:
        numbers.append(numbers[low] + numbers[high])
        sizes.append(max(sizes[low], sizes[high] + members[member].count))
    return Cuts(tuple(members), tuple(kept), numbers[-1], sizes[-1])


@lru_cache(maxsize=8)
def minimal_cuts(
    condition: Condition, gone: frozenset[str] = frozenset(), steps: int = MOST_STEPS
) -> Cuts:
    """The minimal cuts, given that every unit of the types in `gone` is failed."""
    members = _members(condition, gone)
    diagrams = _Diagrams(members, steps)
    with _RECURSION:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + 2 * len(members))  # Python calls use no C stack
        try:
            root = diagrams.minimal(diagrams.function(condition))
        finally:
            sys.setrecursionlimit(limit)
    return _extract(members, diagrams.nodes, root)
