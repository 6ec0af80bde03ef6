"""Small random systems that use every model feature. A seed fixes the system."""

import random

import attrs
from scipy import stats

import gsmp
from gsmp import Component, Crew, Mode, Propagation, Speed, System, failed

DISCIPLINES = ("fcfs", "priority", "preemptive", "random", "shared")


def _phase_type_laws(draw, mean):
    return [
        lambda: gsmp.Exponential(mean=mean),
        lambda: gsmp.Erlang(stages=draw.choice([2, 3]), mean=mean),
        lambda: gsmp.Hyperexponential(probabilities=[0.25, 0.75], rates=[0.4 / mean, 2 / mean]),
    ]


def _law(draw, mean, *, atoms, phase_type):
    laws = _phase_type_laws(draw, mean)
    observed = [mean * share for share in (0.2, 0.5, 0.5, 1.3, 2.5)]
    if not phase_type:
        laws += [
            lambda: gsmp.Weibull(shape=draw.choice([0.7, 1.5, 3]), mean=mean),
            lambda: gsmp.Weibull(shape=2, mean=mean, location=mean / 4),
            lambda: gsmp.Gamma(shape=draw.choice([0.6, 2.5]), mean=mean),
            lambda: gsmp.Lognormal(sigma=draw.choice([0.5, 1]), mean=mean),
            lambda: gsmp.Uniform(mean / 4, mean * 7 / 4),
            lambda: gsmp.Empirical(observed, smooth=True),
            lambda: stats.triang(0.25, scale=2.4 * mean),
        ]
    if atoms:
        laws += [lambda: gsmp.Deterministic(mean), lambda: gsmp.Empirical(observed)] * 2
    return draw.choice(laws)()


def _leaf(draw, totals):
    name = draw.choice(sorted(totals))
    return failed(name, draw.randint(1, totals[name]))


def _condition(draw, totals, depth):
    """Leaves are drawn with replacement, so that gates share them."""
    if not depth:
        return _leaf(draw, totals)

    def parts(count):
        return [_condition(draw, totals, draw.randrange(depth)) for _ in range(count)]

    gate = draw.choice(["any", "all", "vote", "bridge"])
    if gate == "bridge":
        ends = ["sa", "sb", "ab", "at", "bt"]
        links = [(*pair, down) for pair, down in zip(ends, parts(5), strict=True)]
        return gsmp.disconnected(links, "s", "t")
    if gate == "vote":
        return gsmp.at_least(draw.choice([2, 3]), parts(4))
    return (gsmp.any_of if gate == "any" else gsmp.all_of)(parts(2))


def _component(draw, name, sizes, crew, *, life, atoms, phase_type):
    totals = {each: sum(size) for each, size in sizes.items()}
    others = {each: total for each, total in totals.items() if each != name}
    count, spares = sizes[name]

    def repair():
        mean = draw.choice([0.5, 1, 2])
        return _law(draw, mean, atoms=not phase_type, phase_type=phase_type)

    options = {"count": count, "spares": spares}
    mean = life * draw.choice([1, 2, 3])
    options["lifetime"] = _law(draw, mean, atoms=atoms, phase_type=phase_type)
    if spares:
        options["spare_speed"] = draw.choice([0, 0.4, 1])
    if crew is not False:
        options["crew"] = crew
        if draw.random() < 0.25:
            options["modes"] = [Mode(probability=share, repair=repair()) for share in (0.3, 0.7)]
        else:
            options["repair"] = repair()
        if crew and crew.discipline in ("priority", "preemptive"):
            options["priority"] = draw.randint(0, 2)
        if draw.random() < 0.2:
            options["repair_blocked_when"] = _condition(draw, others, draw.randint(0, 1))
    options["propagation"] = [
        Propagation(draw.choice(sorted(totals)), count=draw.randint(1, 2), probability=share)
        for share in draw.choice([(), (), (), (0.3,), (0.1, 0.5)])
    ]
    rules = [
        Speed(0, when=_leaf(draw, others)),
        Speed(2.5, when=_condition(draw, totals, draw.randint(0, 1))),
        Speed(draw.choice([0, 0.5]), unless=_leaf(draw, others)),
    ]
    options["speeds"] = [rule for rule in rules if draw.random() < 0.13]
    return Component(name, **options)


def _attempt(draw, **style):
    names = "abcd"[: draw.randint(2, 3 if style["phase_type"] else 4)]
    sizes = {name: (draw.randint(1, 3), draw.choice([0, 0, 0, 1, 2])) for name in names}
    crews = [
        Crew(
            name,
            size=draw.choice([1, 1, 2]),
            discipline=draw.choice(DISCIPLINES),
            start_at=draw.choice([1, 1, 1, 2, 3]),
        )
        for name in ("first", "second")
    ]
    never_repaired = False
    repairers = [crews[0]] * 6 + [crews[1]] * 2 + [None] * 3 + [never_repaired]
    parts = [_component(draw, name, sizes, draw.choice(repairers), **style) for name in names]
    down = _condition(draw, {name: sum(size) for name, size in sizes.items()}, draw.randint(1, 2))
    system = System(parts, down=down, ageing_while_down=draw.random() < 0.8)
    system._check_recovers()
    return system


def generated_system(seed, *, life=10.0, atoms=False, phase_type=False):
    """Repairs take about 1, and lifetimes a few times `life`. `atoms` allows fixed lifetimes."""
    draw = random.Random(seed)
    while True:
        try:
            return _attempt(draw, life=life, atoms=atoms, phase_type=phase_type)
        except ValueError:  # it can never fail, or never recover
            continue


def without_chance(system, seed, *, ties):
    """The system with fixed times and no random choice. With `ties`, events often coincide."""
    draw, totals = random.Random(seed), system._totals()

    def fixed(law):
        time = law.mean * draw.uniform(0.6, 1.4)
        return gsmp.Deterministic(max(round(2 * time), 1) / 2 if ties else time)

    def changed(part):
        at_random = part.crew and part.crew.discipline == "random"
        return attrs.evolve(
            part,
            lifetime=fixed(part.lifetime),
            repair=fixed(part._repairs[0][1]) if part._repairs else None,
            modes=(),
            crew=attrs.evolve(part.crew, discipline="fcfs") if at_random else part.crew,
            propagation=[
                Propagation(each.target, probability=1)
                for each in part.propagation
                if totals[each.target] == 1
            ],
        )

    return attrs.evolve(system, components=list(map(changed, system.components)))
