"""The law of a chain at given times, from sums of non-negative terms.

Uniformization writes exp(Qt) as a Poisson mixture of the powers of the stochastic matrix I + Q/Λ.
That takes about Λt steps. A stiff chain takes one short step that way and squares it instead.
Each square has its rows scaled to sum to 1, or else rounding errors would double with it.
"""

import math

import numpy as np
from scipy import sparse

from gsmp.exact.chain import Chain, Floats
from gsmp.exact.limits import TooLargeError

MOST_SQUARED_STATES = 2_500
_MOST_WORK = 1e10
"""In entries of a sparse product, each about a nanosecond."""
_STEP_OVERHEAD = 10_000
_DENSE_SPEEDUP = 20


def fastest_rate(chain: Chain) -> float:
    return float(np.bincount(chain.source, chain.rate, minlength=1).max())


def probabilities(chain: Chain, sets: Floats, times: Floats) -> Floats:
    """The probability, by set and time, of each of `sets`: rows of 0 and 1 over the states."""
    if not len(chain.rate):
        return np.outer(sets @ chain.initial, np.ones(len(times)))
    rates, size = chain.rates(), chain.states
    pace = 1.125 * fastest_rate(chain)  # the margin keeps the diagonal clear of cancellation
    jump = (rates / pace + sparse.diags_array(1 - rates.sum(axis=1) / pace)).T.tocsr()
    with np.errstate(over="ignore"):
        means = pace * times
    longest = float(means.max())
    stepping = squaring = math.inf
    if longest < _MOST_WORK:
        stepping = _poisson_range(longest)[1] * (jump.nnz + 4 * size + _STEP_OVERHEAD)
    if size <= MOST_SQUARED_STATES and longest < math.inf:
        squares = math.log2(longest + 1) * size + 26 * len(times)
        squaring = size**2 * squares / _DENSE_SPEEDUP + 40 * size * jump.nnz
    if min(stepping, squaring) > _MOST_WORK:
        raise TooLargeError.because(
            f"it would take too long to follow {size:,} states to the time {times.max():g}, "
            f"with rates of up to {fastest_rate(chain):g}"
        )
    method = _by_steps if stepping < squaring else _by_squares
    return method(jump, chain.initial, sets, means)


def _poisson_range(mean: float) -> tuple[int, int]:
    """Outside it, the Poisson probabilities sum to less than 1e-300."""
    spread = 38 * math.sqrt(mean)
    return max(0, int(mean - spread)), int(mean + spread) + 200 + min(int(mean), 300)


def _by_steps(jump: sparse.csr_array, law: Floats, sets: Floats, means: Floats) -> Floats:
    sets = np.vstack([sets, np.ones(len(law))])
    after = np.empty((_poisson_range(means.max())[1], len(sets)))
    for step in range(len(after)):
        after[step] = sets @ law
        law = jump @ law
    mixed = np.empty((len(sets), len(means)))
    for column, mean in enumerate(means):
        low, high = _poisson_range(mean)
        # Ratios outward from the mode lose no digits to large factorials.
        below = np.cumprod(np.arange(int(mean), low, -1) / mean)[::-1]
        above = np.cumprod(mean / np.arange(int(mean) + 1, high))
        mixed[:, column] = np.concatenate([below, [1.0], above]) @ after[low:high]
    return mixed[:-1] / mixed[-1]


def _by_squares(jump: sparse.csr_array, law: Floats, sets: Floats, means: Floats) -> Floats:
    """Columns are laws here. Each time takes the squares that its binary digits name."""
    fractions, wholes = np.modf(means)
    powers = [law]
    for _ in range(1, _poisson_range(1.0)[1]):
        powers.append(jump @ powers[-1])
    ratios = fractions / np.arange(1, len(powers))[:, None]
    laws = np.transpose(powers) @ np.vstack([np.ones(len(means)), np.cumprod(ratios, axis=0)])
    square = None
    while wholes.any():
        square = _unit_step(jump) if square is None else square @ square
        square /= square.sum(axis=0)
        wholes, odd = np.divmod(wholes, 2)
        laws[:, odd == 1] = square @ laws[:, odd == 1]
    return sets @ laws / laws.sum(axis=0)


def _unit_step(jump: sparse.csr_array) -> Floats:
    """exp(jump), summed until no entry changes, however small it is."""
    term, total, order = np.eye(jump.shape[0]), np.eye(jump.shape[0]), 0
    while np.any(term > 1e-18 * total):
        order += 1
        term = jump @ term / order
        total += term
    return total
