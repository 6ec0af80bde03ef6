"""An interval that is wrong must come with a warning, and a sound one seldom does."""

import numpy as np
import pytest
from interval_coverage import covers, models
from models import hard_cases
from scipy import stats
from support import assert_agrees

import gsmp
from gsmp import Component, Exponential, System, failed
from gsmp.estimates.diagnostics import diagnose, doubts
from gsmp.estimates.measures import STEADY_STATE
from gsmp.estimates.student import critical_value
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import DOWNTIME, SPAN
from gsmp.papers.models import database, stand_in_network
from importance.weights import SKETCH_LENGTH, read_sketch, sketch_add

HARD = hard_cases()


@pytest.mark.parametrize("name", HARD)
def test_auto_gets_the_hard_cases_right(name):
    case = HARD[name]
    options = {"precision": 3 * case.precision, "workers": 1, "rng": 1}
    if case.horizon is None:
        result = gsmp.steady_state(case.system, **options)
    else:
        result = gsmp.transient(case.system, case.horizon, **options)
    assert result.converged
    first = next(iter(result.estimates.values()))
    assert_agrees(first, case.reference, widest=3 * case.precision, slack=case.slack)


def test_intervals_cover():
    """195 runs. A true coverage of 95 % falls below this bound less than once in 3,000 times."""
    runs = [covers(*model, 0.1, seed) for model in models().values() for seed in range(15)]
    covered, warned = np.mean(runs, axis=0)
    assert covered >= 0.88
    assert warned <= 0.02


@pytest.mark.parametrize("method", ["failure-biasing", "uniformization"])
@pytest.mark.parametrize("cycles", [1000, 20_000])
def test_failure_biasing_on_deep_redundancy_warns(method, cycles):
    for seed in range(4):
        result = gsmp.steady_state(database(6), method=method, cycles=cycles, rng=seed)
        assert not result.converged and "auto" in " ".join(result.warnings)


def test_a_way_to_fail_that_was_never_sampled_is_noticed():
    """The pair is sampled well, so the weights look sound. Most downtime is the building's."""
    pair = Component("pair", count=2, lifetime=Exponential(mean=1e3), repair=Exponential(mean=1))
    building = Component("building", lifetime=Exponential(mean=1e11), repair=Exponential(mean=1e6))
    system = System([pair, building], down=failed("pair", 2) | failed("building"))
    method = gsmp.FailureBiasing(balanced=False)
    result = gsmp.steady_state(system, method=method, cycles=5000, rng=1)
    assert result.unavailability.high < gsmp.solve(system).unavailability / 5
    assert result.diagnostics.effective_samples > 1000
    assert not result.converged and "cut forcing" in result.warnings[0]


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 18, 19, 20, 63, 999])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_critical_values_are_students(freedom, confidence):
    expected = stats.t(freedom).ppf((1 + confidence) / 2)
    assert critical_value(confidence, freedom) == pytest.approx(expected, rel=1e-5)


def _tail_of(values):
    sketch = np.zeros(SKETCH_LENGTH)
    for value in values:
        sketch_add(sketch, 0, value)
    return read_sketch(sketch)


@pytest.mark.parametrize("scale", [1.0, 1e-200])
@pytest.mark.parametrize("index", [0.3, 0.9])
def test_the_sketch_measures_a_pareto_tail(index, scale):
    values = np.random.default_rng(1).random(40_000) ** -index
    tail = _tail_of(scale * values)
    assert tail.samples == 40_000
    assert tail.tail_index == pytest.approx(index, rel=0.25)
    assert tail.effective_samples == pytest.approx(values.sum() ** 2 / (values**2).sum(), rel=0.1)


