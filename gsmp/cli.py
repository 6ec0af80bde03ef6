"""The `gsmp` command. It imports the library only once the arguments are parsed."""

import argparse
import json
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from gsmp._version import __version__

OK, UNTRUSTED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
PAPERS = ("glynn", "nicola", "reijnsbergen", "alexopoulos", "nakayama")
SCHEMES = ("uniformization", "exponential-transform", "rescheduling")
_EXIT_CODES = (
    "exit codes: 0 done; 1 not converged, or an unexplained disagreement; "
    "2 bad arguments or model; 130 interrupted"
)
_AS_FLAGS = (  # the library words its advice for Python
    (r"^(steady_state|transient|mean_time_to_failure|check): ", ""),
    (r"use transient or mean_time_to_failure", "use --horizon or --mttf"),
    (r"([Uu]se) transient\b", r"\1 --horizon"),
    (r"(^|Raise )max_seconds\b", r"\1--max-seconds"),
    (r"^downtime_limit\b", "--downtime-limit"),
    (r'method="([a-z-]+)"', r"--method \1"),
    (r"\bPlain\(\)", "--method plain"),
    (
        r"Empirical\(\.\.\., smooth=True\)",
        '{ law = "Empirical", durations = [...], smooth = true }',
    ),
)


def _with_flags(message: Any) -> str:
    text = str(message)
    for pattern, flag in _AS_FLAGS:
        text = re.sub(pattern, flag, text)
    return text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gsmp",
        description="How often a highly dependable system fails, and how long it is down.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"gsmp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, about: str, action: Any) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=about, description=about, epilog=_EXIT_CODES)
        added.add_argument("--seed", type=int, help="repeat a run digit for digit")
        added.add_argument("--workers", type=int, help="threads to use (default: all cores)")
        added.set_defaults(action=action)
        return added

    run = command("run", "estimate the measures of a model file", _run)
    run.add_argument("model", metavar="MODEL.toml")
    question = run.add_mutually_exclusive_group()
    question.add_argument(
        "--horizon",
        type=float,
        action="append",
        help="the length of a mission from all new; repeat it for a curve (default: the long run)",
    )
    question.add_argument("--mttf", action="store_true", help="the mean time to the first failure")
    run.add_argument(
        "--downtime-limit",
        type=float,
        help="also estimate the probability that a mission is down for longer; needs --horizon",
    )
    run.add_argument("--precision", type=float, default=0.01, help="relative half-width (0.01)")
    run.add_argument("--confidence", type=float, default=0.95, help="of the intervals (0.95)")
    run.add_argument("--method", default="auto", help="auto, plain, cut-forcing, rescheduling, ...")
    run.add_argument("--max-seconds", type=float, help="the time limit (60)")
    run.add_argument("--checkpoint", metavar="FILE", help="keep the run here, and resume from it")
    run.add_argument("--json", action="store_true", help="print the result as JSON")

    check = command("check", "describe a model file and its dominant cuts", _check)
    check.add_argument("model", metavar="MODEL.toml")
    check.add_argument("--horizon", type=float, help="rank the cuts for a mission of this length")

    papers = command("reproduce", "recompute the tables of the papers", _reproduce)
    papers.add_argument("paper", choices=("all", *PAPERS))
    papers.add_argument("--full", action="store_true", help="spend the papers' full effort")
    papers.add_argument("--method", choices=SCHEMES, help="the scheme for glynn (uniformization)")
    return parser


def _run(given: argparse.Namespace) -> int:
    import gsmp

    if given.downtime_limit is not None and not given.horizon:
        raise ValueError("--downtime-limit needs --horizon")
    system = gsmp.load(given.model)
    names = ("precision", "confidence", "max_seconds", "workers", "checkpoint")
    options = {name: getattr(given, name) for name in names}
    options |= {"rng": given.seed, "method": given.method.lower().replace("_", "-")}
    if given.horizon:
        horizon = given.horizon if len(given.horizon) > 1 else given.horizon[0]
        result: Any = gsmp.transient(
            system, horizon, downtime_limit=given.downtime_limit, **options
        )
    else:
        result = (gsmp.mean_time_to_failure if given.mttf else gsmp.steady_state)(system, **options)
    if given.json:
        print(json.dumps(result.to_dict(), indent=1, allow_nan=False))
    else:
        print(_with_flags(result))
    return INTERRUPTED if result._interrupted else OK if result.converged else UNTRUSTED


def _check(given: argparse.Namespace) -> int:
    import gsmp
    from gsmp.studies.description import describe

    system = gsmp.load(given.model)
    for paragraph in describe(system, given.horizon, rng=given.seed, workers=given.workers):
        print(paragraph, end="\n\n", flush=True)
    return OK


def _reproduce(given: argparse.Namespace) -> int:
    from gsmp.papers import reproduce
    from gsmp.papers.report import Settings

    if given.method and given.paper not in ("all", "glynn"):
        raise ValueError("--method applies only to glynn")
    seed = 1 if given.seed is None else given.seed
    settings = Settings(seed, given.workers, given.full, given.method or SCHEMES[0])
    return (
        OK if reproduce(PAPERS if given.paper == "all" else [given.paper], settings) else UNTRUSTED
    )


def _complain(kind: str, message: Any) -> None:
    from gsmp.estimates.display import printable

    print(f"gsmp: {kind}: {printable(_with_flags(message))}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # not every console can show ±
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if given.seed is not None and given.seed < 0:
            raise ValueError(f"--seed must be at least 0, got {given.seed}")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            return given.action(given)
    except KeyboardInterrupt:
        _complain("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OK
    except (ValueError, OSError) as error:
        _complain("error", error)
        return BAD_INPUT
