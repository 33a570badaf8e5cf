"""Global stability: proved by a Lyapunov function, or refuted by a local theorem's counterexample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Add, Basic, Expr, Le

from epidsym.algebra.budget import OverBudget, checkpoint, time_limit
from epidsym.analysis.local.conditions import above, below
from epidsym.analysis.lyapunov.certificate import endemic_certificate, linear_certificate
from epidsym.analysis.lyapunov.dynamics import NotFound
from epidsym.analysis.lyapunov.endemic_steps import EndemicWriting
from epidsym.analysis.lyapunov.linear_steps import LinearWriting
from epidsym.analysis.lyapunov.search import Search
from epidsym.analysis.results import Theorem
from epidsym.checker.lyapunov import is_unconfined
from epidsym.steps import Step, say

if TYPE_CHECKING:
    from epidsym.analysis.analysis import Analysis

Given = Sequence[Basic] | None
Method = Callable[["Analysis", Theorem, Given], Theorem]

_SECONDS_FOR_A_SEARCH = 4.5
# The local theorems that each global one implies, and why a counterexample to them is one to it.
_IMPLIED = {
    "dfe.globally_stable": {
        "dfe.stable": say("lyapunov.refuted.not_locally"),
        "endemic.absent": say("lyapunov.refuted.endemic_too"),
    },
    "endemic.globally_stable": {
        "endemic.exists": say("lyapunov.refuted.none"),
        "endemic.unique": say("lyapunov.refuted.not_unique"),
        "endemic.stable": say("lyapunov.refuted.not_locally"),
    },
}


def decide(analysis: Analysis, name: str, given: Given) -> Theorem:
    """`given` replaces the default condition."""
    is_endemic = name == "endemic.globally_stable"
    conditions = ((above if is_endemic else below)(analysis),) if given is None else tuple(given)
    theorem = Theorem(name, "undecided", conditions)
    wanted = None
    if not is_endemic:
        theorem, wanted = _searched(analysis, theorem, given, _disease_free, say("lyapunov.tried.dfe"))
    elif analysis.theorem("endemic.exists", given).status != "refuted":
        theorem, wanted = _endemic_search(analysis, given)
    for implied, reason in _IMPLIED[name].items() if theorem.status == "undecided" else ():
        if (local := analysis.theorem(implied, given)).status == "refuted":
            refuted = Theorem(name, "refuted", conditions, (*local.steps, reason), local.counterexample)
            return _if_also(analysis, refuted, local.holds_if) if implied == "endemic.exists" else refuted
    if wanted is not None and given is None:
        return _if_also(analysis, theorem, [_plainly(wanted)])
    return theorem


def _endemic_search(analysis: Analysis, given: Given) -> tuple[Theorem, Expr | None]:
    conditions = (above(analysis),) if given is None else tuple(given)
    theorem = Theorem("endemic.globally_stable", "undecided", conditions)
    return analysis.once(
        ("Lyapunov function", conditions),
        lambda: _searched(analysis, theorem, given, _endemic, say("lyapunov.tried.endemic")),
    )


def by_lyapunov_function(analysis: Analysis, local: Theorem, given: Given) -> Theorem:
    """Local stability, from a function that falls all round the endemic equilibrium."""
    if analysis.theorem("endemic.exists", given).status != "proved":
        return local
    found = _endemic_search(analysis, given)[0]
    if found.certificate is None or not is_unconfined(found.certificate):
        return local
    implied = say("lyapunov.implies_local")
    steps = (say("lyapunov.as_for_global", found.lyapunov), implied) if given is None else (*found.steps, implied)
    certificate = {**found.certificate, "implies": local.name}
    return Theorem(local.name, "proved", found.conditions, steps, None, certificate, found.trusts_solver)


def _plainly(nonnegative: Expr) -> Basic:
    """That the expression is nonnegative, with no minus sign on either side."""
    terms = Add.make_args(nonnegative.expand())
    less = -Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    return Le(less, Add(*terms, less), evaluate=False)


def _if_also(analysis: Analysis, theorem: Theorem, further: Sequence[Basic]) -> Theorem:
    """The theorem, followed by its proof under further conditions, if there is one."""
    if not further or (inside := analysis.theorem(theorem.name, [*theorem.conditions, *further])).status != "proved":
        return theorem
    basin = list(inside.details.get("basin", inside.region))
    told = say("lyapunov.refuted.but_inside", strict=list(further), region=basin)
    steps = (*theorem.steps, say("paragraph"), told, *inside.steps)
    return replace(theorem, steps=steps, holds_if=tuple(further), details={"basin": tuple(basin)})


def _searched(
    analysis: Analysis, theorem: Theorem, given: Given, method: Method, tried: Step
) -> tuple[Theorem, Expr | None]:
    """The theorem, and if it is undecided, a constant whose being nonnegative may let the search succeed."""
    try:
        with time_limit(analysis.budget.seconds(_SECONDS_FOR_A_SEARCH)):
            return method(analysis, theorem, given), None
    except NotFound as failure:
        reason, wanted = failure.reason, failure.wanted
    except OverBudget:
        checkpoint()
        reason, wanted = say("analysis.over_budget"), None
    return replace(theorem, steps=(tried, reason, say("lyapunov.tried.no_counterexample"))), wanted


def _disease_free(analysis: Analysis, theorem: Theorem, given: Given) -> Theorem:
    search = Search(analysis, theorem.conditions)
    regimes = [theorem.conditions]
    # For many groups, R0 <= 1 is a condition on every principal minor, which is too weak a form to work from.
    if given is None and all(s.threshold is not None or len(s.states) <= 2 for s in analysis.reproduction.components):
        regimes.insert(0, (Le(analysis.r0_symbol, 1, evaluate=False),))
    signs = [search.signs_given(conditions) for conditions in regimes]
    if not signs[-1].constants.points:
        raise NotFound(say("lyapunov.stopped.unmet"))
    proof = search.disease_free_proof(signs)
    certificate, writing = linear_certificate(search, proof), LinearWriting(analysis, proof, search.dynamics)
    return replace(
        theorem,
        status="proved",
        conditions=regimes[signs.index(proof.dynamics.signs)],
        steps=tuple(writing.steps()),
        certificate=None if search.fixed else certificate,
        lyapunov=writing.function,
        region=tuple(writing.region),
        details={} if writing.basin == writing.region else {"basin": tuple(writing.basin)},
    )


def _endemic(analysis: Analysis, theorem: Theorem, given: Given) -> Theorem:
    search, exists = Search(analysis, theorem.conditions), analysis.theorem("endemic.exists", given)
    proof = search.endemic_proof()
    certificate, writing = endemic_certificate(search, proof), EndemicWriting(analysis, proof)
    if exists.status != "proved":
        return replace(theorem, steps=(say("lyapunov.endemic.if_exists", region=writing.basin), *writing.steps()))
    return replace(
        theorem,
        status="proved",
        steps=(say("lyapunov.endemic.exists"), *writing.steps()),
        certificate=None if search.fixed else certificate | {"exists": exists.certificate},
        trusts_solver=exists.trusts_solver,
        lyapunov=writing.function,
        region=tuple(writing.region),
        details={} if writing.basin == writing.region else {"basin": tuple(writing.basin)},
    )
