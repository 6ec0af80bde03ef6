"""Checks another method's answer against a short run of cut forcing.

A method may sample one way to fail well and never meet another that matters as much. Its weights
then look sound. Cut forcing tries every cut, so it shows up what was missed.
"""

from gsmp.estimates.diagnostics import lies_above
from gsmp.estimates.measures import Measure
from gsmp.estimates.results import label_of
from gsmp.estimates.sums import Sums
from gsmp.methods.base import ASKED_FOR, Plan, UnsuitableError
from gsmp.methods.cut_forcing import CutForcing
from gsmp.methods.cut_pilot import Pilot
from gsmp.methods.plain import Plain
from gsmp.model.system import System
from gsmp.runners.question import Question
from gsmp.runners.session import Session

_LEAST_COST, _COST_SHARE, _MOST_COST = 1e5, 0.02, 2e6  # in events
_MOST_COST_IN_DOUBT, _NOTICED_GAP = 4e6, 0.2
_MOST_DIAGRAM_STEPS = 50_000


def outages_are_alike(question: Question) -> bool:
    """Otherwise a rare, long kind of outage may carry downtime that plain runs would not see."""
    stays = [kind.repair + kind.wait for kind in question.tables.scales.kinds]
    laws = [law for part in question.system.components for _, law in part._repairs]
    lengths = [min(each, question.horizon) for each in stays + [law.mean for law in laws]]
    return max(lengths) < 30 * min(lengths) and all(law.cv < 3 for law in laws)


def _is_undecided(pilot: Pilot, sums: Sums, measures: tuple[Measure, ...]) -> bool:
    """Whether the check leaves room for more failure, and a longer one might show it."""
    found = pilot.sums
    if found is None or pilot.spent > _MOST_COST_IN_DOUBT:
        return False
    if any(lies_above(each, found, sums) for each in measures):
        return False
    for measure in measures:
        check, ours = (measure.estimate(each, 0.95) for each in (found, sums))
        excess = measure.direction * (check.value - ours.value) + check.half_width
        if excess > max(_NOTICED_GAP * min(check.value, ours.value), 2.5 * ours.half_width):
            return True
    return False


def second_opinion(question: Question, plan: Plan, sums: Sums, session: Session) -> list[str]:
    """A warning, if cut forcing finds more failure. Its effort is left out of the result's."""
    if not isinstance(question.model, System) or isinstance(plan.method, CutForcing):
        return []
    if isinstance(plan.method, Plain) and (not question.steady or outages_are_alike(question)):
        return []
    checked = tuple(measure for measure in question.measures if measure.direction)
    if not checked or plan.measures:
        return []
    cost = min(max(_LEAST_COST, _COST_SHARE * sums.events), _MOST_COST)
    with session.aside() as aside:
        try:
            short = question.asking(checked)
            pilot = CutForcing()._first_pilot(short, aside, _MOST_DIAGRAM_STEPS)
        except UnsuitableError:
            return []
        while not aside.ended and (
            pilot.spent < cost or pilot.rounds < 2 or _is_undecided(pilot, sums, checked)
        ):
            pilot.run_round()
    for measure in checked:
        if pilot.sums is not None and lies_above(measure, pilot.sums, sums):
            other = measure.estimate(pilot.sums, question.effort.confidence)
            better = "auto" if plan.reason == ASKED_FOR else "cut-forcing"
            return [
                f"A short check by cut forcing gives {label_of(measure.name)} {other}, so this "
                f'run has probably missed an important way to fail. Use method="{better}".'
            ]
    return []
