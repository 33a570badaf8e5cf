"""FLINT's polynomials, with each operation bounded by size."""

from __future__ import annotations

from math import lcm, prod
from typing import Any, TypeAlias

from sympy import Rational, S

from epidsym.algebra.budget import OverBudget

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly

# One call into FLINT cannot be interrupted, so each is bounded beforehand.
_MOST_PRODUCTS = 8_000_000
_MOST_PAIRS_IN_GCD = 50_000_000
_MOST_TERMS_TO_FACTOR = 20_000


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    """left * right, unless that is too large to form."""
    if len(left) * len(right) > _MOST_PRODUCTS:
        raise OverBudget("size")
    return left * right


def common_factor(left: Polynomial, right: Polynomial) -> Polynomial:
    """The greatest common divisor, unless that could take minutes."""
    if min(len(left), len(right)) > 1 and len(left) * len(right) > _MOST_PAIRS_IN_GCD:
        raise OverBudget("size")
    return left.gcd(right)


def power(base: Polynomial, exponent: int) -> Polynomial:
    if len(base) <= 1:
        return base**exponent
    result = base.context().constant(1)
    for _ in range(exponent):
        result = product(result, base)
    return result


def factors_of(polynomial: Polynomial) -> tuple[Rational, list[tuple[Polynomial, int]]]:
    """The content and the irreducible factors. A polynomial too large to factor is returned whole."""
    if len(polynomial) > _MOST_TERMS_TO_FACTOR:
        return S.One, [(polynomial, 1)]
    if polynomial.is_constant():
        return sum(map(rational, polynomial.coeffs()), S.Zero), []
    context, monomial = polynomial.context(), polynomial.term_content()
    found = [(context.gen(index), int(times)) for index, times in enumerate(monomial.degrees()) if times]
    found += _factors_without_monomial(polynomial / monomial)
    leading = prod(factor.leading_coefficient() ** times for factor, times in found)
    return rational(polynomial.leading_coefficient() / leading), found


def _factors_without_monomial(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """a x + b is gcd(a, b) times an irreducible, and a gcd costs far less than FLINT's general method."""
    if polynomial.is_constant():
        return []
    degrees = polynomial.degrees()
    if 1 not in degrees:
        return [(factor, int(times)) for factor, times in polynomial.factor()[1]]
    index = degrees.index(1)
    common = polynomial.derivative(index).gcd(polynomial.subs({index: 0}))
    return [*_factors_without_monomial(common), (_primitive(polynomial / common), 1)]


def _primitive(polynomial: Polynomial) -> Polynomial:
    """With coprime whole coefficients, the leading one positive."""
    monic = polynomial / polynomial.leading_coefficient()
    return monic * lcm(*(int(coefficient.q) for coefficient in monic.coeffs()))


def rational(number: Any) -> Rational:
    """A FLINT rational as SymPy's."""
    return Rational(int(number.p), int(number.q))


def coefficients_in(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """The coefficients of the powers of one variable, constant term first."""
    coefficients, variable = [], polynomial.context().gen(index)
    while not polynomial.is_zero():
        polynomial, lowest = divmod(polynomial, variable)
        coefficients.append(lowest)
    return coefficients
