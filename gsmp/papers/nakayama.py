"""Example 1: gamma, its derivatives, and which schemes keep a bounded relative error."""

import math
from collections.abc import Iterator

from gsmp.exact.solution import solve
from gsmp.methods.markov import FailureBiasing
from gsmp.papers.models import nakayama
from gsmp.papers.report import Figure, Line, PaperTable, Settings, figure_of, finished
from gsmp.studies.sensitivity import sensitivities
from gsmp.studies.variance import exact_variance

TITLE = "Nakayama (1996): conditions for bounded relative error; ρ0 = 0.5, ρ1 = ρd = 0.7"
SCHEMES = {
    "balanced": FailureBiasing(),
    "simple": FailureBiasing(balanced=False),
    "bias2": FailureBiasing(balanced=False, favour="same-type"),
    "failure distance": FailureBiasing(balanced=False, favour="distance"),
    "balanced bias2": FailureBiasing(favour="same-type"),
    "balanced failure distance": FailureBiasing(favour="distance"),
}
# Exact: gamma, its derivatives in the first and third failure rates, and the first four variances.
_EXACT = {
    1e-2: (
        6.022904e-6,
        3.037152e-4,
        6.007654e-2,
        3.720800e-10,
        1.919019e-8,
        5.067373e-8,
        1.383786e-8,
    ),
    1e-3: (
        6.002478e-9,
        3.003970e-6,
        6.000976e-3,
        4.145881e-16,
        2.133199e-13,
        5.619094e-13,
        1.546877e-13,
    ),
}
# The power of ε in each variance, and its constant in the paper and by the paper's definitions.
_LIMITS = {
    "balanced": (6, 420, 420),
    "simple": (5, 216, 216),
    "bias2": (5, 1066.7, 568.9),
    "failure distance": (5, 195.9, 156.7),
}
_TINY = 1e-7


def _at(epsilon: float, settings: Settings) -> PaperTable:
    system, (gamma, by_first, by_third, *variances) = nakayama(epsilon), _EXACT[epsilon]
    run = finished(
        sensitivities(system, method=SCHEMES["balanced"], cycles=250_000, **settings.options)
    )
    slopes = {
        each.component: each.derivative for each in run["gamma"] if each.parameter == "failure rate"
    }
    simulated = (
        ("γ, balanced biasing", run.values["gamma"], gamma),
        ("∂γ/∂λ1, balanced biasing", slopes["1"], by_first),
        ("∂γ/∂λ3, balanced biasing", slopes["3"], by_third),
    )
    lines = [Line("γ, exact", Figure(solve(system).gamma), reference=Figure(gamma))]
    for case, estimate, exact in simulated:
        lines.append(
            Line(case, figure_of(estimate, run.confidence), None, Figure(exact), run.converged)
        )
    for name, variance in zip(SCHEMES, variances, strict=False):
        ours = Figure(exact_variance(system, SCHEMES[name]))
        lines.append(Line(f"variance, {name}", ours, reference=Figure(variance)))
    return PaperTable(f"Example 1 at ε = {epsilon:g}", lines)


def _in_the_limit() -> PaperTable:
    system = nakayama(_TINY)
    lines = [Line("γ / ε^3", Figure(solve(system).gamma / _TINY**3), Figure(6, digits=4))]
    for name, (power, printed, derived) in _LIMITS.items():
        ours = Figure(exact_variance(system, SCHEMES[name]) / _TINY**power)
        paper, reference = Figure(printed, digits=4), Figure(derived, digits=4)
        lines.append(Line(f"variance / ε^{power}, {name}", ours, paper, reference, explained=True))
    notes = [
        "The paper's constants for bias2 and failure distance have the right order, but do not "
        "follow from its definitions. Its balanced bias2 leaves the all-up state unbalanced; "
        "ours balances it.",
        "Relative error of one sample at ε = 1e-2, 1e-4 and 1e-6:",
    ]
    for name, method in SCHEMES.items():
        systems = map(nakayama, (1e-2, 1e-4, 1e-6))
        errors = [math.sqrt(exact_variance(each, method)) / solve(each).gamma for each in systems]
        shown = ", ".join(f"{error:.4g}" for error in errors)
        notes.append(
            f"  {name}: {shown} ({'bounded' if errors[2] < 2 * errors[1] else 'unbounded'})"
        )
    return PaperTable("Example 1 as ε shrinks", lines, notes)


def tables(settings: Settings) -> Iterator[PaperTable]:
    yield from (_at(epsilon, settings) for epsilon in _EXACT)
    yield _in_the_limit()
