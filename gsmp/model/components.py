"""The parts of a system."""

from collections.abc import Iterable
from typing import Any, TypeVar

import attrs

from distributions import Law, as_law, checks
from distributions.law import set_fields
from gsmp.model.conditions import Condition, checked_condition, checked_name

DISCIPLINES = ("fcfs", "priority", "preemptive", "random", "shared")
MOST_COMPONENTS = 1_000_000

_Part = TypeVar("_Part")


def instances(owner: str, name: str, values: Any, wanted: type[_Part]) -> tuple[_Part, ...]:
    """`values` as a tuple of one class. A lone instance stands for a list of one."""
    given = (values,) if isinstance(values, wanted) else checks.several(owner, name, values)
    for value in given:
        if not isinstance(value, wanted):
            raise TypeError(f"{owner}: {name} must hold only {wanted.__name__}, got {value!r}")
    return given


def brief_repr(part: Any) -> str:
    """The call that makes `part`, without the arguments that have their default."""
    arguments = []
    for field in attrs.fields(type(part)):
        value = getattr(part, field.name)
        if field.default is attrs.NOTHING or value != field.default:
            shown = list(value) if isinstance(value, tuple) else value
            arguments.append(f"{field.name}={shown!r}" if field.kw_only else repr(shown))
    return f"{type(part).__name__}({', '.join(arguments)})"


