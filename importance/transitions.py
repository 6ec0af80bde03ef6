"""Rules that weight the transitions out of one state of a Markov model.

A rule sets each transition's `chance`, and taking it weighs (rate / total rate) / chance.

failure biasing   Failures get the probability `bias` in all, and repairs the rest (Lewis and Böhm;
                  Shahabuddin; Goyal et al.; Carrasco; as defined in Nakayama 1996, section 3.4).
balanced ratios   A repair's probability is multiplied by the weight of an earlier failure, which
                  it cancels (Alexopoulos and Shultes 1998, section 4).
path-based        Each transition is weighted by an estimate of the probability of failure from
                  where it leads (Reijnsbergen, de Boer, Scheinhardt and Haverkort 2010, eq. 8).
"""

import numpy as np

from distributions.jit import Row, Table, compiled

TRANSITION = np.dtype(
    [
        ("kind", "i8"),
        ("unit", "i8"),  # of a repair
        ("working", "i8"),  # units that a failure may befall; 0 for a repair
        ("favoured", "i8"),
        ("rate", "f8"),
        ("guide", "f8"),  # a repair's earlier weight, or the estimate from where it leads
        ("chance", "f8"),
    ]
)


@compiled
def totals(transitions: Table, count: int) -> tuple[float, float, float]:
    """The rates of the favoured failures, of the other failures, and of the repairs."""
    favoured = other = repair = 0.0
    for index in range(count):
        transition = transitions[index]
        if not transition.working:
            repair += transition.rate
        elif transition.favoured:
            favoured += transition.rate
        else:
            other += transition.rate
    return favoured, other, repair


@compiled
def _odds(transition: Row, evenly: bool, by_units: bool) -> float:
    return (transition.working if by_units else 1.0) if evenly else transition.rate


@compiled
def _share_among_failures(
    transitions: Table, count: int, favoured: float, other: float, evenly: bool, by_units: bool
) -> None:
    """Give the favoured failures, and the others, these probabilities in all."""
    favoured_odds = other_odds = 0.0
    for index in range(count):
        transition = transitions[index]
        if transition.working:
            transition.chance = _odds(transition, evenly, by_units)
            favoured_odds += transition.chance if transition.favoured else 0.0
            other_odds += 0.0 if transition.favoured else transition.chance
    for index in range(count):
        transition = transitions[index]
        if transition.working:
            transition.chance *= (
                favoured / favoured_odds if transition.favoured else other / other_odds
            )


@compiled
def leave_unbiased(transitions: Table, count: int) -> None:
    favoured, other, repair = totals(transitions, count)
    for index in range(count):
        transitions[index].chance = transitions[index].rate / (favoured + other + repair)


@compiled
def bias_failures(
    transitions: Table, count: int, bias: float, focus: float, balanced: bool
) -> None:
    """The favoured failures get the share `focus` of the failures' probability."""
    favoured, other, repair = totals(transitions, count)
    failing = (bias if repair else 1.0) if favoured + other else 0.0
    focus = (focus if other else 1.0) if favoured else 0.0
    _share_among_failures(
        transitions, count, failing * focus, failing * (1 - focus), balanced, False
    )
    for index in range(count):
        if not transitions[index].working:
            transitions[index].chance = (1 - failing) * transitions[index].rate / repair


@compiled
def balance_ratios(transitions: Table, count: int, astray: float, balanced: bool) -> float:
    """Returns the weight of a failure, apart from which one it is.

    With minimum cuts, the failures on them are favoured, and `astray` is the weight that a failure
    elsewhere should have: 1 by the greedy rule, and less by the expected-downtime heuristic.
    """
    favoured, other, repair = totals(transitions, count)
    if not favoured + other:
        leave_unbiased(transitions, count)
        return 1.0
    total, failing = favoured + other + repair, (favoured + other) / (favoured + other + repair)
    for index in range(count):
        transition = transitions[index]
        if not transition.working:
            transition.chance = transition.guide * transition.rate / total
            failing += transition.rate / total - transition.chance
    elsewhere = failing
    if favoured:
        elsewhere = min(other / total / astray, failing * other / (favoured + other))
    _share_among_failures(transitions, count, failing - elsewhere, elsewhere, balanced, True)
    return (favoured + other) / total / failing


@compiled
def follow_paths(transitions: Table, count: int) -> None:
    """No failure is made rarer than it is, which the paper does not ask.

    Straight paths overlook that a stray failure is soon repaired, and so undervalue it.
    """
    rate = guided = total = 0.0
    for index in range(count):
        rate += transitions[index].rate
        guided += transitions[index].rate * transitions[index].guide
    for index in range(count):
        transition = transitions[index]
        transition.chance = transition.rate * transition.guide / guided
        if transition.working:
            transition.chance = max(transition.chance, min(transition.rate / rate, 0.1 / count))
        total += transition.chance
    for index in range(count):
        transitions[index].chance /= total
