"""How often the 95 % intervals of method="auto" hold the exact answer, with the stopping rule on.

python benchmarks/interval_coverage.py [--seeds 400] [--precision 0.05]
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from harness import finish, run, target
from models import groups, hard_cases

import gsmp
from gsmp import Component, Crew, Erlang, Exponential, Mode, Speed, System, Weibull, failed
from gsmp.papers.models import LAWS, computing


def _solved(system, horizon=None):
    solution = gsmp.solve(system, horizon=horizon)
    return system, horizon, solution.unavailability if horizon is None else solution.unreliability


def _shared_load():
    crew = Crew("crew", discipline="preemptive")
    modes = [
        Mode(probability=0.9, repair=Exponential(mean=2)),
        Mode(probability=0.1, repair=Erlang(stages=2, mean=20)),
    ]
    pumps = Component(
        "pump",
        count=2,
        spares=1,
        spare_speed=0.3,
        lifetime=Erlang(stages=2, mean=5000),
        modes=modes,
        crew=crew,
        speeds=[Speed(3, when=failed("pump", 2))],
    )
    return System([pumps], down=failed("pump", 3))


def _spreading():
    common = {"repair": Erlang(stages=3, mean=1), "crew": Crew("crew")}
    spread = [gsmp.Propagation("fast", count=2, probability=0.25)]
    fast = Component("fast", count=3, lifetime=LAWS["H2"](1e4), **common)
    slow = Component("slow", count=2, lifetime=LAWS["E2"](1e6), propagation=spread, **common)
    return System([fast, slow], down=failed("fast", 3) | failed("slow", 2))


def models():
    """By name: the system, the horizon, and the exact unavailability or unreliability."""
    hard = hard_cases()
    named = ("database-6", "wear-out", "farm-280", "deferred", "mission-short", "mission-century")
    # With a repairer each, units are independent and only the means matter.
    infant = groups(1, 3, 3, Weibull(shape=0.7, mean=999), gsmp.Lognormal(mean=1, sigma=1.2), None)
    busy = groups(
        2, 4, 3, Exponential(mean=20), Exponential(mean=1), Crew("c", discipline="random")
    )
    observed = gsmp.Empirical([9e3, 3e4, 4e4, 4e4, 9e4], smooth=True)
    bounded = groups(1, 3, 3, observed, gsmp.Uniform(0, 10), None)
    wearing = {"lifetime": Erlang(stages=3, mean=2000), "repair": Exponential(mean=1)}
    spared = System([Component("unit", count=2, spares=1, **wearing)], down=failed("unit", 3))
    return {
        name: (hard[name].system, hard[name].horizon, hard[name].reference) for name in named
    } | {
        "computing, H2": (computing(LAWS["H2"], 2e5, propagation=False), None, 4.021835e-10),
        "falling hazard": (infant, None, 1e-9),
        "observed lifetimes": (bounded, None, (5 / (5 + observed.mean)) ** 3),
        "cold spare, wear-out": _solved(spared),
        "propagation, slow part": _solved(_spreading()),
        "spares, modes, load": _solved(_shared_load()),
        "common failure": _solved(busy),
    }


def covers(system, horizon, exact, precision, seed):
    result, estimate = run(system, horizon, precision=precision, workers=1, rng=seed)
    return estimate.low <= exact <= estimate.high, bool(result.warnings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--precision", type=float, default=0.05)
    given, shares, warnings = parser.parse_args(), [], []
    covers(*models()["database-6"], 0.5, 0)
    with ProcessPoolExecutor() as pool:
        for name, model in models().items():
            runs = pool.map(
                partial(covers, *model, given.precision), range(given.seeds), chunksize=20
            )
            covered, warned = zip(*runs, strict=True)
            shares.append(100 * statistics.mean(covered))
            warnings += warned
            target(f"{name}: % covered", shares[-1], least=92)
    target("overall: % covered", statistics.mean(shares), least=94)
    target("overall: % with a warning", 100 * statistics.mean(warnings), most=1)
    finish()


if __name__ == "__main__":
    main()
