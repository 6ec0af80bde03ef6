"""Split a system into modules that share no crew, propagation or dependency."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import attrs
from scipy.cluster.hierarchy import DisjointSet

from gsmp.model.components import Component
from gsmp.model.conditions import AtLeast, Condition, Disconnected, Failed, all_of, any_of, leaves
from gsmp.model.system import System


@attrs.frozen(cache_hash=True)
class Module:
    """Components that evolve on their own. Modules that differ only in names are equal."""

    components: tuple[Component, ...] = attrs.field(eq=False)
    down: Condition = attrs.field(eq=False)
    ageing_while_down: bool = True
    _shape: Hashable = attrs.field(init=False, repr=False)

    @_shape.default
    def _without_names(self) -> Hashable:
        kinds = {part.name: kind for kind, part in enumerate(self.components)}
        crews = {part.crew: kind for kind, part in enumerate(self.components)}
        parts = tuple(
            (
                (part.count, part.lifetime, part._repairs, part.priority),
                (part.spares, part.spare_speed),
                part.crew and (crews[part.crew], attrs.evolve(part.crew, name="crew")),
                tuple((kinds[s.target], s.count, s.probability) for s in part.propagation),
                tuple((rule.factor, rule.when is None) for rule in part.speeds),
                tuple(_shape_of(each, kinds) for each in part._conditions()),
            )
            for part in self.components
        )
        return parts, _shape_of(self.down, kinds)

    @property
    def width(self) -> int:
        """Its types and the terms of its conditions, which set the cost of a transition."""
        conditions = [self.down, *(each for part in self.components for each in part._conditions())]
        return len(self.components) + sum(each._terms for each in conditions)


@attrs.frozen
class Gate:
    """Down while at least `needed` of its independent parts are."""

    needed: int
    parts: tuple["Gate | Module", ...]


def modules_of(node: Gate | Module) -> Iterator[Module]:
    if isinstance(node, Module):
        yield node
    else:
        for part in node.parts:
            yield from modules_of(part)


class Splitter:
    """Components that cannot affect the top condition are in none of its modules."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._places = {part.name: place for place, part in enumerate(system.components)}
        self._coupled = DisjointSet(self._places)
        for served in system._crews().values():
            for part in served:
                self._coupled.merge(served[0].name, part.name)
        for part in system.components:
            others = [spread.target for spread in part.propagation]
            others += [leaf.name for each in part._conditions() for leaf in leaves(each)]
            for name in others:
                self._coupled.merge(part.name, name)

    def tree(self) -> Gate | Module:
        """Gates over modules, which tell whether the system is down at any one time."""
        if not self._system.ageing_while_down:  # an outage stops every module
            return self._module(self._system.down, ageing_while_down=False)
        return self._node(self._system.down)

    def series(self) -> list[Module]:
        """Modules whose first outage is that of the system, if it comes before the others'."""
        down = self._system.down
        if isinstance(down, AtLeast) and down.needed == 1:
            return [self._module(any_of(group)) for group in self._groups(down.parts)]
        return [self._module(down)]

    def _node(self, down: Condition) -> Gate | Module:
        if not isinstance(down, AtLeast) or len(groups := self._groups(down.parts)) == 1:
            return self._module(down)
        if down.needed == 1:
            return Gate(1, tuple(self._node(any_of(group)) for group in groups))
        if down.needed == len(down.parts):
            return Gate(len(groups), tuple(self._node(all_of(group)) for group in groups))
        if len(groups) == len(down.parts):
            return Gate(down.needed, tuple(map(self._node, down.parts)))
        return self._module(down)

    def _groups(self, conditions: Sequence[Condition]) -> list[list[Condition]]:
        """The conditions, in groups that are independent of each other."""
        linked = DisjointSet(range(len(conditions)))
        first_user: dict[str, int] = {}
        for index, condition in enumerate(conditions):
            for leaf in leaves(condition):
                linked.merge(first_user.setdefault(self._coupled[leaf.name], index), index)
        return [[conditions[index] for index in sorted(group)] for group in linked.subsets()]

    def _module(self, down: Condition, *, ageing_while_down: bool = True) -> Module:
        roots = {self._coupled[leaf.name] for leaf in leaves(down)}
        places = sorted(self._places[name] for root in roots for name in self._coupled.subset(root))
        parts = tuple(self._system.components[place] for place in places)
        return Module(parts, down, ageing_while_down)


def _shape_of(condition: Condition, kinds: Mapping[str, int]) -> Hashable:
    if isinstance(condition, Failed):
        return "failed", kinds[condition.name], condition.count
    inputs = tuple(_shape_of(part, kinds) for part in condition._inputs())
    if isinstance(condition, AtLeast):
        return "at least", condition.needed, inputs
    if isinstance(condition, Disconnected):
        ends = tuple(link[:2] for link in condition.links)
        return "disconnected", ends, condition.source, condition.target, inputs
    return condition
