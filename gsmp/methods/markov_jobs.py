"""Prepares a run of the embedded Markov chain on the compiled kernel."""

from typing import Any

import attrs
import numpy as np

from distributions import Erlang
from distributions.jit import Table
from distributions.law import packed
from gsmp.estimates import long_missions
from gsmp.kernel import markov_cycles, markov_rules
from gsmp.kernel.block import Block
from gsmp.kernel.cut_layout import MEMBER
from gsmp.kernel.markov import run_markov
from gsmp.methods.base import Method, Plan
from gsmp.methods.compiled import CompiledJob, mission_events, start_cost
from gsmp.methods.cycles import DEFAULT_BRANCHES, mean_cycle_length
from gsmp.model.system import System
from gsmp.runners.jobs import Chunk
from gsmp.runners.question import Detail, Question
from gsmp.runners.session import Session
from gsmp.tables.cuts import TooManyCutsError, minimal_cuts
from gsmp.tables.gates import rows
from importance.transitions import TRANSITION

MOST_CUTS = 20_000
_MISSIONS = {
    "forcing": markov_cycles.FORCING,
    "conditioning": markov_cycles.CONDITIONING,
    "laplace": markov_cycles.LAPLACE,
    "bounds": markov_cycles.BOUNDS,
}


@attrs.frozen(kw_only=True, eq=False)
class MarkovJob(CompiledJob):
    entry = run_markov

    rule: dict[str, Any]
    parameters: int

    def blocks(self, chunk: Chunk) -> tuple[Block, ...]:
        kinds = self.rule["kinds"]
        stacks = 2 * (int(kinds["magnitude"].max()) + 1)
        scratch = {
            "kinds": kinds.copy(),
            "erlang": packed(Erlang(stages=2, mean=1))[0],
            "distances": np.zeros(len(self.rule["cut_starts"]) - 1, np.int64),
            "transitions": np.zeros(len(kinds) + self.tables.unit_count, TRANSITION),
            "stacks": np.empty(stacks * markov_rules.STACK_DEPTH),
            "stack_sizes": np.zeros(stacks, np.int64),
            "scores": np.zeros(self.parameters),
            "transforms": np.zeros_like(self.rule["nodes"]),
            "longer_streams": self.rule["longer_streams"] - chunk.first_stream,
        }
        return (markov_rules.MarkovRun(**self.rule | scratch),)

    def extras(self, *blocks: Any) -> dict[str, Table]:
        return {"largest_ratio": np.array(blocks[0].largest_ratio)}


def require_exponential(method: Method, model: Any) -> System:
    if not isinstance(model, System):
        raise method._refuse("it needs a System, and this is a Process")
    for part in model.components:
        for role, law in [("lifetime", part.lifetime)] + [("repair", r) for _, r in part._repairs]:
            if not law._memoryless:
                raise method._refuse(f"the {role} of {part.name!r}, {law!r}, is not exponential")
    return model


def listed_cuts(method: Method, system: System) -> list[dict[str, int]]:
    try:
        cuts = minimal_cuts(system.down)
    except TooManyCutsError as error:
        raise method._refuse(error) from None
    if cuts.number > MOST_CUTS:
        raise method._refuse(f"it has {cuts.number:,} minimal cuts, and the limit is {MOST_CUTS:,}")
    return sorted((cuts.counts(cut) for cut in cuts), key=lambda cut: sum(cut.values()))


def rule_tables(system: System, cuts: list[dict[str, int]]) -> dict[str, Any]:
    parts = system.components
    number_of = {part.name: number for number, part in enumerate(parts)}
    means = np.array([part.lifetime.mean for part in parts])
    magnitudes = np.unique(np.floor(np.log10(means / means.min())), return_inverse=True)[1]
    thresholds = {name: count for cut in cuts if len(cut) == 1 for name, count in cut.items()}
    members = [(number_of[name], count) for cut in cuts for name, count in cut.items()]
    return {
        "kinds": rows(
            markov_rules.MARKOV_KIND,
            len(parts),
            magnitude=magnitudes,
            threshold=[thresholds.get(part.name, part._total + 1) for part in parts],
        ),
        "cut_sizes": np.array([sum(cut.values()) for cut in cuts], np.int64),
        "cut_starts": np.cumsum([0, *map(len, cuts)]),
        "members": np.array(members, MEMBER),
        "nodes": np.zeros(0, complex),
        "longer_streams": 0,
    }


def _job(question: Question, rule: dict[str, Any], cost: float, extra: int = 0) -> MarkovJob:
    basics = MarkovJob.basics(question, 0)
    basics["detail"] = Detail()  # the chain keeps its own scores
    basics["columns"] += extra
    step_cost = 1.5 + (len(rule["kinds"]) + len(rule["members"]) / 4 + len(rule["nodes"])) / 10
    return MarkovJob(
        **basics,
        stream_cost=start_cost(question) + cost * step_cost,
        rule=rule,
        parameters=question.detail.parameters,
    )


def markov_plan(
    method: Method, rule: dict[str, Any], mission: str, question: Question, session: Session
) -> Plan:
    if question.detail.blames:
        raise method._refuse("it does not record cuts")
    if question.steady:
        return _cycle_plan(method, rule, mission == "bounds", question, session)
    if question.detail.parameters:
        raise method._refuse("it gives no derivatives of mission measures")
    if question.downtime_limit < np.inf and mission != "forcing":
        raise method._refuse(f"{mission!r} gives no downtime_limit", "Use mission='forcing'.")
    if mission != "laplace":
        if question.effort.biased_per_cycle is not None:
            raise method._refuse("it biases whole missions", "Leave biased_per_cycle out.")
        job = _job(question, rule | {"mission": _MISSIONS[mission]}, 50 + mission_events(question))
        return Plan(method, job, question.effort.cycles)
    if not all(part._repairs for part in question.system.components) or rule.get("level"):
        raise method._refuse("the Laplace transform needs cycles that return to all up")
    question.system._check_recovers()
    rule = rule | {"nodes": long_missions.laplace_nodes(question.horizon)}
    steady = attrs.evolve(question, steady=True, horizon=np.inf)
    plan = _cycle_plan(method, rule, False, steady, session)
    return attrs.evolve(plan, measures=long_missions.inverted_measures(question.horizon))


def _cycle_plan(
    method: Method, rule: dict[str, Any], bounds: bool, question: Question, session: Session
) -> Plan:
    effort, level = question.effort, rule.get("level", 0)
    if level and question.detail.parameters:
        raise method._refuse("derivatives need regenerative cycles", "Leave level at 0.")
    events = 10.0
    if not level:
        length = mean_cycle_length(method, question.asking(question.measures), session)
        events = length * question.tables.scales.event_rate
    branches = effort.biased_per_cycle or DEFAULT_BRANCHES
    cost = events + branches * (events + 10)
    cycles, longer = round(max(max(2000, 4 * start_cost(question)) / cost, 200 * bool(level), 4)), 0
    if effort.cycles and effort.batches:
        cycles, longer = divmod(effort.cycles, effort.batches)
    rule = rule | {"branches": branches, "cycles": cycles, "longer_streams": longer}
    rule["mission"] = _MISSIONS["bounds" if bounds else "laplace"]
    extra = 2 if bounds else len(rule["nodes"]) * markov_cycles.TRANSFORM_COLUMNS
    return Plan(method, _job(question, rule, cycles * cost, extra), effort.batches)
