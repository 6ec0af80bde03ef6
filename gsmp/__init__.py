"""How often a highly dependable system fails, and how long it is down, by rare-event simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gsmp._shadowing import refuse_shadowed_packages
from gsmp._version import __version__ as __version__

refuse_shadowed_packages()

# Names load on first use, because importing Numba would keep `gsmp --help` waiting.
_HOMES = {
    "distributions": "Deterministic Empirical Erlang Exponential Gamma Hyperexponential Lognormal"
    " Uniform Weibull",
    "gsmp.model.components": "Component Crew Mode Propagation Speed",
    "gsmp.model.conditions": "all_of any_of at_least disconnected failed",
    "gsmp.model.system": "System",
    "gsmp.methods.acceleration": "ExponentialTransform Rescheduling Uniformization",
    "gsmp.methods.cut_forcing": "CutForcing",
    "gsmp.methods.markov": "BalancedLikelihoodRatio FailureBiasing PathBased",
    "gsmp.methods.plain": "Plain",
    "gsmp.runners.calls": "steady_state transient",
    "gsmp.runners.mttf": "mean_time_to_failure",
    "gsmp.exact.solution": "solve",
    "gsmp.files.model_file": "load save",
    "gsmp.model.process": "Event Process",
    "gsmp.engine.tracing": "trace",
    "gsmp.estimates.estimate": "Estimate",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'gsmp' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOME_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
