"""What a caller asks: of which model, which measures, and for how much effort."""

import math
from functools import cached_property
from statistics import NormalDist

import attrs

from gsmp.estimates.measures import Measure
from gsmp.kernel.batches import COLUMNS
from gsmp.model.process import Process
from gsmp.model.system import System
from gsmp.tables.flatten import Tables, flatten
from gsmp.tables.odds import KindScales, within

Model = System | Process


@attrs.frozen(kw_only=True)
class Effort:
    precision: float
    confidence: float
    cycles: int | None = None
    biased_per_cycle: int | None = None
    batches: int | None = None

    @property
    def samples_wanted(self) -> float:
        """How many samples of relative variance 1 would reach the precision."""
        return (NormalDist().inv_cdf((1 + self.confidence) / 2) / self.precision) ** 2


@attrs.frozen(kw_only=True)
class Detail:
    """Further columns: derivatives in so many parameters, or outages by kind and by cut."""

    parameters: int = 0
    kind_keys: tuple[int, ...] = ()
    cut_keys: tuple[int, ...] = ()

    @property
    def blames(self) -> bool:
        return bool(self.kind_keys)

    @property
    def columns(self) -> int:
        return COLUMNS * (1 + self.parameters) + len(self.kind_keys + self.cut_keys) + self.blames


@attrs.frozen(eq=False)
class Question:
    model: Model
    measures: tuple[Measure, ...]
    effort: Effort
    steady: bool = attrs.field(kw_only=True)
    horizon: float = attrs.field(default=math.inf, kw_only=True)
    """Infinite in the steady state, and for missions that end at their first outage."""
    downtime_limit: float = attrs.field(default=math.inf, kw_only=True)
    detail: Detail = attrs.field(default=Detail(), kw_only=True)
    events_to_outage: float = attrs.field(default=100.0, kw_only=True)
    """A guess, for missions that end at their first outage."""

    @property
    def system(self) -> System:
        assert isinstance(self.model, System)
        return self.model

    @cached_property
    def tables(self) -> Tables:
        return flatten(self.system, steady=self.steady)

    @cached_property
    def kinds(self) -> dict[str, KindScales]:
        """Rough rates and times of each type, over the horizon."""
        return within(self.system, self.tables.scales.kinds, self.horizon)

    @property
    def gone(self) -> frozenset[str]:
        """The types that are failed for good."""
        parts = self.system.components
        return frozenset(part.name for part in parts if self.steady and not part._repairs)

    def asking(self, measures: tuple[Measure, ...]) -> "Question":
        """The same model, for other measures and with no detail."""
        return attrs.evolve(self, measures=measures, detail=Detail())

    @property
    def halves(self) -> int:
        return 2 if self.steady else 1