@attrs.frozen(repr=False)
class Crew:
    """`size` repairers who serve every component that names this crew.

    `discipline` is "fcfs", "priority" (no preemption), "preemptive" (repairs resume), "random"
    (uniform over those waiting) or "shared" (processor sharing). The crew starts when `start_at`
    of its components are failed, and works until none is.
    """

    name: str
    size: int = attrs.field(default=1, kw_only=True)
    discipline: str = attrs.field(default="fcfs", kw_only=True)
    start_at: int = attrs.field(default=1, kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        owner = f"Crew {checked_name('Crew', 'name', self.name)!r}"
        checks.option(owner, "discipline", self.discipline, DISCIPLINES)
        size = checks.whole(owner, "size", self.size)
        set_fields(self, size=size, start_at=checks.whole(owner, "start_at", self.start_at))


@attrs.frozen(repr=False)
class Propagation:
    """With `probability`, a failure also fails `count` working components of the type `target`."""

    target: str
    count: int = attrs.field(default=1, kw_only=True)
    probability: float = attrs.field(kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        owner = f"Propagation to {checked_name('Propagation', 'target', self.target)!r}"
        probability = checks.number(owner, "probability", self.probability, at_least=0, at_most=1)
        set_fields(self, count=checks.whole(owner, "count", self.count), probability=probability)


@attrs.frozen(repr=False, kw_only=True)
class Mode:
    """One way to fail: it has this `probability` at each failure, and its own `repair` law."""

    probability: float
    repair: Law

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        probability = checks.number("Mode", "probability", self.probability, at_least=0, at_most=1)
        set_fields(self, probability=probability, repair=as_law("Mode", "repair", self.repair))


@attrs.frozen(repr=False)
class Speed:
    """A component ages `factor` times as fast `when` a condition holds, or `unless` it does.

    A factor of 0 makes it dormant. The factors of all the rules that apply are multiplied.
    """

    factor: float
    when: Condition | None = attrs.field(default=None, kw_only=True)
    unless: Condition | None = attrs.field(default=None, kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        checks.exactly_one("Speed", when=self.when, unless=self.unless)
        checked_condition("Speed", "when or unless", self._condition)
        factor = checks.number("Speed", "factor", self.factor, at_least=0, at_most=1e12)
        set_fields(self, factor=factor)

    @property
    def _condition(self) -> Condition:
        condition: Any = self.unless if self.when is None else self.when
        return condition


@attrs.frozen(repr=False)
class Component:
    """`count` identical components of one type.

    A law may also be a continuous SciPy distribution or a list of observed durations.

    Args:
        lifetime: The age at which one fails. Repair makes it new.
        repair: The work that a repair takes. `None` means that it is never repaired.
        crew: Who repairs it. With `None`, each failed one has its own repairer at once.
        priority: Higher goes first, under the "priority" and "preemptive" disciplines.
        propagation: What else its failure may bring down.
        modes: Several ways to fail, in place of `repair`.
        spares: Further components that stand by. The one that has waited longest takes over.
            Conditions count failed spares too.
        spare_speed: How fast a spare ages: 0 is cold, 1 is hot, and warm lies between.
        speeds: How its ageing depends on the state: dormancy and load sharing.
        repair_blocked_when: Its repairs are suspended while this holds.
    """

    name: str
    count: int = attrs.field(default=1, kw_only=True)
    lifetime: Law = attrs.field(kw_only=True)
    repair: Law | None = attrs.field(default=None, kw_only=True)
    crew: Crew | None = attrs.field(default=None, kw_only=True)
    priority: int = attrs.field(default=0, kw_only=True)
    propagation: tuple[Propagation, ...] = attrs.field(default=(), kw_only=True)
    modes: tuple[Mode, ...] = attrs.field(default=(), kw_only=True)
    spares: int = attrs.field(default=0, kw_only=True)
    spare_speed: float = attrs.field(default=0.0, kw_only=True)
    speeds: tuple[Speed, ...] = attrs.field(default=(), kw_only=True)
    repair_blocked_when: Condition | None = attrs.field(default=None, kw_only=True)

    __repr__ = brief_repr

    def __attrs_post_init__(self) -> None:
        owner = f"Component {checked_name('Component', 'name', self.name)!r}"
        set_fields(
            self,
            count=checks.whole(owner, "count", self.count, at_most=MOST_COMPONENTS),
            lifetime=as_law(owner, "lifetime", self.lifetime),
            repair=None if self.repair is None else as_law(owner, "repair", self.repair),
            priority=checks.whole(owner, "priority", self.priority, at_least=-(10**15)),
            propagation=instances(owner, "propagation", self.propagation, Propagation),
            modes=instances(owner, "modes", self.modes, Mode),
            spares=checks.whole(owner, "spares", self.spares, at_least=0, at_most=MOST_COMPONENTS),
            spare_speed=checks.number(
                owner, "spare_speed", self.spare_speed, at_least=0, at_most=1
            ),
            speeds=instances(owner, "speeds", self.speeds, Speed),
        )
        if self.crew is not None and not isinstance(self.crew, Crew):
            raise TypeError(f"{owner}: crew must be a Crew or None, got {self.crew!r}")
        if self.repair_blocked_when is not None:
            checked_condition(owner, "repair_blocked_when", self.repair_blocked_when)
        if self.modes:
            if self.repair is not None:
                raise ValueError(f"{owner}: give repair or modes, not both")
            checks.total_one(owner, "the modes' probabilities", (m.probability for m in self.modes))
        if not self._repairs and (self.crew or self.repair_blocked_when is not None):
            unused = "crew" if self.crew else "repair_blocked_when"
            raise ValueError(f"{owner}: {unused} is given, but no repair law; add repair=")
        if self.spare_speed and not self.spares:
            raise ValueError(f"{owner}: spare_speed is given, but spares is 0")

    @property
    def _total(self) -> int:
        return self.count + self.spares

    @property
    def _repairs(self) -> tuple[tuple[float, Law], ...]:
        """The probability and repair law of each way to fail. Empty if never repaired."""
        if self.repair is not None:
            return ((1.0, self.repair),)
        return tuple((mode.probability, mode.repair) for mode in self.modes if mode.probability)

    def _conditions(self) -> Iterable[Condition]:
        yield from (speed._condition for speed in self.speeds)
        if self.repair_blocked_when is not None:
            yield self.repair_blocked_when

    def _speed(self, counts: dict[str, int]) -> float:
        speed = 1.0
        for rule in self.speeds:
            if rule._condition._holds(counts) == (rule.unless is None):
                speed *= rule.factor
        return speed

    def _is_blocked(self, counts: dict[str, int]) -> bool:
        return self.repair_blocked_when is not None and self.repair_blocked_when._holds(counts)
