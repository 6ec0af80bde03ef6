"""`solve`, and what it returns."""

from functools import cached_property

import attrs

from distributions import checks
from gsmp.estimates.results import label_of
from gsmp.exact.limits import SMALLEST
from gsmp.exact.measures import Measures
from gsmp.exact.phases import lifetime_phases, repair_phases
from gsmp.model.system import System


@attrs.frozen(repr=False, kw_only=True)
class Solution:
    """The exact measures of a system. Each is computed when it is first read.

    One that is undefined or past a limit raises `ValueError` then, and the others still work.

    Attributes:
        states: How many states `solve` built. Modules that are alike count once.
    """

    system: System
    horizon: float | None
    states: int
    _measures: Measures = attrs.field(eq=False)

    @cached_property
    def unavailability(self) -> float:
        """The long-run share of time that the system is down."""
        return _in_range("unavailability", self._measures.long_run.down)

    @cached_property
    def mtbf(self) -> float:
        """1 over the long-run rate of system failures, so it includes downtime."""
        down, _, outage_rate = self._measures.long_run
        _in_range("rate of outages", min(down, outage_rate))
        return 1 / outage_rate

    @cached_property
    def mean_downtime(self) -> float:
        """The mean length of an outage in the long run."""
        return self.unavailability * self.mtbf

    @cached_property
    def mttf(self) -> float:
        """The mean time from all new to the first system failure."""
        mttf = self._measures.mttf()
        _in_range("reciprocal of the MTTF", 1 / mttf)
        return mttf

    @cached_property
    def gamma(self) -> float:
        """The probability of an outage before the first return to all up, from all new."""
        return _in_range("probability gamma", self._measures.gamma())

    @cached_property
    def unreliability(self) -> float:
        """The probability of a system failure by the horizon, from all new."""
        horizon = self._horizon_for("unreliability")
        return _in_range("unreliability", self._measures.unreliability(horizon))

    @cached_property
    def interval_unavailability(self) -> float:
        """The expected share of the time up to the horizon that is spent down, from all new."""
        horizon = self._horizon_for("interval_unavailability")
        return _in_range("interval unavailability", self._measures.interval_unavailability(horizon))

    def _horizon_for(self, measure: str) -> float:
        if self.horizon is None:
            raise ValueError(f"solve: {measure} needs a horizon; call solve(system, horizon=...)")
        return self.horizon

    def __repr__(self) -> str:
        names = ["unavailability", "mtbf", "mean_downtime", "mttf", "gamma"]
        footer = f"exact, {self.states:,} states"
        if self.horizon is not None:
            names += ["unreliability", "interval_unavailability"]
            footer += f", horizon {self.horizon:g}"
        figures = []
        refused: dict[str, list[str]] = {}
        for name in names:
            try:
                figures.append(f"{label_of(name)} {getattr(self, name):.7g}")
            except ValueError as error:
                refused.setdefault(str(error), []).append(label_of(name))
        notes = [f"No {', '.join(labels)}: {reason}" for reason, labels in refused.items()]
        return "\n".join(filter(None, [", ".join(figures), footer, *notes]))


def solve(system: System, *, horizon: float | None = None) -> Solution:
    """Solve the Markov chain of a system whose laws are all phase-type.

    Those are `Exponential`, `Erlang`, `Hyperexponential`, `Gamma` with a whole shape, and a
    memoryless `Weibull`. Any other law, or a chain of more than 20,000 states, raises `ValueError`.

    Args:
        horizon: The length of the mission for `unreliability` and `interval_unavailability`.
    """
    if not isinstance(system, System):
        raise TypeError(f"solve: system must be a System, got {system!r}")
    if horizon is not None:
        horizon = checks.scale("solve", "horizon", horizon)
    for part in system.components:
        lifetime_phases(part)
        repair_phases(part)
    measures = Measures(system)
    return Solution(system=system, horizon=horizon, states=measures.states(), measures=measures)


def _in_range(what: str, value: float) -> float:
    if not value >= SMALLEST:
        raise ValueError(
            f"solve: the {what} is 0, or rests on probabilities below {SMALLEST:g}, where "
            "floating point loses digits. Check that the system can fail, and can go on failing"
        )
    return value
