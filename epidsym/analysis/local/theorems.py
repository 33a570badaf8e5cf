"""Decides a local theorem: first by plain signs, then by a counterexample, and last with the prover's help."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from sympy import Basic, Eq, Ge, S
from sympy.core.relational import Relational

from epidsym.algebra.budget import Budget, OverBudget, time_limit
from epidsym.algebra.domain import Decision
from epidsym.algebra.matrices import determinant
from epidsym.algebra.signs import formula, is_empty
from epidsym.analysis.catalogue import THEOREMS
from epidsym.analysis.local import refutation
from epidsym.analysis.local.absence import prove_absence
from epidsym.analysis.local.chart import Chart
from epidsym.analysis.local.closed_form import from_closed_form
from epidsym.analysis.local.conditions import above, below, cases_of, fixed_values, is_threshold
from epidsym.analysis.local.existence import prove_existence
from epidsym.analysis.local.stability import prove_instability, prove_stability
from epidsym.analysis.local.system import Case, System, system_of
from epidsym.analysis.local.writing import Writer
from epidsym.analysis.results import Theorem
from epidsym.notation.formulas import equation
from epidsym.steps import Step, say

if TYPE_CHECKING:
    from epidsym.analysis.analysis import Analysis

_COUNTS = ("endemic.absent", "endemic.exists", "endemic.unique")
_NEED_EVERY_CLASS = ("endemic.exists", "endemic.unique")
_SECONDS_FOR_PLAIN_SIGNS = 3.0
_SECONDS_FOR_A_SEARCH = 3.5
_SECONDS_FOR_A_REASON = 0.2
_SECONDS_FOR_THE_PROVER = 2.5


@dataclass(frozen=True)
class Method:
    prove: Callable[[System, Case, Budget | None], Decision | None]
    refute: Callable[[System, Case], Decision | None]
    tried: Step


def _endemic_stability(system: System, case: Case, budget: Budget | None) -> Decision | None:
    proof = None if system.has_no_endemic else prove_stability(system, "endemic", case, budget)
    if proof is None and (none := prove_absence(system, case, None) if _is_empty(system, case) else None):
        return replace(none, steps=(*none.steps, say("local.vacuous")))
    return proof


def _is_empty(system: System, case: Case) -> bool:
    return system.has_no_endemic or next(system.endemic_charts(case)).conflict is not None


def _not_unique(system: System, case: Case) -> Decision | None:
    return _no_existence(system, case) or refutation.refute_uniqueness(system, case)


def _no_existence(system: System, case: Case) -> Decision | None:
    def search() -> Decision | None:
        is_proved = _within(system, _SECONDS_FOR_PLAIN_SIGNS, prove_existence, case, False, None)
        return None if is_proved else _within(system, _SECONDS_FOR_A_SEARCH, refutation.refute_existence, case)

    return system.analysis.once(("no equilibrium", system, case), search)


_METHODS = {
    "dfe.stable": Method(
        lambda system, case, budget: prove_stability(system, "dfe", case, budget),
        lambda system, case: refutation.refute_stability(system, "dfe", case),
        say("local.tried_stability"),
    ),
    "dfe.unstable": Method(prove_instability, refutation.refute_instability, say("local.tried_instability")),
    "endemic.absent": Method(prove_absence, refutation.refute_absence, say("local.tried_absence")),
    "endemic.exists": Method(
        lambda system, case, budget: prove_existence(system, case, False, budget),
        _no_existence,
        say("local.tried_counting"),
    ),
    "endemic.unique": Method(
        lambda system, case, budget: prove_existence(system, case, True, budget),
        _not_unique,
        say("local.tried_counting"),
    ),
    "endemic.stable": Method(
        _endemic_stability,
        lambda system, case: refutation.refute_stability(system, "endemic", case),
        say("local.tried_stability"),
    ),
}


def decide(analysis: Analysis, name: str, given: Sequence[Basic] | None = None) -> Theorem:
    """`given` replaces the default condition. It may mention R0, and a condition such as tau = 0 is put in."""
    conditions = ((below if THEOREMS[name] == "<" else above)(analysis),) if given is None else tuple(given)
    fixed = fixed_values(analysis, conditions)
    cases = cases_of(analysis, conditions, fixed)
    relations = [relation for case in cases for relation in case]
    system = system_of(analysis, fixed, relations)
    if name not in ("endemic.absent", "endemic.stable") and any(r.has(*system.states) for r in relations):
        return Theorem(name, "undecided", conditions, (say("local.conditions_on_states"),))
    levels = [Eq(total, level, evaluate=False) for total, level in system.conserved.values() if name != "dfe.unstable"]
    if given and all(is_empty(system.domain.with_positive(system.states).given(*case)) for case in cases):
        return Theorem(name, "undecided", conditions, (say("local.conditions_unmet"),))
    outcome = _outcome(system, name, cases)
    holds_if: tuple[Basic, ...] = ()
    if given is None and outcome.status == "undecided" and name in _NEED_EVERY_CLASS:
        outcome = _on_an_edge(analysis, name, conditions) or outcome
    if given is None and outcome.status == "refuted":
        outcome, holds_if = _off_the_edge(analysis, name, conditions, outcome)
    steps = outcome.steps if given is not None else _as_reported(system, name, cases, outcome)
    if levels and outcome.status != "undecided":
        steps = (*_level_steps(system), *steps)
    certificate = None if outcome.certificate is None else _certificate(system, outcome)
    theorem = Theorem(name, outcome.status, (*conditions, *levels), steps, outcome.counterexample, certificate)
    return replace(theorem, trusts_solver=outcome.trusts_solver, holds_if=holds_if)


def _as_reported(system: System, name: str, cases: Sequence[Case], outcome: Decision) -> tuple[Step, ...]:
    """Under the default condition, the steps can lean on the rest of the report."""
    analysis, steps = system.analysis, outcome.steps
    if outcome.status != "proved":
        return steps
    if name in _COUNTS and len(cases) == 1 and not system.conserved:
        steps = from_closed_form(Writer(system, next(system.parameter_charts(cases[0]))), name) or steps
    if name == "endemic.unique":
        earlier = analysis.theorem("endemic.exists").steps
        return _without_repeats(steps, earlier[len(system.conserved) :])
    if name.startswith("dfe") and is_threshold(analysis):
        if any(part.threshold is None for part in analysis.reproduction.components):
            steps = (say("local.minors_decide", r0=analysis.r0_symbol), *steps)
        if name == "dfe.unstable":
            steps += (say("local.at_threshold", r0=equation(analysis.r0_symbol, S.One)),)
    return steps


def _weak_assumptions(analysis: Analysis) -> list[Relational]:
    shares = [c for c in analysis.domain.conditions if c.is_Relational and c.rel_op in ("<=", ">=")]
    return [*shares, *(Ge(delay, 0, evaluate=False) for delay in analysis.model.delays)]


def _on_an_edge(analysis: Analysis, name: str, conditions: Sequence[Basic]) -> Decision | None:
    """A share of 1 or a delay of 0 may leave a class empty, which a search among all values would not come upon."""
    for weak in _weak_assumptions(analysis) if analysis.endemic.kind == "explicit" else ():
        if weak.lhs.is_Symbol and weak.rhs.is_Rational:
            states = [value.xreplace({weak.lhs: weak.rhs}) for value in analysis.endemic.values.values()]
            if S.Zero in states:
                found = analysis.theorem(name, (*conditions, Eq(*weak.args, evaluate=False)))
                if found.status == "refuted":
                    return Decision("refuted", found.steps, counterexample=found.counterexample)
    return None


def _off_the_edge(
    analysis: Analysis, name: str, conditions: Sequence[Basic], outcome: Decision
) -> tuple[Decision, tuple[Basic, ...]]:
    """A refutation on the edge of an assumption such as p <= 1, and the strict ones under which the theorem holds."""
    weak = [c for c in _weak_assumptions(analysis) if name in _NEED_EVERY_CLASS or c.lhs not in analysis.model.delays]
    if not any((c.lhs - c.rhs).xreplace(outcome.counterexample) == 0 for c in weak):
        return outcome, ()
    strict = [c.strict for c in weak]
    inside = analysis.theorem(name, (*conditions, *strict))
    if inside.status == "refuted":
        return Decision("refuted", inside.steps, counterexample=inside.counterexample), ()
    told = say("local.off_the_edge", n=strict) if inside.status == "proved" else say("local.open_inside", n=strict)
    steps = (*outcome.steps, say("paragraph"), told, *inside.steps)
    return replace(outcome, steps=steps), tuple(strict) if inside.status == "proved" else ()


def _without_repeats(steps: tuple[Step, ...], earlier: Sequence[Step]) -> tuple[Step, ...]:
    shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(steps, earlier, strict=False)))
    return (say("local.as_before"), *steps[shared:]) if shared >= len(earlier) - 1 > 0 else steps


def _level_steps(system: System) -> list[Step]:
    return [
        say("local.conserved", total=total, level=equation(total, level), term=level - total, state=state)
        for state, (total, level) in system.conserved.items()
    ]


def _certificate(system: System, outcome: Decision) -> dict[str, Any]:
    groups = {x.name: [y.name for y in system.states if total.has(y)] for x, (total, _) in system.conserved.items()}
    return {
        "kind": "local",
        "fixed": {parameter.name: formula(value) for parameter, value in system.fixed.items()},
        "atoms": {name.name: formula(atom) for name, atom in system.space.atoms.items()},
        "frequency": system.frequency.name,
        "conserved": groups,
        **(outcome.certificate or {}),
    }


def _within(
    system: System, seconds: float, attempt: Callable[..., Decision | None], *arguments: Any
) -> Decision | None:
    with suppress(OverBudget), time_limit(system.analysis.budget.seconds(seconds)):
        return attempt(system, *arguments)
    return None


def _outcome(system: System, name: str, cases: Sequence[Case]) -> Decision:
    method = _METHODS[name]
    charts = {
        case: next(system.parameter_charts(tuple(r for r in case if not r.has(*system.states)))) for case in cases
    }
    live = [case for case in cases if charts[case].conflict is None]
    if not live:
        return Decision("undecided", (say("local.conditions_unmet"),))
    proofs = {case: _within(system, _SECONDS_FOR_PLAIN_SIGNS, method.prove, case, None) for case in live}
    for case in (case for case in live if proofs[case] is None):
        if found := _within(system, _SECONDS_FOR_A_SEARCH, method.refute, case):
            return found
    proved: dict[Case, Decision] = {}
    for case in live:
        proof = proofs[case] or _within(system, _SECONDS_FOR_THE_PROVER, method.prove, case, system.analysis.budget)
        if proof is None:
            return Decision("undecided", _reasons(system, name, case))
        proved[case] = proof
    listed = []
    for case in cases:
        rule = proved[case].certificate if case in proved else {"rule": "empty", "chart": charts[case].certificate()}
        listed.append({"conditions": list(map(formula, case)), **(rule or {})})
    steps = _case_by_case(system, charts, proved)
    return Decision("proved", steps, {"cases": listed}, None, any(proof.trusts_solver for proof in proved.values()))


def _case_by_case(system: System, charts: Mapping[Case, Chart], proved: Mapping[Case, Decision]) -> tuple[Step, ...]:
    first, *others = (proof.steps for proof in proved.values())
    if all(steps == first for steps in others):
        return first
    told: list[Step] = []
    for case, proof in proved.items():
        conditions = list(map(Writer(system, charts[case]).condition, case))
        told += [say("paragraph"), say("local.case", conditions=conditions), *proof.steps]
    return tuple(told[1:])


def _is_singular(system: System, case: Case) -> bool:
    """Whether the Jacobian's determinant is 0 at every endemic equilibrium, as it is on a curve of them."""
    with suppress(OverBudget), time_limit(_SECONDS_FOR_A_REASON):
        chart = next(system.endemic_charts(case))
        rows = [[chart.at(system.steady(entry)) for entry in row] for row in system.rows("endemic") or ()]
        return not determinant(system.space, rows)
    return False


def _reasons(system: System, name: str, case: Case) -> tuple[Step, ...]:
    analysis = system.analysis
    if name.startswith("dfe") and system.rows("dfe") is None:
        return (say("local.not_smooth"),)
    thresholds = [part.threshold for part in analysis.reproduction.components if part.threshold is not None]
    chart = next(system.parameter_charts(case))
    sides = [chart.sign(system.space.read(system.written_out(threshold) - 1)) for threshold in thresholds]
    if name.startswith("dfe") and any(side in ("=", "<=", ">=") for side in sides):
        return (say("local.not_hyperbolic", r0=equation(analysis.r0_symbol, S.One)),)
    if name == "endemic.stable" and _is_singular(system, case):
        return (say("local.singular"),)
    return _METHODS[name].tried, say("local.no_counterexample")
