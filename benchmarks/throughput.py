"""Plain simulation beside hand-tuned C and SimPy, and the costs of size, length and start-up.

Each ratio is the median of runs made in turn, so that a noisy machine affects both sides alike.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from computing_gsmp import Computing
from harness import HERE, c_speed, finish, output_of, simpy_speed, target
from models import computing_copies

import gsmp

ROUNDS = 7
PEAK_MEMORY = """
import resource, sys, gsmp
sys.path.insert(0, sys.argv[1])
from models import computing_copies
seconds = float(sys.argv[2])
gsmp.steady_state(computing_copies(1), method="plain", precision=1e-6, max_seconds=seconds)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def speed(model, workers, precision):
    result = gsmp.steady_state(model, method="plain", precision=precision, workers=workers, rng=1)
    return result.events / result.seconds


def open_engine_speed(process):
    result = gsmp.steady_state(process, method="plain", cycles=100_000, batches=16, rng=1)
    return result.events / result.seconds


def command_seconds(*arguments, **environment):
    began = time.perf_counter()
    command = [sys.executable, "-m", "gsmp", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


def main():
    small, large = computing_copies(1), computing_copies(100)
    speed(small, 1, 0.5), open_engine_speed(small.to_process())
    measures = {
        "C": c_speed,
        "gsmp, one worker": lambda: speed(small, 1, 0.04),
        "gsmp, two workers": lambda: speed(small, 2, 0.025),
        "gsmp, 3,200 components": lambda: speed(large, 1, 0.04),
        "SimPy": simpy_speed,
        "open engine, by hand": lambda: open_engine_speed(Computing()),
        "open engine, converted": lambda: open_engine_speed(small.to_process()),
    }
    rounds = [{name: measure() for name, measure in measures.items()} for _ in range(ROUNDS)]
    for name in measures:
        print(f"{name:24} {statistics.median(each[name] for each in rounds) / 1e6:7.3f} M events/s")

    def ratio(one, other):
        return statistics.median(each[one] / each[other] for each in rounds)

    one = "gsmp, one worker"
    target("one worker / C", ratio(one, "C"), least=0.5)
    target("two workers / one", ratio("gsmp, two workers", one), least=1.7)
    target("cost of an event, 3,200 components / 32", ratio(one, "gsmp, 3,200 components"), most=3)
    for name in ("open engine, by hand", "open engine, converted"):
        target(f"{name} / SimPy", ratio(name, "SimPy"), least=1)
    short, long = (
        output_of(sys.executable, "-c", PEAK_MEMORY, HERE, seconds) for seconds in (2, 20)
    )
    target(f"peak memory after 20 s / after 2 s ({short:.0f} MB)", long / short, most=1.05)

    model = HERE / "small.toml"
    with tempfile.TemporaryDirectory() as cache:
        target(
            "first run, compiling (s)",
            command_seconds("run", model, NUMBA_CACHE_DIR=cache),
            most=30,
        )
        warm = statistics.median(
            command_seconds("run", model, NUMBA_CACHE_DIR=cache) for _ in range(5)
        )
    target("warm run of a small model (s)", warm, most=2)
    target(
        "gsmp --help (s)", statistics.median(command_seconds("--help") for _ in range(5)), most=0.2
    )
    finish()


if __name__ == "__main__":
    main()
