"""The two questions put to z3. Its resource limit makes every run end alike, and its time-out is a last resort."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from flint import fmpq

from epidsym.algebra.budget import Budget, checkpoint, seconds_left
from epidsym.algebra.polynomials import Polynomial
from epidsym.algebra.signs.region import Fact, Region, places
from epidsym.algebra.signs.sets import ANY, RELATION_OF, Signs

_LINEAR_RESOURCES = 4_000_000
_NONLINEAR_RESOURCES = 3_000_000
_SECONDS = 8.0
_DIGITS = 30

Answer = list[fmpq] | Literal["none", "unknown"]


def _solve(logic: str, unknowns: int, assertions: Iterable[str], resources: int, budget: Budget) -> Answer:
    import z3

    checkpoint()
    context = z3.Context()
    solver = z3.SolverFor(logic, ctx=context)
    seconds = min(budget.seconds(_SECONDS), seconds_left(), 1e6)
    solver.set(rlimit=min(budget.size(resources), 2**31), timeout=max(1, int(1000 * seconds)))
    solver.set(ctrl_c=False)  # Its handler of SIGINT is one for the whole process, and two threads would garble it.
    declarations = (f"(declare-const x{i} Real)" for i in range(unknowns))
    solver.from_string("\n".join([*declarations, *(f"(assert {assertion})" for assertion in assertions)]))
    answer = solver.check()
    if answer != z3.sat:
        return "none" if answer == z3.unsat else "unknown"
    model, values = solver.model(), [fmpq(1)] * unknowns
    for unknown in model.decls():
        value = model[unknown]
        if unknown.arity() == 0:
            values[int(unknown.name()[1:])] = fmpq(
                (value.approx(_DIGITS) if z3.is_algebraic_value(value) else value).as_string()
            )
    return values


def _number(number: Any) -> str:
    return f"(/ {number.p} {number.q})"


def _assertion(polynomial: Polynomial, signs: Signs) -> str:
    terms = (
        f"(* {_number(number)} 1 {' '.join(f'x{i}' for i, e in enumerate(exponents) for _ in range(e))})"
        for exponents, number in polynomial.terms()
    )
    relation = {"==": "=", "!=": "distinct"}.get(RELATION_OF[signs], RELATION_OF[signs])
    return f"({relation} (+ 0 0 {' '.join(terms)}) 0)"


def point_with(region: Region, polynomial: Polynomial, signs: Signs, budget: Budget) -> Answer:
    """A point of the region, or an approximation to one, at which the polynomial has one of these signs."""
    facts = [*region.linked(polynomial), Fact(polynomial, signs)]
    used = sorted({place for fact in facts for place in places(fact.polynomial)})
    facts += [Fact(region.context.gen(place), region.variables[place]) for place in used]
    assertions = (_assertion(fact.polynomial, fact.signs) for fact in facts if fact.signs != ANY)
    return _solve("QF_NRA", len(region.variables), assertions, _NONLINEAR_RESOURCES, budget)


def feasible(unknowns: int, rows: Sequence[tuple[Mapping[int, fmpq], str, fmpq]], budget: Budget) -> list[fmpq] | None:
    """Nonnegative numbers that meet linear conditions. Their use is checked afresh, so nothing rests on z3."""
    assertions = [f"(>= x{i} 0)" for i in range(unknowns)]
    for row, relation, bound in rows:
        total = " ".join(f"(* {_number(number)} x{i})" for i, number in row.items())
        assertions.append(f"({relation} (+ 0 0 {total}) {_number(bound)})")
    answer = _solve("QF_LRA", unknowns, assertions, _LINEAR_RESOURCES, budget)
    return answer if isinstance(answer, list) else None
