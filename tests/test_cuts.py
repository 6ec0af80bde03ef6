"""Minimal cuts against brute force, and structures with too many cuts to list."""

import itertools
import math

import attrs
import numpy as np
import pytest
from generated import generated_system
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_agrees, assert_mission, assert_steady_state

import gsmp
from gsmp import Component, CutForcing, Exponential, System, Weibull, failed
from gsmp.methods.cut_proposal import MOST_LISTED_CUTS
from gsmp.tables.cuts import TooManyCutsError, minimal_cuts


def assert_cuts_match_brute_force(condition, totals, gone=frozenset()):
    free = [name for name in totals if name not in gone]

    def holds(counts):
        return condition._holds(totals | dict.fromkeys(free, 0) | counts)

    expected = set()
    for numbers in itertools.product(*(range(totals[name] + 1) for name in free)):
        cut = {name: number for name, number in zip(free, numbers, strict=True) if number}
        if holds(cut) and not any(holds(cut | {name: cut[name] - 1}) for name in cut):
            expected.add(frozenset(cut.items()))
    cuts = minimal_cuts(condition, gone)
    assert {frozenset(cuts.counts(cut).items()) for cut in cuts} == expected
    assert cuts.number == len(expected)
    assert cuts.largest == max(sum(number for _, number in cut) for cut in expected)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_the_cuts_of_generated_systems(seed):
    system = generated_system(seed, phase_type=True)
    assert_cuts_match_brute_force(system.down, system._totals())
    gone = frozenset(part.name for part in system.components if not part._repairs)
    assert_cuts_match_brute_force(system.down, system._totals(), gone)


@given(st.lists(st.sampled_from(list(itertools.permutations(range(7), 2))), max_size=6))
def test_the_cuts_of_random_networks(further_links):
    ends = [*further_links, (0, 2), (2, 3), (3, 1)]
    links = [(*pair, failed(str(number))) for number, pair in enumerate(ends)]
    totals = {str(number): 1 for number in range(len(ends))}
    assert_cuts_match_brute_force(gsmp.disconnected(links, 0, 1), totals)


def test_a_tangled_condition_is_given_up():
    links = [(*pair, failed(str(pair))) for pair in itertools.combinations(range(20), 2)]
    with pytest.raises(TooManyCutsError):
        minimal_cuts(gsmp.disconnected(links, 0, 19), steps=20_000)


def independent(lives, lifetime=lambda mean: Weibull(shape=1.5, mean=mean)):
    return [
        Component(name, lifetime=lifetime(life), repair=Exponential(mean=1))
        for name, life in lives.items()
    ]


def chances_of_each_count(shares):
    chances = np.ones(1)
    for share in shares:
        chances = np.convolve(chances, [1 - share, share])
    return chances


LIVES = {str(number): 1e4 * 1.08**number for number in range(60)}
FOUR_OF_SIXTY = gsmp.at_least(4, map(failed, LIVES))


def test_four_of_sixty_distinct_types():
    assert minimal_cuts(FOUR_OF_SIXTY).number == math.comb(60, 4) > MOST_LISTED_CUTS
    chances = chances_of_each_count(1 / (1 + life) for life in LIVES.values())
    system = System(independent(LIVES), down=FOUR_OF_SIXTY)
    result = assert_steady_state(system, chances[4:].sum(), 1 / (4 * chances[4]), precision=0.02)
    assert isinstance(result.method, CutForcing)


def test_four_of_sixty_without_repair():
    parts = [Component(name, lifetime=Exponential(mean=life)) for name, life in LIVES.items()]
    chances = chances_of_each_count(-math.expm1(-5 / life) for life in LIVES.values())
    assert_mission(System(parts, down=FOUR_OF_SIXTY), 5, chances[4:].sum(), precision=0.02)


