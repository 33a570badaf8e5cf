"""The one way to a theorem. A proof leaves it only if the checker accepts it, or if it cites a general theorem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Basic, Eq, Ge, Le

from epidsym.analysis import local, lyapunov
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.catalogue import GLOBAL_THEOREMS, THEOREMS
from epidsym.analysis.certificate import saved_model
from epidsym.analysis.further.fractional import carried_over
from epidsym.analysis.local.conditions import above, below
from epidsym.analysis.lyapunov.theorems import by_lyapunov_function
from epidsym.analysis.persistence import persistence
from epidsym.analysis.results import Theorem
from epidsym.checker.verify import verify_one
from epidsym.errors import CrossCheckError
from epidsym.steps import say


def prove(analysis: Analysis, name: str, given: Sequence[Basic] | None) -> Theorem:
    if name == "persistent":
        return persistence(analysis, given)
    theorem = _for_ordinary_derivatives(analysis, name, given)
    if theorem.status == "undecided" and given:
        theorem = _refuted_at_equality(analysis, theorem) or theorem
    order = analysis.model.extensions.order
    return theorem if order is None else carried_over(theorem, order)


def _refuted_at_equality(analysis: Analysis, theorem: Theorem) -> Theorem | None:
    """A claim for R0 >= 1 may fail at R0 = 1 alone, where no search among all values would look."""
    for weak in (c for c in theorem.conditions if isinstance(c, Ge | Le) and c.has(analysis.r0_symbol)):
        edge = [Eq(*weak.args, evaluate=False) if c == weak else c for c in theorem.conditions]
        if (found := analysis.theorem(theorem.name, edge)).status == "refuted":
            return replace(found, conditions=theorem.conditions)
    return None


def _by_next_generation(analysis: Analysis, name: str) -> Theorem | None:
    """Theorem 2 of van den Driessche and Watmough (2002), whose hypotheses the report has checked one by one."""
    if name not in ("dfe.stable", "dfe.unstable") or analysis.model.delays:
        return None
    if any(decision.status != "proved" for decision in analysis.reproduction.hypotheses.values()):
        return None
    condition = (below if name == "dfe.stable" else above)(analysis)
    return Theorem(name, "proved", (condition,), (say("groups.threshold"),))


def _for_ordinary_derivatives(analysis: Analysis, name: str, given: Sequence[Basic] | None) -> Theorem:
    if any(part.root.kind == "spectral" for part in analysis.reproduction.components):
        default = ((below if THEOREMS[name] == "<" else above)(analysis),)
        cited = _by_next_generation(analysis, name) if given is None else None
        return cited or Theorem(name, "undecided", tuple(given or default), (say("groups.no_formula"),))
    if analysis.is_large and given is None and (cited := _by_next_generation(analysis, name)):
        return cited
    if name in GLOBAL_THEOREMS:
        return lyapunov.decide(analysis, name, given)  # Its search takes only what the checker accepts.
    theorem = local.decide(analysis, name, given)
    if theorem.status == "undecided" and name == "endemic.stable":
        theorem = by_lyapunov_function(analysis, theorem, given)
    if theorem.status != "proved":
        return theorem
    saved = {"model": analysis.once(("saved",), lambda: saved_model(analysis)), "R0": None}
    if failure := verify_one(saved | {"proofs": {name: theorem.certificate}}, name).failure:
        raise CrossCheckError(f"the checker rejected the proof of {name}: {failure}")
    is_vacuous = any(step.key == "local.vacuous" for step in theorem.steps)
    return replace(theorem, details={**theorem.details, "vacuous": True}) if is_vacuous else theorem
