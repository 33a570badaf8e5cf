"""The one way to a theorem: the methods are tried in turn, and a proof leaves only if the checker accepts it."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace

from sympy import Basic

from epidsym.algebra.budget import OverBudget
from epidsym.analysis.catalogue import GLOBAL_THEOREMS, LOCAL_THEOREMS, THEOREMS
from epidsym.analysis.checking import Answer
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.methods import averaging, edges, geometric, next_generation
from epidsym.analysis.methods.fractional import carried_over
from epidsym.analysis.methods.local import theorems as local
from epidsym.analysis.methods.lyapunov import theorems as lyapunov
from epidsym.analysis.methods.provisos import with_proviso
from epidsym.analysis.results import Theorem
from epidsym.analysis.saved_model import checker_of, submitted
from epidsym.analysis.statement import Statement
from epidsym.analysis.system import System
from epidsym.errors import CrossCheckError, FaultError, UnavailableError
from epidsym.steps import say

SECONDS_FOR_A_THEOREM = 20.0
_SECONDS_FOR_ALL_THEOREMS = 44.0
_SECONDS_AT_LEAST = 2.0
_LARGE_MODEL_SECONDS = (9.0, 1.0)
# Up to this size, a second process would take as long to start as the checks take.
_MOST_STATES_CHECKED_HERE = 4


@dataclass(frozen=True)
class Method:
    """`attempt` gives a verdict, or an undecided theorem that says what was tried, or None if it has nothing to say."""

    theorems: Collection[str]
    attempt: Callable[[Statement], Theorem | None]
    in_passing: bool = True
    in_earnest: bool = True


# The quickest and most readable first. A special case needs its Lyapunov function anyway, so it starts from that.
METHODS = (
    Method(("dfe.stable", "dfe.unstable"), next_generation.by_threshold_theorem),
    Method(("endemic.stable",), lyapunov.by_global_stability, in_earnest=False),
    Method((*LOCAL_THEOREMS, "persistent"), local.by_plain_signs),
    Method(("endemic.stable",), lyapunov.by_global_stability, in_passing=False),
    Method(("endemic.unique",), lyapunov.by_global_stability),
    Method(("endemic.absent",), lyapunov.by_extinction),
    Method(LOCAL_THEOREMS, local.by_counterexample, in_passing=False),
    Method((*LOCAL_THEOREMS, "persistent"), local.by_sign_prover, in_passing=False),
    Method(GLOBAL_THEOREMS, lyapunov.by_function),
    Method(("dfe.globally_stable",), averaging.by_time_average),
    Method(("endemic.globally_stable",), geometric.by_shrinking_areas),
    Method(GLOBAL_THEOREMS, lyapunov.by_local_counterexample, in_passing=False),
    Method(GLOBAL_THEOREMS, lyapunov.by_further_condition, in_passing=False),
    Method(THEOREMS, edges.by_boundary_values, in_passing=False),
)


def prove(
    system: System,
    name: str,
    given: Sequence[Basic] | None = None,
    seconds: float = SECONDS_FOR_A_THEOREM,
    in_passing: bool = False,
) -> Theorem:
    """`given` replaces the usual condition on R0."""
    statement = Statement(system, name, None if given is None else tuple(given), _once, in_passing)
    theorem, order = _once(statement, seconds), system.model.extensions.order
    return theorem if order is None else carried_over(theorem, order)


def prove_all(system: System, wanted: Collection[str] = THEOREMS) -> dict[str, Theorem]:
    search_all(system, wanted)
    return {name: prove(system, name) for name in THEOREMS if name in wanted}


def search_all(system: System, wanted: Collection[str]) -> None:
    """They share one allowance, and each leaves a little of it for those that follow. None waits for its check."""
    start = time.thread_time()
    allowance, least = _LARGE_MODEL_SECONDS if system.is_large else (_SECONDS_FOR_ALL_THEOREMS, _SECONDS_AT_LEAST)
    names = [name for name in THEOREMS if name in wanted]
    for later, name in zip(reversed(range(len(names))), names, strict=True):
        left = allowance - (time.thread_time() - start) / system.budget.factor
        share = min(SECONDS_FOR_A_THEOREM, left - later * least)
        with suppress(OverBudget, CrossCheckError, UnavailableError):
            _searched(Statement(system, name, None, _once), max(share, least))


def checks_aside(system: System) -> AbstractContextManager[None]:
    """Within it the checker works on another core. A large model's checks must count against its short allowance."""
    if len(system.model.states) <= _MOST_STATES_CHECKED_HERE or system.is_large:
        return nullcontext()
    return checker_of(system).aside(system.budget.seconds(_SECONDS_FOR_ALL_THEOREMS))


def _once(statement: Statement, seconds: float = SECONDS_FOR_A_THEOREM) -> Theorem:
    try:
        theorem, answers = _searched(statement, seconds)
        if failure := statement.system.once(("checked", statement), lambda: _first_failure(answers), seconds):
            raise CrossCheckError(f"the checker rejected the proof of {theorem.name}: {failure}")
        return theorem
    except OverBudget:
        reason = say("analysis.over_budget")
    except CrossCheckError as rejection:
        reason = say("analysis.withheld", reason=str(rejection))
    except UnavailableError as lack:
        reason = say("analysis.fault") if isinstance(lack, FaultError) else say("analysis.needs_result")
    return statement.verdict("undecided", reason)


def _first_failure(answers: Sequence[Answer]) -> str:
    return next(filter(None, (answer() for answer in answers)), "")


def _searched(statement: Statement, seconds: float) -> tuple[Theorem, list[Answer]]:
    """The theorem is not to be believed before the checker's answers."""
    is_usual = statement.given is None and not statement.in_passing
    key = statement.name if is_usual else (statement.name, statement.given, statement.in_passing)
    return statement.system.once(key, lambda: _decided(statement), seconds)


def _decided(statement: Statement) -> tuple[Theorem, list[Answer]]:
    has_formula = all(part.root.kind != "spectral" for part in reproduction_of(statement.system).components)
    tried, answers = statement.verdict("undecided", *([] if has_formula else [say("groups.no_formula")])), []
    for method in METHODS if has_formula else METHODS[:1]:
        is_wanted = method.in_passing if statement.in_passing else method.in_earnest
        if is_wanted and statement.name in method.theorems and (found := method.attempt(statement)):
            answers += _checks(statement.system, found)
            if found.status != "undecided":
                return with_proviso(statement, edges.with_proof_inside(statement, found)), answers
            tried = replace(found, steps=(*tried.steps, *found.steps))
    return tried, answers


def _checks(system: System, theorem: Theorem) -> list[Answer]:
    """A lemma has been through here already, and so has a counterexample that another theorem lends."""
    proof = theorem.certificate
    if not proof or (theorem.status == "refuted" and theorem.name in GLOBAL_THEOREMS):
        return []
    if proof.get("exists") and not proof["planes"] and "implies" not in proof:
        proof = {**proof, "exists": None}
    return [submitted(system, theorem.name, proof)]
