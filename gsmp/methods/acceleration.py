"""The schemes that speed up failures for a whole cycle, for any lifetime law with a hazard."""

from typing import ClassVar

import attrs
import numpy as np

from distributions import checks
from distributions.law import set_fields
from gsmp.engine.jobs import open_plan
from gsmp.methods.base import Method, Plan
from gsmp.methods.cycles import Bias, cycle_plan
from gsmp.model.process import Process
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from importance import acceleration


@attrs.frozen(kw_only=True)
class _Accelerating(Method):
    _scheme: ClassVar[int]

    bias: float = 0.5
    balanced: bool = True
    cutoff: float = 1.5
    past_cutoff: str = "thin"
    forcing: float = 1.6

    def __attrs_post_init__(self) -> None:
        owner = self._name()
        checks.option(owner, "past_cutoff", self.past_cutoff, ("thin", "off"))
        set_fields(
            self,
            bias=checks.number(owner, "bias", self.bias, above=0, at_most=0.99),
            balanced=checks.flag(owner, "balanced", self.balanced),
            cutoff=checks.number(owner, "cutoff", self.cutoff, above=0, at_most=100),
            forcing=checks.number(owner, "forcing", self.forcing, at_least=0, at_most=100),
        )

    def _acceptance(self) -> float:
        return 0.0

    def _plan(self, question: Question, session: Session) -> Plan:
        odds, off = self.bias / (1 - self.bias), self.past_cutoff == "off"
        settings = self._scheme, odds, self.cutoff, off, self._acceptance(), self.forcing
        bias = Bias(np.array([settings], acceleration.TUNING)[0], self.balanced)
        if isinstance(question.model, Process):
            return open_plan(self, bias, question, session)
        self._require_hazards(question, question.system.components)
        return cycle_plan(self, bias, question, session)


@attrs.frozen(kw_only=True)
class ExponentialTransform(_Accelerating):
    """While a repair is in progress, further failures come after exponential times.

    The bias is switched off for the rest of a cycle once the system has failed.

    Args:
        bias: About the probability that a forced failure comes before the next repair. The
            forced rate follows from it and from the mean times of the repairs in progress.
        balanced: Choose the failing type uniformly, rather than in proportion to its rate.
        cutoff: A repair with more than this many mean repair times to go counts as long.
        past_cutoff: "thin" spreads the bias over a long repair. "off" switches it off, as Glynn
            et al. do, which in practice loses the failures within long repairs.
        forcing: The number of failures forced, on average, into what is left of a mission.
    """

    _scheme = acceleration.EXPONENTIAL_TRANSFORM


@attrs.frozen(kw_only=True)
class Uniformization(_Accelerating):
    """Forced failures are thinned from a Poisson process, whose other points are pseudo-events.

    `acceptance` is the share of points that are failures. The other arguments are those of
    `ExponentialTransform`.
    """

    _scheme = acceleration.UNIFORMIZATION

    acceptance: float = 0.2

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        share = checks.number(self._name(), "acceptance", self.acceptance, at_least=1e-3, below=1)
        set_fields(self, acceptance=share)

    def _acceptance(self) -> float:
        return self.acceptance


@attrs.frozen(kw_only=True)
class Rescheduling(_Accelerating):
    """Every failure clock is redrawn from an accelerated law, and restored given its age after.

    Its work at each event grows with the number of components. The arguments are those of
    `ExponentialTransform`.
    """

    _scheme = acceleration.RESCHEDULING
