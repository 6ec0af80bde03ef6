import _thread
import io
import json
import math
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from models import computing_copies, groups
from support import assert_agrees

import gsmp
from gsmp import Component, Crew, Deterministic, Exponential, System, failed
from gsmp.papers.models import database
from gsmp.runners import answer, progress

RARE = database(3)
RARE_U = 5.578293e-9
COMMON = groups(1, 4, 2, Exponential(mean=4), Exponential(mean=1), None)


@pytest.mark.parametrize("method", ["auto", "rescheduling", "path-based"])
def test_one_seed_gives_the_same_digits_with_any_workers(method):
    system = database(2)
    runs = [
        gsmp.steady_state(system, method=method, precision=0.05, rng=7, workers=workers)
        for workers in (1, 2, 5)
    ]
    assert runs[0] == runs[1] == runs[2]
    other = gsmp.steady_state(system, method=method, precision=0.05, rng=8)
    assert other.unavailability != runs[0].unavailability


def test_executors_give_the_same_digits():
    local = gsmp.steady_state(RARE, precision=0.03, rng=3)
    with ThreadPoolExecutor(3) as threads:
        assert gsmp.steady_state(RARE, precision=0.03, rng=3, executor=threads) == local
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert gsmp.steady_state(RARE, precision=0.03, rng=3, executor=processes) == local


@pytest.mark.parametrize("rng", [None, np.random.default_rng(5), np.random.SeedSequence(5), 2**80])
def test_the_recorded_seed_repeats_a_run(rng):
    first = gsmp.steady_state(COMMON, precision=0.05, rng=rng)
    assert gsmp.steady_state(COMMON, precision=0.05, rng=first.seed) == first


def test_a_result_reports_pickles_and_prints():
    result = gsmp.steady_state(RARE, precision=0.02, confidence=0.99, rng=1)
    assert_agrees(result.unavailability, RARE_U, widest=0.02, confidence=0.99)
    assert all(each.relative_half_width <= 0.02 for each in result.estimates.values())
    assert result.mean_downtime.value == pytest.approx(
        result.unavailability.value * result.mtbf.value
    )
    assert result.converged and not result.warnings
    assert isinstance(result.method, gsmp.CutForcing) and "rare" in result.reason
    assert result.version == gsmp.__version__
    assert pickle.loads(pickle.dumps(result)) == result
    assert str(result).startswith("unavailability 5.") and "99 % intervals" in str(result)
    assert "<td" in result._repr_html_()
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["mtbf"]["low"] == result.mtbf.low and stored["format"] == 1


def test_an_estimate_takes_the_format_of_a_number():
    estimate = gsmp.Estimate(0.01234, 0.001, 0.01134, 0.01334)
    assert (f"{estimate:.2e}", f"{estimate}") == ("1.23e-02", str(estimate))


def test_auto_takes_plain_simulation_for_common_failures():
    result = gsmp.steady_state(COMMON, rng=1)
    assert result.method == gsmp.Plain() and "often" in result.reason
    assert_agrees(result.unavailability, 0.1808, widest=0.01)


def test_nines_and_downtime_need_a_time_unit():
    unit = Component("unit", lifetime=Exponential(mean=999), repair=Deterministic(1))
    result = gsmp.steady_state(System([unit], down=failed("unit"), time_unit="hour"), rng=1)
    assert_agrees(result.downtime_per_year, 365.25 * 86.4, widest=0.01)
    assert result.nines == pytest.approx(3, abs=0.01) and "hours a year" in str(result)
    with pytest.raises(ValueError, match="time_unit"):
        _ = gsmp.steady_state(COMMON, precision=0.1, rng=1).downtime_per_year


def test_a_fixed_effort_runs_just_those_cycles():
    options = {"method": "uniformization", "cycles": 5003, "batches": 40, "rng": 1}
    result = gsmp.steady_state(database(2), biased_per_cycle=8, **options)
    assert result.converged and result.diagnostics.batches == 40
    assert_agrees(result.unavailability, 3.497829e-6, widest=0.2)
    fewer = gsmp.steady_state(database(2), biased_per_cycle=2, **options)
    assert 3 < result.diagnostics.samples / fewer.diagnostics.samples < 5


def test_no_failure_seen_is_not_an_exact_zero():
    result = gsmp.steady_state(database(6), method="plain", cycles=2000, rng=1)
    assert not result.converged and "No system failure" in result.warnings[0]
    assert result.unavailability.half_width == result.mtbf.high == math.inf
    assert result.unavailability.high > 0
    assert not any(math.isnan(each.value) for each in result.estimates.values())


@pytest.mark.parametrize("lifetime", [[9e5, 1e6, 1.3e6], Deterministic(1e6)], ids=repr)
def test_auto_says_why_it_could_do_no_better(lifetime):
    worn = Component("worn", lifetime=lifetime, repair=Exponential(mean=1))
    sound = Component("sound", lifetime=Exponential(mean=1e12), repair=Exponential(mean=1))
    system = System([worn, sound], down=failed("worn") & failed("sound"))
    (chosen,) = gsmp.transient(system, 1e7, cycles=200, rng=1).warnings
    assert "No system failure" in chosen and "has no hazard rate" in chosen
    assert "auto" not in chosen and ("smooth=True" in chosen) == isinstance(lifetime, list)
    (asked,) = gsmp.transient(system, 1e7, cycles=200, method="plain", rng=1).warnings
    assert 'method="auto"' in asked


