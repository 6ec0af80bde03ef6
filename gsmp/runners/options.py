"""The options that every run takes, and their checks."""

import functools
import inspect
import math
import numbers
import secrets
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, cast

import attrs
import numpy as np

from distributions import checks
from gsmp.methods import method_named
from gsmp.methods.base import Method
from gsmp.model.process import Process
from gsmp.model.system import System
from gsmp.runners.checkpoint import Checkpoint
from gsmp.runners.cluster import DaskExecutor
from gsmp.runners.jobs import BATCHES
from gsmp.runners.question import Effort, Model
from gsmp.runners.session import Session, available_cores

DEFAULT_PRECISION = 0.01
DEFAULT_SECONDS = 60.0
_MOST_BATCHES = 100_000
_SEED_BITS = 53  # so that a seed survives JSON and spreadsheets
_NAMES_FOR_RNG = ("seed", "random_seed", "random_state")


def check_names(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            is_seed = name in _NAMES_FOR_RNG
            hint = "; give the seed as rng=" if is_seed else checks.suggestion(name, known)
            raise TypeError(f"{owner}: there is no option {name!r}{hint}")


def suggesting(call: checks.Function) -> checks.Function:
    """Gives a mistyped keyword a suggestion, with no `**` in the call's signature."""
    known = inspect.signature(call).parameters

    @functools.wraps(call)
    def checked(*positional: Any, **named: Any) -> Any:
        check_names(call.__name__, named, known)
        return call(*positional, **named)

    return cast(checks.Function, checked)


def checked_model(owner: str, model: Any) -> Model:
    if not isinstance(model, System | Process):
        raise TypeError(f"{owner}: the model must be a System or a Process, got {model!r}")
    return model


def seed_from(owner: str, rng: Any) -> int:
    if rng is None:
        return secrets.randbits(_SEED_BITS)
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool):
        if int(rng) < 0:
            raise ValueError(f"{owner}: rng must be a seed of at least 0, got {rng}")
        return int(rng)
    try:
        if isinstance(rng, bool):
            raise TypeError
        return int(np.random.default_rng(rng).integers(2**_SEED_BITS))
    except (TypeError, ValueError):
        raise TypeError(f"{owner}: rng must be a seed, a Generator or None, got {rng!r}") from None


def _checked_effort(
    owner: str, precision: Any, confidence: Any, cycles: Any, biased_per_cycle: Any, batches: Any
) -> Effort:
    precision = checks.number(owner, "precision", precision, above=0, below=1)
    confidence = checks.number(owner, "confidence", confidence, above=0, below=1)
    if confidence < 0.5:
        raise ValueError(
            f"{owner}: confidence must be at least 0.5, got {confidence:g}. It is the level of the "
            f"intervals, not alpha; did you mean {1 - confidence:.10g}?"
        )
    if biased_per_cycle is not None:
        biased_per_cycle = checks.whole(owner, "biased_per_cycle", biased_per_cycle, at_most=10**6)
    if cycles is None and batches is not None:
        raise ValueError(f"{owner}: batches needs cycles; a run to a precision picks its batches")
    if cycles is not None:
        if precision != DEFAULT_PRECISION:
            raise ValueError(f"{owner}: give a precision or a fixed number of cycles, not both")
        cycles = checks.whole(owner, "cycles", cycles, at_least=2)
        if batches is None:
            batches = min(max(math.isqrt(cycles), min(cycles, 32)), BATCHES)
        most = min(cycles, _MOST_BATCHES)
        batches = checks.whole(owner, "batches", batches, at_least=2, at_most=most)
    return Effort(
        precision=precision,
        confidence=confidence,
        cycles=cycles,
        biased_per_cycle=biased_per_cycle,
        batches=batches,
    )


def _checked_executor(owner: str, executor: Any) -> tuple[Executor | None, int]:
    """The executor, and how many chunks it can run at once."""
    if executor is None:
        return None, available_cores()
    client = getattr(executor, "_client", executor)
    if hasattr(client, "get_executor"):  # a Dask client, or its executor
        cluster = DaskExecutor(client, {} if client is executor else executor._kwargs)
        return cluster, cluster.threads
    if not isinstance(executor, Executor):
        raise TypeError(
            f"{owner}: executor must be a concurrent.futures executor or a Dask client, "
            f"got {executor!r}"
        )
    return executor, getattr(executor, "_max_workers", available_cores())


@attrs.frozen(kw_only=True)
class Options:
    method: Method
    effort: Effort
    max_seconds: float
    workers: int
    seed: int
    executor: Executor | None
    checkpoint: Checkpoint | None

    def session(self, max_seconds: float | None = None, section: str = "") -> Session:
        seconds = self.max_seconds if max_seconds is None else max_seconds
        session = Session(self.seed, seconds, self.workers, self.executor)
        session.checkpoint, session.section = self.checkpoint, section
        return session


def checked_options(
    owner: str,
    asked: Sequence[Any],
    *,
    method: Any = "auto",
    precision: Any = DEFAULT_PRECISION,
    confidence: Any = 0.95,
    max_seconds: Any = None,
    workers: Any = None,
    rng: Any = None,
    cycles: Any = None,
    biased_per_cycle: Any = None,
    batches: Any = None,
    executor: Any = None,
    checkpoint: Any = None,
    **unknown: Any,
) -> Options:
    """`asked` is the model and whatever else tells this call's checkpoint from another's."""
    check_names(owner, unknown, OPTION_NAMES)
    effort = _checked_effort(owner, precision, confidence, cycles, biased_per_cycle, batches)
    if max_seconds is None:
        max_seconds = DEFAULT_SECONDS if cycles is None else math.inf
    if max_seconds != math.inf:
        max_seconds = checks.number(owner, "max_seconds", max_seconds, above=0)
    executor, capacity = _checked_executor(owner, executor)
    workers = (
        capacity if workers is None else checks.whole(owner, "workers", workers, at_most=10**5)
    )
    method, seed = method_named(owner, method), seed_from(owner, rng)
    if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
        run = [owner, *asked, method, effort]
        checkpoint = Checkpoint(checkpoint, run, seed, seed_is_free=rng is None)
    return Options(
        method=method,
        effort=effort,
        max_seconds=max_seconds,
        workers=workers,
        seed=seed if checkpoint is None else checkpoint.seed,
        executor=executor,
        checkpoint=checkpoint,
    )


OPTION_NAMES = tuple(checked_options.__kwdefaults__ or ())
