"""What a run returns."""

import math
import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, overload

import attrs

from gsmp.estimates.diagnostics import Diagnostics
from gsmp.estimates.display import Lines, Shown, printable
from gsmp.estimates.estimate import Estimate

if TYPE_CHECKING:
    from gsmp.methods.base import Method

RESULT_FORMAT = 1
INTERRUPTED_WARNING = "The run was interrupted, and this is the estimate so far."
_LABELS = {"mtbf": "MTBF", "mttf": "MTTF"}


def label_of(measure: str) -> str:
    return _LABELS.get(measure, measure.replace("_", " "))


def plain_data(value: Any) -> Any:
    """As JSON can hold it. An infinite number, which means "unknown", becomes None."""
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, dict):
        return {name: plain_data(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@attrs.frozen(kw_only=True, repr=False)
class Result(Shown):
    """What every result has beside its estimates.

    Attributes:
        converged: The precision or effort was reached, and nothing casts doubt on the intervals.
        warnings: What went wrong, and what to try.
        method: The method that ran, with its tuning filled in.
        reason: Why that method ran.
        seed: Pass it as `rng` to get the same digits again.
        seconds: Wall time, apart from compilation.
        events: Failures and completed repairs simulated, pilot runs included.
        history: The first estimate as the run went on, each with the events spent by then.
    """

    converged: bool
    warnings: tuple[str, ...]
    confidence: float
    method: "Method"
    reason: str
    seed: int
    seconds: float = attrs.field(eq=False)
    events: int
    version: str
    time_unit: str | None
    diagnostics: Diagnostics
    history: tuple[tuple[int, Estimate], ...]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Every estimate, by the name of its attribute."""
        values = attrs.asdict(self, recurse=False)
        return {name: value for name, value in values.items() if isinstance(value, Estimate)}

    def _remarks(self) -> list[str]:
        return []

    def to_dict(self) -> dict[str, Any]:
        """Everything but the history, ready for `json.dump`."""
        fields = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name != "history")
        fields["method"] = {"name": self.method._name(), **plain_data(self.method)}
        libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
        versions = {"gsmp": self.version, "python": platform.python_version(), **libraries}
        return plain_data(
            {**self.estimates, **fields, "versions": versions, "format": RESULT_FORMAT}
        )

    @property
    def _interrupted(self) -> bool:
        return INTERRUPTED_WARNING in self.warnings

    def _table(self) -> tuple[Sequence[str], Lines]:
        body = [
            [label_of(name), str(each), f"{each.low:.4g} to {each.high:.4g}"]
            for name, each in self.estimates.items()
        ]
        return ["measure", "estimate", "interval"], body

    def _notes(self) -> list[str]:
        footer = (
            f"{100 * self.confidence:.10g} % intervals, {self.method._name()}, "
            f"{self.events:,} events in {self.seconds:.2f} s, seed {self.seed}"
        )
        status = [] if self.converged else ["NOT CONVERGED"]
        return [*self._remarks(), footer, *status, *(f"Warning: {text}" for text in self.warnings)]

    def __repr__(self) -> str:
        figures = ", ".join(f"{label_of(name)} {each}" for name, each in self.estimates.items())
        return "\n".join([figures, *map(printable, self._notes())])


@attrs.frozen(kw_only=True, repr=False)
class SteadyStateResult(Result):
    """The long run. `mtbf` is 1 over the rate of system failures, so it includes downtime."""

    unavailability: Estimate
    mtbf: Estimate
    mean_downtime: Estimate

    @property
    def nines(self) -> float:
        """The nines of availability: -log10 of the unavailability."""
        return -math.log10(self.unavailability.value) if self.unavailability.value else math.inf

    @property
    def downtime_per_year(self) -> Estimate:
        """In seconds. The system must give its `time_unit`."""
        from gsmp.model.system import UNITS_A_YEAR

        if self.time_unit is None:
            raise ValueError("downtime_per_year needs a System with a time_unit, such as 'hour'")
        year = UNITS_A_YEAR["second"]
        return Estimate(*(year * figure for figure in attrs.astuple(self.unavailability)))

    def _remarks(self) -> list[str]:
        if self.time_unit is None or not self.unavailability.value:
            return []
        downtime = _spoken(self.downtime_per_year.value)
        return [f"{self.nines:.1f} nines, down {downtime} a year; times in {self.time_unit}s"]


def _spoken(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} seconds"


@attrs.frozen(kw_only=True, repr=False)
class TransientResult(Result):
    """A mission from all new.

    Attributes:
        unreliability: The probability of a system failure by the horizon.
        interval_unavailability: The expected share of the mission that is spent down.
        excess_downtime: The probability that downtime exceeds `downtime_limit`, if one was given.
    """

    horizon: float
    downtime_limit: float | None
    unreliability: Estimate
    interval_unavailability: Estimate
    excess_downtime: Estimate | None = None

    def _remarks(self) -> list[str]:
        limit = "" if self.downtime_limit is None else f", downtime limit {self.downtime_limit:g}"
        return [f"horizon {self.horizon:g}{limit}"]


@attrs.frozen(kw_only=True, repr=False)
class MttfResult(Result):
    """The mean time from all new to the first system failure.

    `formula` is "direct", "ratio" (exact, for a regenerative model) or "asymptotic" (the ratio
    formula for a model that is not regenerative, where failure is rare enough for it to hold).
    """

    mttf: Estimate
    formula: str

    def _remarks(self) -> list[str]:
        return [
            "by direct simulation" if self.formula == "direct" else f"by the {self.formula} formula"
        ]


@attrs.frozen(repr=False)
class MissionCurve(Shown, Sequence[TransientResult]):
    """The result for each of several horizons. Their attributes are also gathered here."""

    points: tuple[TransientResult, ...]

    @overload
    def __getitem__(self, index: int) -> TransientResult: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[TransientResult]: ...
    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[TransientResult]:
        return iter(self.points)

    @property
    def horizons(self) -> tuple[float, ...]:
        return tuple(point.horizon for point in self)

    @property
    def unreliability(self) -> tuple[Estimate, ...]:
        return tuple(point.unreliability for point in self)

    @property
    def interval_unavailability(self) -> tuple[Estimate, ...]:
        return tuple(point.interval_unavailability for point in self)

    @property
    def converged(self) -> bool:
        return all(point.converged for point in self)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"At {point.horizon:g}: {text}" for point in self for text in point.warnings)

    @property
    def seed(self) -> int:
        return self[0].seed

    def to_dict(self) -> dict[str, Any]:
        points = [point.to_dict() for point in self]
        return {"points": points, "converged": self.converged, "format": RESULT_FORMAT}

    @property
    def _interrupted(self) -> bool:
        return any(point._interrupted for point in self)

    def _table(self) -> tuple[Sequence[str], Lines]:
        body = [[f"{point.horizon:g}", *map(str, point.estimates.values())] for point in self]
        return ["horizon", *map(label_of, self[0].estimates)], body

    def _notes(self) -> list[str]:
        footer = f"{100 * self[0].confidence:.10g} % intervals, seed {self.seed}"
        return [footer, *(f"Warning: {text}" for text in self.warnings)]
