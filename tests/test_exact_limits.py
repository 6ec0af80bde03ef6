"""What the exact solver refuses, and how a solution presents itself."""

import math
import pickle
import re
import time
from pathlib import Path

import pytest
from test_exact import closely, group, in_series, part

import gsmp
from gsmp import Crew, Erlang, Gamma, Speed, System, Weibull, failed, solve
from gsmp.exact import limits


@pytest.mark.parametrize(
    ("life", "repair", "words"),
    [
        (Weibull(shape=2, mean=9), 1, "lifetime Weibull"),
        (Weibull(shape=1, mean=9, location=1), 1, "lifetime Weibull"),
        (Gamma(shape=2.5, mean=9), 1, "lifetime Gamma"),
        (9, gsmp.Deterministic(1), "repair Deterministic"),
    ],
)
def test_other_laws_are_refused_by_name(life, repair, words):
    with pytest.raises(ValueError, match=f"'unit': the {words}.* not phase-type"):
        solve(group(2, 2, life, repair))


def shared_crew(types, count, down_at, **crew):
    parts = [part(f"t{i}", count, 1e4, crew=Crew("crew", **crew)) for i in range(types)]
    return in_series(parts, down_at)


@pytest.mark.parametrize(
    "system",
    [
        shared_crew(10, 2, 2),
        shared_crew(100, 14, 4, size=4),
        shared_crew(21, 2, 2, size=4, discipline="random"),
        group(10**6, 10**6, 1e4),
        group(50, 2, Erlang(stages=1000, mean=1)),
    ],
)
def test_large_models_are_refused_quickly(system):
    began = time.process_time()
    with pytest.raises(ValueError, match="more than 20,000 states"):
        solve(system)
    assert time.process_time() - began < 2


def test_the_first_outage_is_solved_when_the_long_run_is_too_large():
    solution = solve(shared_crew(30, 1, 1), horizon=1)
    with pytest.raises(ValueError, match="more than 20,000 states"):
        _ = solution.mtbf
    assert solution.mttf == closely(1e4 / 30)
    assert solution.unreliability == closely(-math.expm1(-30 / 1e4))


def test_undefined_measures_say_why():
    with pytest.raises(ValueError, match="needs a horizon"):
        _ = solve(group(2, 2, 10)).unreliability
    with pytest.raises(ValueError, match="below 1e-280"):
        _ = solve(group(40, 40, 1e10)).unavailability
    with pytest.raises(ValueError, match="below 1e-280"):
        _ = solve(group(40, 40, 1e10)).mttf
    asleep = part("a", 1, 1, speeds=[Speed(0, when=failed("b"))])
    solution = solve(System([asleep, part("b", 1, 3, None)], down=failed("a")))
    with pytest.raises(ValueError, match="MTTF is infinite"):
        _ = solution.mttf
    assert solution.gamma == closely(0.75)


def test_bad_arguments():
    with pytest.raises(TypeError, match="must be a System"):
        solve(group(2, 2, 10).to_process())
    with pytest.raises(ValueError, match="horizon must be above 0"):
        solve(group(2, 2, 10), horizon=0)


def test_a_solution_pickles_and_prints():
    solution = solve(group(2, 2, 1, None), horizon=1)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy == solution
    assert type(copy.unreliability) is float
    assert str(copy) == str(solution)
    assert "MTTF 1.5," in str(copy)
    assert "No unavailability, MTBF, mean downtime: The system has no steady state" in str(copy)


def test_the_manual_runs():
    text, names = (Path(__file__).parents[1] / "docs" / "exact.md").read_text("utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)


def test_the_search_itself_stops_at_the_limits(monkeypatch):
    slow_repair = group(4, 4, 10, Erlang(stages=20, mean=1))
    monkeypatch.setattr(limits, "MOST_STATES", 500)
    with pytest.raises(ValueError, match="more than 500 states"):
        solve(slow_repair)
    monkeypatch.setattr(limits, "MOST_TRANSITIONS", 100)
    with pytest.raises(ValueError, match="more than 100 transitions"):
        solve(slow_repair)
