"""The laws against mpmath and SciPy, and the random stream against NumPy."""

import inspect
import itertools
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from distributions import as_law, compute, powers, stream
from distributions.law import packed
from gsmp import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Uniform,
    Weibull,
)

DRAWS = 100_000
FOUR_SIGMA = 2 * stats.norm.sf(4)


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(120):
        yield


def weibull(shape, scale, location=0):
    law = Weibull(shape=shape, scale=scale, location=location)
    return law, lambda t: mp.exp(-((max(t - location, 0) / mp.mpf(scale)) ** shape))


def gamma(law, shape):
    return law, lambda t: mp.gammainc(shape, t * shape / law.mean, regularized=True)


def lognormal(mu, sigma):
    return Lognormal(mu=mu, sigma=sigma), lambda t: mp.ncdf((mu - mp.log(t)) / sigma)


SURVIVAL = dict(
    [
        (Exponential(mean=3), lambda t: mp.exp(-t / 3)),
        weibull(0.5, 2),
        weibull(1.25, 7),
        weibull(3, 2, location=1),
        gamma(Erlang(stages=2, mean=2), 2),
        gamma(Erlang(stages=30, mean=5), 30),
        gamma(Gamma(shape=0.3, mean=4), 0.3),
        gamma(Gamma(shape=2.5, mean=4), 2.5),
        lognormal(-0.5, 0.5),
        lognormal(2, 1.5),
        (
            Hyperexponential(probabilities=[0.75, 0.25], rates=[4, 0.25]),
            lambda t: 0.75 * mp.exp(-4 * t) + 0.25 * mp.exp(-t / 4),
        ),
    ]
)
SMOOTH = list(SURVIVAL)
OBSERVED = [4.0, 1.0, 2.0, 2.0, 11.0]
BOUNDED = [Uniform(1, 3), Empirical(OBSERVED, smooth=True)]
TABULATED = [as_law("test", "law", each) for each in (stats.fisk(5), stats.triang(0.3, 1, 4))]
CONTINUOUS = SMOOTH + BOUNDED + TABULATED
ALL = [*CONTINUOUS, Deterministic(2), Empirical(OBSERVED)]


def new_stream(seed=1):
    return stream.new_stream(np.random.SeedSequence(seed))


def assert_unit_exponential(values):
    assert stats.kstest(values, "expon").pvalue > FOUR_SIGMA
    assert abs(np.mean(values) - 1) < 4 / math.sqrt(len(values))


def moment(law, power):
    def integrand(position):
        return power * math.exp(power * position + law.log_survival(math.exp(position)))

    edges = math.log(law.mean) + np.array([-40, -5, -2, -1, 0, 1, 2, 5, 25])
    return sum(integrate.quad(integrand, *ends)[0] for ends in itertools.pairwise(edges))


@pytest.mark.parametrize("law", SMOOTH, ids=repr)
@pytest.mark.parametrize("share", [1e-12, 1e-3, 0.3, 0.9, 1.1, 4, 50, 1e3, 1e6])
def test_log_survival_and_hazard_match_mpmath(law, share):
    age, survival = mp.mpf(law.mean * share), SURVIVAL[law]
    step = age * mp.mpf(10) ** -30
    hazard = mp.log(survival(age - step) / survival(age + step)) / (2 * step)
    close = {"rel": 1e-10, "abs": 1e-70}
    assert law.log_survival(float(age)) == pytest.approx(float(mp.log(survival(age))), **close)
    assert law.hazard(float(age)) == pytest.approx(float(hazard), **close)


def test_the_gamma_tail_does_not_underflow():
    assert Gamma(shape=2, mean=2).log_survival(1000) == pytest.approx(-993.091245, abs=1e-6)


def test_lognormal_parameters_are_not_confused():
    assert Lognormal(mu=-0.5, sigma=0.5).mean == pytest.approx(0.687289, abs=1e-6)
    assert Lognormal(mean=0.687289, sigma=0.5).mu == pytest.approx(-0.5, abs=1e-6)


@pytest.mark.parametrize("law", SMOOTH, ids=repr)
def test_mean_and_cv_match_the_survival_function(law):
    assert law.mean == pytest.approx(moment(law, 1), rel=1e-6)
    assert law.mean**2 * (1 + law.cv**2) == pytest.approx(moment(law, 2), rel=1e-6)


@pytest.mark.parametrize("law", ALL, ids=repr)
def test_every_law_starts_alive(law):
    assert law.log_survival(0) == 0
    assert law.hazard(0) >= 0


def test_uniform_and_deterministic():
    uniform, fixed = Uniform(1, 3), Deterministic(2)
    assert uniform.hazard([0.5, 1, 2.5, 3]).tolist() == [0, 0.5, 2, math.inf]
    assert np.exp(uniform.log_survival([0.5, 1.5, 2.5, 3])) == pytest.approx([1, 0.75, 0.25, 0])
    assert (uniform.mean, uniform.cv) == pytest.approx((2, 1 / math.sqrt(12)))
    assert fixed.log_survival([1.999, 2]).tolist() == [0, -math.inf]
    assert fixed.sample(3, age=0.5, rng=1).tolist() == [1.5] * 3
    assert (fixed.mean, fixed.cv) == (2, 0)


