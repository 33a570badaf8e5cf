"""Global stability: proved by a Lyapunov function, or refuted by a local theorem's counterexample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Basic, Expr, Le

from epidsym.algebra.budget import OverBudget, checkpoint, time_limit
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.methods.lyapunov.certificate import endemic_certificate, linear_certificate
from epidsym.analysis.methods.lyapunov.dynamics import NotFound
from epidsym.analysis.methods.lyapunov.endemic_steps import EndemicWriting
from epidsym.analysis.methods.lyapunov.linear_steps import LinearWriting
from epidsym.analysis.methods.lyapunov.search import Search
from epidsym.analysis.methods.provisos import proved_under, sides_of
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.checker.lyapunov import is_unconfined
from epidsym.steps import say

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


def by_function(statement: Statement) -> Theorem | None:
    """A report has the local theorems already, and no search can succeed where one of them is false."""
    is_reported = statement.given is None and not statement.in_passing
    needed = [name for name in _IMPLIED[statement.name] if is_reported or name == "endemic.exists"]
    return None if any(statement.lemma(name).status == "refuted" for name in needed) else _searched(statement)[0]


def by_local_counterexample(statement: Statement) -> Theorem:
    for implied, reason in _IMPLIED[statement.name].items():
        if (local := statement.lemma(implied)).status == "refuted":
            refuted = statement.verdict(
                "refuted", *local.refutation, reason, counterexample=local.counterexample, certificate=local.certificate
            )
            return _if_also(statement, refuted, local.holds_if) if implied == "endemic.exists" else refuted
    return statement.verdict("undecided", say("lyapunov.tried.no_counterexample"))


def by_further_condition(statement: Statement) -> Theorem | None:
    """The search may have stopped for want of one sign among the parameters."""
    if statement.given is not None or (wanted := _searched(statement)[1]) is None:
        return None
    more, less = sides_of(wanted)
    return _if_also(statement, statement.verdict("undecided"), [Le(less, more, evaluate=False)])


def by_global_stability(statement: Statement) -> Theorem | None:
    """Local stability or uniqueness, from a function that falls at every positive state.

    Such a function does not ask what R0 is, so there is none if an equilibrium can be endemic with R0 < 1.
    """
    if statement.given is None and not statement.in_passing and statement.lemma("endemic.absent").status == "refuted":
        return None
    found = _searched(replace(statement, name="endemic.globally_stable"))[0]
    if found.certificate is None or not is_unconfined(found.certificate):
        return None
    if statement.name == "endemic.unique":
        told = (*(found.steps if statement.given else ()), say("lyapunov.implies_unique"))
        unique = statement.verdict("proved", *told, certificate={**found.certificate, "implies": statement.name})
        return unique if found.status == "proved" else None
    is_reported = statement.given is None and found.status == "proved"
    steps = (say("lyapunov.as_for_global", found.lyapunov),) if is_reported else found.steps[1:]
    certificate = {**found.certificate, "exists": None, "implies": statement.name}
    return statement.verdict("proved", *steps, say("lyapunov.implies_local"), certificate=certificate)


def by_extinction(statement: Statement) -> Theorem | None:
    """No equilibrium is positive if every positive solution loses its infection. For incidence that is no ratio."""
    if all(rate.is_rational_function(*statement.system.model.states) for rate in statement.system.model.rates.values()):
        return None
    found = _searched(replace(statement, name="dfe.globally_stable"))[0]
    if found.certificate is None or found.certificate["walls"] or found.certificate["planes"]:
        return None
    steps = (*(found.steps if statement.given else ()), say("local.by_global_stability"))
    return statement.verdict("proved", *steps, certificate={**found.certificate, "implies": statement.name})


def _if_also(statement: Statement, theorem: Theorem, further: Sequence[Basic]) -> Theorem:
    """The theorem, followed by its proof under further conditions, if there is one for its kind of derivative."""
    if not further or statement.system.model.extensions.order is not None:
        return theorem
    if not (inside := proved_under(statement, further)):
        return theorem
    basin = list(inside.details.get("basin", inside.region))
    told = say("lyapunov.refuted.but_inside", strict=list(further), region=basin)
    steps = (*theorem.steps, say("paragraph"), told, *inside.steps)
    return replace(theorem, steps=steps, holds_if=tuple(further), details={"basin": tuple(basin)})


def _searched(statement: Statement) -> tuple[Theorem, Expr | None]:
    """The theorem, and if it is undecided, a constant whose being nonnegative may let the search succeed."""
    system, is_endemic = statement.system, statement.name == "endemic.globally_stable"

    def search() -> tuple[Theorem, Expr | None]:
        try:
            with time_limit(system.budget.seconds(_SECONDS_FOR_A_SEARCH)):
                return (_endemic if is_endemic else _disease_free)(statement), None
        except NotFound as failure:
            reason, wanted = failure.reason, failure.wanted
        except OverBudget:
            checkpoint()
            reason, wanted = say("analysis.over_budget"), None
        tried = say("lyapunov.tried.endemic") if is_endemic else say("lyapunov.tried.dfe")
        return statement.verdict("undecided", tried, reason), wanted

    return system.once(("Lyapunov function", statement), search)


def _disease_free(statement: Statement) -> Theorem:
    system, given, theorem = statement.system, statement.given, statement.verdict("proved")
    search = Search(system, theorem.conditions)
    regimes = [theorem.conditions]
    # For many groups, R0 <= 1 is a condition on every principal minor, which is too weak a form to work from.
    if given is None and all(s.threshold is not None or len(s.states) <= 2 for s in reproduction_of(system).components):
        regimes.insert(0, (Le(system.r0_symbol, 1, evaluate=False),))
    signs = [search.signs_given(conditions) for conditions in regimes]
    if not signs[-1].constants.points:
        raise NotFound(say("lyapunov.stopped.unmet"))
    proof = search.disease_free_proof(signs)
    certificate, writing = linear_certificate(search, proof), LinearWriting(system, proof, search.dynamics)
    return replace(
        theorem,
        conditions=regimes[signs.index(proof.dynamics.signs)],
        steps=tuple(writing.steps()),
        certificate=certificate,
        lyapunov=writing.function,
        region=tuple(writing.region),
        details={} if writing.basin == writing.region else {"basin": tuple(writing.basin)},
    )


def _endemic(statement: Statement) -> Theorem:
    search = Search(statement.system, statement.conditions)
    proof = search.endemic_proof()
    certificate, writing = endemic_certificate(search, proof), EndemicWriting(statement.system, proof)
    if (exists := statement.lemma("endemic.exists")).status != "proved":
        opening = say("lyapunov.endemic.if_exists", region=writing.basin)
        return statement.verdict("undecided", opening, *writing.steps(), certificate=certificate)
    return statement.verdict(
        "proved",
        say("lyapunov.endemic.exists"),
        *writing.steps(),
        certificate=certificate | {"exists": exists.certificate},
        trusts_solver=exists.trusts_solver,
        lyapunov=writing.function,
        region=tuple(writing.region),
        details={} if writing.basin == writing.region else {"basin": tuple(writing.basin)},
    )
