"""Each modelling feature against a closed form or a small chain."""

import math

import pytest
from scipy import integrate, stats
from small_chains import Chain, birth_and_death
from support import assert_mission, assert_mttf, assert_steady_state
from ways import assert_long_run, in_every_way, under_auto_and_schemes

import gsmp
from gsmp import (
    Component,
    Crew,
    Deterministic,
    Erlang,
    Exponential,
    Mode,
    Plain,
    Propagation,
    Speed,
    System,
    Weibull,
    failed,
)

in_both_engines = pytest.mark.parametrize(
    "convert", [lambda system: system, System.to_process], ids=["kernel", "open engine"]
)


def part(name, life, repair=None, **options):
    """A number stands for the exponential law of that mean."""
    life, repair = (
        Exponential(mean=x) if isinstance(x, int | float) else x for x in (life, repair)
    )
    return Component(name, lifetime=life, repair=repair, **options)


def assert_matches(system, method, chain):
    assert_long_run(system, method, chain.unavailability, chain.mtbf)


@in_every_way
@pytest.mark.parametrize("speed", [0, 0.4, 1], ids=["cold", "warm", "hot"])
def test_spares(speed, method):
    pumps = part("a", 3, 1, count=2, spares=2, spare_speed=speed, crew=Crew("crew"))
    chain = birth_and_death(lambda n: (min(4 - n, 2) + speed * max(2 - n, 0)) / 3, lambda n: 1, 3)
    assert_matches(System([pumps], down=failed("a", 3)), method, chain)


@in_every_way
def test_a_cold_spare_starts_new(method):
    """Each turn lasts for the longer of a whole lifetime and the other unit's repair."""
    pair = part("a", Weibull(shape=2, scale=2), Deterministic(1.5), spares=1, crew=Crew("crew"))
    ended = stats.weibull_min(2, scale=2).cdf
    downtime = integrate.quad(ended, 0, 1.5)[0]
    turn = pair.lifetime.mean + downtime
    assert_long_run(System([pair], down=failed("a", 2)), method, downtime / turn, turn / ended(1.5))


@in_both_engines
@pytest.mark.parametrize(
    ("parts", "down", "mttf"),
    [
        ([part("a", Deterministic(10), spares=1, spare_speed=0.4)], failed("a", 2), 16),
        ([part("a", Deterministic(8), spares=2, spare_speed=0.5)], failed("a", 3), 14),
        (
            [
                part("a", Deterministic(4), Deterministic(1)),
                part("b", Deterministic(10), speeds=Speed(3, when=failed("a"))),
            ],
            failed("b"),
            8,
        ),
        (
            [
                part("a", Deterministic(4), Deterministic(1)),
                part("b", Deterministic(2.5), speeds=Speed(0, unless=failed("a"))),
            ],
            failed("b"),
            14.5,
        ),
    ],
    ids=["warm spare", "two warm spares", "load", "dormancy"],
)
def test_age_carries_across_a_change_of_speed(parts, down, mttf, convert):
    result = gsmp.mean_time_to_failure(convert(System(parts, down=down)), workers=1, rng=1)
    assert result.mttf.value == pytest.approx(mttf, rel=1e-9)


@in_every_way
def test_load_sharing(method):
    rules = [Speed(1.5, when=failed("a")), Speed(2, when=failed("a", 2))]
    system = System([part("a", 4, 1, count=3, speeds=rules)], down=failed("a", 3))
    chain = birth_and_death(lambda n: (3, 2 * 1.5, 3, 0)[n] / 4, lambda n: n, 3)
    assert_matches(system, method, chain)


@in_every_way
@pytest.mark.parametrize("when", [True, False], ids=["when", "unless"])
def test_dormancy(when, method):
    """The second part wears out in two stages, and keeps its stage while it is dormant."""
    rule = Speed(0, when=failed("a")) if when else Speed(0, unless=failed("a"))
    parts = [part("a", 2, 1), part("b", Erlang(stages=2, mean=2), 1.5, speeds=rule)]

    def moves(state):
        a, stage = state
        yield 1 if a else 1 / 2, (1 - a, stage)
        yield (1 / 1.5, (a, 0)) if stage == 2 else (a != when, (a, stage + 1))

    chain = Chain((0, 0), moves, lambda state: state == (1, 2))
    assert_matches(System(parts, down=failed("a") & failed("b")), method, chain)


