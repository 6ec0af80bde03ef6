"""A system: its components, and the condition under which it is down."""

import math
import warnings
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

import attrs

from distributions import checks
from distributions.law import set_fields
from gsmp.model.components import MOST_COMPONENTS, Component, Crew, brief_repr, instances
from gsmp.model.conditions import Condition, checked_condition, leaves

if TYPE_CHECKING:
    from gsmp.model.process import Process

_DAYS_A_YEAR = 365.25
UNITS_A_YEAR = {
    "second": _DAYS_A_YEAR * 86_400,
    "minute": _DAYS_A_YEAR * 1_440,
    "hour": _DAYS_A_YEAR * 24,
    "day": _DAYS_A_YEAR,
    "week": _DAYS_A_YEAR / 7,
    "month": 12.0,
    "year": 1.0,
}


@attrs.frozen(repr=False)
class System:
    """Components, and the condition under which the system that they make is `down`.

    Args:
        ageing_while_down: With `False`, nothing ages or fails during an outage. Repairs go on.
        time_unit: The unit of all times, such as "hour". Results then give downtime per year.
    """

    components: tuple[Component, ...]
    down: Condition = attrs.field(kw_only=True)
    ageing_while_down: bool = attrs.field(default=True, kw_only=True)
    time_unit: str | None = attrs.field(default=None, kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        set_fields(
            self,
            components=instances("System", "components", self.components, Component),
            ageing_while_down=checks.flag("System", "ageing_while_down", self.ageing_while_down),
        )
        checked_condition("System", "down", self.down)
        if self.time_unit is not None:
            checks.option("System", "time_unit", self.time_unit, UNITS_A_YEAR)
        self._check_names()
        self._check_crews()
        self._check_can_fail()

    def to_process(self) -> "Process":
        """The same model as a GSMP for the open engine, which can also trace it."""
        from gsmp.engine.from_system import SystemProcess

        return SystemProcess(self)

    def _totals(self) -> dict[str, int]:
        return {component.name: component._total for component in self.components}

    def _crews(self) -> dict[Crew, list[Component]]:
        served = defaultdict(list)
        for component in self.components:
            if component.crew is not None:
                served[component.crew].append(component)
        return served

    def _check_names(self) -> None:
        if not self.components:
            raise ValueError("System: components is empty")
        name, uses = Counter(component.name for component in self.components).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"System: the component name {name!r} is repeated; names must differ")
        totals = self._totals()
        if (total := sum(totals.values())) > MOST_COMPONENTS:
            raise ValueError(f"System: at most {MOST_COMPONENTS:,} components, got {total:,}")

        def check_known(owner: str, name: str) -> None:
            if name not in totals:
                hint = checks.suggestion(name, totals)
                raise ValueError(f"{owner} names the unknown component {name!r}{hint}")

        def check_condition(owner: str, condition: Condition) -> None:
            for leaf in leaves(condition):
                check_known(owner, leaf.name)
                if leaf.count > totals[leaf.name]:
                    raise ValueError(
                        f"{owner} has {leaf!r}, which can never hold: the count of "
                        f"{leaf.name!r} is only {totals[leaf.name]}"
                    )

        check_condition("System: down", self.down)
        for component in self.components:
            for propagation in component.propagation:
                check_known(f"Component {component.name!r}: propagation", propagation.target)
            for condition in component._conditions():
                check_condition(f"Component {component.name!r}: a condition", condition)

    def _check_crews(self) -> None:
        named: dict[str, Crew] = {}
        for crew, served in self._crews().items():
            if named.setdefault(crew.name, crew) != crew:
                raise ValueError(f"System: two crews share a name: {named[crew.name]} and {crew}")
            total = sum(component._total for component in served)
            if crew.start_at > total:
                raise ValueError(
                    f"Crew {crew.name!r}: start_at is {crew.start_at}, but it serves only {total} "
                    "components, so it would never start"
                )
            ranked = crew.discipline in ("priority", "preemptive")
            if not ranked and len({component.priority for component in served}) > 1:
                warnings.warn(
                    f"Crew {crew.name!r}: priorities have no effect under {crew.discipline!r}; "
                    "use the discipline 'priority' or 'preemptive'",
                    stacklevel=4,
                )

    def _check_can_fail(self) -> None:
        """Refuse dormancy that keeps every cut from failing."""
        if not any(rule.factor == 0 for part in self.components for rule in part.speeds):
            return
        totals = self._totals()
        reached = dict.fromkeys(totals, 0)

        def can_age(part: Component) -> bool:
            stops = (rule for rule in part.speeds if rule.factor == 0 and rule.when is None)
            return all(rule._condition._holds(reached) for rule in stops)

        watchers = defaultdict(list)
        for part in self.components:
            for name in {leaf.name for rule in part.speeds for leaf in leaves(rule._condition)}:
                watchers[name].append(part)
        pending, ageing = list(self.components), set()
        while pending:
            part = pending.pop()
            if part.name not in ageing and can_age(part):
                ageing.add(part.name)
                for name in part.name, *(s.target for s in part.propagation if s.probability):
                    reached[name] = totals[name]
                    pending += watchers.pop(name, [])
        if not self.down._holds(reached):
            dormant = ", ".join(
                repr(part.name) for part in self.components if part.name not in ageing
            )
            raise ValueError(f"System: it can never fail, because {dormant} would never age")

    def _can_fail_by(self, horizon: float) -> bool:
        """False if the shortest possible lifetimes rule it out."""
        totals = self._totals()
        reached = dict.fromkeys(totals, 0)
        for part in self.components:
            fastest = math.prod(max(rule.factor, 1) for rule in part.speeds)
            spare = horizon * fastest - part.lifetime._parameters().low
            if spare > 0 or (spare == 0 and not part.lifetime._has_density):
                reached |= {
                    n: totals[n] for n in (part.name, *(s.target for s in part.propagation))
                }
        return self.down._holds(reached)

    def _check_recovers(self) -> None:
        """Refuse a long run that ends down for good."""
        totals = self._totals()
        never = {part.name: part._total * (not part._repairs) for part in self.components}
        if self.down._holds(never):
            names = ", ".join(repr(name) for name, count in never.items() if count)
            raise ValueError(
                f"The system has no steady state: with no repair of {names}, it ends down and "
                "never recovers. Give a repair law, or use transient or mean_time_to_failure"
            )
        for part in self.components:
            if not part._repairs and any(rule.factor == 0 for rule in part.speeds):
                raise ValueError(
                    f"Component {part.name!r} is never repaired and can be dormant, so the long "
                    "run may depend on the start. Give it a repair law, or use transient"
                )
            if part._is_blocked(never):
                raise ValueError(
                    f"Component {part.name!r}: its repairs end up blocked for good, by components "
                    "that are never repaired. Change repair_blocked_when, or use transient"
                )
        if any(rule.factor == 0 for part in self.components for rule in part.speeds):
            return  # dormancy may rule a deadlock out; the simulator reports one that it meets
        stuck = [part for part in self.components if part._repairs]
        while free := {part.name for part in stuck if not part._is_blocked(totals)}:
            totals.update(dict.fromkeys(free, 0))
            stuck = [part for part in stuck if part.name not in free]
        if stuck and self.ageing_while_down:
            names = ", ".join(repr(part.name) for part in stuck)
            raise ValueError(
                f"The system has no steady state: the repairs of {names} can be blocked for "
                "good, so it never recovers. Change repair_blocked_when"
            )
