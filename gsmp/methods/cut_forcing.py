"""Prepares cut forcing: finds the cuts, and learns the proposal in pilot rounds."""

import math
from typing import Any

import attrs
import numpy as np

from distributions import checks
from distributions.jit import Table
from distributions.law import set_fields
from gsmp.estimates.diagnostics import diagnose
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import SAMPLES, SKETCHED
from gsmp.kernel.block import Block
from gsmp.kernel.cut_forcing import run_cut_forcing
from gsmp.kernel.cut_plans import STEP, CutForcingRun
from gsmp.methods.base import Method, Plan
from gsmp.methods.compiled import CompiledJob, mission_events, start_cost, stream_work
from gsmp.methods.cut_proposal import CutProposal
from gsmp.model.process import Process
from gsmp.runners.jobs import Chunk
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from gsmp.tables.cuts import Cuts, TooManyCutsError, minimal_cuts
from importance.choices import TALLY

LARGEST_CUT = 150
_SAMPLE_OVERHEAD = 8  # in events
_PATH_SHARE = 0.3  # of the work on samples, spent on the plain path between them
_FIRST_ROUND = 1000
_LAST_ROUND = 1e8  # in events
_PILOT_SHARE = 0.1
_SETTLED_SAMPLES = 300


@attrs.frozen(kw_only=True, eq=False)
class CutForcingJob(CompiledJob):
    entry = run_cut_forcing

    proposal: dict[str, Any]
    largest_cut: int
    stream_samples: float
    tally_length: int = 0
    worth: Table = attrs.Factory(lambda: np.zeros(SKETCHED))

    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        steps, kinds = self.largest_cut, self.tables.constants["kinds"]
        spreads = int((kinds["last_spread"] - kinds["first_spread"]).max())
        scratch = {
            "kinds": self.proposal["kinds"].copy(),
            "cut_kinds": np.zeros(steps, np.int64),
            "steps": np.zeros(steps, STEP),
            "holds": np.zeros(steps * spreads, np.int64),
            "held": np.zeros(steps, np.int64),
            "gaps": np.zeros(steps),
            "trace": np.zeros(8 + steps * (4 + spreads), np.int64),
            "tally": np.zeros(self.tally_length, TALLY),
        }
        learning = self.tally_length > 0
        return (CutForcingRun(**self.proposal | scratch, worth=self.worth, learning=learning),)

    def extras(self, *blocks: Any) -> dict[str, Table]:
        return {"tally": blocks[0].tally.view(float)} if self.tally_length else {}


class Pilot:
    """Rounds of doubling size. Each runs with what the last one taught."""

    def __init__(self, question: Question, session: Session, cuts: Cuts) -> None:
        self._question, self._session, self._cuts = question, session, cuts
        self._proposal = CutProposal(question, cuts)
        session.off_the_clock(self._proposal.load)
        self._sample_cost = _SAMPLE_OVERHEAD + 2.0 * min(cuts.largest, 4)
        self._worth = np.zeros(SKETCHED)
        self._round_samples = float(max(_FIRST_ROUND, 5 * self._proposal.variety))
        self.spent = 0.0
        self.rounds = 0
        self.sums: Sums | None = None
        self.settled = False
        self.cost_to_finish = math.inf

    def job(self, samples_per_time: float | None = None, duration: float = 0) -> CutForcingJob:
        """By default, with the length of stream and the rate of sampling that suit the costs."""
        question, event_rate = self._question, self._question.tables.scales.event_rate
        start, between = start_cost(question), _PATH_SHARE * self._sample_cost
        if question.steady:
            rate = samples_per_time or event_rate / between
            duration = duration or stream_work(question, 300) / (event_rate + rate * self._sample_cost)
            path = duration * event_rate
        else:
            duration, path = question.horizon, mission_events(question)
            rate = samples_per_time or (start + path) / between / duration
        return CutForcingJob(
            **CutForcingJob.basics(question, duration),
            stream_cost=start + path + rate * duration * self._sample_cost,
            proposal=self._proposal.fields(rate),
            largest_cut=self._cuts.largest,
            stream_samples=rate * duration,
        )

    def run_round(self) -> None:
        question, job = self._question, self.job()
        if not self._worth.any():
            self._worth[[column for each in question.measures for column in each.rare]] = 1.0
        job = attrs.evolve(job, tally_length=self._proposal.tally_length, worth=self._worth)
        sums = self._session.pilot(job, self._round_samples / job.stream_samples * job.stream_cost)
        if self._session.ended:
            return
        self.sums, self.rounds = sums, self.rounds + 1
        samples = max(sums.total(SAMPLES), 1)
        cost = sums.events + _SAMPLE_OVERHEAD * samples + sums.streams * question.tables.unit_count
        outside_samples = sums.streams * (job.stream_cost - job.stream_samples * self._sample_cost)
        self._sample_cost = max((cost - outside_samples) / samples, _SAMPLE_OVERHEAD)
        self.spent += cost
        self._round_samples = 2 * max(self._round_samples, samples / 2)
        self._judge(sums, cost)
        self._proposal.learn(sums.extras["tally"].view(TALLY))
        totals = np.array([sums.total(column) for column in range(SKETCHED)])
        known = (totals > 0) & (self._worth > 0)
        self._worth = np.where(known, 1 / np.where(known, totals, 1), self._worth)

    def _judge(self, sums: Sums, cost: float) -> None:
        from scipy.special import ndtri

        effort = self._question.effort
        effective = diagnose(sums, self._question.measures, effort.confidence).effective_samples
        self.settled = effective >= _SETTLED_SAMPLES
        wanted = (ndtri((1 + effort.confidence) / 2) / effort.precision) ** 2
        self.cost_to_finish = cost * wanted / effective if effective else math.inf

    def is_done(self, budget: float = math.inf) -> bool:
        """`budget` is the cost of the run to come, if that is known."""
        if self._session.ended or self._session.share_of_time_used > 0.4 or self.spent > _LAST_ROUND:
            return True
        if self.rounds < 2:
            return False
        if self.settled:
            return self.spent > _PILOT_SHARE * min(self.cost_to_finish, budget)
        return self.spent > max(budget, 2e5)