@in_every_way
def test_a_blocked_repair_resumes(method):
    blocked = part("b", 3, Erlang(stages=2, mean=1), repair_blocked_when=failed("a"))

    def moves(state):
        a, stages_left = state
        yield 1 if a else 1 / 2, (1 - a, stages_left)
        yield (2 * (not a), (a, stages_left - 1)) if stages_left else (1 / 3, (a, 2))

    chain = Chain((0, 0), moves, lambda state: state[1] > 0)
    assert_matches(System([part("a", 2, 1), blocked], down=failed("b")), method, chain)


@in_every_way
def test_a_blocked_repair_frees_its_repairer(method):
    crew = Crew("crew")
    parts = [
        part("a", 2, 1, crew=crew),
        part("b", 3, 2, crew=crew, repair_blocked_when=failed("a")),
    ]

    def moves(state):
        a, b = state
        yield 1 if a else 1 / 2, (1 - a, b)
        yield (not a) / 2 if b else 1 / 3, (a, 1 - b)

    assert_matches(System(parts, down=failed("a") & failed("b")), method, Chain((0, 0), moves, all))


@in_every_way
def test_failure_modes(method):
    shares = {0.5: 0.8, 3: 0.2}
    modes = [Mode(probability=p, repair=Exponential(mean=mean)) for mean, p in shares.items()]

    def moves(queue):
        yield from (((3 - len(queue)) / 4 * p, (*queue, mean)) for mean, p in shares.items())
        yield 1 / queue[0] if queue else 0, queue[1:]

    system = System([part("a", 4, count=3, modes=modes, crew=Crew("crew"))], down=failed("a", 2))
    assert_matches(system, method, Chain((), moves, lambda queue: len(queue) >= 2))


@in_every_way
def test_victims_queue_behind_their_cause_and_spread_no_further(method):
    crew = Crew("crew")
    parts = [
        part("a", 4, 1, crew=crew, propagation=Propagation("b", count=2, probability=0.4)),
        part("b", 9, 0.5, count=3, crew=crew, propagation=Propagation("a", probability=0.3)),
    ]

    def moves(queue):
        a, b = 1 - queue.count("a"), 3 - queue.count("b")
        yield a / 4 * 0.6, queue + "a"
        yield a / 4 * 0.4, queue + "a" + "b" * min(b, 2)
        yield b / 9 * 0.7, queue + "b"
        yield b / 9 * 0.3, queue + "b" + "a" * a
        yield {"a": 1, "b": 2, "": 0}[queue[:1]], queue[1:]

    chain = Chain("", moves, lambda queue: queue.count("b") >= 2)
    assert_matches(System(parts, down=failed("b", 2)), method, chain)


@in_every_way
def test_nothing_ages_while_down(method):
    """In series, each part then fails once in each mean lifetime of uptime, whatever its law."""
    parts = [part("a", Weibull(shape=3, mean=5), Deterministic(2)), part("b", 2, 1)]
    system = System(parts, down=failed("a") | failed("b"), ageing_while_down=False)
    downtime, outages = 2 / 5 + 1 / 2, 1 / 5 + 1 / 2
    assert_long_run(system, method, downtime / (1 + downtime), (1 + downtime) / outages)


@in_every_way
def test_a_part_that_is_never_repaired_is_failed_in_the_long_run(method):
    parts = [part("old", 1e9), part("a", 4, 1, speeds=Speed(2, when=failed("old")))]
    assert_long_run(System(parts, down=failed("old") & failed("a")), method, 1 / 3, 3)


@in_every_way
def test_a_bridge_of_scipy_and_observed_laws(method):
    """Independent links: only their means matter."""
    ends = ["sa", "sb", "ab", "at", "bt"]
    parts = [part(name, stats.gamma(3, scale=1), [0.5, 0.5, 2]) for name in ends]
    system = System(parts, down=gsmp.disconnected([(*e, failed(e)) for e in ends], "s", "t"))
    q = 1 / 4
    unavailability = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5
    slope = 4 * q + 6 * q**2 - 20 * q**3 + 10 * q**4
    assert_long_run(system, method, unavailability, 4 / slope)


@in_every_way
def test_gates_that_share_leaves(method):
    lives = {"a": 2, "b": 3, "c": 4, "d": 5}
    a, b, c, d = map(failed, lives)
    system = System(
        [part(name, life, 1) for name, life in lives.items()],
        down=gsmp.at_least(2, [a & b, a | c, b & d, d]),
    )

    def moves(state):
        return ((1 if name in state else 1 / lives[name], state ^ {name}) for name in lives)

    def is_down(state):
        a, b, c, d = (name in state for name in lives)
        return (a & b) + (a | c) + (b & d) + d >= 2

    assert_matches(system, method, Chain(frozenset(), moves, is_down))


