"""The conditions on the parameters: those that a file states, and those that its equations imply."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sympy import Add, Eq, Expr, Ge, Gt, Le, Lt, Mul, S, Symbol, exp
from sympy.core.relational import Relational

from epidsym.algebra.domain import Domain
from epidsym.errors import InputError
from epidsym.model.equations import Assumption, Equations
from epidsym.model.terms import is_loss, whole_of


def plainly_positive(formula: Expr) -> bool:
    """Whether a formula is positive on its face, when its symbols are."""
    if formula.is_Add or formula.is_Mul:
        return all(map(plainly_positive, formula.args))
    if formula.is_Pow:
        return plainly_positive(formula.base)
    return isinstance(formula, Symbol | exp) or bool(formula.is_positive)


def never_negative(formula: Expr, system: Equations) -> bool:
    """Whether each factor is positive on its face, or is an assumption's margin with something added."""
    inequalities = [a.relation for a in system.assumptions if isinstance(a.relation, Lt | Le | Gt | Ge)]
    margins = [S.Zero, *(_margin(relation, system) for relation in inequalities)]
    return all(
        any(factor == margin or plainly_positive(factor - margin) for margin in margins)
        for factor in Mul.make_args(formula)
    )


def positivity(formula: Expr) -> tuple[Assumption, ...]:
    """What must be assumed for a formula to stand for a positive parameter."""
    if plainly_positive(formula):
        return ()
    gains, losses = _sides(formula)
    return (Assumption(Lt(losses, gains, evaluate=False), implied=True),)


def with_implied(system: Equations) -> Equations:
    """Adds p <= 1 for a flow with the factor (1 - p), and p < 1 where it divides."""
    stated = {_margin(assumption.relation, system) for assumption in system.assumptions}
    strict: dict[Expr, bool] = {}
    for rate in (*system.rates.values(), *map(system.expand, system.disease_free.values())):
        for share, divides in _shares(rate, system):
            strict[share] = strict.get(share, False) or divides
    rank = {symbol: index for index, symbol in enumerate(system.order)}
    implied = [
        Assumption((Lt if strict[share] else Le)(1 - share, S.One, evaluate=False), implied=True)
        for share in sorted(strict, key=lambda share: (sorted(map(rank.__getitem__, share.free_symbols)), str(share)))
        if stated.isdisjoint((share.expand(), -share.expand()))
    ]
    return replace(system, assumptions=(*system.assumptions, *implied))


def with_equalities_solved(system: Equations) -> Equations:
    """An assumed equality, such as p + q = 1, becomes a definition, so that every later step uses it."""
    for assumption in system.assumptions:
        if isinstance(assumption.relation, Eq):
            others = tuple(other for other in system.assumptions if other is not assumption)
            system = _solved(replace(system, assumptions=others), assumption.relation)
    return system


def domain_of(system: Equations) -> Domain:
    conditions = [
        relation.func(*map(system.expand, relation.args), evaluate=False)
        for relation in (assumption.relation for assumption in system.assumptions)
        if not _is_plain(relation, system)
    ]
    positive = tuple(parameter for parameter in system.parameters if parameter not in system.delays)
    return Domain(positive, system.delays, tuple(conditions))


def check_possible(system: Equations) -> None:
    """Refuses an assumption that positive parameters plainly cannot meet."""
    for relation in (assumption.relation for assumption in system.assumptions):
        margin = _margin(relation, system)
        strict = isinstance(relation, Lt | Gt)
        may_vanish = not margin.free_symbols.isdisjoint(system.delays)
        impossible = (margin == 0 and strict) or (plainly_positive(-margin) and (strict or not may_vanish))
        if impossible and isinstance(relation, Lt | Le | Gt | Ge):
            raise InputError(
                f"no parameters meet {relation}, since every parameter is positive",
                place="assume",
                hint="Write a quantity that is negative with a minus sign, and one of either sign as a difference.",
            )


def _is_plain(relation: Relational, system: Equations) -> bool:
    margin = _margin(relation, system)
    return plainly_positive(margin) and (isinstance(relation, Le | Ge) or margin.free_symbols.isdisjoint(system.delays))


def _margin(relation: Relational, system: Equations) -> Expr:
    """The larger side less the smaller."""
    margin = system.expand(relation.lhs - relation.rhs).expand()
    return -margin if isinstance(relation, Lt | Le) else margin


def _sides(formula: Expr) -> tuple[Expr, Expr]:
    terms = Add.make_args(formula)
    return Add(*(term for term in terms if not is_loss(term))), Add(*(-term for term in terms if is_loss(term)))


def _shares(rate: Expr, system: Equations) -> Iterator[tuple[Expr, bool]]:
    """Each constant factor of the form 1 - p, and whether it divides."""
    for part in rate.args if rate.is_Add or rate.is_Mul else ():
        base, power = part.as_base_exp()
        if rate.is_Mul and whole_of(base) == 1 and not system.varies(base) and power != 2:
            taken = 1 - base
            # The chance of surviving, exp(-mu*tau), is below 1 already.
            if not (isinstance(taken, exp) and plainly_positive(-taken.exp)):
                yield base, bool(power.is_negative)
        yield from _shares(base, system)


def _solved(system: Equations, equality: Eq) -> Equations:
    margin = _margin(equality, system)
    if margin == 0:
        return system
    named = [side for side in equality.args if side in margin.free_symbols]
    for parameter in (*named, *reversed(system.in_order(margin.free_symbols))):
        slope = margin.diff(parameter)
        if parameter in system.delays or slope.has(parameter):
            continue
        if plainly_positive(slope) or plainly_positive(-slope):
            value = (-margin.xreplace({parameter: S.Zero}) / slope).expand()
            return replace(
                system,
                definitions={**system.definitions, parameter: value},
                assumptions=(*system.assumptions, *(positivity(value) if value != 0 else ())),
            )
    raise InputError(
        f"{equality.lhs} = {equality.rhs} cannot be solved for a parameter that is not a delay",
        place="assume",
        hint="Solve it for one, and put that under [definitions].",
    )
