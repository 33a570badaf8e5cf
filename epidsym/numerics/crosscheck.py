"""Checks derived formulas against the model's own rates, with differences and floating-point linear algebra.

Nothing here is shared with the derivation. A check can only withhold a result, and never stands as its proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import flint
from sympy import Add, Expr, Symbol

from epidsym.errors import CrossCheckError
from epidsym.model.model import Model
from epidsym.notation.formulas import Delayed
from epidsym.numerics.evaluate import Number, Point, precise

_STEP = precise.mpf(10) ** -50
_RELATIVE = precise.mpf(10) ** -15
_ABSOLUTE = precise.mpf(10) ** -35
_BITS = 300

Sparse = Mapping[Symbol, Mapping[Symbol, Expr]]


def agree(what: str, derived: Number, expected: Number, scale: Number = 0) -> None:
    """`scale` is the size of terms that cancel in either number."""
    if not abs(derived - expected) <= _RELATIVE * max(abs(derived), abs(expected), scale) + _ABSOLUTE:
        raise CrossCheckError(
            f"{what} failed its cross-check and was withheld: the formula gives {precise.nstr(derived, 8)} where "
            f"the equations give {precise.nstr(expected, 8)}. This is a fault in epidsym; please report the model."
        )


def vanishes(what: str, point: Point, expression: Expr) -> None:
    agree(what, 0, point(expression), precise.fsum(abs(point(term)) for term in Add.make_args(expression)))


def placed(point: Point, state: Mapping[Symbol, Expr]) -> Point:
    return point.moved({x: point(value) for x, value in state.items()})


def equilibrium(model: Model, point: Point, state: Mapping[Symbol, Expr]) -> None:
    there = placed(point, state)
    for x, rate in model.rates.items():
        vanishes(f"the equilibrium, in the equation of {x},", there, rate)


def slopes(point: Point, rates: Sequence[Expr], variables: Sequence[Expr]) -> list[list[Number]]:
    """Forward differences, since a rate need not be defined where a state is negative."""
    terms = [[(term, term.free_symbols) for term in Add.make_args(rate)] for rate in rates]
    columns = []
    for variable in variables:
        ahead, state = point.moved({variable: point(variable) + _STEP}), _present(variable)
        changes = [[ahead(term) - point(term) for term, symbols in row if state in symbols] for row in terms]
        columns.append([precise.fsum(change) / _STEP for change in changes])
    return [list(row) for row in zip(*columns, strict=True)]


def _present(variable: Expr) -> Symbol:
    return variable.args[0] if isinstance(variable, Delayed) else variable


def jacobian(model: Model, point: Point, exponent: Number) -> Any:
    """The linearisation at `point`, applied to solutions that grow like exp(`exponent` t)."""
    rates = list(model.rates.values())
    pasts = sorted(set().union(*(rate.atoms(Delayed) for rate in rates)), key=str)
    point = point.moved({past: point(past) for past in pasts})
    matrix = precise.zeros(len(rates))
    for i, row in enumerate(slopes(point, rates, [*model.states, *pasts])):
        for variable, slope in zip([*model.states, *pasts], row, strict=True):
            lag = precise.exp(-exponent * point(variable.args[1])) if isinstance(variable, Delayed) else 1
            matrix[i, model.states.index(_present(variable))] += slope * lag
    return matrix


def matrix_agrees(what: str, point: Point, derived: Iterable[Expr], expected: Iterable[Number]) -> None:
    for formula, number in zip(derived, expected, strict=True):
        agree(what, point(formula), number)


def reproduction(
    model: Model,
    point: Point,
    state: Mapping[Symbol, Expr],
    new_infections: Mapping[Symbol, Expr],
    matrices: tuple[Sparse, Sparse],
    r0: Expr | None,
    polynomials: Sequence[tuple[Sequence[Expr], int]],
) -> Number:
    """F and V against differences of the rates, and R0 against the eigenvalues of F V^-1. Gives R0's value."""
    there, infected = placed(point, state), model.infected
    F = slopes(there, [new_infections[x] for x in infected], infected)
    whole = slopes(there, [model.steady_rates[x] for x in infected], infected)
    V = [[new - net for new, net in zip(*rows, strict=True)] for rows in zip(F, whole, strict=True)]
    for name, derived, expected in zip("FV", matrices, (F, V), strict=True):
        for x, row in zip(infected, expected, strict=True):
            for y, number in zip(infected, row, strict=True):
                if number or y in derived[x]:
                    agree(f"the matrix {name}", point(derived[x][y]) if y in derived[x] else 0, number)
    radius = _spectral_radius(F, V)
    if r0 is not None:
        # The sign is wrong only where a hypothesis of the method fails, which the report says.
        agree("R0", abs(point(r0)), radius, _RELATIVE)
    elif all(coefficients for coefficients, _ in polynomials):
        roots = [_largest_root([point(c) for c in cs]) ** (precise.mpf(1) / period) for cs, period in polynomials]
        agree("the polynomial of R0", max(roots), radius)
    return radius


def _largest_root(coefficients: Sequence[Number]) -> Number:
    return max(map(abs, precise.polyroots(coefficients, maxsteps=500, extraprec=_BITS)))


def _spectral_radius(F: Sequence[Sequence[Number]], V: Sequence[Sequence[Number]]) -> Number:
    """A row of F that is zero adds only the eigenvalue 0, so the rest suffices."""
    rows = [i for i, row in enumerate(F) if any(abs(entry) > _ABSOLUTE for entry in row)]
    if not rows:
        return precise.zero
    with flint.ctx.workprec(_BITS):
        F_balls, V_balls = (flint.arb_mat([[flint.arb(precise.re(e)) for e in row] for row in M]) for M in (F, V))
        product = F_balls * V_balls.inv()
        block = [[precise.mpf(product[i, j].mid().str(90, radius=False)) for j in rows] for i in rows]
    return max(map(abs, precise.eig(precise.matrix(block), right=False))) if len(rows) > 1 else abs(block[0][0])


def determinant(matrix: Any) -> Number:
    """By Gaussian elimination, since mpmath's own fails on a column of zeros."""
    rows, result = matrix.tolist(), precise.one
    while rows:
        place = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
        pivot, *rest = rows.pop(place)
        if not pivot:
            return precise.zero
        result *= -pivot if place % 2 else pivot
        rows = [
            [a - m * b for a, b in zip(row[1:], rest, strict=True)] if (m := row[0] / pivot) else row[1:]
            for row in rows
        ]
    return result


def hurwitz_determinant(coefficients: Sequence[Number], order: int) -> Number:
    padded = dict(enumerate(coefficients))
    return determinant(precise.matrix([[padded.get(2 * j - i + 1, 0) for j in range(order)] for i in range(order)]))


def inverse(point: Point, F: Any, V: Any, derived_inverse: Iterable[Expr], derived_product: Iterable[Expr]) -> None:
    F_numbers, V_numbers = (precise.matrix([list(map(point, row)) for row in M.tolist()]) for M in (F, V))
    expected = V_numbers**-1
    matrix_agrees("the inverse of V", point, derived_inverse, expected)
    matrix_agrees("the next-generation matrix", point, derived_product, F_numbers * expected)
