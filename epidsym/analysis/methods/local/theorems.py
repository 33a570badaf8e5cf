"""Decides a local theorem: first by plain signs, then by a counterexample, and last with the prover's help."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sympy import Eq, S

from epidsym.algebra.budget import Budget, OverBudget, checkpoint, time_limit
from epidsym.algebra.domain import Decision, Status
from epidsym.algebra.matrices import determinant
from epidsym.algebra.signs import formula, is_empty
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.methods.local import refutation
from epidsym.analysis.methods.local.absence import prove_absence
from epidsym.analysis.methods.local.chart import Chart
from epidsym.analysis.methods.local.closed_form import from_report
from epidsym.analysis.methods.local.conditions import cases_of, fixed_values, is_threshold
from epidsym.analysis.methods.local.exact_system import Case, ExactSystem, exact_system
from epidsym.analysis.methods.local.existence import prove_existence
from epidsym.analysis.methods.local.persistence import prove_persistence
from epidsym.analysis.methods.local.stability import prove_instability, prove_stability
from epidsym.analysis.methods.local.stage_steps import by_stages
from epidsym.analysis.methods.local.threshold_steps import by_threshold_theorem, is_worth_citing
from epidsym.analysis.methods.local.writing import Writer, is_by_computer
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.checker.lyapunov import is_unconfined
from epidsym.errors import FaultError
from epidsym.notation.formulas import equation
from epidsym.steps import Explanation, Step, say

_FEW_STATES = 4
_COUNTS = ("endemic.absent", "endemic.exists", "endemic.unique")
_SECONDS_FOR_PLAIN_SIGNS = 3.0
_SECONDS_FOR_A_SEARCH = 3.5
_SECONDS_FOR_A_REASON = 0.2
_SECONDS_FOR_THE_PROVER = 2.5
_SECONDS_FOR_STABILITY = 7.0


@dataclass(frozen=True)
class _Technique:
    prove: Callable[[ExactSystem, Case, Budget | None], Decision | None]
    refute: Callable[[ExactSystem, Case], Decision | None]
    tried: Step


def _endemic_stability(exact: ExactSystem, case: Case, budget: Budget | None) -> Decision | None:
    """A few states get the Routh-Hurwitz argument that papers print, if it is plain."""
    is_small = len(exact.states) <= _FEW_STATES
    proof = None if budget or is_small else by_stages(exact)
    proof = proof or (None if exact.has_no_endemic else prove_stability(exact, "endemic", case, budget))
    proof = proof or (by_stages(exact) if is_small and not budget and not exact.has_no_endemic else None)
    if proof is None and (none := prove_absence(exact, case, None) if _is_empty(exact, case) else None):
        return replace(none, steps=(*none.steps, say("local.vacuous")))
    return proof


def _absence(exact: ExactSystem, case: Case, budget: Budget | None) -> Decision | None:
    return None if budget is None and _seems_inhabited(exact, case) else prove_absence(exact, case, budget)


def _seems_inhabited(exact: ExactSystem, case: Case) -> bool:
    """In a larger model a proof of absence that must fail takes long, so a glance comes first."""
    with suppress(OverBudget):
        return len(exact.states) > _FEW_STATES and refutation.seems_to_have_equilibrium(exact, case)
    return False


def _is_empty(exact: ExactSystem, case: Case) -> bool:
    if exact.has_no_endemic:
        return True
    return not _seems_inhabited(exact, case) and next(exact.endemic_charts(case)).conflict is not None


def _not_unique(exact: ExactSystem, case: Case) -> Decision | None:
    return _no_existence(exact, case) or refutation.refute_uniqueness(exact, case)


def _no_existence(exact: ExactSystem, case: Case) -> Decision | None:
    def search() -> Decision | None:
        is_proved = _within(exact, _SECONDS_FOR_PLAIN_SIGNS, prove_existence, case, False, None)
        return None if is_proved else _within(exact, _SECONDS_FOR_A_SEARCH, refutation.refute_existence, case)

    return exact.system.once(("no equilibrium", exact, case), search)


_TECHNIQUES = {
    "dfe.stable": _Technique(
        lambda exact, case, budget: prove_stability(exact, "dfe", case, budget),
        lambda exact, case: refutation.refute_stability(exact, "dfe", case),
        say("local.tried_stability"),
    ),
    "dfe.unstable": _Technique(prove_instability, refutation.refute_instability, say("local.tried_instability")),
    "endemic.absent": _Technique(_absence, refutation.refute_absence, say("local.tried_absence")),
    "endemic.exists": _Technique(
        lambda exact, case, budget: prove_existence(exact, case, False, budget),
        _no_existence,
        say("local.tried_counting"),
    ),
    "endemic.unique": _Technique(
        lambda exact, case, budget: prove_existence(exact, case, True, budget),
        _not_unique,
        say("local.tried_counting"),
    ),
    "endemic.stable": _Technique(
        _endemic_stability,
        lambda exact, case: refutation.refute_stability(exact, "endemic", case),
        say("local.tried_stability"),
    ),
    "persistent": _Technique(prove_persistence, lambda *_: None, say("persistence.tried")),
}


class _Problem:
    """A statement as cases in the parameters. A condition such as tau = 0 is put in."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.technique = statement, _TECHNIQUES[statement.name]
        fixed = fixed_values(statement.system, statement.conditions)
        self.cases = cases_of(statement.system, statement.conditions, fixed)
        self.exact = exact_system(statement.system, fixed, [relation for case in self.cases for relation in case])
        self.proofs: dict[Case, Decision | None] = {}

    @cached_property
    def charts(self) -> dict[Case, Chart]:
        own = {case: tuple(r for r in case if not r.has(*self.exact.states)) for case in self.cases}
        return {case: next(self.exact.parameter_charts(own[case])) for case in self.cases}

    @cached_property
    def obstacle(self) -> Step | None:
        exact, statement = self.exact, self.statement
        on_states = any(relation.has(*exact.states) for case in self.cases for relation in case)
        if on_states and statement.name not in ("endemic.absent", "endemic.stable"):
            return say("local.conditions_on_states")
        domain = exact.domain.with_positive(exact.states)
        is_unmet = statement.given and all(is_empty(domain.given(*case)) for case in self.cases)
        if is_unmet or all(chart.conflict is not None for chart in self.charts.values()):
            return say("local.conditions_unmet")
        return None

    @property
    def open_cases(self) -> list[Case]:
        live = [] if self.obstacle else [case for case, chart in self.charts.items() if chart.conflict is None]
        return [case for case in live if not self.proofs.get(case)]

    def proved(self) -> Theorem | None:
        if self.obstacle or self.open_cases:
            return None
        proofs = {case: proof for case in self.cases if (proof := self.proofs.get(case))}
        listed = []
        for case, chart in self.charts.items():
            rule = proofs[case].certificate if case in proofs else {"rule": "empty", "chart": chart.certificate()}
            listed.append({"conditions": list(map(formula, case)), **(rule or {})})
        is_stability = self.statement.name == "endemic.stable"
        is_vacuous = is_stability and all(rule["rule"] not in ("blocks", "stages") for rule in listed)
        theorem = self.verdict(
            "proved",
            (),
            certificate=self.exact.certificate(listed),
            trusts_solver=any(proof.trusts_solver for proof in proofs.values()),
            details={"vacuous": True} if is_vacuous else {},
        )
        return replace(theorem, steps=Explanation(self._explained, proofs))

    def _explained(self, proofs: Mapping[Case, Decision]) -> Sequence[Step]:
        def write() -> Sequence[Step]:
            own = Explanation(_case_by_case, self.exact, self.charts, proofs)
            return self.verdict("proved", own if self.statement.given is not None else _as_reported(self, own)).steps

        with suppress(OverBudget, FaultError):
            return self.exact.system.once(("explanation", self.statement), write)
        checkpoint()
        return [say("local.unworded")]

    def verdict(self, status: Status, steps: Sequence[Step], **parts: Any) -> Theorem:
        """In a closed population, it is about the states with the disease-free total."""
        name, totals = self.statement.name, self.exact.conserved.values()
        levels = [Eq(total, level, evaluate=False) for total, level in totals if name != "dfe.unstable"]
        opening = _level_steps(self.exact) if levels and status != "undecided" else []
        return Theorem(name, status, (*self.statement.conditions, *levels), (*opening, *steps), **parts)


