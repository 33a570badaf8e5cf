"""The one way to a theorem. A proof leaves it only if the checker accepts its certificate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Basic

from epidsym.analysis import local, lyapunov
from epidsym.analysis.catalogue import GLOBAL_THEOREMS
from epidsym.analysis.certificate import saved_model
from epidsym.analysis.lyapunov.theorems import by_lyapunov_function
from epidsym.analysis.results import Theorem
from epidsym.checker.verify import verify_one
from epidsym.errors import CrossCheckError

if TYPE_CHECKING:
    from epidsym.analysis.analysis import Analysis


def prove(analysis: Analysis, name: str, given: Sequence[Basic] | None) -> Theorem:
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
