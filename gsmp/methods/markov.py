"""The schemes for models whose laws are all exponential."""

from abc import abstractmethod
from typing import Any

import attrs

from distributions import checks
from distributions.law import set_fields
from gsmp.kernel import markov_rules as rules
from gsmp.kernel.batches import FIRST_OUTAGES
from gsmp.methods.base import Method, Plan
from gsmp.methods.markov_jobs import listed_cuts, markov_plan, require_exponential, rule_tables
from gsmp.model.system import System
from gsmp.runners.question import Question
from gsmp.runners.session import Session

_MISSIONS = ("forcing", "conditioning", "laplace")


class MarkovMethod(Method):
    mission: str

    @abstractmethod
    def _rule(self, system: System) -> dict[str, Any]:
        """The scheme's fields of a `MarkovRun`."""

    def _plan(self, question: Question, session: Session) -> Plan:
        rule = self._rule(require_exponential(self, question.model))
        if rule.get("level") and any(FIRST_OUTAGES in each.rare for each in question.measures):
            raise self._refuse("this measure needs regenerative cycles", "Leave level at 0.")
        return markov_plan(self, rule, self.mission, question, session)


@attrs.frozen(kw_only=True)
class FailureBiasing(MarkovMethod):
    """Failures get a fixed probability in every state in which something is being repaired.

    Args:
        bias: That probability.
        balanced: Share it evenly among the types, also when all is up. Otherwise it goes by their
            rates, which is simple failure biasing.
        favour: "same-type" is bias2: it favours the types of which some have failed. "distance"
            favours those that bring the nearest cut nearer.
        focus: The favoured types' share.
        mission: For `transient`: "forcing" or "conditioning" for short missions, and "laplace"
            for long ones.
    """

    bias: float = 0.5
    balanced: bool = True
    favour: str | None = None
    focus: float = 0.7
    mission: str = "forcing"

    def __attrs_post_init__(self) -> None:
        owner = self._name()
        checks.option(owner, "mission", self.mission, _MISSIONS)
        if self.favour is not None:
            checks.option(owner, "favour", self.favour, ("same-type", "distance"))
        elif self.focus != attrs.fields(FailureBiasing).focus.default:
            raise ValueError(f"{owner}: focus needs a favour, 'same-type' or 'distance'")
        set_fields(
            self,
            bias=checks.number(owner, "bias", self.bias, above=0, below=1),
            balanced=checks.flag(owner, "balanced", self.balanced),
            focus=checks.number(owner, "focus", self.focus, above=0, below=1),
        )

    def _rule(self, system: System) -> dict[str, Any]:
        favours = {
            None: rules.NO_FAVOUR,
            "same-type": rules.SAME_TYPE,
            "distance": rules.NEAREST_CUT,
        }
        return rule_tables(
            system, listed_cuts(self, system) if self.favour == "distance" else []
        ) | {
            "rule": rules.FAILURE_BIASING,
            "favour": favours[self.favour],
            "balanced": self.balanced,
            "bias": self.bias,
            "focus": self.focus,
        }


@attrs.frozen(kw_only=True)
class BalancedLikelihoodRatio(MarkovMethod):
    """Each repair's weight cancels that of an earlier failure, so a cycle's is at most 1.

    Missions go through the Laplace transform.

    Args:
        cuts: "greedy" or "downtime" steer failures to the minimum cuts, by the greedy rule or by
            the expected-downtime heuristic.
        level: With k above 0, cycles are semi-stationary: they run between visits to k failed
            components. k must be below the size of the smallest cut.
        balanced: Share failures by the number of working components, not by their rates. That
            suits rates of different orders, and gives up the bound of 1.
    """

    cuts: str | None = None
    level: int = 0
    balanced: bool = False
    mission: str = attrs.field(default="laplace", init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        owner = self._name()
        if self.cuts is not None:
            checks.option(owner, "cuts", self.cuts, ("greedy", "downtime"))
        level = checks.whole(owner, "level", self.level, at_least=0)
        set_fields(self, level=level, balanced=checks.flag(owner, "balanced", self.balanced))

    def _rule(self, system: System) -> dict[str, Any]:
        cuts = listed_cuts(self, system) if self.cuts or self.level else []
        if self.level:
            if any(part.propagation or not part._repairs for part in system.components):
                raise self._refuse("a level needs single failures, all repaired", "Leave it at 0.")
            if self.level >= (smallest := min(sum(cut.values()) for cut in cuts)):
                raise self._refuse(f"it has a cut of {smallest}", "Choose a level below that.")
        favours = {"greedy": rules.NEAREST_CUT, "downtime": rules.NEAREST_CUT_BY_DOWNTIME}
        return rule_tables(system, cuts if self.cuts else []) | {
            "rule": rules.BALANCED_RATIOS,
            "favour": favours.get(self.cuts or "", rules.NO_FAVOUR),
            "balanced": self.balanced,
            "level": self.level,
        }


@attrs.frozen
class PathBased(MarkovMethod):
    """Approximates the zero-variance scheme by the straight paths to failure.

    The system must be down just when some one type has a given number failed.
    """

    mission: str = attrs.field(default="forcing", init=False, repr=False)

    def _rule(self, system: System) -> dict[str, Any]:
        cuts = listed_cuts(self, system)
        if mixed := next((cut for cut in cuts if len(cut) > 1), None):
            raise self._refuse(f"the cut {mixed} has more than one type")
        for part in system.components:
            if part.propagation or part.speeds:
                raise self._refuse(f"{part.name!r} has propagation or speeds, which its paths omit")
        return rule_tables(system, cuts) | {"rule": rules.PATH_BASED}
