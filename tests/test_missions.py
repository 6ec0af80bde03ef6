"""Missions and the mean time to failure, from all new."""

import numpy as np
import pytest
from scipy import stats
from small_chains import birth_and_death, phase_pool
from support import assert_agrees, assert_mission, assert_mttf, assert_steady_state
from ways import SCHEMES, under, under_auto_and_at_length_schemes, under_auto_and_schemes

import gsmp
from gsmp import (
    Component,
    Crew,
    CutForcing,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Plain,
    System,
    Weibull,
    failed,
)


def pool(count, lifetime, repair, down_at, crew=Crew("crew")):  # noqa: B008
    part = Component(
        "a", count=count, lifetime=lifetime, repair=Exponential(mean=repair), crew=crew
    )
    return System([part], down=failed("a", down_at))


FOUR = pool(4, Erlang(stages=2, mean=1e4), 8, 3)
TWO = pool(2, Erlang(stages=2, mean=100), 5, 2)


def database(repaired):
    sets = [(f"disks {n}", 4, 6000) for n in range(6)] + [(f"set {n}", 2, 2000) for n in range(3)]
    parts = [
        Component(
            name,
            count=count,
            lifetime=Exponential(mean=life),
            **({"repair": Exponential(mean=1), "crew": Crew(name)} if repaired else {}),
        )
        for name, count, life in sets
    ]
    return System(parts, down=gsmp.any_of(failed(part.name, 2) for part in parts))


@under_auto_and_schemes
@pytest.mark.parametrize(
    ("system", "horizon", "unreliability", "down_share"),
    [
        (FOUR, 100, 1.688011e-12, 9.871616e-14),
        (FOUR, 8760, 6.724235e-6, 6.139238e-9),
        (FOUR, 876_000, 1.332260e-3, 1.219420e-8),
        (TWO, 50, 1.613874e-2, 1.310701e-3),
        (database(True), 840, 2.928369e-3, None),
        (database(False), 840, 0.5979824, None),
    ],
    ids=["100", "8760", "876000", "pair", "database", "database without repair"],
)
def test_exact_missions(system, horizon, unreliability, down_share, method):
    assert_mission(system, horizon, unreliability, down_share, method=method, precision=0.03)


@under_auto_and_schemes
@pytest.mark.parametrize(
    ("system", "mttf", "formula"),
    [
        (FOUR, 6.536552e8, {"asymptotic"}),
        (TWO, 1106.25, {"direct"}),
        (database(True), 286_089.07, {"ratio"}),
    ],
    ids=["four", "pair", "database"],
)
def test_exact_mean_times_to_failure(system, mttf, formula, method):
    assert assert_mttf(system, mttf, method=method, precision=0.03).formula in formula


@under(CutForcing(), *SCHEMES)
def test_relative_error_does_not_grow_with_the_horizon(method):
    """The same number of missions, each thirty times as long."""
    system = pool(3, Exponential(mean=1e4), 1, 3)
    chain = birth_and_death(lambda n: (3 - n) / 1e4, lambda n: 1, 3)
    short, long = gsmp.transient(system, [1e4, 3e5], method=method, cycles=500, workers=1, rng=1)
    assert_agrees(short.unreliability, chain.unreliability(1e4), widest=0.2)
    widest = short.unreliability.relative_half_width
    assert_agrees(long.unreliability, chain.unreliability(3e5), widest=widest)


@under(Plain(), CutForcing(), *SCHEMES)
def test_the_chance_of_exceeding_a_downtime_limit(method):
    """Takács: the failures of the remaining uptime outnumber the repairs that fit in the limit."""
    life, repair, horizon, limit = 10, 1, 20, 3
    failures = np.arange(1, 100)
    expected = stats.poisson.pmf(failures, (horizon - limit) / life) @ stats.poisson.cdf(
        failures - 1, limit / repair
    )
    system = pool(1, Exponential(mean=life), repair, 1)
    result = gsmp.transient(
        system, horizon, downtime_limit=limit, method=method, precision=0.02, workers=1, rng=1
    )
    assert_agrees(result.excess_downtime, expected, widest=0.02)


FALLING = [Weibull(shape=0.5, mean=40), Weibull(shape=0.7, mean=40), Gamma(shape=0.5, mean=40)]
with_falling_hazards = pytest.mark.parametrize("law", FALLING, ids=repr)


