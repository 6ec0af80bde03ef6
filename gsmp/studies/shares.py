"""Which cuts and which components the outages are blamed on."""

import heapq
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from gsmp.estimates import measures
from gsmp.estimates.display import Lines, Shown
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.measures import Ratio
from gsmp.estimates.results import Result
from gsmp.kernel.batches import COLUMNS, OUTAGES, SPAN
from gsmp.model.conditions import Condition, failed
from gsmp.model.system import System
from gsmp.runners.answer import answer
from gsmp.runners.options import checked_options
from gsmp.runners.question import Detail, Question
from gsmp.studies.common import checked_system, time_frame
from gsmp.tables.cuts import Cuts, TooManyCutsError, minimal_cuts

MOST_LISTED = 300
MOST_TYPES = 2000
_MOST_SHOWN = 10


@attrs.frozen
class _Share(Ratio):
    def width(self, estimate: Estimate) -> float:
        return estimate.half_width


def _terms(cut: object) -> list[str]:
    """The same for a condition and its text, in any order and with either kind of quotes."""
    text = str(cut).replace('"', "'")
    return sorted((text[1:-1] if text.startswith("(") else text).split(" & "))


class _ByCut(dict[str, Estimate]):
    """Its keys are text, but a condition finds its cut too."""

    def _key(self, cut: object) -> str | None:
        if isinstance(cut, str) and super().__contains__(cut):
            return cut
        terms = _terms(cut)
        return next((key for key in self if _terms(key) == terms), None)

    def __getitem__(self, cut: str | Condition) -> Estimate:
        if (key := self._key(cut)) is None:
            more = f", and {len(self) - _MOST_SHOWN} more" if len(self) > _MOST_SHOWN else ""
            listed = ", ".join(list(self)[:_MOST_SHOWN])
            raise KeyError(f"{cut} is not among the cuts, which are {listed}{more}")
        return super().__getitem__(key)

    def __contains__(self, cut: object) -> bool:
        return self._key(cut) is not None

    def get(self, cut: str | Condition, default: Any = None, /) -> Any:
        return default if (key := self._key(cut)) is None else self[key]


@attrs.frozen(kw_only=True, repr=False)
class SharesResult(Result):
    """Shares of the number of outages, not of the downtime, the largest first.

    Attributes:
        outages: Their mean number for each unit of time, or for each mission.
        cuts: By minimal cut, as a condition or its text. "other" stands for those not listed.
        components: By type. Each outage is split evenly among the components of its cut.
    """

    outages: Estimate
    cuts: _ByCut
    components: dict[str, Estimate]

    __repr__ = Shown.__repr__

    def _table(self) -> tuple[Sequence[str], Lines]:
        body = []
        for kind, shares in (("cut", self.cuts), ("component", self.components)):
            for name, share in list(shares.items())[:_MOST_SHOWN]:
                known = math.isfinite(share.half_width)
                shown = f"{100 * share.value:.1f} ± {100 * share.half_width:.1f} %"
                body.append([kind, name, shown if known else "unknown"])
            if len(shares) > _MOST_SHOWN:
                rest = sum(share.value for share in list(shares.values())[_MOST_SHOWN:])
                body.append([kind, f"{len(shares) - _MOST_SHOWN} more", f"{100 * rest:.1f} %"])
        return ["", "", "share of failures"], body


def likeliest_cuts(question: Question, cuts: Cuts, most: int) -> list[dict[str, int]]:
    """By a rough guess of their odds, best first, without listing the rest."""
    parts, costs = question.system.components, []
    kinds = dict(zip((part.name for part in parts), question.tables.scales.kinds, strict=True))
    totals = question.system._totals()
    for name, beyond, count in cuts.members:
        kind = kinds[name]
        odds = (kind.own_rate + kind.victim_rate) * min(kind.repair + kind.wait, question.horizon)
        costs.append(-count * math.log(min(max(odds * (totals[name] - beyond), 1e-300), 0.5)))
    cheapest = [math.inf, 0.0]
    for member, low, high in cuts.nodes[2:]:
        cheapest.append(min(cheapest[low], cheapest[high] + costs[member]))
    found: list[dict[str, int]] = []
    # Among equals the lowest node goes first, which finishes a cut before starting another.
    pending: list[tuple[float, int, float, tuple[int, ...]]] = [(0.0, cuts.root, 0.0, ())]
    while pending and len(found) < most:
        _, node, spent, taken = heapq.heappop(pending)
        if node == 1:
            found.append(cuts.counts(taken))
        elif node:
            member, low, high = cuts.nodes[node]
            heapq.heappush(pending, (round(spent + cheapest[low], 6), low, spent, taken))
            spent += costs[member]
            heapq.heappush(
                pending, (round(spent + cheapest[high], 6), high, spent, (*taken, member))
            )
    return found


def written(cut: dict[str, int]) -> str:
    return " & ".join(repr(failed(name, count)) for name, count in cut.items())


def failure_shares(system: System, horizon: float | None = None, **options: Any) -> SharesResult:
    """Estimate each minimal cut's and each component type's share of the system's failures.

    That is in the long run, or with a `horizon` in a mission from all new. The options are those
    of `steady_state`, but `precision` is also the half-width of each share.
    """
    owner, frame = "failure_shares", time_frame("failure_shares", horizon)
    names = [part.name for part in checked_system(owner, system).components]
    if len(names) > MOST_TYPES:
        raise ValueError(f"{owner}: at most {MOST_TYPES:,} component types, got {len(names):,}")
    checked = checked_options(owner, [system, horizon], **options)
    question = Question(system, (), checked.effort, **frame)
    if question.steady:
        system._check_recovers()
    try:
        cuts = minimal_cuts(system.down, question.gone)
        listed, complete = likeliest_cuts(question, cuts, MOST_LISTED), cuts.number <= MOST_LISTED
    except TooManyCutsError:
        listed, complete = [], False
    keys = dict(
        zip(names, np.random.default_rng(0).integers(2**42, size=len(names)).tolist(), strict=True)
    )
    cut_keys = [sum(keys[name] * count for name, count in cut.items()) for cut in listed]
    detail = Detail(kind_keys=tuple(keys.values()), cut_keys=tuple(cut_keys))
    columns = range(COLUMNS, detail.columns)
    shares = [_Share(str(each), each, OUTAGES, rare=(OUTAGES,), most=1.0) for each in columns]
    question = attrs.evolve(
        question, measures=(measures.ratio("outages", OUTAGES, SPAN), *shares), detail=detail
    )
    with checked.session() as session:
        found = answer(question, checked.method, session)
        outages, *estimates = found.estimates().values()
        fields = found.fields()
    labels = [*map(written, listed), *([] if complete else ["other"])]
    by_cut = _ByCut(_ranked(dict(zip(labels, estimates[len(names) :], strict=False))))
    components = _ranked(dict(zip(names, estimates, strict=False)))
    return SharesResult(outages=outages, cuts=by_cut, components=components, **fields)


def _ranked(shares: dict[str, Estimate]) -> dict[str, Estimate]:
    return dict(sorted(shares.items(), key=lambda item: -item[1].value))
