"""Statements that fail only where a weak inequality is an equality, where no search among all values would look."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Basic, Eq, Ge, Le, S
from sympy.core.relational import Relational

from epidsym.analysis.catalogue import LOCAL_THEOREMS
from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.derivation.endemic import endemic_of
from epidsym.analysis.methods.provisos import NEED_EVERY_CLASS
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.analysis.system import System
from epidsym.steps import say


def _weak_assumptions(system: System) -> list[Relational]:
    shares = [c for c in domain_of(system).conditions if isinstance(c, Ge | Le)]
    return [*shares, *(Ge(delay, 0, evaluate=False) for delay in system.model.delays)]


def _edges(statement: Statement) -> Iterator[Sequence[Basic]]:
    """R0 = 1 in a claim for R0 >= 1, and a share of 1 or a delay of 0 that leaves a class empty."""
    system, conditions = statement.system, statement.conditions
    for weak in (c for c in conditions if isinstance(c, Ge | Le) and c.has(system.r0_symbol)):
        yield [Eq(*weak.args, evaluate=False) if c == weak else c for c in conditions]
    if statement.given is None and statement.name in NEED_EVERY_CLASS and endemic_of(system).kind == "explicit":
        for weak in (c for c in _weak_assumptions(system) if c.lhs.is_Symbol and c.rhs.is_Rational):
            if S.Zero in [value.xreplace({weak.lhs: weak.rhs}) for value in endemic_of(system).values.values()]:
                yield [*conditions, Eq(*weak.args, evaluate=False)]


def by_boundary_values(statement: Statement) -> Theorem | None:
    found = next((one for one in map(statement.under, _edges(statement)) if one.status == "refuted"), None)
    return found and replace(found, conditions=statement.conditions)


def with_proof_inside(statement: Statement, theorem: Theorem) -> Theorem:
    """A refutation on the edge of an assumption such as p <= 1 is followed by the theorem for p < 1."""
    if theorem.status != "refuted" or statement.given is not None or statement.name not in LOCAL_THEOREMS:
        return theorem
    delays = () if statement.name in NEED_EVERY_CLASS else statement.system.model.delays
    weak = [c for c in _weak_assumptions(statement.system) if c.lhs not in delays]
    if not any((c.lhs - c.rhs).xreplace(theorem.counterexample) == 0 for c in weak):
        return theorem
    strict = [c.strict for c in weak]
    inside = statement.under([*statement.conditions, *strict])
    if inside.status == "refuted":
        return replace(inside, conditions=theorem.conditions)
    told = say("local.off_the_edge", n=strict) if inside.status == "proved" else say("local.open_inside", n=strict)
    steps = (*theorem.steps, say("paragraph"), told, *inside.steps)
    return replace(theorem, steps=steps, holds_if=tuple(strict) if inside.status == "proved" else ())
