"""What the benchmarks share: the two baselines, and targets that set the exit code."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import gsmp

HERE = Path(__file__).parent
_FOLDER = tempfile.TemporaryDirectory()
_missed = []


@cache
def _c_program():
    binary = Path(_FOLDER.name) / "computing"
    options = ["-O3", "-march=native", HERE / "computing.c", "-lm", "-o", binary]
    subprocess.run(["cc", *options], check=True)
    return binary


def output_of(*command):
    """The last word that a command prints, as a number."""
    return float(subprocess.check_output(list(map(str, command))).split()[-1])


def c_speed(events=10_000_000):
    return output_of(_c_program(), events)


def simpy_speed(events=200_000):
    return output_of(sys.executable, HERE / "computing_simpy.py", events)


def run(system, horizon, **options):
    """The result, and its first estimate."""
    if horizon is None:
        result = gsmp.steady_state(system, **options)
        return result, result.unavailability
    result = gsmp.transient(system, horizon, **options)
    return result, result.unreliability


def target(name, value, *, least=None, most=None):
    holds = (least is None or value >= least) and (most is None or value <= most)
    wanted = f"at least {least:g}" if most is None else f"at most {most:g}"
    print(f"{name:62} {value:9.3g}   {wanted:14} {'ok' if holds else 'MISSED'}", flush=True)
    if not holds:
        _missed.append(name)


def finish():
    sys.exit(f"Missed: {'; '.join(_missed)}" if _missed else 0)
