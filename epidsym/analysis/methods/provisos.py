"""What every class needs in order to be positive, where R0 > 1 is not enough, and the theorems under that condition."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Basic, Expr, Gt, Mul, fraction

from epidsym.algebra.budget import OverBudget, checkpoint, time_limit
from epidsym.algebra.matrices import reachable
from epidsym.algebra.rational import factored
from epidsym.algebra.signs import obvious_sign
from epidsym.algebra.tidy import size
from epidsym.analysis.derivation.assumptions import domain_of, has_sign
from epidsym.analysis.derivation.endemic import endemic_of
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.analysis.system import System
from epidsym.steps import say

NEED_EVERY_CLASS = ("endemic.exists", "endemic.unique")
_SECONDS = 4.0
_LONGEST_CONDITION = 80


def reservoir_condition(system: System) -> list[Basic]:
    """Where one population infects the others and is infected by none of them, that its own number is above 1."""
    found, infected = reproduction_of(system), system.model.infected
    entries = {x for component in found.components for x in component.states}

    def causes(x: Basic) -> list[Basic]:
        row = infected.index(x)
        return [y for column, y in enumerate(infected) if found.F[row, column] != 0 or found.V[row, column] != 0]

    first = [c for c in found.components if reachable(c.states, causes) & entries <= set(c.states)]
    is_reservoir = len(first) == 1 < len(found.components) and found.short is not None
    return [Gt(first[0].symbol, 1, evaluate=False)] if is_reservoir else []


def sides_of(difference: Expr) -> tuple[Expr, Expr]:
    """What is added and what is taken away, so that an inequality between them needs no minus sign."""
    terms = Add.make_args(difference.expand())
    less = -Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    return Add(*terms, less), less


def _positive_candidate(system: System) -> list[Basic]:
    """That the one candidate is positive, as an immune response need not be."""
    values, needed = endemic_of(system).values.values() if endemic_of(system).kind == "explicit" else (), []
    for value in (factored(v) for v in values if not has_sign(system, v)):
        plain = Mul(*(factor for factor in Mul.make_args(value) if has_sign(system, factor)))
        side = obvious_sign(plain, domain_of(system)) or 1
        needed.append(Gt(*sides_of(Mul(side, *fraction(value / plain))), evaluate=False))
    return list(dict.fromkeys(needed)) if all(size(condition) <= _LONGEST_CONDITION for condition in needed) else []


def proved_under(statement: Statement, further: Sequence[Basic]) -> Theorem | None:
    """It is tried in passing, and in a time of its own, so that the theorem that it follows is not lost."""
    with suppress(OverBudget), time_limit(statement.system.budget.seconds(_SECONDS)):
        found = replace(statement, in_passing=True).under([*statement.conditions, *further])
        return found if found.status == "proved" else None
    checkpoint()
    return None


def with_proviso(statement: Statement, theorem: Theorem) -> Theorem:
    """A refutation of existence is followed by the theorem that is true."""
    if statement.given is not None or theorem.holds_if or theorem.name not in NEED_EVERY_CLASS:
        return theorem
    if theorem.status != "refuted" or (
        theorem.name != "endemic.exists" and not statement.lemma("endemic.exists").holds_if
    ):
        return theorem
    further = reservoir_condition(statement.system) or _positive_candidate(statement.system)
    if not further or not (inside := proved_under(statement, further)):
        return theorem
    steps = (*theorem.steps, say("paragraph"), say("local.if_also", n=further), *inside.steps)
    return replace(theorem, steps=steps, holds_if=tuple(further))
