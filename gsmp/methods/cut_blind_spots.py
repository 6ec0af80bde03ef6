"""Risk that cut forcing is likely to miss, judged roughly from the model alone.

A component outside a cut may keep its crew busy, block its repairs or speed up its ageing. Cut
forcing leaves that failure to the plain path, and watches for it there (see `cut_levels`). If the
path seldom has it, no sample shows what it adds, and the weights look sound.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gsmp.model.components import Component
from gsmp.model.conditions import Condition, Failed, leaves
from gsmp.runners.question import Question
from gsmp.tables.cuts import Cuts
from gsmp.tables.odds import share_holding, spell_holding, youth

USUAL_SAMPLES = 3e5
_MOST_CUTS, _MOST_CHECKS = 3000, 200_000
_LEAST_HITS = 30  # so many samples in a state let the diagnostics of the weights see it
_STRONG = 30
_LEAST_CUT_SHARE = 0.03  # of the samples, for a cut that the pilots find unlikely
_MOST_WATCHED = 32
_COMMON = 0.03  # a state that holds for this share of the time needs no watching
_FIRST_SPEED = 1e-100  # of a dormant part, so that waking it has a finite factor


class _Influence(NamedTuple):
    """While `cause` holds, which is for `share` of the time, a type is at more risk."""

    cause: Condition
    share: float
    stretch: float  # of its stays
    speed: float  # of its ageing


class _Raised(NamedTuple):
    """The log odds of one cut, without an influence and with it."""

    influence: _Influence
    usual_odds: float
    odds: float


class BlindSpot(NamedTuple):
    cause: Condition
    hit_rate: float  # the share of samples that see it
    is_likely: bool  # to matter; if not, it is only strong enough that the rough odds may mislead

    def is_missed_by(self, samples: float) -> bool:
        return samples * self.hit_rate < _LEAST_HITS

    def __str__(self) -> str:
        names = " and ".join(map(repr, sorted({leaf.name for leaf in leaves(self.cause)})))
        return f"rare failures of {names} raise the risk of a cut from outside it"


class _Survey:
    def __init__(self, question: Question) -> None:
        self._horizon = question.horizon
        self._event_rate = question.tables.scales.event_rate + 1 / question.horizon
        self._parts = {part.name: part for part in question.system.components}
        self._kinds = question.kinds
        self._youth = {name: youth(part, self._horizon) for name, part in self._parts.items()}
        self._all_up = {n: p._total * (n in question.gone) for n, p in self._parts.items()}
        self._longest = {name: self._longest_repair(part) for name, part in self._parts.items()}
        self._rivals = {
            crew: sorted(served, key=lambda part: -self._longest[part.name][1])[:10]
            for crew, served in question.system._crews().items()
        }
        self.influences = {name: list(self._influences(p)) for name, p in self._parts.items()}

    def log_odds(self, name: str, count: int, influence: _Influence | None = None) -> float:
        """That so many of a type are failed."""
        part, kind = self._parts[name], self._kinds[name]
        rate = (part._speed(self._all_up) or _FIRST_SPEED) * self._youth[name] / part.lifetime.mean
        stay, wait = self._stay(part), min(kind.repair + kind.wait, self._horizon)
        if influence is not None:
            rate, stay = rate * influence.speed, stay * influence.stretch
        deferred = min(count, part.crew.start_at) - 1 if part.crew else 0
        prompt, late = (
            math.log(min(max((rate + kind.victim_rate) * time, 1e-300), 1)) for time in (stay, wait)
        )
        ways = math.log(math.comb(part._total, count))
        return ways + (count - deferred) * prompt + deferred * max(prompt, late)

    def is_outside(self, influence: _Influence, cut: dict[str, int]) -> bool:
        """A long repair may be that of a further unit of one of the cut's own types."""
        cause = influence.cause
        if isinstance(cause, Failed) and influence.stretch > 1:
            return cut[cause.name] < self._parts[cause.name]._total
        # A unit of the cut that fails as a victim may come too late to have been the cause.
        struck = (leaf.name for leaf in leaves(cause) if self._kinds[leaf.name].victim_rate)
        return not cause._holds(cut) or any(cut[n] < self._parts[n]._total for n in struck)

    def log_share(self, influence: _Influence) -> float:
        """At the worst: the failures of a cause may speed each other up."""
        log_share = math.log(influence.share)
        for leaf in leaves(influence.cause):
            fastest = math.prod(max(rule.factor, 1) for rule in self._parts[leaf.name].speeds)
            log_share += (leaf.count - 1) * math.log(fastest)
        return min(log_share, 0.0)

    def rare_states(self, causes: Iterable[Condition]) -> tuple[Failed, ...]:
        states = dict.fromkeys(leaf for cause in dict.fromkeys(causes) for leaf in leaves(cause))
        rare = (state for state in states if 0 < share_holding(state, self._kinds) < _COMMON)
        return tuple(itertools.islice(rare, _MOST_WATCHED))

    def visits_a_sample(self, cause: Condition, watched: tuple[Failed, ...]) -> float:
        """How often the plain path enters a watched state in which `cause` holds."""
        rates = (
            share_holding(state, self._kinds) / spell_holding(state, self._kinds)
            for state in set(leaves(cause)).intersection(watched)
            if cause._holds(self._all_up | {state.name: state.count})
        )
        return min(max(rates, default=0) / self._event_rate, 0.1 / _MOST_WATCHED)

    def _stay(self, part: Component) -> float:
        """How long a unit stays failed once its crew is at work."""
        kind, defers = self._kinds[part.name], part.crew and part.crew.start_at > 1
        return min(kind.repair + (0 if defers else kind.wait), self._horizon)

    def _longest_repair(self, part: Component) -> tuple[float, float]:
        """The share of time for which a type is in its longest kind of repair, and its length."""
        kind = self._kinds[part.name]
        chance, law = max(part._repairs, key=lambda mode: mode[1].mean, default=(1.0, None))
        length = min(law.mean if law else math.inf, self._horizon)
        return min(chance * (kind.failure_rate + kind.victim_rate) * length, 1), length

    def _influences(self, part: Component) -> Iterator[_Influence]:
        stay = self._stay(part)
        for rule in part.speeds:
            speed = rule.factor if rule.unless is None else 1 / (rule.factor or _FIRST_SPEED)
            if speed > 1 and not (cause := rule._condition)._holds(self._all_up):
                yield _Influence(cause, share_holding(cause, self._kinds), 1, speed)
        if (blocker := part.repair_blocked_when) is not None:
            spell = min(spell_holding(blocker, self._kinds), self._horizon)
            stretch = max(spell, *(self._longest[leaf.name][1] for leaf in leaves(blocker))) / stay
            if 2 < stretch < math.inf:
                yield _Influence(blocker, share_holding(blocker, self._kinds), stretch, 1)
        if part.crew is None or part.crew.discipline == "shared":
            return
        for rival in self._rivals[part.crew]:
            share, length = self._longest[rival.name]
            gives_way = part.crew.discipline == "preemptive" and rival.priority < part.priority
            if length > 2 * stay and rival._total >= part.crew.size and not gives_way:
                every = share**part.crew.size / math.factorial(min(part.crew.size, 100))
                yield _Influence(Failed(rival.name, 1), every, length / stay, 1)


