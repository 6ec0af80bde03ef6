"""On generated systems with every feature, the engines agree, and so do the methods."""

import itertools

import pytest
from generated import generated_system, without_chance
from hypothesis import Phase, assume, example, given, settings
from hypothesis import strategies as st
from support import assert_agrees
from ways import SCHEMES, name_of

import gsmp
from gsmp import CutForcing, Plain
from gsmp.tables.scales import scales_of

HORIZON, DOWNTIME_LIMIT = 20.123, 1.3
METHODS = [CutForcing(inherit=1), CutForcing(inherit=0.003), *SCHEMES]


def for_seeds(count):
    """A smaller seed is no simpler a system, so nothing is shrunk."""
    choose = settings(max_examples=count, phases=[Phase.generate])
    # Hypothesis mixes constants from the source into integers, which would change with the code.
    bits = st.lists(st.booleans(), min_size=20, max_size=20)
    seeds = bits.map(lambda drawn: sum(bit << place for place, bit in enumerate(drawn)))
    return lambda test: choose(given(seed=seeds)(test))


def mission(model, method, seed, **effort):
    return gsmp.transient(
        model, HORIZON, downtime_limit=DOWNTIME_LIMIT, method=method, workers=1, rng=seed, **effort
    )


def long_run(model, method, seed, **effort):
    return gsmp.steady_state(model, method=method, workers=1, rng=seed, **effort)


def often_failing(seed, ask, least, **style):
    """A system that plain simulation answers quickly, judged by a run that is then discarded."""
    system = generated_system(seed, **style)
    scales = scales_of(system, steady=True)
    assume(ask is mission or scales.warm_up * scales.event_rate < 1000)
    first = mission(system, Plain(), 0, cycles=500)
    assume(least < first.excess_downtime.value and first.interval_unavailability.value < 0.5)
    if ask is long_run:
        stays = [(kind.failure_rate, kind.repair + kind.wait) for kind in scales.kinds]
        assume(sum(rate * stay for rate, stay in stays if rate) < 3)
        try:
            settled = long_run(system, Plain(), 0, cycles=500)
        except ValueError:  # it deadlocks, or is almost never all up
            assume(False)
        assume(settled.events < 30_000 and settled.mtbf.value < HORIZON / least)
    return system


def assert_same(ask, system, model, method, seed, widest, **effort):
    """Whenever a run of this effort is converged and narrow, it agrees with the plain kernel."""
    other = ask(model, method, seed + 2, **effort)
    assume(other.converged)
    assume(all(each.relative_half_width <= widest for each in other.estimates.values()))
    plain = ask(system, Plain(), seed + 1, precision=widest / 5)
    assert plain.converged, plain
    for name, estimate in other.estimates.items():
        assert_agrees(estimate, plain.estimates[name], widest=widest)


@pytest.mark.parametrize("ties", [False, True])
@example(seed=606410)  # a repair that is preempted as it ends
@for_seeds(120)
def test_without_chance_the_engines_follow_one_path(ties, seed):
    try:
        system = without_chance(generated_system(seed, life=3, phase_type=True), seed, ties=ties)
    except ValueError:  # it needed its propagation to fail
        assume(False)
    steps = [(step.time, step.down) for step in gsmp.trace(system, 2 * HORIZON)]
    spans = itertools.pairwise([*steps, (2 * HORIZON, False)])
    downtime = sum(end - start for (start, down), (end, _) in spans if down)
    result = gsmp.transient(system, 2 * HORIZON, method=Plain(), cycles=2, workers=1, rng=1)
    assert 2 * HORIZON * result.interval_unavailability.value == pytest.approx(downtime, abs=1e-6)


def check_engines(ask, seed, effort):
    system = often_failing(seed, ask, 0.5, life=5, atoms=ask is mission)
    options = {"cycles": 500 * effort} | ({"batches": 12} if ask is long_run else {})
    assert_same(ask, system, system.to_process(), Plain(), seed, 0.2 / effort**0.5, **options)


def check_method(ask, method, seed, effort):
    system = often_failing(seed, ask, 0.03, life=25)
    cycles = 10_000 * effort * (1 if ask is mission and method in SCHEMES else 3)
    assert_same(ask, system, system, method, seed, 0.15 / effort**0.5, cycles=cycles)


in_both_settings = pytest.mark.parametrize("ask", [long_run, mission])
under_each_method = pytest.mark.parametrize("method", METHODS, ids=name_of)


@in_both_settings
@for_seeds(3)
def test_the_engines_agree(ask, seed):
    check_engines(ask, seed, 1)


@in_both_settings
@under_each_method
@for_seeds(3)
def test_a_method_agrees_with_plain_simulation(ask, method, seed):
    check_method(ask, method, seed, 1)


@pytest.mark.long
@in_both_settings
@for_seeds(10)
def test_the_engines_agree_closely(ask, seed):
    check_engines(ask, seed, 4)


@pytest.mark.long
@in_both_settings
@under_each_method
@for_seeds(10)
def test_a_method_agrees_closely_with_plain_simulation(ask, method, seed):
    check_method(ask, method, seed, 4)
