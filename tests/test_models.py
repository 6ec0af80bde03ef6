"""Bad input gets an error that names it, and models print and pickle."""

import math
import pickle

import pytest
from generated import generated_system
from ways import SCHEMES, under

import gsmp
from gsmp import (
    Component,
    Crew,
    CutForcing,
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Mode,
    Plain,
    Propagation,
    Speed,
    System,
    Uniform,
    Weibull,
    all_of,
    any_of,
    at_least,
    disconnected,
    failed,
)

LAW = Exponential(mean=1)
A, B = failed("a"), failed("b")


def part(name="a", **options):
    return Component(name, **{"lifetime": Exponential(mean=10), "repair": LAW} | options)


POSITIVE = {
    "Exponential: mean": lambda x: Exponential(mean=x),
    "Exponential: rate": lambda x: Exponential(rate=x),
    "Weibull: shape": lambda x: Weibull(shape=x, mean=1),
    "Weibull: mean": lambda x: Weibull(shape=2, mean=x),
    "Weibull: scale": lambda x: Weibull(shape=2, scale=x),
    "Gamma: shape": lambda x: Gamma(shape=x, mean=1),
    "Gamma: mean": lambda x: Gamma(shape=2, mean=x),
    "Erlang: stages": lambda x: Erlang(stages=x, mean=1),
    "Hyperexponential: rates": lambda x: Hyperexponential(probabilities=[1], rates=[x]),
    "Lognormal: sigma": lambda x: Lognormal(sigma=x, mean=1),
    "Lognormal: mean": lambda x: Lognormal(sigma=1, mean=x),
    "Deterministic: value": Deterministic,
    "Uniform: high": lambda x: Uniform(0, x),
    "Empirical: each duration": lambda x: Empirical([1, x]),
    "Component 'a': count": lambda x: part(count=x),
    "Crew 'c': size": lambda x: Crew("c", size=x),
    "Crew 'c': start_at": lambda x: Crew("c", start_at=x),
    "Propagation to 'a': count": lambda x: Propagation("a", count=x, probability=1),
    "failed('a'): count": lambda x: failed("a", x),
    "at_least: k": lambda x: at_least(x, [A, B]),
}
NOT_NEGATIVE = {
    "Weibull: location": lambda x: Weibull(shape=2, scale=1, location=x),
    "Uniform: low": lambda x: Uniform(x, 5),
    "Component 'a': spares": lambda x: part(spares=x),
    "Component 'a': spare_speed": lambda x: part(spares=1, spare_speed=x),
    "Propagation to 'a': probability": lambda x: Propagation("a", probability=x),
    "Mode: probability": lambda x: Mode(probability=x, repair=LAW),
    "Speed: factor": lambda x: Speed(x, when=A),
    "Exponential.sample: age": lambda x: LAW.sample(age=x),
}


@pytest.mark.parametrize("name", POSITIVE | NOT_NEGATIVE)
def test_a_bad_number_is_refused_by_name(name):
    make = (POSITIVE | NOT_NEGATIVE)[name]
    for value in [-1, math.nan, math.inf, 10**400, "2", True, *[0] * (name in POSITIVE)]:
        with pytest.raises(TypeError if isinstance(value, str | bool) else ValueError) as caught:
            make(value)
        assert str(caught.value).startswith(f"{name} must be")


def nested(depth):
    condition = A
    for level in range(depth):
        condition = condition & B if level % 2 else condition | B
    return condition


def doubled(times):
    condition = A
    for _ in range(times):
        condition = at_least(2, [condition, condition, B])
    return condition