@pytest.mark.parametrize(
    ("law", "share"),
    [(law, share) for law in CONTINUOUS for share in (0, 0.6, 1.4)]
    + [(law, 300) for law in SMOOTH],
    ids=repr,
)
def test_the_hazard_integrated_over_a_draw_is_unit_exponential(law, share):
    age = share * law.mean
    left = law.sample(DRAWS // 4, age=age, rng=1)
    assert_unit_exponential(law.log_survival(age) - law.log_survival(age + left))


@pytest.mark.parametrize("law", ALL, ids=repr)
def test_spanning_draws_are_biased_by_length(law):
    """An age that is uniform within such a draw has the density S(t) / mean."""
    spans = compute.evaluate(compute.SPANNING, packed(law), np.zeros(DRAWS), stream=new_stream())
    ages = spans * np.random.default_rng(1).random(DRAWS)
    for share in (0.2, 0.7, 1.3):
        grid = (np.arange(20_000) + 0.5) / 20_000 * share * law.mean
        expected = share * np.exp(law.log_survival(grid)).mean()
        error = math.sqrt(max(expected * (1 - expected), 0) / DRAWS)
        assert np.mean(ages < share * law.mean) == pytest.approx(expected, abs=4 * error + 1e-4)


@pytest.mark.parametrize("law", SMOOTH, ids=repr)
@pytest.mark.parametrize("share", [0.5, 2, 100])
@pytest.mark.parametrize("length", [1e-15, 1e-6, 4e-4, 1e-2, 3])
def test_mass_over_loses_no_digits_and_time_to_mass_inverts_it(law, share, length):
    age, duration, survival = share * law.mean, length * law.mean, SURVIVAL[law]
    mass = float(mp.log(survival(mp.mpf(age)) / survival(mp.mpf(age) + duration)))
    found = compute.evaluate(compute.MASS_OVER, packed(law), age, extents=duration)
    assert found == pytest.approx(mass, rel=1e-8, abs=0)
    found = compute.evaluate(compute.TIME_TO_MASS, packed(law), age, extents=mass)
    assert found == pytest.approx(duration, rel=1e-7, abs=0)


@pytest.mark.parametrize("law", CONTINUOUS, ids=repr)
@pytest.mark.parametrize("share", [0, 0.1, 0.9])
@pytest.mark.parametrize("mass", [1e-7, 1e-3, 1, 12])
def test_time_to_mass_from_young_ages(law, share, mass):
    age = share * law.mean
    duration = compute.evaluate(compute.TIME_TO_MASS, packed(law), age, extents=mass)
    assert law.log_survival(age) - law.log_survival(age + duration) == pytest.approx(mass, rel=1e-6)


def test_the_stream_is_numpys_sfc64():
    bits = np.random.SFC64(np.random.SeedSequence(7)).random_raw(1000)
    uniforms = ((bits >> np.uint64(12)) + 0.5) * 2.0**-52
    drawn = compute.evaluate(
        compute.DRAW, packed(Uniform(0, 1)), np.zeros(1000), stream=new_stream(7)
    )
    assert np.array_equal(drawn, 1 - uniforms)


def test_the_ziggurat_has_layers_of_equal_area():
    areas = stream._WIDTHS[1:-1] * np.diff(stream._HEIGHTS[1:])
    assert areas == pytest.approx(stream._WIDTHS[0] * stream._HEIGHTS[1], rel=1e-9)


def test_the_ziggurat_is_right_in_every_layer_and_in_the_tail():
    draws = Exponential(mean=1).sample(4_000_000, rng=1)
    edges = np.concatenate([stream._WIDTHS[::-1], [10, 11, np.inf]])
    expected = -np.diff(np.exp(-edges)) * len(draws)
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > FOUR_SIGMA


@pytest.mark.parametrize("shape", [0.05, 0.5, 1.25, 40])
def test_bulk_powers_match_the_library(shape):
    exponentials = Exponential(mean=1).sample(DRAWS, rng=3)
    drawn = Weibull(shape=shape, scale=1).sample(DRAWS, rng=3)
    np.testing.assert_allclose(drawn, exponentials ** (1 / shape), rtol=2e-13)


def test_raise_all_keeps_to_its_span_and_to_its_floor():
    values = np.array([2.0, 1e-300, 1e100, 0.7, 2.0])
    powers.raise_all(values, 1, 3, 3.0)
    np.testing.assert_allclose(values, [2, math.exp(-700), 1e300, 0.343, 2], rtol=2e-13)


SCIPY_LAWS = {
    "gamma": stats.gamma(2.5, scale=40),
    "falling gamma": stats.gamma(0.4),
    "shifted Weibull": stats.weibull_min(1.7, loc=5, scale=1e6),
    "lognormal": stats.lognorm(1.5, scale=1e-3),
    "narrow": stats.lognorm(1e-3, scale=7),
    "log-logistic": stats.fisk(3),
    "Pareto": stats.pareto(2.5),
    "inverse Gaussian": stats.invgauss(0.5),
    "Gompertz": stats.gompertz(0.01),
    "beta": stats.beta(2, 3),
    "triangular": stats.triang(0.3, loc=1, scale=4),
    "truncated normal": stats.truncnorm(-2, np.inf, loc=10, scale=5),
}


@pytest.mark.parametrize("name", SCIPY_LAWS)
def test_tabulation_error_is_as_stated(name):
    source = SCIPY_LAWS[name]
    law = as_law("test", "law", source)
    tails = np.geomspace(1e-9, 0.5, 3000)
    ages = np.concatenate([source.ppf(tails), source.isf(tails)])
    low, high = source.support()
    ages = ages[np.minimum(ages - low, high - ages) > 1e-7 * ages]
    exact = np.where(source.cdf(ages) < 0.5, np.log1p(-source.cdf(ages)), source.logsf(ages))
    np.testing.assert_allclose(law.log_survival(ages), exact, rtol=1e-6)
    body = source.ppf(np.linspace(0.01, 0.99, 500))
    np.testing.assert_allclose(law.hazard(body), source.pdf(body) / source.sf(body), rtol=5e-3)
    assert law.mean == pytest.approx(source.mean(), rel=1e-6)
    assert law.cv == pytest.approx(source.std() / source.mean())


@pytest.mark.long
def test_scipys_newer_distributions_are_accepted():
    law = as_law("test", "law", 3 * stats.make_distribution(stats.gamma)(a=2))
    assert law.log_survival(10) == pytest.approx(Gamma(shape=2, mean=6).log_survival(10), rel=1e-6)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (stats.norm(10, 1), "truncate it"),
        (stats.poisson(3), "discrete"),
        (stats.pareto(0.9), "no finite mean"),
        (stats.gamma, "needs its parameters"),
        (stats.gamma(-1), "does not allow"),
        (stats.gamma([1, 2]), "arrays"),
        (stats.pareto(1.001), "too heavy"),
        (stats.uniform(1, 1e-12), "too narrow"),
    ],
)
def test_unfit_scipy_laws_are_refused(source, message):
    with pytest.raises(ValueError, match=f"Component 'x': repair: .*{message}"):
        as_law("Component 'x'", "repair", source)