# Faults that users of other simulators have reported.


@under_auto_and_schemes
def test_a_repair_leaves_other_ages_alone(method):
    parts = [part("a", Weibull(shape=3, mean=100), 10), part("b", 10, 1)]
    system = System(parts, down=failed("a") | failed("b"))
    assert_steady_state(system, 21 / 121, 11, method=method, precision=0.01)


@under_auto_and_schemes
def test_conditions_count_the_failed(method):
    system = System([part("a", 4, 1, count=4)], down=failed("a", 2))
    mtbf = 1 / (4 * 0.2 * 0.8**3 * 3 / 4)
    assert_steady_state(system, 0.1808, mtbf, method=method, precision=0.01)


@in_both_engines
def test_simultaneous_events(convert):
    pair = part("a", Deterministic(10), Deterministic(1), count=2)
    model = convert(System([pair], down=failed("a", 2)))
    result = gsmp.steady_state(model, method=Plain(), cycles=1000, batches=4, workers=1, rng=1)
    assert (result.unavailability.value, result.mtbf.value) == pytest.approx((1 / 11, 11))
    assert gsmp.mean_time_to_failure(model, workers=1, rng=1).mttf.value == pytest.approx(10)


@in_both_engines
def test_an_outage_of_length_zero_is_no_failure(convert):
    """One part comes back at 0.1 + 0.2 as the other fails at 0.3. They first overlap at 0.4."""
    parts = [part("a", Deterministic(0.1), Deterministic(0.2)), part("b", Deterministic(0.3))]
    model = convert(System(parts, down=failed("a") & failed("b")))
    assert gsmp.mean_time_to_failure(model, workers=1, rng=1).mttf.value == pytest.approx(0.4)


@in_both_engines
def test_events_near_the_horizon_count(convert):
    model = convert(System([part("a", Deterministic(9), Deterministic(1))], down=failed("a")))
    result = gsmp.transient(model, 9.5, workers=1, rng=1)
    assert result.interval_unavailability.value == pytest.approx(0.5 / 9.5)
    assert result.unreliability.value == 1


def test_a_mission_that_ends_before_any_lifetime_can_has_no_failure():
    system = System([part("a", Weibull(shape=2, scale=1, location=9), 1)], down=failed("a"))
    result = gsmp.transient(system, 8, workers=1, rng=1)
    assert result.converged
    assert result.unreliability.high == result.interval_unavailability.high == 0


@under_auto_and_schemes
def test_the_start_does_not_bias_the_long_run(method):
    system = System([part("a", Weibull(shape=5, mean=1000), 10)], down=failed("a"))
    assert_steady_state(system, 1 / 101, 1010, method=method, precision=0.01)


@under_auto_and_schemes
def test_no_repair(method):
    system = System([part("a", 1, count=2)], down=failed("a", 2))
    assert_mttf(system, 1.5, method=method, precision=0.01)
    down_share = 1 - 2 * (1 - math.exp(-1)) + (1 - math.exp(-2)) / 2
    assert_mission(system, 1, (1 - math.exp(-1)) ** 2, down_share, method=method, precision=0.01)
    with pytest.raises(ValueError, match="no steady state: with no repair of 'a'"):
        gsmp.steady_state(system, method=method)


@in_every_way
def test_the_start_is_no_deadlock_that_the_system_could_not_reach(method):
    parts = [
        part("a", 4, 1, repair_blocked_when=failed("b")),
        part("b", 4, 1, repair_blocked_when=failed("a")),
    ]
    system = System(parts, down=failed("a") | failed("b"), ageing_while_down=False)
    assert_long_run(system, method, 1 / 3, 3)


def test_a_part_that_is_seldom_awake_reaches_its_steady_state():
    """It ages for a hundred-thousandth of the time, but about a whole lifetime in each spell."""
    rule = Speed(0, unless=failed("mains"))
    parts = [part("mains", 1e7, 100), part("b", Erlang(stages=5, mean=100), 2000, speeds=rule)]

    def moves(state):
        out, stage = state
        yield 1 / 100 if out else 1e-7, (1 - out, stage)
        yield (1 / 2000, (out, 0)) if stage == 5 else (out / 20, (out, stage + 1))

    chain = Chain((0, 0), moves, lambda state: state == (1, 5))
    system = System(parts, down=failed("mains") & failed("b"))
    assert_steady_state(system, chain.unavailability, chain.mtbf, precision=0.01)