HALF = Mode(probability=0.5, repair=LAW)
REFUSED = {
    "exactly one of mean and rate": lambda: Exponential(mean=1, rate=1),
    "exactly one of mean and scale": lambda: Weibull(shape=1),
    "above the location": lambda: Weibull(shape=1, mean=1, location=2),
    "must sum to 1, got 1.01": lambda: Hyperexponential(
        probabilities=[0.2727, 0.7373], rates=[1, 2]
    ),
    "1 probabilities for 2 rates": lambda: Hyperexponential(probabilities=[1], rates=[1, 2]),
    "whole number": lambda: Erlang(stages=1.5, mean=1),
    "high must be above 2": lambda: Uniform(2, 2),
    "durations is empty": lambda: Empirical([]),
    "two different durations": lambda: Empirical([2, 2], smooth=True),
    "exceeds the age": lambda: Uniform(0, 1).sample(age=1),
    "age must be finite": lambda: LAW.hazard([1, math.nan]),
    "lifetime must be a law": lambda: part(lifetime=1000),
    "name must not be empty": lambda: part(" "),
    "crew must be a Crew": lambda: part(crew="technician"),
    "did you mean 'preemptive'": lambda: Crew("c", discipline="pre-emptive"),
    "repair or modes, not both": lambda: part(modes=[HALF, HALF]),
    "probabilities must sum to 1, got 0.5": lambda: part(repair=None, modes=[HALF]),
    "crew is given, but no repair": lambda: part(repair=None, crew=Crew("c")),
    "spares is 0": lambda: part(spare_speed=0.5),
    "exactly one of when and unless": lambda: Speed(2),
    "not with 'or'": lambda: A or B,
    "at least one condition": lambda: any_of([]),
    "each part must be a condition": lambda: all_of([A, "b"]),
    "k must be at most 2": lambda: at_least(3, [A, B]),
    "nested at most 100 deep": lambda: nested(101),
    "at most 1,000,000 terms": lambda: doubled(60),
    "to itself": lambda: disconnected([(1, 1, A)], 1, 2),
    "target 3 is on no link": lambda: disconnected([(1, 2, A)], 1, 3),
    "never holds": lambda: disconnected([(1, 2, A)], 1, 1),
    "no path joins": lambda: disconnected([(1, 2, A), (3, 4, B)], 1, 4),
    "components is empty": lambda: System([], down=A),
    "down must be a condition": lambda: System([part()], down="a"),
    "'a' is repeated": lambda: System([part(), part()], down=A),
    "'dsik'; did you mean 'disk'": lambda: System([part("disk")], down=failed("dsik")),
    "propagation names the unknown": lambda: System(
        [part(propagation=Propagation("z", probability=1))], down=A
    ),
    "a condition names the unknown": lambda: System([part(speeds=Speed(2, when=B))], down=A),
    "can never hold": lambda: System([part(count=2)], down=failed("a", 3)),
    "two crews share a name": lambda: System(
        [part(crew=Crew("c")), part("b", crew=Crew("c", size=2))], down=A
    ),
    "would never start": lambda: System([part(crew=Crew("c", start_at=2))], down=A),
    "can never fail": lambda: System(
        [part(speeds=Speed(0, unless=B)), part("b", speeds=Speed(0, unless=A))], down=A
    ),
    "at most 1,000,000 components": lambda: System([part(count=10**6), part("b")], down=A),
    "did you mean 'hour'": lambda: System([part()], down=A, time_unit="hours"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_model_is_refused_in_words(message):
    with pytest.raises((TypeError, ValueError), match=message):
        REFUSED[message]()


def test_priorities_without_effect_get_a_warning():
    with pytest.warns(UserWarning, match="priorities have no effect") as caught:
        System([part(crew=Crew("c"), priority=1), part("b", crew=Crew("c"))], down=A)
    assert caught[0].filename == __file__


NO_STEADY_STATE = {
    "with no repair of 'a'": System([part(repair=None), part("b")], down=A | B),
    "can be blocked for good": System(
        [part(repair_blocked_when=B), part("b", repair_blocked_when=A)], down=A
    ),
    "end up blocked for good": System(
        [part(repair_blocked_when=B, speeds=Speed(0, when=A)), part("b", repair=None)], down=A
    ),
    "may depend on the start": System(
        [part(), part("b", repair=None, speeds=Speed(0, when=A))], down=A & B
    ),
    "down, and never recovers": System(
        [part(count=2, crew=Crew("c", start_at=2))], down=A, ageing_while_down=False
    ),
    "up, and can never fail": System(
        [part(speeds=Speed(0, when=B)), part("b", repair=None)], down=A
    ),
}


@under("auto", Plain(), CutForcing(), SCHEMES[0])
@pytest.mark.parametrize("message", NO_STEADY_STATE)
def test_a_system_without_a_steady_state_is_refused(message, method):
    with pytest.raises(ValueError, match=message):
        gsmp.steady_state(NO_STEADY_STATE[message], method=method, workers=1, rng=1)


@under(CutForcing(), *SCHEMES)
@pytest.mark.parametrize("law", [Deterministic(10), Empirical([5, 10])], ids=repr)
def test_a_lifetime_without_a_hazard_is_refused_by_name(law, method):
    with pytest.raises(ValueError, match=r"lifetime of 'a'.*has no hazard rate. Use Plain"):
        gsmp.steady_state(System([part(lifetime=law)], down=A), method=method)


def test_cycles_that_never_end_are_refused():
    system = System([part(count=1000)], down=failed("a", 120))
    with pytest.raises(ValueError, match="cycles almost never end"):
        gsmp.steady_state(system, method=SCHEMES[0], workers=1, rng=1)


def test_a_cut_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="a cut has 200 components"):
        gsmp.steady_state(System([part(count=200)], down=failed("a", 200)), method=CutForcing())


def test_the_deepest_condition_runs():
    system = System([part(), part("b")], down=nested(99))
    assert pickle.loads(pickle.dumps(system)) == system
    assert gsmp.steady_state(system, method=CutForcing(), precision=0.1, workers=1, rng=1).converged


def test_a_long_chain_of_operators_is_no_depth():
    condition = A
    for number in range(300):
        condition |= failed(str(number))
    assert condition == any_of([A, *(failed(str(number)) for number in range(300))])


@pytest.mark.parametrize("seed", range(20))
def test_systems_pickle_and_print_as_the_call_that_makes_them(seed):
    system = generated_system(seed, phase_type=True)
    assert pickle.loads(pickle.dumps(system)) == system
    assert eval(repr(system), {name: getattr(gsmp, name) for name in gsmp.__all__}) == system