def ladder_unavailability(rungs, share):
    """Rung by rung, keeps the chance that the source reaches both rails, or just one."""
    up, both, one, lost = 1 - share, 1.0, 0.0, 0.0
    for _ in range(rungs):
        lost += both * share**2 + one * share
        single = both * 2 * up * share + one * up
        both, one = both * up**2 + single * up, single * share
    return lost + both * share**2 + one * share


def test_a_long_ladder():
    rungs, life = 90, 1000
    rails = [["s", *((side, n) for n in range(rungs)), "t"] for side in "lr"]
    ends = [pair for rail in rails for pair in itertools.pairwise(rail)]
    ends += [(("l", n), ("r", n)) for n in range(rungs)]
    down = gsmp.disconnected([(*pair, failed(str(pair))) for pair in ends], "s", "t")
    assert minimal_cuts(down).number == (rungs + 1) ** 2 > MOST_LISTED_CUTS
    share = 1 / (1 + life)
    slope = ladder_unavailability(rungs, share + 1e-30j).imag / 1e-30
    system = System(independent({str(pair): life for pair in ends}), down=down)
    assert_steady_state(
        system, ladder_unavailability(rungs, share), 1 / (share * slope), precision=0.02
    )


def beside(other, **influenced):
    """Three of four disks bring the system down. The other part is in no cut."""
    disks = {"lifetime": Exponential(mean=1e5), "repair": Exponential(mean=1)} | influenced
    laws = {"lifetime": Exponential(mean=1e7), "repair": Exponential(mean=other)}
    parts = [Component("disk", count=4, **disks), Component("x", crew=disks.get("crew"), **laws)]
    return System(parts, down=failed("disk", 3))


FASTER_AGEING = beside(10, speeds=gsmp.Speed(1000, when=failed("x")))
LONGER_STAYS = {
    "busy crew": {"crew": gsmp.Crew("crew")},
    "blocked": {"repair_blocked_when": failed("x")},
}


def test_cut_forcing_warns_of_risk_from_outside_the_cuts():
    result = gsmp.steady_state(FASTER_AGEING, method=CutForcing(), precision=0.05, rng=1)
    assert not result.converged
    assert any("rare failures of 'x'" in warning for warning in result.warnings)


@pytest.mark.parametrize("cause", LONGER_STAYS)
def test_cut_forcing_watches_a_rare_state_outside_the_cuts(cause):
    """It holds for 3e-5 of the time, and has most of the downtime."""
    system = beside(300, **LONGER_STAYS[cause])
    exact = gsmp.solve(system)
    assert_steady_state(
        system, exact.unavailability, exact.mtbf, method=CutForcing(), precision=0.15
    )


@pytest.mark.parametrize(
    "system",
    [FASTER_AGEING, *(beside(300, **each) for each in LONGER_STAYS.values())],
    ids=["faster ageing", *LONGER_STAYS],
)
def test_auto_finds_risk_from_outside_the_cuts(system):
    exact = gsmp.solve(system)
    assert_steady_state(system, exact.unavailability, exact.mtbf, precision=0.1)


def test_a_harmless_part_outside_the_cuts_brings_no_warning():
    system = beside(5, crew=gsmp.Crew("crew"))
    exact = gsmp.solve(system)
    result = assert_steady_state(system, exact.unavailability, exact.mtbf, precision=0.02)
    assert isinstance(result.method, CutForcing)


def test_the_failure_that_calls_a_deferring_crew_out_may_come_last():
    laws = {"count": 2, "lifetime": Exponential(mean=3e6), "repair": Exponential(mean=2)}
    parts = [Component("a", crew=gsmp.Crew("crew", start_at=2), **laws), Component("b", **laws)]
    system = System(parts, down=failed("a", 2) & failed("b", 2))
    exact = gsmp.solve(system)
    assert_steady_state(system, exact.unavailability, exact.mtbf, precision=0.05)


