"""The queue of one crew, with its order forgotten wherever that cannot matter."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from gsmp.exact.limits import Budget
from gsmp.exact.phases import UNDRAWN, repair_phases
from gsmp.exact.runs import (
    Outcomes,
    Runs,
    each_replaced,
    gathered,
    length,
    merged,
    replaced,
    without,
)
from gsmp.model.components import Component, Crew


class Job(NamedTuple):
    kind: int
    phase: int
    serving: bool


class Queue(NamedTuple):
    jobs: Runs[Job] = ()
    started: bool = False


class Repairers:
    """A crew, and the types that it serves by their index in the system."""

    def __init__(self, crew: Crew, served: Mapping[int, Component], budget: Budget) -> None:
        self._size, self._start_at, self._budget = crew.size, crew.start_at, budget
        nobody_waits = crew.size >= sum(part._total for part in served.values())
        self._discipline = "shared" if nobody_waits else crew.discipline
        self._ordered = self._discipline not in ("shared", "random")
        ranked = self._discipline in ("priority", "preemptive")
        self._ranks = {kind: part.priority * ranked for kind, part in served.items()}
        self._laws = {kind: repair_phases(part) for kind, part in served.items()}
        self.blockable = {k for k, part in served.items() if part.repair_blocked_when is not None}
        # The types whose repairs, once begun, never go back to wait in the queue.
        self._secure = set(served) - self.blockable
        if self._discipline == "preemptive":
            top = max(self._ranks.values())
            self._secure = {k for k in served if self._ranks[k] == top and not self.blockable}
        self._deterministic = self._discipline != "random" and all(
            len(law.starts) == 1 for law in self._laws.values()
        )
        self._certainly = cache(lambda jobs: [(1.0, Queue(jobs, True))])  # one copy of each queue
        self.moves = cache(self._moves)
        self.joined = cache(self._joined)
        self.assigned = cache(self._assigned)

    def _moves(self, queue: Queue) -> list[tuple[float, Queue, int, bool]]:
        """The rate of each move, the queue after it, the type, and whether a repair ended."""
        jobs, moves = queue.jobs, []
        speed = self._size / max(self._size, _in_service(jobs))
        for index, (job, count) in enumerate(jobs):
            if not job.serving:
                continue
            law = self._laws[job.kind]
            rate = speed * law.rates[job.phase]
            if job.phase in law.last:
                rest = without(jobs, index)
                moves.append((rate * count, Queue(rest, bool(rest)), job.kind, True))
                continue
            further = Job(job.kind, job.phase + 1, True)
            if self._keeps_place(job):
                after = [(rate, each) for each in each_replaced(jobs, index, further)]
            else:
                after = [(rate * count, replaced(jobs, index, further))]
            moves += [(r, Queue(self._tidied(each), True), job.kind, False) for r, each in after]
        return moves

    def _joined(self, queue: Queue, kind: int, blocked: frozenset[int]) -> Outcomes[Queue]:
        jobs, starts = queue.jobs, self._laws[kind].starts
        place = len(jobs)
        while place and self._ranks[jobs[place - 1][0].kind] < self._ranks[kind]:
            place -= 1
        job = Job(kind, starts[0][1] if len(starts) == 1 else UNDRAWN, False)
        jobs = (*jobs[:place], (job, 1), *jobs[place:])
        if queue.started or length(jobs) >= self._start_at:
            return self._assigned(Queue(jobs, True), blocked)
        return [(1.0, Queue(self._tidied(jobs), False))]

    def _assigned(self, queue: Queue, blocked: frozenset[int]) -> Outcomes[Queue]:
        """Put the repairers to work, given the types whose repairs are blocked."""
        if not queue.started:
            return [(1.0, queue)]
        pending = [(1.0, self._tidied(self._chosen(queue.jobs, blocked)))]
        if self._deterministic:  # speed: the usual case
            return self._certainly(pending[0][1])
        settled: Outcomes[Queue] = []
        while pending:
            following = []
            for share, jobs in pending:
                if draws := self._next_draw(jobs, blocked):
                    following += [(share * p, self._tidied(drawn)) for p, drawn in draws]
                    self._budget.add_transitions(len(draws))
                else:
                    settled.append((share, Queue(jobs, True)))
            pending = gathered(following)
        return settled

    def _chosen(self, jobs: Runs[Job], blocked: frozenset[int]) -> list[tuple[Job, int]]:
        """The part of the assignment that leaves nothing to chance."""
        keeps = self._discipline not in ("preemptive", "shared")
        free = length(jobs) if self._discipline == "shared" else self._size
        if keeps:
            free -= sum([n for job, n in jobs if job.serving and job.kind not in blocked])
        chosen = []
        for run in jobs:
            job, count = run
            if job.kind in blocked:
                taken = 0
            elif keeps and job.serving:
                taken = count
            else:
                taken = 0 if self._discipline == "random" else min(free, count)
                free -= taken
            if taken == count * job.serving:
                chosen.append(run)
                continue
            if taken:
                chosen.append((Job(job.kind, job.phase, True), taken))
            if taken < count:
                chosen.append((Job(job.kind, job.phase, False), count - taken))
        return chosen

    def _next_draw(self, jobs: Runs[Job], blocked: frozenset[int]) -> Outcomes[Runs[Job]]:
        """Draw the first phase of a repair, or the next one to serve. Empty if neither is due."""
        for index, (job, _) in enumerate(jobs):
            if job.serving and job.phase == UNDRAWN:
                return [
                    (share, replaced(jobs, index, Job(job.kind, phase, True)))
                    for share, phase in self._laws[job.kind].starts
                ]
        if self._discipline != "random" or _in_service(jobs) == self._size:
            return []
        waiting = [
            (index, job, count)
            for index, (job, count) in enumerate(jobs)
            if not job.serving and job.kind not in blocked
        ]
        total = sum([count for _, _, count in waiting])
        return [
            (count / total, replaced(jobs, index, Job(job.kind, job.phase, True)))
            for index, job, count in waiting
        ]

    def _keeps_place(self, job: Job) -> bool:
        return self._ordered and not (job.serving and job.kind in self._secure)

    def _tidied(self, jobs: Iterable[tuple[Job, int]]) -> Runs[Job]:
        """The jobs whose place cannot matter come first, sorted. The rest keep their order."""
        if not self._ordered:
            return merged(sorted(jobs))
        placeless: list[tuple[Job, int]] = []
        placed: list[tuple[Job, int]] = []
        for run in jobs:
            (placed if self._keeps_place(run[0]) else placeless).append(run)
        return merged(sorted(placeless) + placed)


def _in_service(jobs: Runs[Job]) -> int:
    return sum([count for job, count in jobs if job.serving])