def _problem(statement: Statement) -> _Problem:
    return statement.system.once(("local", statement), lambda: _Problem(statement))


def by_plain_signs(statement: Statement) -> Theorem | None:
    problem = _problem(statement)
    for case in problem.open_cases:
        problem.proofs[case] = _within(problem.exact, _SECONDS_FOR_PLAIN_SIGNS, problem.technique.prove, case, None)
    return problem.proved()


def by_counterexample(statement: Statement) -> Theorem | None:
    problem = _problem(statement)
    for case in problem.open_cases:
        if found := _within(problem.exact, _SECONDS_FOR_A_SEARCH, problem.technique.refute, case):
            frame = problem.exact.certificate([]) | {"conditions": list(map(formula, case))}
            certificate = frame | dict(found.certificate or {})
            return problem.verdict("refuted", found.steps, counterexample=found.counterexample, certificate=certificate)
    return None


def by_sign_prover(statement: Statement) -> Theorem | None:
    problem, budget = _problem(statement), statement.system.budget
    for case in problem.open_cases:
        seconds = _SECONDS_FOR_STABILITY if statement.name == "endemic.stable" else _SECONDS_FOR_THE_PROVER
        problem.proofs[case] = _within(problem.exact, seconds, problem.technique.prove, case, budget)
        if problem.proofs[case] is None:
            return problem.verdict("undecided", _reasons(problem.exact, statement.name, case))
    return problem.verdict("undecided", [problem.obstacle]) if problem.obstacle else problem.proved()


