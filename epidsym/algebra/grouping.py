"""Writes a small polynomial as a person would: known sums folded into their names, and common factors taken out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import add, lt
from typing import Any

from sympy import Add, Expr

from epidsym.algebra.polynomials import Polynomial, factors_of, rational
from epidsym.algebra.rational import Field, undistributed

_MOST_TERMS_TO_FOLD = 400
_MOST_TERMS_TO_GROUP = 40
_MOST_TERMS_TO_SEARCH = 12
_DEEPEST_BRACKETS = 2
_SPLITS_TRIED = 3
# In units of one printed symbol. A minus sign is dear, since it hides the sign of the whole.
_BRACKET_COST = 0.6
_MINUS_COST = 1.5


@dataclass(frozen=True)
class Fold:
    """A sum, and the index of the variable that stands for it."""

    index: int
    definition: Polynomial


def folded(polynomial: Polynomial, folds: Sequence[Fold]) -> Polynomial:
    """With each multiple of a fold's sum that stands whole among the terms replaced by its name."""
    if len(polynomial) > _MOST_TERMS_TO_FOLD:
        return polynomial
    changed = True
    while changed:
        changed = False
        for fold in folds:
            if (multiple := _contained_multiple(polynomial, fold.definition)) is not None:
                shorter = polynomial + multiple * (polynomial.context().gen(fold.index) - fold.definition)
                # A difference is not worth folding where it leaves a rest: 3 - x is not 2 - (x - 1).
                if len(shorter) < len(polynomial) or min(fold.definition.coeffs()) > 0:
                    polynomial, changed = shorter, True
    return polynomial


def _contained_multiple(polynomial: Polynomial, definition: Polynomial) -> Polynomial | None:
    if len(polynomial) < len(definition) or any(map(lt, polynomial.degrees(), definition.degrees())):
        return None
    context = polynomial.context()
    # The terms that each term of the sum divides. The multiple is what all these quotients have in common.
    quotients = (polynomial // context.term(weight, exponents) for exponents, weight in definition.terms())
    multiple = next(quotients).to_dict()
    for quotient in quotients:
        theirs = quotient.to_dict()
        multiple = {m: min(c, theirs[m], key=abs) for m, c in multiple.items() if c * theirs.get(m, 0) > 0}
        if not multiple:
            return None
    whole = context.from_dict(multiple)
    if len(whole * definition) == len(whole) * len(definition):
        return whole
    # Two multiples claim one term, as in mu (a + b) + a (mu + b), so the first is taken. In a long sum one at a time
    # would take seconds, so each that claims no term of an earlier one is taken too.
    taken, claimed = {}, set[tuple[int, ...]]()
    for monomial in list(multiple)[: None if len(polynomial) > 2 * _MOST_TERMS_TO_GROUP else 1]:
        if claimed.isdisjoint(own := [tuple(map(add, monomial, exponents)) for exponents in definition.monoms()]):
            taken[monomial] = multiple[monomial]
            claimed.update(own)
    return context.from_dict(taken)


def _degrees(polynomial: Polynomial) -> list[int]:
    return [int(degree) for degree in polynomial.degrees()]


@dataclass(frozen=True)
class Grouped:
    """A sum of products. Each product is a FLINT or SymPy number, a monomial and powers of further sums."""

    products: tuple[tuple[Any, tuple[int, ...], tuple[tuple[Grouped, int], ...]], ...]
    cost: float

    def expression(self, field: Field) -> Expr:
        return Add(
            *(
                undistributed(rational(number), field.monomial(monomial), *(s.expression(field) ** n for s, n in sums))
                for number, monomial, sums in self.products
            )
        )


def _product_cost(number: Any, monomial: Sequence[int]) -> float:
    symbols = 1.5 * (len(monomial) - monomial.count(0)) - 0.5 * monomial.count(1)
    return max(1, symbols + (abs(number.p) != 1 or number.q != 1)) + (_MINUS_COST if number.p < 0 else 0)


def _flat(polynomial: Polynomial) -> Grouped:
    products = tuple((c, tuple(map(int, monomial)), ()) for monomial, c in polynomial.terms())
    return Grouped(products, sum(_product_cost(number, monomial) for number, monomial, _ in products))


def leans_negative(polynomial: Polynomial) -> bool:
    return sum(1 if coefficient < 0 else -1 for coefficient in polynomial.coeffs()) > 0


def grouped(polynomial: Polynomial, depth: int = _DEEPEST_BRACKETS) -> Grouped:
    """The sum, with the best group of terms that share a factor taken out, and so on with the rest."""
    best = _flat(polynomial)
    if depth == 0 or not 2 < len(polynomial) <= _MOST_TERMS_TO_GROUP:
        return best
    terms = polynomial.to_dict()
    shared = Counter((i, c > 0) for monomial, c in terms.items() for i, e in enumerate(monomial) if e)
    options = []
    for (index, positive), count in shared.most_common(_SPLITS_TRIED if len(terms) <= _MOST_TERMS_TO_SEARCH else 1):
        if 1 < count < len(terms):
            part = polynomial.context().from_dict({m: c for m, c in terms.items() if m[index] and (c > 0) == positive})
            options.append((_as_product(part, depth - 1), part))
    if not options:
        return best
    head, part = min(options, key=lambda option: option[0].cost - _flat(option[1]).cost)
    tail = min(grouped(polynomial - part, depth), _as_product(polynomial - part, depth - 1), key=lambda g: g.cost)
    return min(best, Grouped(head.products + tail.products, head.cost + tail.cost), key=lambda g: g.cost)


def _as_product(polynomial: Polynomial, depth: int) -> Grouped:
    number, factors = factors_of(polynomial)
    monomial, sums = [0] * polynomial.context().nvars(), []
    for factor, times in factors:
        if len(factor) == 1:
            monomial[_degrees(factor).index(1)] = times
        elif leans_negative(factor):
            number *= (-1) ** times
            sums.append((grouped(-factor, depth), times))
        else:
            sums.append((grouped(factor, depth), times))
    if not any(monomial) and [times for _, times in sums] == [1]:
        return _flat(polynomial)
    cost = _product_cost(number, monomial) - (not any(monomial)) + sum(s.cost + _BRACKET_COST for s, _ in sums)
    return Grouped(((number, tuple(monomial), tuple(sums)),), cost)
