"""The exact solver against known values and closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import gsmp
from gsmp import (
    Component,
    Crew,
    Erlang,
    Exponential,
    Gamma,
    Mode,
    Propagation,
    Speed,
    System,
    Weibull,
    failed,
    solve,
)
from gsmp.exact import evolution
from gsmp.exact.chain import build_chain
from gsmp.exact.elimination import by_elimination
from gsmp.exact.sweeps import by_sweeps

MEASURES = (
    "unavailability",
    "mtbf",
    "mean_downtime",
    "mttf",
    "gamma",
    "unreliability",
    "interval_unavailability",
)


def seven_digits(value):
    return pytest.approx(value, rel=5e-7, abs=0)


def closely(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def part(name, count, life, repair=1.0, **options):
    life, repair = (
        Exponential(mean=x) if isinstance(x, int | float) else x for x in (life, repair)
    )
    return Component(name, count=count, lifetime=life, repair=repair, **options)


def group(count, down_at, life, repair=1.0, **options):
    return System([part("unit", count, life, repair, **options)], down=failed("unit", down_at))


def in_series(parts, down_at):
    return System(parts, down=gsmp.any_of([failed(each.name, down_at) for each in parts]))


def database(n, life=6000, repair=1.0):
    sets = [(2 * n, life)] * 6 + [(n, life / 3)] * 3
    parts = [
        part(f"set{i}", count, mean, repair, crew=repair and Crew(f"crew{i}"))
        for i, (count, mean) in enumerate(sets)
    ]
    return in_series(parts, n)


def nakayama(epsilon):
    crew = Crew("crew", discipline="shared")
    sizes = {"a": (2, 1 / epsilon), "b": (2, 1 / epsilon), "c": (1, epsilon**-2)}
    parts = [part(name, count, life, crew=crew) for name, (count, life) in sizes.items()]
    return System(parts, down=failed("a") & failed("b") & failed("c"))


@pytest.mark.parametrize(
    ("system", "unavailability", "mtbf", "unreliability"),
    [
        (database(2), 3.497829e-6, 2.859466e5, 2.928369e-3),
        (database(2, life=6e6), 3.499998e-12, 2.857145e11, 2.936496e-9),
        (database(2, repair=1e-3), 3.499998e-12, 2.857145e8, 2.939988e-6),
        (database(3), 5.578293e-9, 1.793199e8, 4.670405e-6),
        (database(4), 1.226359e-11, 8.157662e10, None),
        (database(5), 3.453577e-14, 2.897179e13, None),
        (database(6), 1.191187e-16, 8.401012e15, 9.929515e-14),
    ],
)
def test_database(system, unavailability, mtbf, unreliability):
    solution = solve(system, horizon=840)
    assert solution.unavailability == seven_digits(unavailability)
    assert solution.mtbf == seven_digits(mtbf)
    assert unreliability is None or solution.unreliability == seven_digits(unreliability)


def test_database_mttf():
    """Against 50-digit arithmetic on how many clusters and sets have one unit failed."""
    import mpmath

    with mpmath.workdps(50):
        rate, generator = mpmath.mpf(1) / 6000, mpmath.zeros(28)
        for state in range(28):
            clusters, sets = divmod(state, 4)
            generator[state, state] = 3 * (clusters + sets) * rate
            moves = {4: (6 - clusters) * 4 * rate, 1: (3 - sets) * 6 * rate}
            for step, each in (moves | {-4: clusters, -1: sets}).items():
                if each:
                    generator[state, state] += each
                    generator[state, state + step] -= each
        expected = float(mpmath.lu_solve(generator, mpmath.ones(28, 1))[0])
    assert solve(database(2)).mttf == closely(expected)


def test_without_repair_only_the_steady_state_is_refused():
    solution = solve(database(2, repair=None), horizon=840)
    with pytest.raises(ValueError, match="never recovers"):
        _ = solution.unavailability
    assert solution.unreliability == seven_digits(0.5979824)
    assert solution.gamma == closely(1)
    assert solve(group(2, 2, 1, None)).mttf == closely(1.5)


@pytest.mark.parametrize(
    ("model", "horizon", "mttf", "unreliability", "interval"),
    [
        ((4, 3, 1e4, 8), 100, 6.536552e8, 1.688011e-12, 9.871616e-14),
        ((4, 3, 1e4, 8), 8760, 6.536552e8, 6.724235e-6, 6.139238e-9),
        ((4, 3, 1e4, 8), 876_000, 6.536552e8, 1.332260e-3, 1.219420e-8),
        ((2, 2, 100, 5), 50, 1106.25, 1.613874e-2, 1.310701e-3),
    ],
)
def test_from_all_new(model, horizon, mttf, unreliability, interval):
    count, down_at, life, repair = model
    system = group(count, down_at, Erlang(stages=2, mean=life), repair, crew=Crew("crew"))
    solution = solve(system, horizon=horizon)
    assert solution.mttf == seven_digits(mttf)
    assert solution.unreliability == seven_digits(unreliability)
    assert solution.interval_unavailability == seven_digits(interval)


@pytest.mark.parametrize(
    ("epsilon", "gamma"), [(1e-2, 6.022904e-6), (1e-3, 6.002478e-9), (1e-40, 6e-120)]
)
def test_nakayama(epsilon, gamma):
    assert solve(nakayama(epsilon)).gamma == seven_digits(gamma)


def test_deferred_repair():
    system = group(8, 4, 1e4, 4, crew=Crew("crew", start_at=2))
    assert solve(system).unavailability == seven_digits(7.178091e-9)


@pytest.mark.parametrize(
    "law",
    [
        lambda mean: Erlang(stages=3, mean=mean),
        lambda mean: Gamma(shape=5, mean=mean),
        lambda mean: Weibull(shape=1, mean=mean),
        lambda mean: gsmp.Hyperexponential(
            probabilities=(0.2, 0.8), rates=(1 / 3 / mean, 2 / mean)
        ),
    ],
)
def test_with_own_repairers_only_the_means_matter(law):
    series = in_series([part("a", 1, law(100), law(10)), part("b", 1, 10, 1)], 1)
    assert solve(series).unavailability == closely(21 / 121)
    assert solve(group(4, 2, law(4), 1)).unavailability == closely(0.1808)
    assert solve(group(1, 1, law(1000), law(10))).unavailability == closely(1 / 101)


@pytest.mark.parametrize(
    ("count", "down_at", "life"), [(20, 20, 1e12), (3000, 2000, 1), (3000, 50, 1e4)]
)
def test_binomial_tails(count, down_at, life):
    solution, share = solve(group(count, down_at, life), horizon=1), 1 / (1 + life)
    assert solution.unavailability == closely(stats.binom.sf(down_at - 1, count, share), 1e-11)
    assert solution.mtbf == closely(1 / (down_at * stats.binom.pmf(down_at, count, share)), 1e-11)


def test_mttf_of_a_birth_and_death_chain_near_1e200():
    count, life, step, total = 18, 10**12, Fraction(0), Fraction(0)
    for down in range(count):
        step = (1 + step) / Fraction(count - down, life)
        total += step
    assert solve(group(count, count, life, crew=Crew("crew"))).mttf == closely(float(total))


@pytest.mark.parametrize("horizon", [1e-6, 1, 1e3, 1e14])
def test_tiny_transient_probabilities(horizon):
    solution = solve(group(12, 12, 1e13, None), horizon=horizon)
    assert solution.unreliability == closely((-math.expm1(-horizon / 1e13)) ** 12)


def test_a_stiff_unit():
    life, repair, horizon = 1e18, 1e-6, 1e17
    solution = solve(group(1, 1, life, repair), horizon=horizon)
    assert solution.unreliability == closely(-math.expm1(-0.1))
    assert solution.interval_unavailability == closely(repair / life)


def test_a_nearly_fixed_lifetime():
    life, horizon = stats.gamma(400, scale=9 / 400), 9.5
    solution = solve(group(1, 1, Erlang(stages=400, mean=9), None), horizon=horizon)
    downtime = horizon * life.cdf(horizon) - 9 * stats.gamma(401, scale=9 / 400).cdf(horizon)
    assert solution.unreliability == closely(life.cdf(horizon))
    assert solution.interval_unavailability == closely(downtime / horizon, 1e-10)


@pytest.mark.parametrize(
    "down",
    [
        failed("a", 2) | failed("b", 2) | failed("c") | failed("d", 2),
        (failed("a", 2) & failed("b")) | failed("c") | failed("d", 2),
        (failed("a", 2) | failed("b", 2)) & failed("c") & failed("d"),
        gsmp.at_least(2, [failed("a", 2), failed("b", 2), failed("c"), failed("d")]),
        gsmp.at_least(3, [failed("a"), failed("b", 2), failed("c"), failed("d")]),
        gsmp.at_least(2, [failed("a"), failed("a", 2), failed("c"), failed("d")]),
        gsmp.disconnected([(1, 2, failed("a")), (2, 3, failed("b")), (1, 3, failed("c"))], 1, 3),
    ],
)
def test_modules_give_what_the_whole_chain_gives(down):
    def solved(**tie):
        sizes = {"a": (2, 1e4), "b": (2, 1e4), "c": (1, 1e9), "d": (2, 3e3)}
        parts = [part(name, *size, crew=Crew(name), **tie) for name, size in sizes.items()]
        return solve(System(parts, down=down), horizon=5e3)

    split, whole = solved(), solved(speeds=[Speed(1, when=failed("a"))])
    assert split.states <= whole.states == 54
    for name in MEASURES:
        assert getattr(split, name) == closely(getattr(whole, name), 1e-11), name


def test_like_modules_are_solved_once():
    parts = [part(f"pair{i}", 2, 1e6, crew=Crew(f"crew{i}")) for i in range(1000)]
    many, one = (solve(in_series(chosen, 2), horizon=10) for chosen in (parts, parts[:1]))
    assert many.states == one.states == 3
    assert many.unreliability == closely(-math.expm1(1000 * math.log1p(-one.unreliability)))


def test_the_two_stationary_methods_and_the_two_transient_methods_agree(monkeypatch):
    crew = Crew("crew", discipline="random")
    parts = [part(f"t{i}", 2, Erlang(stages=2, mean=1e4 * i), crew=crew) for i in (1, 2, 5)]
    system = in_series(parts, 2)
    rates = build_chain(system).rates()
    assert by_sweeps(rates) == closely(by_elimination(rates), 1e-10)
    squared = solve(system, horizon=1e4).unreliability
    monkeypatch.setattr(evolution, "MOST_SQUARED_STATES", 0)
    assert solve(system, horizon=1e4).unreliability == closely(squared, 1e-11)
    with pytest.raises(ValueError, match="too long to follow"):
        _ = solve(system, horizon=1e12).unreliability


def test_the_chain_names_the_event_behind_each_transition():
    modes = [Mode(probability=p, repair=Exponential(mean=p)) for p in (0.25, 0.75)]
    cause = part("a", 2, 10, None, modes=modes, propagation=[Propagation("b", probability=0.1)])
    chain = build_chain(System([cause, part("b", 1, 50)], down=failed("a", 2)))
    assert chain.initial[0] == 1
    assert np.array_equal(chain.down, chain.failed[:, 0] == 2)
    assert np.array_equal(chain.failure, ~chain.repair)
    first = (chain.source == 0) & (chain.component == 0)
    assert sorted(chain.rate[first]) == closely([0.005, 0.015, 0.045, 0.135])
    moved = (chain.failed[chain.target] - chain.failed[chain.source]).T
    own = moved[chain.component, np.arange(len(chain.rate))]
    assert np.array_equal(own, np.where(chain.failure, 1, -1))
