"""The score of a path: the derivative of its log-likelihood in the logarithm of each rate.

Kind k has two parameters: 2k for its failure rate and 2k + 1 for its repair rate. A rate is 1 over
a law's mean, and changes the law's scale alone. Then a duration x scores d/d(log x) log(x f(x)).
A clock is scored whole when it is drawn, so nothing need be done about those still running.
"""

import math

from distributions.compute import hazard, log_survival
from distributions.jit import Row, compiled, inlined
from gsmp.kernel.lifetimes import age_of
from gsmp.kernel.state import NONE, Simulation

_STEP = 1e-5


@inlined
def add_score(sim: Simulation, parameter: int, amount: float) -> None:
    scores = sim.branch_scores if sim.branching else sim.scores
    if len(scores):
        scores[parameter] += amount


@compiled
def _score_of(law: Row, duration: float) -> float:
    if law.low > 0 or law.high < math.inf or not 0 < duration < math.inf:
        return 0.0  # the support would move with the rate, so there is no such derivative
    longer, shorter = duration * math.exp(_STEP), duration * math.exp(-_STEP)
    change = log_survival(law, longer) - log_survival(law, shorter)
    return 1 + (change + math.log(hazard(law, longer) / hazard(law, shorter))) / (2 * _STEP)


@compiled
def _score(sim: Simulation, parameter: int, law: int, duration: float, sign: float) -> None:
    if law != NONE:
        add_score(sim, parameter, sign * _score_of(sim.laws[law], duration))


@inlined
def score_life(sim: Simulation, kind: int, life: float, sign: float) -> None:
    """`sign` is 1 for a new draw, and -1 for one that is discarded."""
    if len(sim.scores):
        _score(sim, 2 * kind, sim.kinds[kind].life_law, life, sign)


@inlined
def score_forced_failure(sim: Simulation, index: int) -> None:
    unit = sim.units[index]
    score_life(sim, unit.kind, unit.life, -1.0)
    score_life(sim, unit.kind, age_of(sim, unit), 1.0)


@inlined
def score_work(sim: Simulation, unit: Row, sign: float) -> None:
    if len(sim.scores):
        _score(sim, 2 * unit.kind + 1, unit.repair_law, unit.work, sign)
