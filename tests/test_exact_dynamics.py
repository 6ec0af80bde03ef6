"""The solver against the engines, on small systems that mix every feature.

`Unlumped` runs the open engine's own process with clocks that list every outcome of each draw. It
gives a chain in which each unit has a name and each queue an order, solved here by plain algebra.
"""

import random

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import gsmp
from gsmp import (
    Component,
    Crew,
    Erlang,
    Exponential,
    Hyperexponential,
    Mode,
    Propagation,
    Speed,
    System,
    failed,
)
from gsmp.exact.chain import build_chain, explore
from gsmp.exact.limits import Budget
from gsmp.exact.modules import Module
from gsmp.exact.size import fewest_states

DISCIPLINES = ("fcfs", "priority", "preemptive", "random", "shared")


class Draw:
    """A uniform number, of which the process asks one thing at a time."""

    def __init__(self, choose):
        self.choose, self.low, self.shift = choose, 0.0, 0.0

    def __mul__(self, size):
        return self.choose([1 / size] * size)

    def __sub__(self, share):
        self.shift += share
        return self

    def __lt__(self, bound):
        chance = min(1.0, (bound + self.shift - self.low) / (1 - self.low))
        self.low = bound + self.shift
        return self.choose([chance, 1 - chance]) == 0


class PhaseClocks:
    """Each clock is (stages left, rate, speed). Draws follow `script`, and note the other ways."""

    def __init__(self, laws, clocks, script):
        self.laws, self.clocks, self.script = laws, dict(clocks), script
        self.taken, self.others, self.chance = [], [], 1.0

    def choose(self, shares):
        if len(self.taken) < len(self.script):
            choice = self.script[len(self.taken)]
        else:
            choice, *rest = (index for index, share in enumerate(shares) if share > 1e-12)
            self.others += [[*self.taken, index] for index in rest]
        self.taken.append(choice)
        self.chance *= shares[choice]
        return choice

    def random(self):
        return Draw(self.choose)

    def start(self, name, law=None, speed=1.0):
        law = law or self.laws[name]
        if isinstance(law, Hyperexponential):
            self.clocks[name] = 1, law.rates[self.choose(law.probabilities)], speed
        else:
            stages = getattr(law, "stages", 1)
            self.clocks[name] = stages, stages / law.mean, speed

    def cancel(self, name):
        del self.clocks[name]

    def set_speed(self, name, speed):
        self.clocks[name] = (*self.clocks[name][:2], speed)

    def _is_due(self, name):
        return False


class Unlumped:
    def __init__(self, system, most_states):
        self.process = system.to_process()
        self.laws = {event.name: event.law for event in self.process.events}
        self.numbers, self.states, moves = {}, [], []
        starts = list(self.outcomes({}, self.process.start))
        for source, (state, clocks) in enumerate(self.states):
            if len(self.states) > most_states:
                raise OverflowError
            for name, (stages, rate, speed) in clocks.items():
                if speed:
                    ends = self.after(state, clocks, name, stages)
                    moves += [(source, target, rate * speed * p) for p, target in ends]
        size = len(self.states)
        self.initial, self.rates = np.zeros(size), np.zeros((size, size))
        for chance, number in starts:
            self.initial[number] += chance
        for source, target, rate in moves:
            self.rates[source, target] += rate
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        self.down = np.array([state.down for state, _ in self.states])
        self.all_up = np.array([not state.key for state, _ in self.states])

    def after(self, state, clocks, name, stages):
        if stages > 1:
            return [(1.0, self.number(state, {**clocks, name: (stages - 1, *clocks[name][1:])}))]
        rest = {other: clock for other, clock in clocks.items() if other != name}
        return self.outcomes(rest, lambda c: self.process.fire(self.process.copy(state), name, c))

    def outcomes(self, clocks, act):
        scripts = [[]]
        for script in scripts:
            tried = PhaseClocks(self.laws, clocks, script)
            state = act(tried)
            scripts += tried.others
            yield tried.chance, self.number(state, tried.clocks)

    def number(self, state, clocks):
        key = repr((state.working, state.queues, state.started, sorted(clocks.items())))
        if key not in self.numbers:
            self.numbers[key] = len(self.states)
            self.states.append((state, clocks))
        return self.numbers[key]

    def measures(self, horizon):
        up, size = ~self.down, len(self.down)
        counting = np.pad(self.generator, (0, 1))
        counting[:size, size] = self.down
        alive = self.generator[np.ix_(up, up)]
        yield (
            "interval_unavailability",
            self.initial @ expm(counting * horizon)[:size, size] / horizon,
        )
        # expm goes wrong on a triangular matrix whose diagonal entries are nearly equal.
        surviving = expm_multiply(alive * horizon, np.ones(up.sum()))
        yield "unreliability", 1 - self.initial[up] @ surviving
        yield "mttf", self.initial[up] @ np.linalg.lstsq(-alive, np.ones(up.sum()))[0]
        in_cycle = np.where(np.outer(~self.all_up, self.all_up), 0, self.generator)[np.ix_(up, up)]
        into_down = self.rates[np.ix_(up, self.down)].sum(axis=1)
        leak = 1e-13 * np.eye(up.sum())  # some cycles never end
        yield "gamma", self.initial[up] @ np.linalg.solve(leak - in_cycle, into_down)
        balance = np.vstack([self.generator.T, np.ones(size)])
        law = np.linalg.lstsq(balance, np.eye(size + 1)[-1])[0]
        yield "unavailability", law[self.down].sum()
        yield "mtbf", 1 / max(law[up] @ into_down, 1e-300)


