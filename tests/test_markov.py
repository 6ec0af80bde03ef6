import math

import pytest
from support import assert_agrees

import gsmp
from gsmp import (
    BalancedLikelihoodRatio,
    Component,
    Crew,
    Exponential,
    FailureBiasing,
    Mode,
    PathBased,
    Propagation,
    Speed,
    System,
    failed,
)
from gsmp.papers.models import database, nakayama, stand_in_network
from gsmp.papers.nakayama import SCHEMES

BALANCED_RATIOS = [
    BalancedLikelihoodRatio(),
    BalancedLikelihoodRatio(balanced=True),
    BalancedLikelihoodRatio(cuts="greedy"),
    BalancedLikelihoodRatio(cuts="downtime"),
]
SEMI_STATIONARY = [
    BalancedLikelihoodRatio(level=1),
    BalancedLikelihoodRatio(cuts="downtime", level=2),
]


def label(method):
    return method._label()


def two_groups(mean=200):
    common = {"repair": Exponential(mean=1), "crew": Crew("crew")}
    parts = [
        Component("a", count=4, lifetime=Exponential(mean=mean), **common),
        Component("b", count=3, lifetime=Exponential(mean=mean / 2), **common),
    ]
    return System(parts, down=failed("a", 3) | failed("b", 3))


def every_feature():
    crew = Crew("crew", discipline="preemptive")
    modes = [
        Mode(probability=share, repair=Exponential(mean=m)) for share, m in ((0.7, 1), (0.3, 3))
    ]
    power = Component(
        "power",
        count=2,
        lifetime=Exponential(mean=300),
        modes=modes,
        crew=crew,
        priority=1,
        propagation=[Propagation("pump", probability=0.2)],
    )
    pump = Component(
        "pump",
        count=2,
        spares=1,
        spare_speed=0.4,
        lifetime=Exponential(mean=100),
        repair=Exponential(mean=1),
        crew=crew,
        speeds=[Speed(2, when=failed("pump", 2))],
        repair_blocked_when=failed("power", 2),
    )
    return System(
        [power, pump], down=failed("pump", 3) | failed("power", 2), ageing_while_down=False
    )


@pytest.mark.parametrize(
    "method", [*SCHEMES.values(), *BALANCED_RATIOS, *SEMI_STATIONARY, PathBased()], ids=label
)
def test_each_scheme_agrees_with_the_exact_steady_state(method):
    exact = gsmp.solve(two_groups())
    result = gsmp.steady_state(two_groups(), method=method, precision=0.03, rng=1)
    assert result.converged
    assert_agrees(result.unavailability, exact.unavailability, widest=0.03)
    assert_agrees(result.mtbf, exact.mtbf, widest=0.03)


@pytest.mark.parametrize(
    "method",
    [FailureBiasing(), FailureBiasing(favour="distance"), *BALANCED_RATIOS[::3]],
    ids=label,
)
def test_schemes_handle_every_feature(method):
    exact, options = gsmp.solve(every_feature()), {"method": method, "precision": 0.03, "rng": 1}
    assert_agrees(
        gsmp.steady_state(every_feature(), **options).unavailability,
        exact.unavailability,
        widest=0.03,
    )
    result = gsmp.mean_time_to_failure(every_feature(), **options)
    assert result.formula == "ratio"
    assert_agrees(result.mttf, exact.mttf, widest=0.03)


@pytest.mark.parametrize("horizon", [2, 40])
@pytest.mark.parametrize(
    "method",
    [
        *(FailureBiasing(mission=each) for each in ("forcing", "conditioning", "laplace")),
        PathBased(),
        BALANCED_RATIOS[3],
    ],
    ids=label,
)
def test_missions_agree_with_exact_values(method, horizon):
    exact = gsmp.solve(two_groups(), horizon=horizon)
    result = gsmp.transient(two_groups(), horizon, method=method, precision=0.04, rng=1)
    assert_agrees(result.unreliability, exact.unreliability, widest=0.04)
    assert_agrees(result.interval_unavailability, exact.interval_unavailability, widest=0.04)


@pytest.mark.parametrize("horizon", [1e5, 1e12])
def test_the_laplace_transform_serves_any_horizon(horizon):
    system = two_groups(200 if horizon < 1e6 else 5e4)
    result = gsmp.transient(
        system, horizon, method=FailureBiasing(mission="laplace"), precision=0.04, rng=1
    )
    assert_agrees(
        result.unreliability,
        -math.expm1(-horizon / gsmp.solve(system).mttf),
        widest=0.04,
        slack=1e-4,
    )


