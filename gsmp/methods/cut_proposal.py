"""The proposal of cut forcing: where it starts, and how pilot runs change it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distributions.jit import Table
from gsmp.kernel import cut_layout
from gsmp.kernel.cut_choice import weigh_diagram
from gsmp.kernel.cut_layout import CONTEXTS
from gsmp.kernel.state import NONE
from gsmp.methods.cut_levels import Levels
from gsmp.model.components import Component
from gsmp.model.conditions import Failed, leaves
from gsmp.runners.question import Question
from gsmp.tables.cuts import Cuts
from gsmp.tables.gates import joined, rows
from gsmp.tables.odds import spell_holding
from importance.choices import Choices, gains
from importance.gaps import OWN_HISTOGRAMS, add_gap_choices

MOST_LISTED_CUTS = 3000
_GAP_GROUPS = 4
_MOST_TRIGGERING = 100
_Floats = NDArray[np.float64]


def _normalised(log_weights: _Floats) -> _Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _candidates(part: Component, is_bounded: bool) -> int:
    """How many units' hazards to look at: more where they differ more."""
    if part.spares or is_bounded:
        return 32
    if 0.85 < part.lifetime.cv <= 1:
        return 1
    return 2 if 0.75 < part.lifetime.cv <= 1 else 8


class CutProposal:
    def __init__(
        self, question: Question, cuts: Cuts, watched: Sequence[Failed], *, wary: bool
    ) -> None:
        self._wary = wary
        self._question, self._cuts = question, cuts
        self._parts, self._scales = question.system.components, question.tables.scales
        self._number_of = {part.name: number for number, part in enumerate(self._parts)}
        self._choices = Choices()
        self._stays = [
            min(kind.repair + kind.wait, question.horizon, 1e150) for kind in self._scales.kinds
        ]
        self._member_weights = self._first_member_weights()
        self._levels = Levels(question, watched, self._usually_failed())
        self._fixed = self._cut_fields() | self._event_fields() | self._time_fields()
        self._choices.close()

    @property
    def variety(self) -> int:
        """How many things a pilot must try, to see which cuts matter."""
        return self._fixed["listed_cuts"] or len(self._cuts.members)

    @property
    def tally_length(self) -> int:
        return len(self._choices.options) + len(self._member_weights) + len(self._levels)

    def fields(self, samples_per_time: float) -> dict[str, Any]:
        """The constant part of a `CutForcingRun`."""
        options, ends = self._choices.options, self._fixed["stage_ends"]
        stages = options["probability"][self._fixed["stage_options"] :][: len(ends)]
        nodes = self._fixed["nodes"].copy()
        if len(nodes):
            weigh_diagram(nodes, self._member_weights)
        learned = {
            "options": options,
            "nodes": nodes,
            "member_weights": self._member_weights.copy(),
            "stage_rates": samples_per_time * stages / np.diff(ends, prepend=0),
        }
        return self._fixed | self._levels.fields() | learned

    def load(self) -> None:
        if len(self._fixed["nodes"]):
            weigh_diagram.load(self._fixed["nodes"], self._member_weights)

    def learn(self, tally: Table) -> None:
        tally = tally.copy()
        tally["score"][tally["square"] < 1e-280] = 0  # the square underflowed, so it says nothing
        options, members, levels = np.split(tally, [len(self._choices.options), -len(self._levels)])
        self._choices.learn(options)
        if members["count"].any():
            members_a_cut = members["count"].sum() / levels["count"].sum()
            gain = gains(members, np.zeros(len(members), np.intp))
            self._member_weights["learned"] += np.log(gain) * min(1.5 / members_a_cut, 1)
        self._levels.learn(levels)

    def _usually_failed(self) -> float:
        return sum(
            min(kind.failure_rate * stay, part._total)
            for part, kind, stay in zip(self._parts, self._scales.kinds, self._stays, strict=True)
            if part._repairs or not self._question.steady
        )

    def _first_member_weights(self) -> Table:
        """Roughly the odds that a member is failed; the guard assumes the worst of every link."""
        weights = np.zeros(len(self._cuts.members), cut_layout.MEMBER_WEIGHT)
        spread_to: dict[str, float] = defaultdict(float)
        for part in self._parts:
            for spread in part.propagation:
                spread_to[spread.target] = max(spread_to[spread.target], spread.probability)
        for row, (name, beyond, count) in zip(weights, self._cuts.members, strict=True):
            number = self._number_of[name]
            part, kind = self._parts[number], self._scales.kinds[number]
            odds = min((kind.own_rate + kind.victim_rate) * self._stays[number], 1.0)
            fastest = math.prod(max(rule.factor, 1) for rule in part.speeds)
            worst = min(max(odds * fastest, spread_to[name]), 1.0)
            servers = part.crew.size if part.crew else math.inf
            ways = sum(
                math.log(min(part._total - failed, part.count) / min(failed + 1, servers))
                for failed in range(beyond, beyond + count)
            )
            row["learned"] = ways + count * math.log(max(odds, 1e-300))
            row["guard"] = 0.7 * (ways + count * math.log(max(worst, 1e-300)))
        return weights

    def _cut_fields(self) -> dict[str, Any]:
        cuts, weights = self._cuts, self._member_weights
        members = np.array(
            [(self._number_of[each.name], each.count) for each in cuts.members], cut_layout.MEMBER
        )
        if cuts.number > MOST_LISTED_CUTS:
            member, low, high = np.array(cuts.nodes).T
            nodes = rows(cut_layout.CUT_NODE, len(member), member=member, low=low, high=high)
            return {"listed_cuts": 0, "root": cuts.root, "members": members, "nodes": nodes}
        listed = list(cuts)
        flat, starts = joined(np.int64, listed), np.cumsum([0, *map(len, listed)])
        likely, guarded = (
            _normalised(np.add.reduceat(weights[name][flat], starts[:-1]))
            for name in ("learned", "guard")
        )
        fallback = guarded + 1 / len(listed)
        return {
            "listed_cuts": len(listed),
            "cut_options": self._choices.add(likely + fallback / 2, fallback=fallback),
            "cut_starts": starts,
            "members": members[flat],
            "nodes": np.zeros(0, cut_layout.CUT_NODE),
        }

    def _event_fields(self) -> dict[str, Any]:
        constants = self._question.tables.constants
        routes = [[(number, NONE)] for number in range(len(self._parts))]
        spreads = np.zeros(len(constants["spreads"]), cut_layout.SPREAD_PLAN)
        for cause, kind in enumerate(constants["kinds"][["first_spread", "last_spread"]].tolist()):
            for number in range(*kind):
                target, count, _ = constants["spreads"][number]
                routes[target].append((cause, number))
                spreads[number] = self._add_holds(count, 0.0), self._add_holds(count, 0.4)
        ends = constants["laws"]["high"][constants["kinds"]["life_law"]]
        bounded = (ends < math.inf) & [part.lifetime._has_density for part in self._parts]
        groups: dict[Hashable, int] = defaultdict(lambda: len(groups))
        kinds = rows(
            cut_layout.KIND_PLAN,
            len(routes),
            first_route=np.cumsum([0, *map(len, routes)])[:-1],
            routes=[len(each) for each in routes],
            route_options=[self._add_routes(len(each)) for each in routes],
            mode_options=[self._add_modes(part) for part in self._parts],
            gap_group=[groups[self._gap_group(part)] % _GAP_GROUPS for part in self._parts],
            candidates=list(map(_candidates, self._parts, bounded)),
            previewed=[self._is_previewed(number) for number in range(len(routes))],
            triggers=list(map(self._triggers, self._parts, bounded)),
            lateness=self._lateness(),
            unblocking_rate=self._unblocking_rates(),
        )
        gap_groups = min(len(groups), _GAP_GROUPS)
        return {
            "kinds": kinds,
            "triggering_rate": float((kinds["triggers"] * self._scales.real_failure_rates).max()),
            "routes": joined(cut_layout.ROUTE, routes),
            "spreads": spreads,
            "gap_groups": gap_groups,
            "gap_options": self._add_gaps(gap_groups),
        }

    def _unblocking_rates(self) -> list[float]:
        kinds = self._question.kinds
        blockers = (part.repair_blocked_when for part in self._parts)
        return [0.0 if each is None else 1 / spell_holding(each, kinds) for each in blockers]

    def _lateness(self) -> list[float]:
        """Of units that are failed together, one that is soon repaired is likely the latest."""
        own = [stay**-0.85 for stay in self._stays]
        lateness = list(own)
        for cause, part in enumerate(self._parts):
            if part.crew and part.crew.start_at > 1:
                # The failure that calls a deferring crew out does not wait.
                repair = min(self._scales.kinds[cause].repair, self._stays[cause])
                lateness[cause] = max(lateness[cause], repair**-0.85 / part.crew.start_at)
            # An event is drawn from its first held part, which is as late as any that follows it.
            struck = [cause, *(self._number_of[each.target] for each in part.propagation)]
            for earlier, later in itertools.combinations(struck, 2):
                lateness[earlier] = max(lateness[earlier], own[later] / 2)
            # A unit may fail mostly while the ones that speed it up are failed.
            for leaf in (leaf for rule in part.speeds for leaf in leaves(rule._condition)):
                lateness[cause] = max(lateness[cause], own[self._number_of[leaf.name]] / 2)
        return lateness

    def _triggers(self, part: Component, is_bounded: bool) -> bool:
        """Each sample adds up the hazards of the whole type, so it must not be large."""
        if is_bounded:
            return part._total <= _MOST_TRIGGERING
        # The odds of a trigger depend on the failure rate, which a derivative would leave out.
        wears_sharply = part.lifetime._has_density and part.lifetime.cv < 0.35
        return wears_sharply and part._total <= 12 and not self._question.detail.parameters

    def _is_previewed(self, number: int) -> bool:
        """Whether the present ages of a few units say much about their failing soon."""
        part, kind = self._parts[number], self._scales.kinds[number]
        steady_ages = self._question.steady and self._stays[number] * kind.own_rate < 0.02
        plain = not (part.spares or part.speeds or kind.victim_rate)
        return steady_ages and plain and part.count <= 12 and not 0.6 < part.lifetime.cv < 1.2

    @staticmethod
    def _gap_group(part: Component) -> Hashable:
        shapes = tuple(round(math.log(min(law.cv, 100) + 0.2) * 2) for _, law in part._repairs)
        return shapes, part.crew is not None and part.crew.start_at > 1

    def _add_gaps(self, groups: int) -> Table:
        """Long plans of nearly the same length share a proposal."""
        firsts = np.zeros((self._cuts.largest + 1, groups), np.int64)
        typical = 0
        for gaps in range(1, self._cuts.largest):
            if gaps > 1.2 * typical or typical < OWN_HISTOGRAMS:  # or a gap would lack its own
                typical = gaps
                firsts[gaps:] = [
                    add_gap_choices(self._choices, gaps, wary=self._wary) for _ in range(groups)
                ]
        return firsts.ravel()

    def _add_routes(self, count: int) -> int:
        prior = [1.0] + [1 / max(count - 1, 1)] * (count - 1)
        if count == 1:
            return 0
        return min(self._choices.add(prior, reserve=0.1) for _ in range(CONTEXTS))

    def _add_holds(self, count: int, none: float) -> int:
        priors = [[none, 0.6, 0.2 * (min(count, wanted) > 1)] for wanted in range(1, CONTEXTS + 1)]
        return min(self._choices.add(prior, reserve=0.1) for prior in priors)

    def _add_modes(self, part: Component) -> int:
        if len(part._repairs) < 2:
            return 0
        shares, means = np.array([(share, law.mean) for share, law in part._repairs]).T
        return self._choices.add(shares + shares * means / (shares @ means), reserve=0.1)

    def _time_fields(self) -> dict[str, Any]:
        ends = np.ones(1)
        if not self._question.steady:
            ends = np.concatenate([2.0 ** np.arange(-42, -6, 2), 2.0 ** np.arange(-6, -2, 0.5)])
            ends = np.concatenate([ends, np.linspace(0.25, 1, 7)])
        widths = np.diff(ends, prepend=0)
        fallback = widths + 1 / len(ends)
        return {
            "stage_ends": ends,
            "stage_options": self._choices.add(
                widths, fallback=fallback, reserve=0.1, ordered=True
            ),
            "least_loss_rate": 0.01 / max(stay for stay in self._stays if stay < 1e150),
        }