class OutsideRisk(NamedTuple):
    watched: tuple[Failed, ...] = ()  # the rare failures behind it, the weightiest first
    blind_spot: BlindSpot | None = None  # the least sampled, among the likely ones if there are any


def outside_risk(question: Question, cuts: Cuts) -> OutsideRisk:
    survey = _Survey(question)
    influences = sum(map(len, survey.influences.values()))
    if not influences:
        return OutsideRisk()
    listed = itertools.islice(cuts, min(_MOST_CUTS, 1 + _MOST_CHECKS // influences))
    usual, raised = [], []
    for cut in map(cuts.counts, listed):
        odds = {name: survey.log_odds(name, count) for name, count in cut.items()}
        usual.append(sum(odds.values()))
        gains: dict[Condition, tuple[float, _Influence]] = {}
        failed = defaultdict(int, cut)
        for name, count in cut.items():
            for each in survey.influences[name]:
                if each.share and survey.is_outside(each, failed):
                    gain = survey.log_odds(name, count, each) - odds[name]
                    gains[each.cause] = gains.get(each.cause, (0.0,))[0] + gain, each
        for gain, each in gains.values():
            raised.append(_Raised(each, usual[-1], usual[-1] + gain + survey.log_share(each)))
    least = max(usual + [each.odds for each in raised]) + math.log(question.effort.precision)
    causes = [each.influence.cause for each in sorted(raised, key=lambda each: -each.odds)]
    causes += [each.cause for of_part in survey.influences.values() for each in of_part]
    watched = survey.rare_states(causes)

    def spot(influence: _Influence, usual_odds: float, odds: float) -> BlindSpot:
        hit_rate = influence.share / influence.stretch
        # Watching finds a cause that came before the cut. One that comes amid it stretches less.
        if influence.speed == 1 and odds - math.log(influence.stretch) < least:
            hit_rate = max(hit_rate, survey.visits_a_sample(influence.cause, watched))
        cut_share = max(math.exp(usual_odds - likeliest), _LEAST_CUT_SHARE)
        return BlindSpot(influence.cause, hit_rate * cut_share, odds > least)

    likeliest = max(usual)
    spots = [
        spot(*each)
        for each in raised
        if each.odds > least or each.influence.stretch * each.influence.speed > _STRONG
    ]
    likely = [spot for spot in spots if spot.is_likely and spot.is_missed_by(USUAL_SAMPLES)]
    return OutsideRisk(watched, min(likely or spots, key=lambda spot: spot.hit_rate, default=None))