def random_system(seed):
    rng = random.Random(seed)
    totals = dict(
        zip("abc", rng.choice([(3,), (2, 1), (2, 2), (1, 1, 1), (2, 1, 1)]), strict=False)
    )
    names = list(totals)

    def law(mean):
        mean *= rng.uniform(0.5, 2)
        mixed = Hyperexponential(probabilities=(0.3, 0.7), rates=(0.4 / mean, 3 / mean))
        return rng.choices([Exponential(mean=mean), Erlang(stages=2, mean=mean), mixed], [6, 1, 1])[
            0
        ]

    def term(name):
        return failed(name, rng.randint(1, totals[name]))

    def sometimes(chance, make, otherwise=None):
        return make() if rng.random() < chance else otherwise

    def spread():
        chance = rng.choice([0.3, 0.3, 1])
        return [Propagation(rng.choice(names), count=rng.randint(1, 2), probability=chance)]

    def speed():
        side = rng.choice(["when", "unless"])
        return [Speed(rng.choice([0, 0.5, 3]), **{side: term(rng.choice(names))})]

    crew = Crew(
        "crew",
        size=rng.choice([1, 1, 2]),
        discipline=DISCIPLINES[seed % 5],
        start_at=rng.choice([1, 1, 2]),
    )
    parts = []
    for name, total in totals.items():
        spares = sometimes(0.4, lambda total=total: rng.randrange(total), 0)
        options = {"spares": spares, "spare_speed": rng.choice([0, 0.4, 1]) if spares else 0}
        if rng.random() < 0.93:
            modes = [Mode(probability=0.25, repair=law(2)), Mode(probability=0.75, repair=law(1))]
            options |= {"modes": modes} if rng.random() < 0.2 else {"repair": law(1)}
            options["crew"] = sometimes(0.75, lambda: crew)
            if others := [other for other in names if other != name]:
                blocker = term(rng.choice(others))
                options["repair_blocked_when"] = blocker if rng.random() < 0.25 else None
        parts.append(
            Component(
                name,
                count=total - spares,
                lifetime=law(4),
                priority=rng.randrange(2) * (crew.discipline in ("priority", "preemptive")),
                propagation=sometimes(0.3, spread, ()),
                speeds=sometimes(0.25, speed, ()),
                **options,
            )
        )
    terms = [term(name) for name in names if name == "a" or rng.random() < 0.9]
    down = gsmp.at_least(rng.randint(1, len(terms)), terms)
    return System(parts, down=down, ageing_while_down=rng.random() < 0.75)


def compared_measures(seed, most_states):
    """How many measures of one random system were compared."""
    try:
        system = random_system(seed)
        twin = Unlumped(system, most_states)
    except (ValueError, OverflowError):  # the system is not valid, or not small
        return 0
    module = Module(system.components, system.down, system.ageing_while_down)
    assert fewest_states(module, until_outage=False) <= build_chain(system).states
    cut_short = explore(module, Budget(), until_outage=True)
    assert fewest_states(module, until_outage=True) <= cut_short.states
    solution, compared = gsmp.solve(system, horizon=3), 0
    for name, expected in twin.measures(3):
        try:
            value = getattr(solution, name)
        except ValueError as error:
            undefined = ("no steady state", "infinite", "depend on the start", "blocked for good")
            vanishes = expected > 1e10 if name == "mtbf" else abs(expected) < 1e-10
            assert vanishes or any(words in str(error) for words in undefined), (seed, name)
            continue
        assert value == pytest.approx(expected, rel=1e-8, abs=0), (seed, name, system)
        compared += 1
    return compared


def test_random_systems_match_the_unlumped_chain_of_the_open_engine():
    assert sum(compared_measures(seed, 200) for seed in range(50)) > 125


@pytest.mark.long
def test_many_random_systems_match_the_unlumped_chain_of_the_open_engine():
    assert sum(compared_measures(seed, 600) for seed in range(50, 1000)) > 3000


def busy_system(discipline):
    ranked = discipline in ("priority", "preemptive")
    crew = Crew("crew", size=1 + (discipline != "priority"), discipline=discipline, start_at=2)
    pumps = Component(
        "pump",
        count=1,
        spares=2,
        spare_speed=0.4,
        lifetime=Erlang(stages=2, mean=6),
        repair=Exponential(mean=1.5),
        crew=crew,
        speeds=[Speed(2, when=failed("fan"))],
        repair_blocked_when=failed("power"),
    )
    slow = Mode(probability=0.3, repair=Erlang(stages=2, mean=3))
    fans = Component(
        "fan",
        count=2,
        lifetime=Exponential(mean=12),
        modes=[slow, Mode(probability=0.7, repair=Exponential(mean=0.5))],
        crew=crew,
        priority=int(ranked),
        propagation=[Propagation("pump", count=2, probability=0.2)],
        speeds=[Speed(0, when=failed("power"))],
    )
    mixed = Hyperexponential(probabilities=(0.3, 0.7), rates=(0.02, 0.2))
    power = Component("power", lifetime=mixed, repair=Exponential(mean=1))
    down = failed("pump", 3) | (failed("fan", 2) & failed("pump"))
    return System([pumps, fans, power], down=down, ageing_while_down=ranked)


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_the_kernel_agrees(discipline):
    system = busy_system(discipline)
    solution = gsmp.solve(system, horizon=10)
    options = {"method": gsmp.Plain(), "precision": 0.01, "workers": 1, "rng": 1}
    for result in gsmp.steady_state(system, **options), gsmp.transient(system, 10, **options):
        for name, estimate in result.estimates.items():
            standard_error = estimate.half_width / 1.96
            assert estimate.relative_half_width <= 0.011
            assert abs(estimate.value - getattr(solution, name)) < 4 * standard_error, name
