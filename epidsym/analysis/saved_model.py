"""A model in the form that the checker reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import Basic

from epidsym.algebra.signs import formula
from epidsym.analysis.checking import Answer, Checker
from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.outcomes import remembered
from epidsym.analysis.system import System


@remembered
def saved_model(system: System) -> dict[str, Any]:
    """The equations after any transform, with no abbreviation or defined function."""
    model, domain = system.model, domain_of(system)
    return {
        "name": model.name,
        "equations": {x.name: formula(rate) for x, rate in model.rates.items()},
        "infected": [x.name for x in model.infected],
        "positive": [symbol.name for symbol in domain.positive],
        "nonnegative": [symbol.name for symbol in domain.nonnegative if symbol not in domain.positive],
        "assumptions": [as_text(system, condition) for condition in domain.conditions],
        "disease_free": {x.name: as_text(system, disease_free_of(system).values[x]) for x in model.states},
    }


def as_text(system: System, expression: Basic) -> str:
    return formula(system.names.expand_functions(system.names.expand(expression)))


@remembered
def checker_of(_system: System) -> Checker:
    return Checker()


def submitted(system: System, name: str, proof: Mapping[str, Any]) -> Answer:
    """A proof for special values brings the model that they leave."""
    saved = {"model": proof.get("model") or saved_model(system), "R0": None, "proofs": {name: proof}}
    return checker_of(system).ask(saved, name)