def as_scipy(law):
    if isinstance(law, Weibull):
        return stats.weibull_min(law.shape, scale=law.scale)
    return stats.gamma(law.shape, scale=law.mean / law.shape)


@under_auto_and_at_length_schemes
@with_falling_hazards
def test_falling_hazards_in_the_steady_state(law, method):
    """With exponential repair in order of arrival, only the mean lifetime matters."""
    chain = birth_and_death(lambda n: (3 - n) / law.mean, lambda n: 1, 2)
    system = pool(3, law, 1, 2)
    assert_steady_state(system, chain.unavailability, chain.mtbf, method=method, precision=0.03)


@under_auto_and_at_length_schemes
@with_falling_hazards
def test_falling_hazards_without_repair(law, method):
    system = System([Component("a", count=3, lifetime=law)], down=failed("a", 3))
    source = as_scipy(law)
    down_share = np.mean(source.cdf((np.arange(10_000) + 0.5) / 1e5) ** 3)
    assert_mission(system, 0.1, source.cdf(0.1) ** 3, down_share, method=method, precision=0.03)


def first_outages_of_a_pair(law, paths=40_000):
    """Two units with exponential repair of mean 1, simulated with SciPy's laws alone."""
    rng, source = np.random.default_rng(1), as_scipy(law)
    due, outages = source.rvs((paths, 2), random_state=rng), []
    while len(due):
        first, other = due.min(axis=1), due.max(axis=1)
        back = first + rng.exponential(size=len(due))
        outages.append(other[other < back])
        due = np.column_stack([back + source.rvs(len(due), random_state=rng), other])[other >= back]
    return np.concatenate(outages)


def mean_of(values):
    mean, half_width = float(np.mean(values)), 1.96 * stats.sem(values)
    return gsmp.Estimate(mean, half_width, mean - half_width, mean + half_width)


@pytest.fixture(scope="module", params=FALLING, ids=repr)
def falling_pair(request):
    return pool(2, request.param, 1, 2), first_outages_of_a_pair(request.param)


@under_auto_and_at_length_schemes
def test_falling_hazards_with_repair(falling_pair, method):
    system, outages = falling_pair
    assert_mission(system, 300, mean_of(outages < 300), method=method, precision=0.03)
    assert_mttf(system, mean_of(outages), method=method, precision=0.03)


def dying_young(slow_rate):
    shares, rates = [0.6, 0.4], [0.5, slow_rate]
    system = pool(2, Hyperexponential(probabilities=shares, rates=rates), 1, 2)
    return system, phase_pool(2, shares, [0, 0], rates, down_at=2, repair_rate=1)


def test_early_failures_count_towards_the_mean_time_to_failure():
    system, chain = dying_young(1e-2)
    assert_mttf(system, chain.mttf, precision=0.02)


def test_many_early_failures_put_the_asymptotic_formula_in_doubt():
    options = {"method": SCHEMES[1], "cycles": 2000, "workers": 1, "rng": 1}
    result = gsmp.mean_time_to_failure(dying_young(1e-7)[0], **options)
    assert any("missions fail young" in warning for warning in result.warnings)


def test_cut_forcing_warns_of_ages_too_young_to_sample():
    options = {"method": CutForcing(), "precision": 0.05, "workers": 1, "rng": 1}
    result = gsmp.steady_state(dying_young(1e-9)[0], **options)
    assert any("fails so young" in warning for warning in result.warnings)


@pytest.mark.long
@under(*SCHEMES, Plain())
def test_missions_in_the_open_engine(method):
    assert_mission(TWO.to_process(), 50, 1.613874e-2, 1.310701e-3, method=method, precision=0.1)
    assert_mttf(TWO.to_process(), 1106.25, method=method, precision=0.05)


def test_parts_that_are_seldom_awake_remember_that_they_started_new():
    """The long-run ratio would give 20 units of awake time, not 25."""
    rule = gsmp.Speed(0, unless=failed("mains"))
    mains = Component("mains", lifetime=Exponential(mean=1e9), repair=Exponential(mean=1))
    wear = Erlang(stages=2, mean=40)
    pair = Component("a", count=2, lifetime=wear, repair=Exponential(mean=1), speeds=rule)
    # In awake time, the first failure comes after the integral of (1 + t / 20)² exp(-t / 10).
    system = System([mains, pair], down=failed("a"))
    assert_mttf(system, (25 + 1) * 1e9, method=SCHEMES[1], precision=0.02)
