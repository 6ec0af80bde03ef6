"""Monotone conditions on which components are failed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from distributions import checks

MOST_DEPTH = 100
MOST_TERMS = 1_000_000


@attrs.frozen(repr=False)
class Condition:
    """Made by `failed`, `any_of`, `all_of`, `at_least` and `disconnected`, and by `|` and `&`."""

    _depth: int = attrs.field(init=False, eq=False, default=1)
    _terms: int = attrs.field(init=False, eq=False, default=1)

    def __attrs_post_init__(self) -> None:
        depth = 1 + max((part._depth for part in self._inputs()), default=0)
        terms = 1 + sum(part._terms for part in self._inputs())
        if depth > MOST_DEPTH:
            raise ValueError(f"A condition may be nested at most {MOST_DEPTH} deep")
        if terms > MOST_TERMS:
            raise ValueError(f"A condition may have at most {MOST_TERMS:,} terms")
        object.__setattr__(self, "_depth", depth)
        object.__setattr__(self, "_terms", terms)

    def __or__(self, other: "Condition") -> "Condition":
        return any_of([self, other])

    def __and__(self, other: "Condition") -> "Condition":
        return all_of([self, other])

    def __bool__(self) -> bool:
        raise TypeError("Combine conditions with | and &, not with 'or', 'and' or 'not'")

    def _inputs(self) -> tuple["Condition", ...]:
        return ()

    def _holds(self, counts: Mapping[str, int]) -> bool:
        raise NotImplementedError


@attrs.frozen(repr=False, cache_hash=True)
class Failed(Condition):
    name: str
    count: int

    def __repr__(self) -> str:
        return f"failed({self.name!r}{'' if self.count == 1 else f', {self.count}'})"

    def _holds(self, counts: Mapping[str, int]) -> bool:
        return counts[self.name] >= self.count


@attrs.frozen(repr=False, cache_hash=True)
class AtLeast(Condition):
    needed: int
    parts: tuple[Condition, ...]

    def __repr__(self) -> str:
        if 1 < self.needed < len(self.parts):
            return f"at_least({self.needed}, {list(self.parts)!r})"
        return "(" + (" | " if self.needed == 1 else " & ").join(map(repr, self.parts)) + ")"

    def _inputs(self) -> tuple[Condition, ...]:
        return self.parts

    def _holds(self, counts: Mapping[str, int]) -> bool:
        return sum([part._holds(counts) for part in self.parts]) >= self.needed


Link = tuple[Hashable, Hashable, Condition]


@attrs.frozen(repr=False, cache_hash=True)
class Disconnected(Condition):
    links: tuple[Link, ...]
    source: Hashable
    target: Hashable

    def __repr__(self) -> str:
        return f"disconnected({list(self.links)!r}, {self.source!r}, {self.target!r})"

    def _inputs(self) -> tuple[Condition, ...]:
        return tuple(link[2] for link in self.links)

    def _holds(self, counts: Mapping[str, int]) -> bool:
        working = [link for link in self.links if not link[2]._holds(counts)]
        return self.target not in reachable(working, self.source)


def reachable(links: Iterable[Link], start: Hashable) -> dict[Hashable, int]:
    """The nodes that `start` reaches, each with its place in breadth-first order."""
    neighbours = defaultdict(list)
    for one, other, _ in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    places, queue = {start: 0}, [start]
    for node in queue:
        for neighbour in neighbours[node]:
            if neighbour not in places:
                places[neighbour] = len(queue)
                queue.append(neighbour)
    return places


def leaves(condition: Condition) -> Iterator[Failed]:
    """The `failed` terms, from left to right."""
    pending = [condition]
    while pending:
        part = pending.pop()
        if isinstance(part, Failed):
            yield part
        pending.extend(reversed(part._inputs()))


def checked_name(owner: str, argument: str, name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"{owner}: {argument} must be a string, got {name!r}")
    if not name.strip():
        raise ValueError(f"{owner}: {argument} must not be empty")
    return str(name)


def checked_condition(owner: str, argument: str, condition: Any) -> Condition:
    if not isinstance(condition, Condition):
        raise TypeError(
            f"{owner}: {argument} must be a condition such as failed('disk', 2), got {condition!r}"
        )
    return condition


def _checked_parts(owner: str, conditions: Any) -> tuple[Condition, ...]:
    parts = checks.several(owner, "conditions", conditions)
    if not parts:
        raise ValueError(f"{owner}: give at least one condition")
    return tuple(checked_condition(owner, "each part", part) for part in parts)


def _joined(parts: tuple[Condition, ...], *, every: bool) -> Condition:
    """A chain of `|` or of `&` becomes one flat gate, so that its length is no depth."""
    flat: list[Condition] = []
    for part in parts:
        alike = isinstance(part, AtLeast) and part.needed == (len(part.parts) if every else 1)
        flat.extend(part._inputs() if alike else [part])
    return flat[0] if len(flat) == 1 else AtLeast(len(flat) if every else 1, tuple(flat))


def failed(name: str, count: int = 1) -> Condition:
    """Holds while at least `count` components of the type `name` are failed."""
    name = checked_name("failed", "name", name)
    return Failed(name, checks.whole(f"failed({name!r})", "count", count))


def any_of(conditions: Iterable[Condition]) -> Condition:
    """Holds while one or more of the conditions hold."""
    return _joined(_checked_parts("any_of", conditions), every=False)


def all_of(conditions: Iterable[Condition]) -> Condition:
    """Holds while all of the conditions hold."""
    return _joined(_checked_parts("all_of", conditions), every=True)


def at_least(k: int, conditions: Iterable[Condition]) -> Condition:
    """Holds while `k` or more of the conditions hold."""
    parts = _checked_parts("at_least", conditions)
    k = checks.whole("at_least", "k", k, at_most=len(parts))
    return AtLeast(k, parts) if 1 < k < len(parts) else _joined(parts, every=k > 1)


def disconnected(links: Iterable[Link], source: Hashable, target: Hashable) -> Condition:
    """Holds while no path of working links joins `source` and `target`.

    Each link is `(node, node, condition)`. It carries both ways, and is down while its
    condition holds.
    """
    checked: list[Link] = []
    for link in checks.several("disconnected", "links", links):
        if not isinstance(link, tuple | list) or len(link) != 3:
            raise TypeError(f"disconnected: a link must be (node, node, condition), got {link!r}")
        one, other, down = link
        if one == other:
            raise ValueError(f"disconnected: a link joins node {one!r} to itself")
        checked.append((one, other, checked_condition("disconnected", "a link's state", down)))
    nodes = {node for link in checked for node in link[:2]}
    for role, node in (("source", source), ("target", target)):
        if node not in nodes:
            hint = checks.suggestion(node, (each for each in nodes if isinstance(each, str)))
            raise ValueError(f"disconnected: the {role} {node!r} is on no link{hint}")
    if source == target:
        raise ValueError(f"disconnected: source and target are both {source!r}, so it never holds")
    if target not in reachable(checked, source):
        raise ValueError(
            f"disconnected: no path joins {source!r} and {target!r} even when all is up"
        )
    return Disconnected(tuple(checked), source, target)
