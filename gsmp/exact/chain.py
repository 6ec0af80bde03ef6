"""The Markov chain of a system or module: every state that can be reached from all new."""

from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsmp.exact.dynamics import FAILURE, REPAIR, Dynamics, State
from gsmp.exact.limits import Budget
from gsmp.exact.modules import Module
from gsmp.exact.size import fewest_states
from gsmp.model.system import System

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Chain:
    """States are numbered breadth first, so state 0 is all new. Transitions are sorted by source.

    Transitions with the same source, component and kind are the outcomes of one type's failure or
    repair. The mode of a failure is drawn when its repair first gets a repairer.

    Attributes:
        initial: The probability of each state at time 0.
        failed: The number failed, by state and type.
        down: Whether the system is down, by state.
        component: The index of the type whose own clock makes the transition.
        failure: Whether the transition is a failure.
        repair: Whether it ends a repair. One that is neither only moves a clock on by a phase.
    """

    initial: Floats
    failed: Indices
    down: Flags
    source: Indices
    target: Indices
    rate: Floats
    component: Indices
    failure: Flags
    repair: Flags

    @property
    def states(self) -> int:
        return len(self.initial)

    @property
    def all_up(self) -> Flags:
        return np.asarray(~self.failed.any(axis=1))

    def rates(self) -> sparse.csr_array:
        """The generator without its diagonal."""
        return sparse.csr_array((self.rate, (self.source, self.target)), (self.states,) * 2)

    def __repr__(self) -> str:
        return f"Chain({self.states:,} states, {len(self.rate):,} transitions)"


def build_chain(system: System) -> Chain:
    """The chain of the whole system, not split into modules."""
    return explore(Module(system.components, system.down, system.ageing_while_down), Budget())


def explore(module: Module, budget: Budget, *, until_outage: bool = False) -> Chain:
    """With `until_outage`, the first down state found stands for them all, and is never left."""
    budget.check_room(fewest_states(module, until_outage=until_outage))
    budget.set_width(module.width)
    dynamics = Dynamics(module, budget)
    states: list[State] = []
    numbers: dict[State | None, int] = {}

    def number_of(state: State) -> int:
        key = None if until_outage and dynamics.is_down(state.failed) else state
        number = numbers.setdefault(key, len(states))
        if number == len(states):
            budget.add_state()
            states.append(state)
        return number

    starts = {number_of(state): share for share, state in dynamics.all_new()}
    rates: dict[tuple[int, int, int, int], float] = {}
    for source, state in enumerate(states):
        if source == numbers.get(None):
            continue
        for rate, target, kind, what in dynamics.moves(state):
            budget.add_transitions(1)
            move = source, number_of(target), kind, what
            rates[move] = rates.get(move, 0.0) + rate
    initial = np.zeros(len(states))
    initial[list(starts)] = list(starts.values())
    sources, targets, kinds, whats = np.array(list(rates), dtype=np.intp).reshape(-1, 4).T.copy()
    return Chain(
        initial=initial / initial.sum(),
        failed=np.array([state.failed for state in states], dtype=np.intp),
        down=np.array([dynamics.is_down(state.failed) for state in states]),
        source=sources,
        target=targets,
        rate=np.array(list(rates.values()), dtype=float),
        component=kinds,
        failure=whats == FAILURE,
        repair=whats == REPAIR,
    )
