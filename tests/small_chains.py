"""Exact answers for the small Markov chains that tests write out. It uses nothing of gsmp."""

import numpy as np
from scipy.linalg import expm


class Chain:
    """`moves(state)` yields pairs of a rate and a next state."""

    def __init__(self, start, moves, is_down):
        numbers, states, entries = {start: 0}, [start], []
        for state in states:
            for rate, target in moves(state):
                if rate > 0 and target != state:
                    if target not in numbers:
                        numbers[target] = len(states)
                        states.append(target)
                    entries.append((numbers[state], numbers[target], rate))
        self.rates = np.zeros((len(states), len(states)))
        for source, target, rate in entries:
            self.rates[source, target] += rate
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        self.down = np.array([bool(is_down(state)) for state in states])

    @property
    def unavailability(self):
        return _stationary(self.rates)[self.down].sum()

    @property
    def mtbf(self):
        return 1 / (_stationary(self.rates)[~self.down] @ self._into_down)

    @property
    def mttf(self):
        """From the rate of outages if each of them led straight back to the start."""
        rates = self.rates[~self.down][:, ~self.down]
        rates[:, 0] += self._into_down
        return 1 / (_stationary(rates) @ self._into_down)

    def unreliability(self, horizon):
        return expm(self.generator * ~self.down[:, None] * horizon)[0, self.down].sum()

    def interval_unavailability(self, horizon):
        with_downtime = np.pad(self.generator, (0, 1))
        with_downtime[:-1, -1] = self.down
        return expm(with_downtime * horizon)[0, -1] / horizon

    @property
    def _into_down(self):
        return self.rates[~self.down][:, self.down].sum(axis=1)


def _stationary(rates):
    """Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    rates = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    shares = np.ones(len(rates))
    for state in range(1, len(rates)):
        shares[state] = shares[:state] @ rates[:state, state]
    return shares / shares.sum()


def birth_and_death(failure_rate, repair_rate, down_at):
    """The rates are functions of the number failed."""

    def moves(count):
        yield failure_rate(count), count + 1
        yield repair_rate(count) if count else 0, count - 1

    return Chain(0, moves, lambda count: count >= down_at)


def phase_pool(count, entry, onward, ending, down_at, repair_rate):
    """Identical units with one repairer. A state counts the working units in each phase of life.

    A new unit enters a phase with the probabilities `entry`. It moves to the next phase at the
    rates `onward`, and fails at the rates `ending`. The first states draw the phases of all new.
    """

    def shifted(state, out=None, into=None):
        return tuple(n - (phase == out) + (phase == into) for phase, n in enumerate(state))

    def moves(full_state):
        undrawn, state = full_state
        for phase, share in enumerate(entry):
            if undrawn:
                yield 1e6 * repair_rate * share, (undrawn - 1, shifted(state, into=phase))
                continue
            yield state[phase] * onward[phase], (0, shifted(state, phase, phase + 1))
            yield state[phase] * ending[phase], (0, shifted(state, phase))
            yield repair_rate * share * (sum(state) < count), (0, shifted(state, into=phase))

    return Chain((count, (0,) * len(entry)), moves, lambda s: s[0] + sum(s[1]) <= count - down_at)
