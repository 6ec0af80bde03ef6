"""Pilot rounds of cut forcing. They tune the proposal and the effort, and are then discarded."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from distributions.jit import Table
from gsmp.estimates.diagnostics import diagnose
from gsmp.estimates.sums import Sums
from gsmp.kernel.batches import SKETCHED, SPAN, TRIES
from gsmp.kernel.block import Block
from gsmp.kernel.cut_forcing import BRANCH_COST, TRY_COST, run_cut_forcing
from gsmp.kernel.cut_layout import MEMBER, STEP, CutForcingRun
from gsmp.methods.compiled import CompiledJob, mission_events, start_cost, stream_work
from gsmp.methods.cut_blind_spots import USUAL_SAMPLES, BlindSpot, outside_risk
from gsmp.methods.cut_proposal import CutProposal
from gsmp.model.components import Component
from gsmp.model.conditions import Failed
from gsmp.runners.jobs import Chunk
from gsmp.runners.question import Question
from gsmp.runners.session import Session
from gsmp.tables.cuts import Cuts
from importance.choices import TALLY

_FIRST_ROUND, _THOROUGH_FIRST_ROUND = 1000, 16_000
_MOST_SPENT = 1e8
_PILOT_SHARE = 0.1
_SETTLED_SAMPLES = 300
_HEAVIEST_INHERITED_CV = 1.5
_MOST_UNSEEN_YOUNG = 0.02  # share of failures, at ages that a run is unlikely to sample


@attrs.frozen(kw_only=True, eq=False)
class CutForcingJob(CompiledJob):
    entry = run_cut_forcing

    proposal: dict[str, Any]
    largest_cut: int
    stream_samples: float
    blind_spot: BlindSpot | None
    failing_young: tuple[Component, ...]
    tally_length: int = 0
    worth: Table = attrs.Factory(lambda: np.zeros(SKETCHED))

    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        steps, kinds = self.largest_cut, self.tables.constants["kinds"]
        spreads = int((kinds["last_spread"] - kinds["first_spread"]).max())
        learning = self.tally_length > 0
        scratch = {
            "kinds": self.proposal["kinds"].copy(),
            "cut": np.zeros(steps, MEMBER),
            "steps": np.zeros(steps, STEP),
            "holds": np.zeros(steps * spreads, np.int64),
            "held": np.zeros(steps, np.int64),
            "gaps": np.zeros(steps),
            "products": np.zeros(steps + 1),
            "trace": np.zeros(8 + steps * (4 + spreads), np.int64),
            "tally": np.zeros(self.tally_length, TALLY),
            "occupancy": np.zeros(self.tables.unit_count * learning),
        }
        return (CutForcingRun(**self.proposal | scratch, worth=self.worth, learning=learning),)

    def extras(self, *blocks: Any) -> dict[str, Table]:
        run = blocks[0]
        branches = np.array(float(run.branches))
        return {"tally": run.tally.view(float), "occupancy": run.occupancy, "branches": branches}

    def needs_more(self, sums: Sums) -> bool:
        spot, tries = self.blind_spot, sums.total(TRIES)
        return (
            spot is not None and spot.is_missed_by(tries) and not spot.is_missed_by(USUAL_SAMPLES)
        )

    def caveats(self, sums: Sums) -> Sequence[str]:
        caveats, tries = list(super().caveats(sums)), max(sums.total(TRIES), 1)
        if self.blind_spot and self.blind_spot.is_likely and self.blind_spot.is_missed_by(tries):
            caveats.append(
                f"The estimate may be too low: {self.blind_spot}, and cut forcing seldom meets "
                "them. Compare with ExponentialTransform()."
            )
        for part in self.failing_young:
            if part.lifetime.log_survival(part.lifetime.mean / tries) < -_MOST_UNSEEN_YOUNG:
                caveats.append(
                    f"The estimate may be too low: {part.name!r} often fails so young that few "
                    "samples see it at that age. Ask for more precision, or use Plain()."
                )
        return caveats


def _has_many_ways(question: Question, watched: Sequence[Failed]) -> bool:
    """Whether one cut can fail on different time scales."""
    return bool(watched) or any(
        list(part._conditions()) or (part.crew and part.crew.start_at > 1)
        for part in question.system.components
    )


class Pilot:
    """Rounds of doubling size. Each runs with what the last one taught. Costs are in events."""

    def __init__(
        self, question: Question, session: Session, cuts: Cuts, **inheritance: Any
    ) -> None:
        self._question, self._session, self._cuts = question, session, cuts
        watched, self.blind_spot = outside_risk(question, cuts)
        has_many_ways = _has_many_ways(question, watched)
        self._proposal = CutProposal(question, cuts, watched, wary=has_many_ways)
        session.off_the_clock(self._proposal.load)
        self._inheritance = inheritance
        self._failing_young = tuple(
            part
            for part in question.system.components
            if question.steady and part._repairs and part.lifetime.cv > 1.5
        )
        self._sample_cost = BRANCH_COST + 2.0 * min(cuts.largest, 4)
        self._path_share = 0.25  # work on the plain path, over work on samples
        self._worth = np.zeros(SKETCHED)
        self._worth[[column for each in question.measures for column in each.rare]] = 1.0
        # Learning starves any way to fail that the first round has not seen.
        first = _THOROUGH_FIRST_ROUND if has_many_ways else _FIRST_ROUND
        self._round_samples = float(max(first, 5 * self._proposal.variety))
        self.spent = 0.0
        self.rounds = 0
        self.sums: Sums | None = None
        self.settled = False
        self.cost_to_finish = math.inf

    def job(self, samples_per_time: float | None = None, duration: float = 0) -> CutForcingJob:
        """By default, with the length of stream and the rate of sampling that suit the costs."""
        question, event_rate = self._question, self._question.tables.scales.event_rate
        start, between = start_cost(question), self._path_share * self._sample_cost
        if question.steady:
            rate = samples_per_time or event_rate / between
            duration = duration or stream_work(question, 300) / (
                event_rate + rate * self._sample_cost
            )
            path = duration * event_rate
        else:
            duration, path = question.horizon, mission_events(question)
            rate = samples_per_time or (start + path) / between / duration
        return CutForcingJob(
            **CutForcingJob.basics(question, duration),
            stream_cost=start + path + rate * duration * self._sample_cost,
            proposal=self._proposal.fields(rate) | self._inheritance,
            largest_cut=self._cuts.largest,
            stream_samples=rate * duration,
            blind_spot=self.blind_spot,
            failing_young=self._failing_young,
        )

    def run_round(self) -> None:
        job = attrs.evolve(self.job(), tally_length=self._proposal.tally_length, worth=self._worth)
        sums = self._session.pilot(job, self._round_samples / job.stream_samples * job.stream_cost)
        if self._session.ended:
            return
        self.sums, self.rounds = sums, self.rounds + 1
        samples = max(sums.total(TRIES), 1)
        cost = sums.events + TRY_COST * samples + BRANCH_COST * float(sums.extras["branches"])
        cost += sums.streams * self._question.tables.unit_count
        path_cost = sums.streams * (job.stream_cost - job.stream_samples * self._sample_cost)
        self._sample_cost = max((cost - path_cost) / samples, TRY_COST)
        self.spent += cost
        self._round_samples = 2 * max(self._round_samples, samples / 2)
        self._judge(sums, cost, samples)
        self._proposal.learn(sums.extras["tally"].view(TALLY))
        totals = np.array([sums.total(column) for column in range(SKETCHED)])
        known = (totals > 0) & (self._worth > 0)
        self._worth = np.where(known, 1 / np.where(known, totals, 1), self._worth)

    def _judge(self, sums: Sums, cost: float, samples: float) -> None:
        measures = [each for each in self._question.measures if each.direction]
        effort = self._question.effort
        effective = diagnose(sums, measures, effort.confidence).effective_samples
        self.settled = effective >= _SETTLED_SAMPLES
        variance = 1 / effective if effective else math.inf
        if effective and sums.streams >= 20:
            # What the samples' own spread does not explain comes from the plain path.
            own = max(variance - 1 / samples, variance / 4)
            between = max(float((each.errors(sums)[1].sum(axis=1) ** 2).sum()) for each in measures)
            variance = max(between, own)
            if effective > 50:
                best = math.sqrt(self._path_share * (variance - own) / own)
                self._path_share = min(max(math.sqrt(best * self._path_share), 0.2), 5)
        self.cost_to_finish = cost * variance * effort.samples_wanted

    def is_done(self, budget: float = math.inf) -> bool:
        """`budget` is the cost of the run to come, if that is known."""
        if (
            self._session.ended
            or self._session.share_of_time_used > 0.4
            or self.spent > _MOST_SPENT
        ):
            return True
        if self.rounds < 2:
            return False
        if self.settled:
            return self.spent > _PILOT_SHARE * min(self.cost_to_finish, budget)
        return self.spent > max(budget, 2e5)

    def inheriting(self, commonness: float) -> "Pilot | None":
        """A fresh pilot that inherits any part of a cut that is failed this share of the time."""
        assert self.sums is not None
        question, rarities = self._question, []
        span = self.sums.total(SPAN) * (1 if question.steady else question.horizon)
        parts = question.system.components
        ends = np.cumsum([part._total for part in parts])
        for part, times in zip(parts, np.split(self.sums.extras["occupancy"], ends), strict=False):
            at_least = np.clip(times[::-1].cumsum()[::-1] / span, 1e-300, 1)
            rarity = np.diff(np.log(at_least) / math.log(commonness), prepend=0)
            if part.crew and part.crew.start_at > 1:
                # A deferring crew seldom has more failed than this, whichever types they are.
                rarity = np.maximum(rarity, 1 / (part.crew.start_at - 0.5))
            # Faster ageing and heavy-tailed repair matter most in states that are seldom seen.
            speeds_up = any(rule.factor > 1 or rule.when is None for rule in part.speeds)
            if speeds_up or any(law.cv > _HEAVIEST_INHERITED_CV for _, law in part._repairs):
                rarity[:] = 2
            rarities.append(np.minimum(rarity, 2))
        in_cuts = {member.name for member in self._cuts.members}
        if all(
            r[0] > 1 or part.name not in in_cuts for part, r in zip(parts, rarities, strict=True)
        ):
            return None
        if any(part.propagation for part in parts):
            # One event may bring what is seldom there to inherit, so common states matter too.
            commonness **= 0.3
        fields = {"inherits": True, "commonness": commonness, "rarities": np.concatenate(rarities)}
        return Pilot(question, self._session, self._cuts, **fields)
