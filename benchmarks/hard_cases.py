"""Each method's time to ±1 % on one worker, and "auto" against its budgets.

python benchmarks/hard_cases.py [--auto] [CASE ...]
"""

import argparse
import math
import statistics
import time
import tracemalloc

from harness import c_speed, finish, run, target
from models import farm, hard_cases

METHODS = (
    "plain",
    "uniformization",
    "exponential-transform",
    "rescheduling",
    "failure-biasing",
    "balanced-likelihood-ratio",
    "path-based",
)
TRIAL_SECONDS = 2


def is_right(estimate, case):
    margin = 2 * math.hypot(estimate.half_width, case.slack * case.reference)
    return abs(estimate.value - case.reference) <= margin


def time_to_precision(case, method):
    """Scaled up from a short run, if that is sound."""
    options = {"method": method, "precision": case.precision, "workers": 1, "rng": 1}
    try:
        result, estimate = run(case.system, case.horizon, max_seconds=TRIAL_SECONDS, **options)
    except ValueError:
        return "n/a"
    if any(not text.startswith("The time limit came at") for text in result.warnings):
        return "warns"
    if not is_right(estimate, case):
        return "WRONG"
    widest = max(each.relative_half_width for each in result.estimates.values())
    return f"{float(f'{result.seconds * max(widest / case.precision, 1) ** 2:.2g}'):g}"


def timed_auto(system, horizon=None, **options):
    began = time.perf_counter()
    result, estimate = run(system, horizon, workers=1, **options)
    return time.perf_counter() - began, result, estimate


def check_auto(name, case):
    """The median time of three seeds, all of which must be right."""
    runs = [
        timed_auto(case.system, case.horizon, precision=case.precision, rng=n) for n in (1, 2, 3)
    ]
    seconds = statistics.median(each[0] for each in runs)
    sound = all(result.converged and is_right(estimate, case) for _, result, estimate in runs)
    share = seconds * c_speed() / case.budget if sound else math.inf
    target(f"{name}: {seconds:.2f} s, as a share of its budget", share, most=1)
    return seconds


def check_scaling():
    costs = []
    for scale in (1, 10):
        system = farm(100 * scale, 1e5, repairers=4 * scale)
        seconds = statistics.median(timed_auto(system, rng=seed)[0] for seed in (1, 2, 3))
        tracemalloc.start()
        timed_auto(system, rng=1)
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    (small_seconds, small_bytes), (seconds, size) = costs
    target(f"14,000 disks / 1,400: time ({seconds:.2f} s)", seconds / small_seconds, most=15)
    target(f"14,000 disks / 1,400: memory ({size / 1e6:.0f} MB)", size / small_bytes, most=15)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--auto", action="store_true", help="leave the other methods out")
    given, known = parser.parse_args(), hard_cases()
    cases = {name: known[name] for name in given.cases or known}
    run(known["computing"].system, None, precision=0.5)
    seconds = {name: check_auto(name, case) for name, case in cases.items()}
    check_scaling()
    if not given.auto:
        print(f"\n| case | auto | {' | '.join(METHODS)} |\n|{' --- |' * (len(METHODS) + 2)}")
        for name, case in cases.items():
            others = " | ".join(time_to_precision(case, method) for method in METHODS)
            print(f"| {name} | {seconds[name]:.2f} | {others} |", flush=True)
    finish()


if __name__ == "__main__":
    main()
