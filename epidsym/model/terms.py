"""Splits a rate into the terms that a modeller would draw as arrows."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import product

from sympy import Add, Expr, Mul, S, Symbol

from epidsym.model.equations import Equations


def is_loss(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def whole_of(factor: Expr) -> Expr | None:
    """What the rest is taken from, in a remainder such as 1 - p or N - E - I."""
    gains = [term for term in Add.make_args(factor) if not is_loss(term)]
    return gains[0] if factor.is_Add and len(gains) == 1 and gains[0].is_Atom else None


def varying_names(system: Equations) -> frozenset[Symbol]:
    """The states, and the defined names that depend on them."""
    return frozenset(system.states) | {name for name in system.definitions if system.varies(name)}


def terms_of(rate: Expr, varying: Collection[Symbol]) -> list[Expr]:
    """Signed terms that sum to the rate. Brackets are opened, but for shares (1 - p), remainders and totals."""
    if rate.is_Add:
        return [term for part in rate.args for term in terms_of(part, varying)]
    factors = Mul.make_args(rate)
    if not any(factor.is_Add for factor in factors):
        return [] if rate == 0 else [rate]
    moving = [factor for factor in factors if _varies(factor, varying)]
    choices = [
        terms_of(factor, varying) if factor.is_Add and not _is_one_thing(factor, moving, varying) else [factor]
        for factor in factors
    ]
    return [multiplied(choice) for choice in product(*choices)]


def opened(term: Expr, varying: Collection[Symbol]) -> list[Expr]:
    """The term's own terms, with its remainders and totals of states opened too."""
    choices = [
        terms_of(factor, varying) if factor.is_Add and _varies(factor, varying) else [factor]
        for factor in Mul.make_args(term)
    ]
    return [part for choice in product(*choices) for part in terms_of(multiplied(choice), varying)]


def multiplied(factors: Iterable[Expr]) -> Expr:
    """A product. SymPy would multiply a lone number into a sum, and so lose the sign of -(1 - p)."""
    number, rest = S.One, []
    for factor in factors:
        coefficient, others = factor.as_coeff_Mul()
        number *= coefficient
        rest.append(others)
    body = Mul(*rest)
    return Mul(number, body, evaluate=False) if body.is_Add and number != 1 else number * body


def negated(term: Expr) -> Expr:
    return multiplied((S.NegativeOne, term))


def _varies(formula: Expr, varying: Collection[Symbol]) -> bool:
    return any(symbol in varying for symbol in formula.free_symbols)


def _is_one_thing(bracket: Expr, moving: list[Expr], varying: Collection[Symbol]) -> bool:
    whole = whole_of(bracket)
    if bracket not in moving:
        return whole == 1
    if len(moving) == 1:
        return all(part in varying for part in bracket.args)
    if whole is None:
        return False
    taken = [part for part in bracket.args if part != whole]
    if whole == 1:
        return all(_varies(part, varying) for part in taken)
    # N - I is a remainder, while r - a*S - beta*I is a list of rates.
    return all(_varies(part, varying) for part in taken) and (
        whole in varying or all(-part in varying for part in taken)
    )


def collected(terms: Iterable[Expr], varying: Collection[Symbol]) -> Expr:
    """The sum, with terms of one sign that are in the same states gathered: -(mu + gamma)*I."""
    groups: dict[tuple[bool, Expr], list[Expr]] = {}
    for term in terms:
        factors = Mul.make_args(negated(term) if is_loss(term) else term)
        moving = Mul(*(factor for factor in factors if _varies(factor, varying)))
        fixed = Mul(*(factor for factor in factors if not _varies(factor, varying)))
        groups.setdefault((is_loss(term), moving), []).append(fixed)
    return Add(*(Mul(-1 if lost else 1, Add(*fixed), moving) for (lost, moving), fixed in groups.items()))
