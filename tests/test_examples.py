"""Each example runs, and its figures agree with a formula that owes nothing to the simulator."""

import itertools
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_agrees

import gsmp

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(capsys):
    def names_and_output(example):
        names = runpy.run_path(str(EXAMPLES / f"{example}.py"))
        output = capsys.readouterr().out
        assert "NOT CONVERGED" not in output
        return names, output

    return names_and_output


def lognormal(mean, sigma):
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def moment(order, mean, sigma):
    """Of a lognormal time."""
    return mean**order * math.exp(order * (order - 1) * sigma**2 / 2)


def one_repairer(count, failures, lifetime, *repair):
    """Unavailability to leading order: all the other failures fall within the first repair."""
    return math.comb(count, failures) * moment(failures, *repair) / lifetime**failures


def test_erasure_coding(run):
    names, output = run("erasure_coding")
    assert gsmp.load(EXAMPLES / "erasure_coding.toml") == names["stripe"](17, 3)
    for code, count, failures in [("17+3", 20, 4), ("10+4", 14, 5)]:
        leading = one_repairer(count, failures, 400_000, 24, 1)
        assert_agrees(names["long_run"][code].unavailability, leading, widest=0.01, slack=0.06)
        # Young disks with a rising hazard fail less often than the long run's mixture of ages.
        mission = names["mission"][code]
        assert mission.converged
        assert (
            0.05 < mission.unreliability.value * names["long_run"][code].mtbf.value / 43_830 < 0.5
        )
    assert "about 1600 times less often" in output


def test_power_train(run):
    names, output = run("power_train")
    assert gsmp.load(EXAMPLES / "power_train.toml") == names["power_train"](1)
    hours = np.linspace(0, 300, 30_001)
    generator_down = integrate.cumulative_trapezoid(lognormal(12, 0.6).sf(hours), hours, initial=0)
    no_supply = integrate.trapezoid(lognormal(2, 1).sf(hours) * generator_down / 300, hours) / 4002
    no_ups = one_repairer(3, 2, 50_000, 8, 0.6)
    one, two = (names["results"][count].unavailability for count in (1, 2))
    assert_agrees(one, no_supply + no_ups, widest=0.01, slack=0.03)
    assert no_ups < two.low < two.high < one.low / 10
    assert "seconds of downtime a year" in output


def test_network(run):
    names, output = run("network")
    shared = names["network"](gsmp.Crew("splicers"))
    assert gsmp.load(EXAMPLES / "network.toml") == shared
    down = [12 / (12 + 2_400_000 / length) for length in names["KILOMETRES"].values()]
    independent = sum(
        math.prod(down[fibre] if fibre in cut_fibres else 1 - down[fibre] for fibre in range(5))
        for size in range(6)
        for cut_fibres in map(set, itertools.combinations(range(5), size))
        if any(cut <= cut_fibres for cut in ({0, 1}, {3, 4}, {0, 2, 4}, {1, 2, 3}))
    )
    assert_agrees(names["separate"].unavailability, independent, widest=0.01)
    # With one crew, a cut of two lasts in proportion to E[R²] = 4/3 E[R]², to leading order.
    assert_agrees(names["shared"].unavailability, independent * 4 / 3, widest=0.01, slack=0.005)
    assert "Sharing the crew adds about 3" in output


def test_repair_policy(run):
    names, output = run("repair_policy")
    deferring = names["cluster"](gsmp.Crew("operations", start_at=2))
    assert gsmp.load(EXAMPLES / "repair_policy.toml") == deferring
    one, two, deferred = (result.unavailability for result in names["results"].values())
    repair = 8, 0.5
    assert_agrees(one, one_repairer(12, 4, 10_000, *repair), widest=0.01, slack=0.03)
    downtime_a_call = 10 * 9 * moment(3, *repair) / 6 / 10_000**2
    assert_agrees(deferred, downtime_a_call / (10_000 / 12 + 10_000 / 11), widest=0.01, slack=0.03)
    assert two.high < one.low / 2
    assert output.count("nines") == 3


def test_rejuvenation_follows_the_renewal_reward_formula(run):
    names, output = run("rejuvenation")
    life = stats.weibull_min(3, scale=500 / math.gamma(4 / 3))
    for interval, result in names["results"].items():
        downtime = 2 * life.cdf(interval) + 0.25 * life.sf(interval)
        cycle = integrate.quad(life.sf, 0, interval)[0] + downtime
        assert result.converged
        assert_agrees(result.unavailability, downtime / cycle, widest=0.07)
        assert_agrees(result.mtbf, cycle, widest=0.02)
    assert "restarting after 250 hours" in output


def test_queue_overflow_and_its_markov_case(run):
    names, output = run("queue_overflow")
    assert names["result"].unavailability.relative_half_width < 0.15
    assert names["result"].unavailability.high < 1e-6
    assert "The buffer fills about once in" in output

    load, capacity = 0.02, 3
    queue = names["FiniteQueue"](gsmp.Exponential(rate=load), gsmp.Exponential(rate=1), capacity)
    method = gsmp.ExponentialTransform()
    result = gsmp.steady_state(queue, method=method, cycles=1600, batches=16, rng=1)
    full = (1 - load) * load**capacity / (1 - load ** (capacity + 1))
    assert_agrees(result.unavailability, full, widest=0.2)
    assert_agrees(result.mtbf, 1 / full, widest=0.15)  # it leaves the full state at rate 1