def test_the_interval_has_the_covariance_term_and_drift_is_noticed():
    generator = np.random.default_rng(1)
    sums = Sums.zeros(200, 2)
    sums.streams, sums.sketches[:, 2046:2048] = 200, 1e6
    sums.batches[:, :, SPAN] = generator.uniform(1, 9, (200, 2))
    sums.batches[:, :, DOWNTIME] = sums.batches[:, :, SPAN] * generator.normal(0.1, 0.001, (200, 2))
    lengths, downtimes = sums.batches[:, :, [SPAN, DOWNTIME]].sum(axis=1).T
    ratio, covariance = downtimes.sum() / lengths.sum(), np.cov(downtimes, lengths)
    variance = covariance[0, 0] - 2 * ratio * covariance[0, 1] + ratio**2 * covariance[1, 1]
    squares = (downtimes - ratio * lengths) ** 2
    freedom = min(round(2 * 200 * squares.mean() ** 2 / squares.var()), 199)
    expected = stats.t(freedom).ppf(0.975) * np.sqrt(variance / 200) / lengths.mean()
    assert STEADY_STATE[0].estimate(sums, 0.95).half_width == pytest.approx(expected, rel=1e-5)
    assert not doubts(diagnose(sums, STEADY_STATE[:1], 0.95), "")
    sums.batches[:, 0, DOWNTIME] *= 1.05
    assert "steady state" in doubts(diagnose(sums, STEADY_STATE[:1], 0.95), "")[0]


def test_a_variance_from_one_outlying_batch_has_two_degrees_of_freedom():
    sums = Sums.zeros(200, 1)
    sums.streams, sums.sketches[:, 2046:2048] = 200, 1e6
    sums.batches[:, 0, [SPAN, DOWNTIME]] = 1.0, 0.1
    sums.batches[0, 0, DOWNTIME] = 0.9
    expected = stats.t(2).ppf(0.975) * stats.sem(sums.batches[:, 0, DOWNTIME])
    assert STEADY_STATE[0].estimate(sums, 0.95).half_width == pytest.approx(expected)


def test_a_dormant_type_whose_ages_cannot_settle_is_noticed():
    """Its units renew each other, so equilibrium ages are the wrong start."""
    mains = Component("mains", count=3, lifetime=Exponential(mean=2e4), repair=Exponential(mean=25))
    standby = Component(
        "standby",
        count=2,
        lifetime=gsmp.Hyperexponential(probabilities=[0.25, 0.75], rates=[2e-4, 1e-3]),
        repair=Exponential(mean=0.5),
        propagation=[gsmp.Propagation("standby", probability=0.3)],
        speeds=[gsmp.Speed(0, unless=failed("mains", 3))],
    )
    system = System([mains, standby], down=failed("standby"))
    result = gsmp.steady_state(system, max_seconds=0.5, rng=1)
    assert any("needs a warm-up" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["auto", "exponential-transform"])
def test_a_rare_long_repair_that_ties_up_the_crew_is_found(method):
    modes = [
        gsmp.Mode(probability=0.001, repair=Exponential(mean=1000)),
        gsmp.Mode(probability=0.999, repair=Exponential(mean=1)),
    ]
    common = {"count": 2, "lifetime": Exponential(mean=1e6), "crew": gsmp.Crew("crew")}
    parts = [
        Component("a", repair=Exponential(mean=1), **common),
        Component("b", modes=modes, **common),
    ]
    system = System(parts, down=failed("a", 2))
    result = gsmp.steady_state(system, method=method, precision=0.05, rng=1)
    assert result.converged
    assert_agrees(result.unavailability, gsmp.solve(system).unavailability, widest=0.05)


def test_a_fixed_lifetime_outside_the_cuts_does_not_stop_cut_forcing():
    repair = Exponential(mean=1)
    pair = Component("pair", count=2, lifetime=Exponential(mean=9999), repair=repair)
    timed = Component("filter", lifetime=gsmp.Deterministic(500), repair=repair)
    result = gsmp.steady_state(System([pair, timed], down=failed("pair", 2)), precision=0.03, rng=1)
    assert isinstance(result.method, gsmp.CutForcing)
    assert_agrees(result.unavailability, 1e-8, widest=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_scheme_that_misses_congestion_is_never_wrong_without_a_warning(seed):
    """It finds only half of the downtime, mostly with weights that look sound."""
    method, effort = gsmp.BalancedLikelihoodRatio(cuts="downtime"), {"cycles": 50_000, "rng": seed}
    result = gsmp.steady_state(stand_in_network(0.513), method=method, **effort)
    assert result.warnings or result.unavailability.low < 3.999708e-8 < result.unavailability.high
