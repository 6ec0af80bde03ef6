"""The measures of a system, put together from those of its independent modules."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np

from gsmp.exact import stationary
from gsmp.exact.chain import Chain, Flags, Floats, explore
from gsmp.exact.evolution import fastest_rate, probabilities
from gsmp.exact.limits import SMALLEST, Budget, TooLargeError
from gsmp.exact.modules import Gate, Module, Splitter, modules_of
from gsmp.exact.quadrature import integral
from gsmp.model.system import System

_MOST_GATE_WORK = 3e9


class Measures:
    """Builds each chain when it is first needed, and once for all the modules that are alike."""

    def __init__(self, system: System) -> None:
        self._system = system
        splitter = Splitter(system)
        self._tree, self._series = splitter.tree(), Counter(splitter.series())
        self._built: dict[bool, dict[Module, Chain] | str] = {}

    def states(self) -> int:
        """Of the full chains or, if those are too large, of the chains up to the first outage."""
        try:
            chains = self._chains(until_outage=False)
        except TooLargeError:
            chains = self._chains(until_outage=True)
        return sum(chain.states for chain in chains.values())

    @cached_property
    def long_run(self) -> stationary.LongRun:
        self._system._check_recovers()
        chains = self._chains(until_outage=False)
        found = {module: np.array(stationary.long_run(chain)) for module, chain in chains.items()}
        result = stationary.LongRun(*map(float, _combined(self._tree, found)))
        if not result.up:
            raise ValueError(
                "The system has no steady state: it ends down and never recovers. Look for repairs "
                "that are blocked or deferred for ever, or use the transient measures"
            )
        return result

    def interval_unavailability(self, horizon: float) -> float:
        chains = self._chains(until_outage=False)

        def down_at(times: Floats) -> Floats:
            found = {module: _down_and_up(chain, times) for module, chain in chains.items()}
            return _combined(self._tree, found)[0]

        return integral(down_at, horizon, self._pace(chains, modules_of(self._tree))) / horizon

    def unreliability(self, horizon: float) -> float:
        chains = self._chains(until_outage=True)
        found = {
            module: _down_and_up(chain, np.array([horizon])) for module, chain in chains.items()
        }
        return float(_combined(Gate(1, tuple(self._series.elements())), found)[0, 0])

    def mttf(self) -> float:
        chains = self._chains(until_outage=True)
        if self._shortest_mttf is None:
            raise ValueError(
                "The MTTF is infinite: the system can reach states from which it never fails. "
                "Ask for the unreliability at a horizon"
            )
        if self._series.total() == 1 or self._shortest_mttf > 1 / SMALLEST:
            return self._shortest_mttf
        return self._time_before_outage(chains, lambda chain: ~chain.down, self._shortest_mttf)

    def gamma(self) -> float:
        parts = self._system.components
        # A component that no module needs still delays the return to all up.
        if sum(len(module.components) for module in self._series.elements()) == len(parts):
            chains = self._chains(until_outage=True)
            if self._series.total() == 1:
                return stationary.outage_before_return(*chains.values())
            regenerates = all(chain.all_up.sum() == 1 for chain in chains.values())
            if regenerates and (scale := self._shortest_mttf) is not None:
                # All up is visited 1/γ times on average before the first outage.
                leaving = sum(
                    copies * float(chains[module].rate[chains[module].source == 0].sum())
                    for module, copies in self._series.items()
                )
                time = self._time_before_outage(chains, lambda chain: chain.all_up, scale)
                return min(1.0, 1 / (leaving * time))
        whole = explore(Module(parts, self._system.down), Budget(), until_outage=True)
        return stationary.outage_before_return(whole)

    @cached_property
    def _shortest_mttf(self) -> float | None:
        """Among the modules in series, or None if none of them is sure to fail."""
        failing = filter(stationary.surely_fails, self._chains(until_outage=True).values())
        return min(map(stationary.mean_time_to_outage, failing), default=None)

    def _time_before_outage(
        self, chains: Mapping[Module, Chain], chosen: Callable[[Chain], Flags], scale: float
    ) -> float:
        """The mean time that all the modules spend in their `chosen` states at once."""

        def all_within(sets: Callable[[Chain], Flags], times: Floats) -> Floats:
            logarithm = np.zeros(len(times))
            for module, chain in chains.items():
                masks = np.array([sets(chain), ~sets(chain)], dtype=float)
                inside, outside = probabilities(chain, masks, times)
                with np.errstate(all="ignore"):
                    each = np.where(outside < 0.5, np.log1p(-outside), np.log(inside))
                logarithm += self._series[module] * each
            return np.exp(logarithm)

        if scale > 1 / SMALLEST:
            return math.inf
        end = 1024 * scale
        while all_within(lambda chain: ~chain.down, np.array([end]))[0] > SMALLEST:
            end *= 1024
        pace = self._pace(chains, self._series.elements())
        return integral(lambda times: all_within(chosen, times), end, pace)

    @staticmethod
    def _pace(chains: Mapping[Module, Chain], modules: Iterable[Module]) -> float:
        return sum(copies * fastest_rate(chains[each]) for each, copies in Counter(modules).items())

    def _chains(self, *, until_outage: bool) -> dict[Module, Chain]:
        if until_outage not in self._built:
            modules = self._series if until_outage else dict.fromkeys(modules_of(self._tree))
            budget = Budget()
            try:
                self._built[until_outage] = {
                    module: explore(module, budget, until_outage=until_outage) for module in modules
                }
            except TooLargeError as error:
                self._built[until_outage] = str(error)
        built = self._built[until_outage]
        if isinstance(built, str):
            raise TooLargeError(built)
        return built


def _down_and_up(chain: Chain, times: Floats) -> Floats:
    """With a row of zeros for the rate of outages, which no transient measure needs."""
    sets = np.array([chain.down, ~chain.down, np.zeros(chain.states)], dtype=float)
    return probabilities(chain, sets, times)


def _combined(node: Gate | Module, found: Mapping[Module, Floats]) -> Floats:
    """The probabilities of down and of up, and the rate of outages, from those of the modules."""
    if isinstance(node, Module):
        return found[node]
    parts = [_combined(part, found) for part in node.parts]
    spare = len(parts) - node.needed + 1
    if node.needed <= spare:
        return _at_least(node.needed, parts)
    # It is cheaper to count the parts that are up. Outages begin as often as they end.
    return _at_least(spare, [part[[1, 0, 2]] for part in parts])[[1, 0, 2]]


def _at_least(needed: int, parts: list[Floats]) -> Floats:
    """`exactly[j]` is the probability that j parts are down, `rising[j]` the rate of j to j + 1."""
    if needed * len(parts) * parts[0].size > _MOST_GATE_WORK:
        raise TooLargeError.because(f"a condition counts too far among its {len(parts):,} parts")
    exactly, rising = np.zeros((2, needed, *parts[0].shape[1:]))
    exactly[0], enough = 1.0, np.zeros(parts[0].shape[1:])
    for down, up, rate in parts:
        enough = enough + exactly[-1] * down
        rising = _with_one_more(rising, down, up) + exactly * rate
        exactly = _with_one_more(exactly, down, up)
    total = enough + exactly.sum(axis=0)  # 1, but for the rounding of many products
    return np.array([enough, exactly.sum(axis=0), rising[-1]]) / total


def _with_one_more(by_count: Floats, down: Floats, up: Floats) -> Floats:
    result = by_count * up
    result[1:] += by_count[:-1] * down
    return result
