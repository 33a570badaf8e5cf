"""The spectral radius of an irreducible matrix with no negative entry, and when it is below 1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb, gcd
from typing import Literal

from sympy import Add, And, Basic, Expr, Gt, Lt, Or, Rational, S, sqrt

from epidsym.algebra.matrices import characteristic_coefficients
from epidsym.algebra.rational import Field, Quotient, undistributed

_MOST_TERMS = 3000


@dataclass(frozen=True)
class PerronRoot:
    """The largest root of the polynomial in x^`period` with these coefficients, which has no root 0.

    `value` is None where there is no formula. The root is below 1 exactly when every margin is positive, and above 1
    exactly when one is negative. A `spectral` root has no polynomial either: that would be too long.
    """

    kind: Literal["trace", "root", "quadratic", "cubic", "implicit", "spectral"]
    coefficients: tuple[Expr, ...]
    period: int
    value: Expr | None
    margins: tuple[Expr, ...]

    @property
    def threshold(self) -> Expr | None:
        """The power of the root that is rational, if there is one."""
        return -self.coefficients[1] if len(self.coefficients) == 2 else None


def comparisons(threshold: Expr | None, margins: Sequence[Expr]) -> tuple[Basic, Basic]:
    """The conditions for a root below 1, and for a root above 1."""
    if threshold is not None:
        return Lt(threshold, 1, evaluate=False), Gt(threshold, 1, evaluate=False)
    below = [Gt(margin, 0, evaluate=False) for margin in margins]
    above = [Lt(margin, 0, evaluate=False) for margin in margins]
    return And(*below, evaluate=False), Or(*above, evaluate=False)


def nonzero_spectrum(field: Field, rows: Sequence[Sequence[Quotient]]) -> list[Quotient]:
    """The characteristic polynomial's coefficients, with the roots at 0 divided out."""
    coefficients = characteristic_coefficients(field, rows, _MOST_TERMS)
    while not coefficients[-1]:
        coefficients.pop()
    return coefficients


def perron_root(rows: Sequence[Sequence[Expr]], degree: int, name: Callable[[Expr], Expr]) -> PerronRoot:
    """The root, for a matrix with `degree` nonzero eigenvalues. `name` may put a name in place of a long formula."""
    field = Field(*(entry for row in rows for entry in row))
    whole = characteristic_coefficients(field, [[field.of(e) for e in row] for row in rows], _MOST_TERMS)[: degree + 1]
    period = gcd(*(power for power, coefficient in enumerate(whole) if power and coefficient))
    coefficients = tuple(field.expression(coefficient) for coefficient in whole[::period])
    root, margins = Rational(1, period), _shifted(coefficients)
    if len(coefficients) == 2:
        return PerronRoot("trace" if period == 1 else "root", coefficients, period, (-coefficients[1]) ** root, margins)
    if len(coefficients) == 3:
        trace, discriminant = -coefficients[1], coefficients[1] ** 2 - 4 * coefficients[2]
        if len(rows) == 2:
            discriminant = (rows[0][0] - rows[1][1]) ** 2 + 4 * rows[0][1] * rows[1][0]
        value = undistributed(S.Half, trace + sqrt(discriminant))
        return PerronRoot("quadratic", coefficients, period, value**root, margins)
    coefficients = (S.One, *(-name(-coefficient) for coefficient in coefficients[1:]))
    if len(coefficients) == 4:
        return PerronRoot("cubic", coefficients, period, _cardano(coefficients, name) ** root, margins)
    return PerronRoot("implicit", coefficients, period, None, margins)


def _shifted(coefficients: Sequence[Expr]) -> tuple[Expr, ...]:
    """The coefficients of p(1 + y) after the first. No root lies to the right of Perron's, so their signs place it."""
    degree = len(coefficients) - 1
    return tuple(Add(*(comb(degree - i, k - i) * coefficients[i] for i in range(k + 1))) for k in range(1, degree + 1))


def _cardano(coefficients: Sequence[Expr], name: Callable[[Expr], Expr]) -> Expr:
    """Principal roots give the largest root: with one real root, Perron's is to the right of the mean, so q >= 0."""
    _, b, c, d = coefficients
    p, q = name(b**2 / 9 - c / 3), name(b * c / 6 - b**3 / 27 - d / 2)
    cube_root = name((q + sqrt(q**2 - p**3)) ** Rational(1, 3))
    return -b / 3 + cube_root + p / cube_root
