"""Checks whatever the readers give: a model file's claims, or a manuscript's statements."""

from __future__ import annotations

from collections.abc import Callable

from epidsym.algebra.budget import Budget
from epidsym.analysis.analysis import Analysis
from epidsym.claims.checking import check_claims
from epidsym.claims.verdict import CheckedModel
from epidsym.model.model import Model


def check_model(model: Model, budget: Budget, progress: Callable[[str], None] | None = None) -> CheckedModel:
    return check_claims(Analysis(model, budget, progress))


def with_settled_claims(model: Model, budget: Budget, progress: Callable[[str], None] | None = None) -> Model:
    """The model as `import` writes it."""
    return model
