"""The methods. Each checks a model, runs its pilots, and hands the runner a job."""

from typing import TYPE_CHECKING, Any

from distributions import checks

if TYPE_CHECKING:
    from gsmp.methods.base import Method


def named_methods() -> dict[str, "Method"]:
    """What each name that may stand for a method means."""
    from gsmp.methods.acceleration import ExponentialTransform, Rescheduling, Uniformization
    from gsmp.methods.auto import Auto
    from gsmp.methods.cut_forcing import CutForcing
    from gsmp.methods.markov import BalancedLikelihoodRatio, FailureBiasing, PathBased
    from gsmp.methods.plain import Plain

    return {
        "auto": Auto(),
        "plain": Plain(),
        "cut-forcing": CutForcing(),
        "uniformization": Uniformization(),
        "exponential-transform": ExponentialTransform(),
        "rescheduling": Rescheduling(),
        "failure-biasing": FailureBiasing(),
        "balanced-likelihood-ratio": BalancedLikelihoodRatio(),
        "path-based": PathBased(),
    }


def method_named(owner: str, method: Any) -> "Method":
    from gsmp.methods.base import Method

    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"{owner}: method must be an instance; write {method.__name__}()")
    known = named_methods()
    return known[checks.option(owner, "method", method, known)]
