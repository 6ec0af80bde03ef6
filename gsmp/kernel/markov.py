"""The entry point of the Markov schemes."""

from gsmp.kernel import dynamics, entry
from gsmp.kernel.batches import Batches, next_window
from gsmp.kernel.markov_cycles import CONDITIONING, biased_cycle, plain_cycle
from gsmp.kernel.markov_missions import conditioned_mission, forced_mission
from gsmp.kernel.markov_rules import MarkovRun
from gsmp.kernel.state import Simulation

_SKIPPED_CYCLES = 30  # semi-stationary cycles that follow a fixed instant are not typical


@entry
def run_markov(sim: Simulation, batches: Batches, run: MarkovRun) -> None:
    while next_window(sim, batches):
        if not sim.steady:
            if run.mission == CONDITIONING:
                conditioned_mission(sim, batches, run)
            else:
                forced_mission(sim, batches, run)
            continue
        stream, half = divmod(batches.windows_begun - 1, batches.halves)
        if half == 0:
            for _ in range(_SKIPPED_CYCLES if run.level else 1):
                plain_cycle(sim, batches, run, 0.0)
        for _ in range((run.cycles + (stream < run.longer_streams) + half) // 2):
            for _ in range(run.branches):
                biased_cycle(sim, batches, run)
            plain_cycle(sim, batches, run, 1.0)
            if not dynamics.is_running(sim):
                return