def _as_reported(problem: _Problem, steps: Sequence[Step]) -> Sequence[Step]:
    """Under the usual condition, the steps can lean on the rest of the report."""
    exact, system, name, cases = problem.exact, problem.exact.system, problem.statement.name, problem.cases
    if name in _COUNTS and not exact.conserved:
        first, *others = (from_report(Writer(exact, problem.charts[case]), name) for case in cases)
        if first and all(other == first for other in others):
            return first
    if name == "endemic.absent" and len(exact.states) > _FEW_STATES and system.model.extensions.order is None:
        attracts = problem.statement.lemma("dfe.globally_stable")
        basin = attracts.details.get("basin", attracts.region)
        if attracts.status == "proved" and all(bound.rel_op == ">" and bound.rhs == 0 for bound in basin):
            return [say("local.by_global_stability")]
    if name == "endemic.stable" and system.model.extensions.order is None and is_by_computer(steps):
        attracts = problem.statement.lemma("endemic.globally_stable")
        if attracts.status == "proved" and attracts.lyapunov and is_unconfined(attracts.certificate or {}):
            return [say("lyapunov.as_for_global", attracts.lyapunov), say("lyapunov.implies_local")]
    if not name.startswith("dfe") or not is_threshold(system):
        return steps
    ending = [say("local.at_threshold", r0=equation(system.r0_symbol, S.One))] if name == "dfe.unstable" else []
    if is_worth_citing(exact, steps):
        return [*by_threshold_theorem(exact, name), *ending]
    by_minors = any(part.threshold is None for part in reproduction_of(system).components)
    return [*([say("local.minors_decide", r0=system.r0_symbol)] if by_minors else []), *steps, *ending]


def _level_steps(exact: ExactSystem) -> list[Step]:
    return [
        say("local.conserved", total=total, level=equation(total, level), term=level - total, state=state)
        for state, (total, level) in exact.conserved.items()
    ]


def _within(
    exact: ExactSystem, seconds: float, attempt: Callable[..., Decision | None], *arguments: Any
) -> Decision | None:
    with suppress(OverBudget), time_limit(exact.system.budget.seconds(seconds)):
        return attempt(exact, *arguments)
    return None


def _case_by_case(
    exact: ExactSystem, charts: Mapping[Case, Chart], proved: Mapping[Case, Decision]
) -> tuple[Step, ...]:
    first, *others = (tuple(proof.steps) for proof in proved.values())
    if all(steps == first for steps in others):
        return first
    told: list[Step] = []
    for case, proof in proved.items():
        conditions = list(map(Writer(exact, charts[case]).condition, case))
        told += [say("paragraph"), say("local.case", conditions=conditions), *proof.steps]
    return tuple(told[1:])


def _is_singular(exact: ExactSystem, case: Case) -> bool:
    """Whether the Jacobian's determinant is 0 at every endemic equilibrium, as it is on a curve of them."""
    with suppress(OverBudget), time_limit(_SECONDS_FOR_A_REASON):
        chart = next(exact.endemic_charts(case))
        rows = [[chart.at(exact.steady(entry)) for entry in row] for row in exact.rows("endemic") or ()]
        return not determinant(exact.space, rows)
    return False


def _reasons(exact: ExactSystem, name: str, case: Case) -> tuple[Step, ...]:
    system = exact.system
    if name == "persistent":
        return (_TECHNIQUES[name].tried,)
    if name.startswith("dfe") and exact.rows("dfe") is None:
        return (say("local.not_smooth"),)
    thresholds = [part.threshold for part in reproduction_of(system).components if part.threshold is not None]
    chart = next(exact.parameter_charts(case))
    sides = [chart.sign(exact.space.read(exact.written_out(threshold) - 1)) for threshold in thresholds]
    if name.startswith("dfe") and any(side in ("=", "<=", ">=") for side in sides):
        return (say("local.not_hyperbolic", r0=equation(system.r0_symbol, S.One)),)
    if name == "endemic.stable" and _is_singular(exact, case):
        return (say("local.singular"),)
    return _TECHNIQUES[name].tried, say("local.no_counterexample")
