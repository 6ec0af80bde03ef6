"""The 32 cells of Glynn et al. under each scheme and on one worker, against 1e9 events in C."""

import statistics
import time

from harness import c_speed, finish, target

import gsmp
from gsmp.cli import SCHEMES
from gsmp.papers import glynn
from gsmp.papers.report import figure_of


def main():
    cells = [cell for table in glynn.cells().values() for cell in table]
    for scheme in SCHEMES:
        gsmp.steady_state(cells[0].system, method=scheme, precision=0.2)
        speeds, seconds, widths, distances = [], 0.0, [], []
        for cell in cells:
            speeds.append(c_speed(2_000_000))
            began = time.perf_counter()
            result = gsmp.steady_state(cell.system, method=scheme, workers=1, rng=1, **glynn.EFFORT)
            seconds += time.perf_counter() - began
            ours, reference = figure_of(result.mtbf, result.confidence), cell.reference
            widths.append(ours.relative / cell.paper.relative)
            distances.append(
                abs(ours.value - reference.value) / (ours.error**2 + reference.error**2) ** 0.5
            )
        target(f"{scheme}: farthest from its reference (standard errors)", max(distances), most=4)
        target(f"{scheme}: median interval / the paper's", statistics.median(widths), most=1.25)
        allowed = 1e9 / statistics.harmonic_mean(speeds)
        target(f"{scheme}: {seconds:.1f} s / the C program's", seconds / allowed, most=1)
    finish()


if __name__ == "__main__":
    main()
