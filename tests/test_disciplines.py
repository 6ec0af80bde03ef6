"""Each discipline against a chain that lists the queue, and against laws of other shapes."""

import itertools
import math

import pytest
from small_chains import Chain
from ways import assert_long_run, in_every_way

import gsmp
from gsmp import Component, Crew, Deterministic, Exponential, Lognormal, System, Weibull, failed

COUNTS, LIVES, REPAIRS = {"a": 2, "b": 3}, {"a": 3, "b": 5}, {"a": 0.4, "b": 1.5}
CREWS = [Crew("crew", discipline=each) for each in ("fcfs", "priority", "preemptive", "random")]
CREWS += [
    Crew("crew", discipline="shared"),
    Crew("crew", discipline="shared", size=2),
    Crew("crew", discipline="preemptive", size=2),
    Crew("crew", discipline="random", size=2, start_at=3),
    Crew("crew", discipline="priority", start_at=2),
]


def two_types(crew, repair=lambda mean: Exponential(mean=mean), life=None):
    ranked = crew.discipline in ("priority", "preemptive")
    parts = [
        Component(
            name,
            count=COUNTS[name],
            lifetime=(life or (lambda mean: Exponential(mean=mean)))(LIVES[name]),
            repair=repair(REPAIRS[name]),
            crew=crew,
            priority=int(ranked and name == "a"),
        )
        for name in COUNTS
    ]
    return System(parts, down=failed("a", 2))


def queue_chain(crew):
    """A state is the types in repair and the types waiting, as strings. "a" ranks higher."""

    def assigned(serving, waiting):
        """The states that follow, with their probabilities."""
        if crew.discipline == "shared":
            yield 1, ("".join(sorted(serving + waiting)), "")
        elif crew.discipline == "preemptive":
            queue = "".join(sorted(serving + waiting))
            yield 1, (queue[: crew.size], queue[crew.size :])
        elif len(serving) == crew.size or not waiting:
            yield 1, (serving, waiting)
        else:
            places = [waiting.index(min(waiting)) if crew.discipline == "priority" else 0]
            places = range(len(waiting)) if crew.discipline == "random" else places
            for place in places:
                rest = waiting[:place] + waiting[place + 1 :]
                for share, state in assigned(serving + waiting[place], rest):
                    yield share / len(places), state

    def moves(state):
        serving, waiting = state
        for name, count in COUNTS.items():
            rate = (count - (serving + waiting).count(name)) / LIVES[name]
            if not serving and len(waiting) + 1 < crew.start_at:
                yield rate, ("", waiting + name)
            else:
                yield from ((rate * p, to) for p, to in assigned(serving, waiting + name))
        for name in serving:
            rate = min(1, crew.size / len(serving)) / REPAIRS[name]
            rest = serving.replace(name, "", 1)
            yield from ((rate * p, to) for p, to in assigned(rest, waiting))

    return Chain(("", ""), moves, lambda state: "".join(state).count("a") == 2)


@in_every_way
@pytest.mark.parametrize("crew", CREWS, ids=repr)
def test_a_discipline_matches_its_chain(crew, method):
    chain = queue_chain(crew)
    assert_long_run(two_types(crew), method, chain.unavailability, chain.mtbf)


def test_the_chains_tell_the_disciplines_apart():
    values = sorted(queue_chain(crew).unavailability for crew in CREWS[:5])
    assert all(high > 1.02 * low for low, high in itertools.pairwise(values))


@in_every_way
def test_processor_sharing_depends_on_means_alone(method):
    crew = Crew("crew", discipline="shared")
    system = two_types(
        crew, lambda mean: Lognormal(mean=mean, sigma=0.8), lambda mean: Weibull(shape=2, mean=mean)
    )
    chain = queue_chain(crew)
    assert_long_run(system, method, chain.unavailability, chain.mtbf)


@in_every_way
@pytest.mark.parametrize(
    ("repair", "no_failure"),
    [(Deterministic(1), math.exp(-0.5)), (gsmp.Uniform(0, 2), 1 - math.exp(-1))],
    ids=["fixed", "uniform"],
)
def test_first_come_first_served_depends_on_the_shape_of_repair(repair, no_failure, method):
    """Two units. `no_failure` is the chance that the other lasts through a repair."""
    part = Component("a", count=2, lifetime=Exponential(mean=2), repair=repair, crew=Crew("crew"))
    between_repairs = 1 + no_failure  # a repair, and the wait of mean 1 if both then work
    downtime = 1 - 2 * (1 - no_failure)
    expected = downtime / between_repairs, between_repairs / (1 - no_failure)
    assert_long_run(System([part], down=failed("a", 2)), method, *expected)


@in_every_way
def test_a_preempted_repair_resumes(method):
    """Failures of "high" stretch the work on "low" by 1 + λ r, and may delay its start."""
    crew = Crew("crew", discipline="preemptive")
    exponential = Exponential(mean=1)
    high = Component(
        "high", lifetime=Exponential(mean=2), repair=exponential, crew=crew, priority=1
    )
    low = Component("low", lifetime=Exponential(mean=4), repair=Deterministic(2), crew=crew)
    # "high" works when "low" comes back, and relaxes at rate 3/2 to being failed 1/3 of the time.
    delayed = (1 / 3) * 1.5 / (1.5 + 1 / 4)
    outage = delayed + 2 * 1.5
    assert_long_run(
        System([high, low], down=failed("low")), method, outage / (4 + outage), 4 + outage
    )