@attrs.frozen(kw_only=True)
class CutForcing(Method):
    """Inserts the failures of one minimal cut into an otherwise ordinary run.

    It needs no cycles, and its weights do not suffer from redundancy or size. Its proposals are
    learned in pilot rounds of doubling size. By default `pilot_rounds` is as many as pay off.
    """

    pilot_rounds: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.pilot_rounds is not None:
            rounds = checks.whole("CutForcing", "pilot_rounds", self.pilot_rounds, at_least=0, at_most=30)
            set_fields(self, pilot_rounds=rounds)

    def _advice(self) -> str:
        return "Run for longer, or compare with Plain() on a version that fails more often."

    def _start(self, question: Question, session: Session) -> Pilot:
        if isinstance(question.model, Process):
            raise self._refuse("it needs the cuts of a System, and a Process has none")
        self._require_hazards(question)
        parts = question.system.components
        gone = frozenset(part.name for part in parts if question.steady and not part._repairs)
        try:
            cuts = minimal_cuts(question.system.down, gone)
        except TooManyCutsError as error:
            raise self._refuse(error) from None
        if cuts.largest > LARGEST_CUT:
            raise self._refuse(f"a cut has {cuts.largest} components, and the limit is {LARGEST_CUT}")
        return Pilot(question, session, cuts)

    def _plan(self, question: Question, session: Session) -> Plan:
        pilot = self._start(question, session)
        if self.pilot_rounds is None:
            while not pilot.is_done(fixed_cost(question, pilot)):
                pilot.run_round()
        else:
            for _ in range(self.pilot_rounds):
                pilot.run_round()
        return plan_after(pilot, question)


def _final_job(question: Question, pilot: Pilot) -> tuple[CutForcingJob, int | None]:
    """A cycle of the steady state is here the mean time between two components' failures."""
    effort, failure_rate = question.effort, question.tables.scales.failure_rate
    rate = None
    if effort.biased_per_cycle is not None:
        cycles_per_time = failure_rate + (0 if question.steady else 1 / question.horizon)
        rate = effort.biased_per_cycle * cycles_per_time
    if question.steady and effort.cycles and effort.batches:
        return pilot.job(rate, effort.cycles / effort.batches / failure_rate), effort.batches
    return pilot.job(rate), effort.cycles


def fixed_cost(question: Question, pilot: Pilot) -> float:
    if question.effort.cycles is None:
        return math.inf
    job, streams = _final_job(question, pilot)
    return job.stream_cost * (streams or 0)


def plan_after(pilot: Pilot, question: Question) -> Plan:
    method = CutForcing(pilot_rounds=pilot.rounds)
    return Plan(method, *_final_job(question, pilot), pilot=pilot.sums)
