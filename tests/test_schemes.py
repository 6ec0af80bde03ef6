"""Likelihood ratios, bounded relative error, and extreme scales."""

import attrs
import pytest
from small_chains import Chain, birth_and_death
from support import assert_agrees, assert_mission, assert_mttf, assert_steady_state
from ways import SCHEMES, under, under_auto_and_schemes

import gsmp
from gsmp import (
    Component,
    Crew,
    CutForcing,
    Deterministic,
    Erlang,
    Exponential,
    Plain,
    Propagation,
    System,
    Uniform,
    Weibull,
    failed,
)


def repairman(epsilon):
    """The machine repairman model of Glynn et al. (1993), with propagation."""
    crew = Crew("crew", discipline="preemptive")
    first = Component(
        "first", count=3, lifetime=Erlang(stages=2, mean=1 / epsilon), repair=Deterministic(1)
    )
    second = Component(
        "second",
        count=2,
        lifetime=Erlang(stages=2, mean=1 / epsilon),
        repair=Uniform(0, 1),
        priority=1,
        propagation=Propagation("first", count=2, probability=0.25),
    )
    parts = [attrs.evolve(part, crew=crew) for part in (first, second)]
    return System(parts, down=failed("first", 3) | failed("second", 2))


def pool(count, lifetime, repair, down_at):
    """Each unit has its own repairer, so that only the means matter in the long run."""
    system = System(
        [Component("a", count=count, lifetime=lifetime, repair=repair)], down=failed("a", down_at)
    )
    life, mean_repair = lifetime.mean, repair.mean
    return system, birth_and_death(lambda n: (count - n) / life, lambda n: n / mean_repair, down_at)


@under(*SCHEMES)
@pytest.mark.parametrize("balanced", [True, False], ids=["balanced", "proportional"])
@pytest.mark.parametrize("engine", ["kernel", "open engine"])
def test_the_likelihood_ratio_has_mean_one(engine, balanced, method):
    model, cycles, widest = repairman(0.05), 80_000, 0.01
    if engine == "open engine":
        model, cycles, widest = model.to_process(), (1500 if method == SCHEMES[0] else 400), 0.08
    method = attrs.evolve(method, balanced=balanced)
    result = gsmp.steady_state(model, method=method, cycles=cycles, workers=1, rng=1)
    assert_agrees(result.diagnostics.likelihood_ratio, 1, widest=widest)


@under(CutForcing(), *SCHEMES)
def test_relative_error_stays_level_as_failure_gets_rarer(method):
    common, rarer, rarest = (
        gsmp.steady_state(repairman(epsilon), method=method, cycles=30_000, workers=1, rng=1)
        for epsilon in (1e-2, 1e-4, 1e-6)
    )
    widest = min(1.5 * common.mtbf.relative_half_width, 0.1)
    # The references are simulated, to ± 0.3 %. The last follows because MTBF tends to c / ε².
    for result, mtbf in ((common, 3.005e3), (rarer, 2.971e7), (rarest, 2.971e11)):
        assert_agrees(result.mtbf, mtbf, widest=widest, slack=0.003)


@under(*SCHEMES)
def test_switching_the_bias_off_in_long_repairs_warns(method):
    system, _ = pool(3, Exponential(mean=1e4), Exponential(mean=1), 3)
    method = attrs.evolve(method, past_cutoff="off")
    result = gsmp.steady_state(system, method=method, cycles=2000, workers=1, rng=1)
    assert not result.converged
    assert any("past_cutoff='thin'" in warning for warning in result.warnings)


@under_auto_and_schemes
@pytest.mark.parametrize(
    ("lifetime", "repair", "down_at"),
    [
        (Weibull(shape=1.5, mean=1e12), Deterministic(1e-3), 2),
        (Exponential(mean=1e12), Exponential(mean=1e-3), 3),
        (Weibull(shape=1.5, mean=1e34), Exponential(mean=1), 3),
    ],
    ids=["1e12 beside 1e-3", "three deep", "1e-100"],
)
def test_extreme_scales(lifetime, repair, down_at, method):
    system, chain = pool(4, lifetime, repair, down_at)
    assert_steady_state(system, chain.unavailability, chain.mtbf, method=method, precision=0.03)


@under_auto_and_schemes
@pytest.mark.parametrize("life", [1e12, 1e47])
def test_extreme_scales_from_all_new(life, method):
    system, chain = pool(2, Exponential(mean=life), Exponential(mean=1e-3), 2)
    horizon = 3 * life
    exact = horizon / chain.mttf, chain.unavailability
    assert_mission(system, horizon, *exact, method=method, precision=0.03)
    assert_mttf(system, chain.mttf, method=method, precision=0.01)


@pytest.mark.parametrize("engine", ["kernel", "open engine"])
def test_plain_simulation_loses_no_digits_of_a_short_repair(engine):
    system, _ = pool(1, Exponential(mean=1e12), Deterministic(1e-3), 1)
    model = system if engine == "kernel" else system.to_process()
    result = gsmp.steady_state(model, method=Plain(), precision=0.05, workers=1, rng=1)
    assert result.mean_downtime.value == pytest.approx(1e-3, rel=1e-9)


def test_a_system_that_is_almost_never_all_up():
    system, chain = pool(200, Weibull(shape=1.5, mean=20), Exponential(mean=1), 21)
    assert_steady_state(system, chain.unavailability, chain.mtbf, precision=0.1)


@pytest.mark.parametrize("inherit", [1, 0.003])
def test_one_event_that_fails_a_slow_part_and_a_quick_one(inherit):
    """Most of the risk lies in that event, although the slow part is seldom the last to fail."""
    parts = [
        Component("slow", lifetime=Exponential(mean=1e7), repair=Exponential(mean=1e5)),
        Component("quick", count=2, lifetime=Exponential(mean=1e7), repair=Exponential(mean=1)),
    ]
    parts[0] = attrs.evolve(parts[0], propagation=Propagation("quick", probability=0.5))
    system = System(parts, down=failed("slow") & failed("quick", 2))

    def moves(state):
        slow, quick = state
        yield quick, (slow, quick - 1)
        yield (2 - quick) / 1e7, (slow, quick + 1)
        yield slow / 1e5, (0, quick)
        yield from (((1 - slow) / 2e7, (1, min(quick + hit, 2))) for hit in (0, 1))

    chain, method = Chain((0, 0), moves, lambda state: state == (1, 2)), CutForcing(inherit=inherit)
    assert_steady_state(system, chain.unavailability, chain.mtbf, method=method, precision=0.02)