def test_the_bounds_enclose_the_unreliability_and_close_in():
    gaps = []
    for horizon, system in ((840, database(2)), (840e4, database(2, disk_life=6e7))):
        exact = gsmp.solve(system, horizon=horizon)
        bounds = gsmp.unreliability_bounds(
            system, horizon, method=PathBased(), precision=0.003, rng=1
        )
        assert bounds.lower.value < exact.unreliability
        leaving = sum(part.count / part.lifetime.mean for part in system.components)
        assert_agrees(bounds.upper, -math.expm1(-exact.gamma * leaving * horizon), widest=0.003)
        gaps.append(1 - bounds.lower.value / bounds.upper.value)
    assert 0.05 < gaps[0] < 0.2 and gaps[1] < 0.002


@pytest.mark.parametrize(
    ("n", "exact"),
    [(2, 3.497829e-6), (3, 5.578293e-9), (4, 1.226359e-11), (5, 3.453577e-14), (6, 1.191187e-16)],
)
def test_path_based_sampling_reaches_the_database(n, exact):
    result = gsmp.steady_state(database(n), method=PathBased(), precision=0.02, rng=1)
    assert result.converged
    assert_agrees(result.unavailability, exact, widest=0.02)


@pytest.mark.parametrize(
    "system",
    [database(3), nakayama(0.01), every_feature(), stand_in_network(0.751)],
    ids=["database", "nakayama", "features", "network"],
)
def test_basic_balanced_ratios_never_exceed_one(system):
    result = gsmp.steady_state(system, method=BalancedLikelihoodRatio(), cycles=1000, rng=1)
    assert 0 < result.diagnostics.largest_likelihood_ratio <= 1 + 1e-9


def test_failure_biasing_has_mean_likelihood_ratio_one():
    result = gsmp.steady_state(two_groups(), method=FailureBiasing(), cycles=20_000, rng=1)
    assert_agrees(result.diagnostics.likelihood_ratio, 1, widest=0.02)


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("balanced", 3.720800e-10),
        ("simple", 1.919019e-8),
        ("bias2", 5.067373e-8),
        ("failure distance", 1.383786e-8),
    ],
)
def test_exact_variances_of_nakayamas_example(name, exact):
    assert gsmp.exact_variance(nakayama(0.01), SCHEMES[name]) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("name", SCHEMES)
def test_only_balanced_schemes_keep_a_bounded_relative_error(name):
    early, late = (
        gsmp.exact_variance(nakayama(epsilon), SCHEMES[name])
        / gsmp.solve(nakayama(epsilon)).gamma ** 2
        for epsilon in (1e-4, 1e-6)
    )
    assert late / early == pytest.approx(1 if name.startswith("balanced") else 100, rel=0.01)


@pytest.mark.parametrize("method", [FailureBiasing(favour="same-type"), PathBased()], ids=label)
def test_the_exact_variance_is_that_of_the_simulation(method):
    system, cycles = two_groups(), 100_000
    options = {"method": method, "cycles": cycles, "biased_per_cycle": 1, "batches": 500, "rng": 1}
    gamma = gsmp.sensitivities(system, **options).values["gamma"]
    observed = cycles * (gamma.half_width / 1.965) ** 2
    assert observed == pytest.approx(
        gsmp.exact_variance(system, method), rel=4 * math.sqrt(2 / 500)
    )


@pytest.mark.parametrize(
    ("system", "method", "message"),
    [
        (
            database(2, law=lambda mean: gsmp.Weibull(shape=2, mean=mean)),
            FailureBiasing(),
            "lifetime of 'disks0', Weibull.* is not exponential",
        ),
        (nakayama(0.1), PathBased(), "more than one type"),
        (two_groups(), BalancedLikelihoodRatio(level=3), "a cut of 3"),
        (every_feature(), BalancedLikelihoodRatio(level=1), "single failures"),
        (two_groups().to_process(), FailureBiasing(), "needs a System"),
    ],
    ids=["law", "cut", "level", "propagation", "process"],
)
def test_what_a_scheme_cannot_handle_is_refused_by_name(system, method, message):
    with pytest.raises(ValueError, match=message):
        gsmp.steady_state(system, method=method)
