"""The open engine: its clocks, its errors, and models that are no `System`."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_chains import birth_and_death
from support import assert_agrees, assert_mission, assert_mttf
from ways import SCHEMES, under

import gsmp
from gsmp import Component, Deterministic, Event, Exponential, Plain, Process, System, Weibull
from gsmp.engine.event_list import EventList


class Script(Process):
    """Each keyword is an event, with what it does to the clocks. The state is the last event."""

    def __init__(self, start, **actions):
        self.actions = {"start": start} | actions
        self.events = [Event(name) for name in actions]

    def start(self, clocks):
        return self.fire(None, "start", clocks)

    def fire(self, state, event, clocks):
        if self.actions[event]:
            self.actions[event](clocks)
        return event

    def is_down(self, state):
        return state == "down"


def starting(**times):
    return lambda clocks: [clocks.start(name, time) for name, time in times.items()]


def history(process, horizon=math.inf):
    return [(step.event, step.time) for step in gsmp.trace(process, horizon, rng=1)]


def test_ties_go_by_the_order_of_the_events():
    script = Script(starting(c=1, a=1, b=1), a=None, b=None, c=None)
    assert history(script) == [("a", 1), ("b", 1), ("c", 1)]


def test_rounding_does_not_part_a_tie():
    script = Script(starting(first=0.1, b=0.3), first=starting(a=0.2), a=None, b=None)
    assert [event for event, _ in history(script)] == ["first", "a", "b"]


def test_an_event_can_cancel_one_that_it_ties_with():
    script = Script(starting(a=1, b=1), a=lambda clocks: clocks.cancel("b"), b=None)
    assert history(script) == [("a", 1)]


@pytest.mark.parametrize(
    ("change", "ends"),
    [
        (None, [10]),
        (lambda clocks: clocks.cancel("job"), []),
        (lambda clocks: clocks.start("job", Deterministic(20)), [22]),
        (lambda clocks: clocks.start("job", 1, speed=4), [2.25]),
        (lambda clocks: clocks.set_speed("job", 0), [13]),
        (lambda clocks: clocks.set_speed("job", 2), [7]),
    ],
    ids=["kept", "cancelled", "rescheduled", "rescheduled fast", "paused", "sped up"],
)
def test_a_clock_that_is_changed_at_2_and_set_to_speed_1_at_5(change, ends):
    def restore(clocks):
        if clocks.is_active("job"):
            clocks.set_speed("job", 1)

    script = Script(starting(job=10, change=2, restore=5), job=None, change=change, restore=restore)
    assert [time for event, time in history(script) if event == "job"] == ends


def test_a_short_clock_after_a_long_wait_loses_no_digits():
    script = Script(starting(down=1e12), down=starting(up=1e-3), up=starting(down=1e12))
    result = gsmp.transient(script, 2.5e12, method=Plain(), cycles=100, workers=1, rng=1)
    assert result.interval_unavailability.value == pytest.approx(2e-3 / 2.5e12, rel=1e-9, abs=0)


def test_a_trace_ends_at_its_horizon_and_keeps_each_state():
    unit = Component("a", lifetime=Deterministic(9), repair=Deterministic(1))
    steps = list(gsmp.trace(System([unit], down=gsmp.failed("a")), 19))
    assert [(s.time, s.event.what, s.state.failed["a"], s.down) for s in steps] == [
        (9, "failure", 1, True),
        (10, "repair", 0, False),
        (19, "failure", 1, True),
    ]


def test_a_trace_is_fixed_by_its_seed():
    first, same, other = (list(itertools.islice(gsmp.trace(Queue(), rng=n), 9)) for n in (1, 1, 2))
    assert first == same != other


@pytest.mark.parametrize("method", ["plain", "exponential-transform"])
def test_a_cycle_that_never_ends_after_many_that_did_is_stopped(method, monkeypatch):
    class Trapped(Process):
        events = (Event("tick", Exponential(mean=1), failure=True),)

        def start(self, clocks):
            return self.fire(0, "tick", clocks)

        def fire(self, ticks, event, clocks):
            clocks.start("tick")
            return ticks + 1

        def is_down(self, ticks):
            return ticks % 2 == 1

        def in_a(self, ticks):
            return ticks % 2 == 0 and ticks < 3000

    monkeypatch.setattr("gsmp.engine.streams.MOST_EVENTS_A_CYCLE", 10_000)
    with pytest.raises(ValueError, match="A cycle had not ended"):
        gsmp.steady_state(Trapped(), method=method, cycles=10_000, batches=2, rng=1)


@given(st.lists(st.tuples(st.integers(0, 5), st.none() | st.integers(0, 4)), max_size=60))
def test_the_event_list_matches_a_naive_one(steps):
    """Each step cancels an event if it is set, then sets it again or takes the first."""
    fast, naive = EventList(), {}
    for number, due in steps:
        if number in naive:
            fast.remove((naive.pop(number), number))
        if due is not None:
            naive[number] = due
            fast.add((due, number))
        elif naive:
            first = min(naive, key=lambda each: (naive[each], each))
            assert fast.take(naive.pop(first)) == first
        assert fast.soon[-1][0] == min(naive.values(), default=math.inf)


FAULTS = {
    "ZeroDivisionError": lambda clocks: 1 / 0,
    "the time must be at least 0, got -1": starting(tick=-1),
    "the time must be finite": starting(tick=math.nan),
    "needs a gsmp law or a time": starting(tick="soon"),
    "unknown event 'tik'.*did you mean 'tick'": starting(tik=1),
    "has no law": starting(tick=None),
    "is not active": lambda clocks: clocks.cancel("tick"),
    "speed must be at least 0": lambda clocks: clocks.start("tick", 1, speed=-1.0),
    "speed must be finite": lambda clocks: clocks.start("tick", 1, speed=math.nan),
}


@pytest.mark.parametrize("message", FAULTS)
@pytest.mark.parametrize("ask", [history, gsmp.steady_state, gsmp.mean_time_to_failure])
def test_a_faulty_callback_is_named_with_the_time(message, ask):
    with pytest.raises(RuntimeError, match=f"Script, in event 'tick' at time 2.5: .*{message}"):
        ask(Script(starting(tick=2.5), tick=FAULTS[message]))


def test_a_forgotten_return_is_named():
    class Forgetful(Script):
        def fire(self, state, event, clocks):
            super().fire(state, event, clocks)

    with pytest.raises(RuntimeError, match=r"event 'tick' at time 1: .*returned None"):
        history(Forgetful(starting(tick=1), tick=None))


@pytest.mark.parametrize("name", ["is_down", "in_a"])
@pytest.mark.parametrize("ask", [history, gsmp.steady_state])
def test_a_question_that_gets_no_answer_is_named(name, ask):
    silent = type("Silent", (Queue,), {name: lambda self, state: None})
    with pytest.raises(RuntimeError, match=f"Silent, .*{name} must return True or False"):
        ask(silent())


def test_an_endless_chain_of_instant_events_is_stopped():
    script = Script(starting(tick=3), tick=starting(tick=0))
    with pytest.raises(RuntimeError, match=r"Time stands still at 3: .*'tick'"):
        gsmp.transient(script, 10)


def test_a_process_that_halts_has_no_steady_state():
    with pytest.raises(ValueError, match="at time 3: the system is down, and never recovers"):
        gsmp.steady_state(Script(starting(down=3), down=None))


def test_a_process_that_halts_has_a_mean_time_to_failure():
    assert_mttf(Script(starting(down=Weibull(shape=2, mean=3)), down=None), 3, precision=0.02)


def test_repeated_event_names_are_refused():
    script = Script(None, tick=None)
    script.events *= 2
    with pytest.raises(ValueError, match="'tick' is repeated"):
        history(script)


class Queue(Process):
    """An M/M/1 queue with room for three, which is down while it is full."""

    def __init__(self, arrivals=0.01, marked=True):
        self.events = [
            Event("service", Exponential(rate=1)),
            Event("arrival", Exponential(rate=arrivals), failure=marked),
        ]
        self.chain = birth_and_death(lambda n: arrivals * (n < 3), lambda n: 1, 3)

    def start(self, clocks):
        clocks.start("arrival")
        return 0

    def fire(self, length, event, clocks):
        if event == "arrival":
            clocks.start("arrival")
        length = min(length + 1, 3) if event == "arrival" else length - 1
        if length and not clocks.is_active("service"):
            clocks.start("service")
        return length

    def is_down(self, length):
        return length == 3

    def in_a(self, length):
        return length == 0

    def copy(self, length):
        return length


@under(pytest.param("auto", marks=pytest.mark.long), *SCHEMES)
def test_a_rare_overflow(method):
    queue = Queue()
    exact = queue.chain.unavailability, queue.chain.mtbf
    result = gsmp.steady_state(queue, method=method, cycles=4000, workers=1, rng=1)
    assert_agrees(result.unavailability, exact[0], widest=0.3)
    assert_agrees(result.mtbf, exact[1], widest=0.2)


@pytest.mark.long
def test_a_mission_and_the_mean_time_to_a_rare_overflow():
    queue, options = Queue(), {"method": SCHEMES[1], "precision": 0.15}
    exact = queue.chain.unreliability(300), queue.chain.interval_unavailability(300)
    assert_mission(queue, 300, *exact, **options)
    assert_mttf(queue, queue.chain.mttf, **options)


def test_a_scheme_needs_failures_and_cycles():
    class Endless(Queue):
        def in_a(self, length):
            return False

    with pytest.raises(ValueError, match="no event is marked as a failure"):
        gsmp.steady_state(Queue(marked=False), method=SCHEMES[0])
    with pytest.raises(ValueError, match="cycles almost never end"):
        gsmp.steady_state(Endless(), method=SCHEMES[0])
    with pytest.raises(ValueError, match="needs the cuts of a System"):
        gsmp.steady_state(Queue(), method=gsmp.CutForcing())


def test_auto_tells_a_process_what_importance_sampling_needs():
    (warning,) = gsmp.transient(Queue(1e-6, marked=False), 10, cycles=200, rng=1).warnings
    assert "failure=True" in warning and "auto" not in warning


def test_a_slow_failure_clock_that_starts_late_gets_a_warning():
    """It cannot be given its equilibrium age, and no warm-up is long enough."""
    script = Script(starting(tick=1, later=1), tick=starting(tick=1), later=starting(down=None))
    script.events.append(Event("down", Weibull(shape=3, mean=1e9), failure=True))
    result = gsmp.steady_state(script, method=Plain(), max_seconds=0.2, workers=1, rng=1)
    assert any("too slow to warm up" in warning for warning in result.warnings)