def test_observations_are_resampled_as_they_are():
    law = as_law("test", "law", np.array(OBSERVED))
    assert law == Empirical(OBSERVED)
    assert (law.mean, law.cv) == pytest.approx((4, np.std(OBSERVED) / 4))
    assert np.exp(law.log_survival([0.5, 1, 2, 10, 11])) == pytest.approx([1, 0.8, 0.4, 0.2, 0])
    remainders = {0: {1: 1, 2: 2, 4: 1, 11: 1}, 1.5: {0.5: 2, 2.5: 1, 9.5: 1}, 2: {2: 1, 9: 1}}
    for age, shares in remainders.items():
        values, counts = np.unique(law.sample(DRAWS, age=age, rng=1), return_counts=True)
        assert values.tolist() == list(shares)
        expected = DRAWS * np.array(list(shares.values())) / sum(shares.values())
        assert stats.chisquare(counts, expected).pvalue > FOUR_SIGMA


def test_smoothed_observations_keep_their_range():
    law = Empirical(OBSERVED, smooth=True)
    twin = stats.rv_histogram(([1, 2, 1, 1], [1, 1.5, 3, 7.5, 11]), density=False)
    ages = np.linspace(0.3, 10.9, 50)
    assert law.log_survival(ages) == pytest.approx(twin.logsf(ages))
    assert law.hazard(ages) == pytest.approx(twin.pdf(ages) / twin.sf(ages))
    assert law.mean == pytest.approx(twin.mean())
    assert law.cv == pytest.approx(twin.std() / twin.mean())


@pytest.mark.parametrize("law", ALL, ids=repr)
def test_laws_pickle_and_compare(law):
    twin = pickle.loads(pickle.dumps(law))
    assert (twin, hash(twin)) == (law, hash(law))
    assert np.array_equal(twin.sample(5, rng=1), law.sample(5, rng=1))
    assert ALL.count(law) == 1
    with pytest.raises(AttributeError):
        law.mean = 1


@pytest.mark.parametrize("law", [*SMOOTH, Uniform(1, 3), Deterministic(2)], ids=repr)
def test_a_parametric_law_prints_as_the_call_that_makes_it(law):
    assert eval(repr(law)) == law


@pytest.mark.parametrize("kind", [Exponential, Weibull, Gamma, Erlang, Hyperexponential, Lognormal])
def test_a_law_given_bare_numbers_names_its_keywords(kind):
    with pytest.raises(TypeError, match=f"{kind.__name__}: use the keywords .*got 2, 9") as caught:
        kind(2, 9)
    for name, parameter in inspect.signature(kind).parameters.items():
        assert parameter.kind is parameter.KEYWORD_ONLY
        assert f"{name}=" in str(caught.value) or name == "location"


def test_a_large_sigma_is_told_what_sigma_means():
    with pytest.raises(ValueError, match=r"at most 10, got 12.*of the logarithm"):
        Lognormal(mean=24, sigma=12)