def test_dormant_parts_that_wait_for_a_deferring_crew_get_a_warning():
    """In the long run one of them waits half of the time, but no warm-up gets that far."""
    rule, crew = gsmp.Speed(0, unless=failed("x")), gsmp.Crew("crew", start_at=2)
    system = beside(0.01, speeds=rule, crew=crew)
    disks, other = system.components
    system = System([disks, attrs.evolve(other, crew=None)], down=failed("x") & failed("disk"))
    result = gsmp.steady_state(system, cycles=2, batches=2, workers=1, rng=1)
    assert any("needs a warm-up" in warning for warning in result.warnings)


@pytest.mark.parametrize("size", range(2, 13))
def test_cuts_of_each_size(size):
    """Plans of nearly the same length share a proposal, which must suit them all."""
    units = Component("a", count=size, lifetime=Exponential(mean=999), repair=Exponential(mean=1))
    system, share = System([units], down=failed("a", size)), 1e-3**size
    assert_steady_state(system, share, 1 / (size * share), method=CutForcing(), precision=0.03)


@pytest.mark.parametrize("crew", [None, gsmp.Crew("crew")], ids=["own repairers", "one"])
def test_a_cold_spare_that_wears_out_may_fail_before_an_older_unit(crew):
    """Its hazard is then a millionth of the other's, yet that order has a quarter of the risk."""
    laws = {"lifetime": gsmp.Erlang(stages=3, mean=2000), "repair": Exponential(mean=1)}
    system = System([Component("a", count=2, spares=1, crew=crew, **laws)], down=failed("a", 3))
    exact = gsmp.solve(system)
    assert_steady_state(system, exact.unavailability, exact.mtbf, precision=0.02)


@pytest.mark.parametrize(
    "lifetime",
    [
        gsmp.Uniform(1e4, 5e4),
        gsmp.Empirical([9e3, 3e4, 4e4, 4e4, 9e4], smooth=True),
        gsmp.Weibull(shape=6, mean=3e4),
    ],
    ids=["uniform", "observed", "sharp wear-out"],
)
def test_a_soaring_hazard_gives_sound_weights(lifetime):
    units = Component("a", count=3, lifetime=lifetime, repair=gsmp.Uniform(0, 10))
    share = (5 / (5 + lifetime.mean)) ** 3
    system = System([units], down=failed("a", 3))
    result = assert_steady_state(system, share, 5 / (3 * share), precision=0.01)
    assert result.diagnostics.largest_share < 0.002


def test_a_mission_with_bounded_lifetimes():
    units = Component("a", count=3, lifetime=gsmp.Uniform(10, 30))
    result = gsmp.transient(System([units], down=failed("a", 3)), 25, method=CutForcing(), rng=1)
    assert_agrees(result.unreliability, 0.75**3, widest=0.01)


def test_repairs_that_stay_blocked_while_another_crew_defers():
    quick = Exponential(mean=1)
    lazy = {"repair": quick, "crew": gsmp.Crew("crew", start_at=2)}
    blocked = {"repair": quick, "repair_blocked_when": failed("b")}
    parts = [
        Component("a", count=3, lifetime=Exponential(mean=1000), **blocked),
        Component("b", count=3, lifetime=Exponential(mean=2000), **lazy),
        Component("c", lifetime=Exponential(mean=1e7), repair=quick),
    ]
    system = System(parts, down=failed("a", 2) & failed("c"))
    exact = gsmp.solve(system)
    assert_steady_state(system, exact.unavailability, exact.mtbf, precision=0.03)


def test_a_short_mission_in_which_a_young_part_must_fail_to_wake_another():
    """The first part's long-run rate would make its failure look common."""
    first = Component("a", count=3, lifetime=gsmp.Erlang(stages=3, mean=300))
    rule = gsmp.Speed(0, unless=failed("a"))
    woken = Component("b", count=2, lifetime=Exponential(mean=3000), speeds=rule)
    system = System([first, woken], down=failed("b") | failed("a", 2))
    result = gsmp.transient(system, 5, precision=0.05, rng=1)
    assert_agrees(result.unreliability, gsmp.solve(system, horizon=5).unreliability, widest=0.05)