def test_the_time_limit_keeps_the_estimate():
    gsmp.steady_state(COMMON, method="plain", precision=0.5)
    result = gsmp.steady_state(COMMON, method="plain", precision=1e-7, max_seconds=0.5, rng=1)
    assert not result.converged and "max_seconds" in result.warnings[0]
    assert_agrees(result.unavailability, 0.1808, widest=0.05)


def test_an_endless_batch_obeys_the_time_limit():
    result = gsmp.mean_time_to_failure(database(6), method="plain", max_seconds=0.2, rng=1)
    assert not result.converged and result.mttf.half_width == math.inf


def test_ctrl_c_keeps_the_estimate(monkeypatch, request):
    # A background job starts with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    is_enough = answer.Answer._is_enough

    def interrupt_soon(self):
        if self.sums.streams > 100 and not timer.ident:
            timer.start()
        return is_enough(self)

    timer = threading.Timer(0.05, _thread.interrupt_main)
    monkeypatch.setattr(answer.Answer, "_is_enough", interrupt_soon)
    result = gsmp.steady_state(COMMON, method="plain", precision=1e-7, rng=1)
    assert not result.converged and "interrupted" in result.warnings[0]
    assert_agrees(result.unavailability, 0.1808, widest=0.05)
    assert not any(thread.name.startswith("gsmp") for thread in threading.enumerate())


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    gsmp.steady_state(COMMON, method="plain", precision=0.5)
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    gsmp.steady_state(computing_copies(1), method="plain", precision=0.1, rng=1)
    assert ("unavailability" in screen.getvalue()) == is_terminal


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": 0}, "precision must be above 0"),
        ({"precision": 5}, "precision must be below 1"),
        ({"confidence": math.nan}, "confidence must be finite"),
        ({"confidence": 0.05}, r"at least 0.5, got 0.05.*did you mean 0.95\?"),
        (
            {"precison": 0.1},
            "steady_state: there is no option 'precison'; did you mean 'precision'",
        ),
        ({"max_seconds": -1}, "max_seconds must be above 0"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"rng": -1}, "rng must be a seed"),
        ({"rng": "one"}, "rng must be a seed"),
        ({"method": "cutforcing"}, "did you mean 'cut-forcing'"),
        ({"method": gsmp.Plain}, r"write Plain\(\)"),
        ({"batches": 10}, "batches needs cycles"),
        ({"cycles": 10, "batches": 11}, "batches must be at most 10"),
        ({"cycles": 100, "precision": 0.05}, "not both"),
        ({"executor": 4}, "executor must be"),
        ({"checkpoint": 4}, "checkpoint must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gsmp.steady_state(COMMON, **options)


def test_a_mistyped_option_gets_a_suggestion():
    with pytest.raises(TypeError, match="did you mean 'precision'"):
        gsmp.transient(COMMON, 10, precison=0.1)
    with pytest.raises(TypeError, match="did you mean 'downtime_limit'"):
        gsmp.transient(COMMON, 10, downtime_limt=1)


@pytest.mark.parametrize(
    "call",
    [
        gsmp.steady_state,
        partial(gsmp.transient, horizon=10),
        gsmp.mean_time_to_failure,
        gsmp.sensitivities,
        gsmp.failure_shares,
        partial(gsmp.unreliability_bounds, horizon=10),
        partial(gsmp.compare, methods=["plain"]),
        gsmp.sweep,
        gsmp.trace,
    ],
)
def test_seed_points_to_rng(call):
    with pytest.raises(TypeError, match="no option 'seed'; give the seed as rng="):
        call(COMMON, seed=1)


def test_plain_says_that_it_has_no_biased_cycles():
    with pytest.warns(UserWarning, match="biased_per_cycle has no effect") as caught:
        gsmp.steady_state(COMMON, method="plain", cycles=1000, biased_per_cycle=4, rng=1)
    assert caught[0].filename == __file__


def test_slow_components_do_not_narrow_the_interval():
    """A batch is far shorter than one slow lifetime, and the answer rests on the slow ages."""
    common = {"repair": Exponential(mean=1), "crew": Crew("crew")}
    fast = Component("fast", count=3, lifetime=Exponential(mean=1e4), **common)
    slow = Component("slow", count=2, lifetime=gsmp.Erlang(stages=3, mean=1e8), **common)
    system = System([fast, slow], down=failed("slow", 2))
    exact = gsmp.solve(system).mtbf
    runs = [gsmp.steady_state(system, precision=0.05, rng=seed).mtbf for seed in range(30)]
    assert sum(each.low <= exact <= each.high for each in runs) >= 25
