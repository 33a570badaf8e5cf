"""The coefficients a and b of Castillo-Chavez and Song (2004), which give the direction of the branch at R0 = 1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sympy import Add, Expr, Gt, S, Symbol

from epidsym.algebra.branches import is_defined
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import SingularMatrix, solve
from epidsym.algebra.rational import Field, is_zero
from epidsym.algebra.signs import obvious_sign
from epidsym.algebra.tidy import size
from epidsym.analysis.derivation.assumptions import domain_of, sample_point
from epidsym.analysis.derivation.disease_free import at_point, disease_free_of
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.results import Section
from epidsym.analysis.system import System
from epidsym.notation.formulas import Chain, equation, relation
from epidsym.numerics import crosscheck
from epidsym.numerics.evaluate import Number, precise
from epidsym.steps import say

Vector = dict[Symbol, Expr]
_MOST_STATES = 14
# Less than a section has, so that a failure is remembered.
_SECONDS = 4.0
_MOST_TERMS_TO_FACTOR = 2000


def section(system: System) -> Section | None:
    return system.once(("centre manifold",), lambda: _section(system), _SECONDS)


def _section(system: System) -> Section | None:
    model, found, names = system.model, reproduction_of(system), system.names
    if model.delays or not found.components or found.threshold is None or len(model.states) > _MOST_STATES:
        return None
    holds = {name: decision.status == "proved" for name, decision in found.hypotheses.items()}
    is_level = disease_free_of(system).stability == "neutral" and len(system.conserved) == len(_sizes(system))
    if not (holds["F_nonnegative"] and holds["V_m_matrix"] and (holds["stable_without_disease"] or is_level)):
        return None
    if not (varied := next(_critical_values(system, found.threshold), None)):
        return None
    parameter, critical = varied
    rates = {x: names.expand_functions(system.steady(x)) for x in model.states}
    rates = {x: rate.xreplace(system.totals) for x, rate in rates.items()}
    try:
        right, left = _eigenvectors(system, rates, found.components[0].states[0])
    except SingularMatrix:
        return None
    w, v = (_named(system, letter, vector) for letter, vector in (("w", right), ("v", left)))
    point = disease_free_of(system).short
    along = {x: derivative(rates[x], w) for x in v}
    bends = {x: at_point(derivative(along[x], w), point) for x in v}
    if not all(map(is_defined, bends.values())):
        return None
    a = Add(*(v[x] * system.plain.without_r0(bend) for x, bend in bends.items()))
    b = Add(*(v[x] * _by_parameter(system, at_point(along[x], point), parameter, w) for x in v))
    _cross_check(system, parameter, critical, w, v, a, b)
    results = system.results_of({"bifurcation.critical": critical, "bifurcation.a": a, "bifurcation.b": b})
    results |= system.results_of({"bifurcation.parameter": parameter})
    a_name, b_name = names.fresh("a", "a_c"), names.fresh("b", "b_c")
    sign = _sign(system, a, {parameter: critical})
    direction = {
        -1: say("centre.forward", sign=relation(a_name, "<", S.Zero), r0=system.r0_symbol),
        1: say("centre.backward", sign=relation(a_name, ">", S.Zero), r0=system.r0_symbol),
    }.get(sign or 0, say("centre.either", a=a_name, r0=system.r0_symbol))
    steps = (
        say("centre.critical", equation(parameter, critical), parameter=parameter, r0=system.r0_symbol),
        say("centre.vectors", _displayed(system, "w", w), _displayed(system, "v", v)),
        say("centre.coefficients", equation(a_name, a), equation(b_name, b)),
        direction,
    )
    return Section("centre_manifold", steps, results, (say("centre.check"),))


def is_forward(system: System) -> bool:
    found = section(system)
    return found is not None and any(step.key == "centre.forward" for step in found.steps)


def _sizes(system: System) -> Sequence[Expr]:
    return (*disease_free_of(system).free, *disease_free_of(system).totals, *system.model.disease_free)


def _critical_values(system: System, threshold: Expr) -> Iterator[tuple[Symbol, Expr]]:
    """Parameters that R0 rises with, each with its value at R0 = 1. A rate of contact comes first."""
    model, chosen = system.model, system.model.extensions.bifurcation_parameter
    elsewhere = [*disease_free_of(system).values.values(), *reproduction_of(system).V, *domain_of(system).conditions]
    held = set().union(*(formula.free_symbols for formula in elsewhere))
    candidates = [chosen] if chosen else [p for p in model.parameters if p not in held and threshold.has(p)]
    top, bottom = threshold.as_numer_denom()
    for p in sorted(candidates, key=lambda p: threshold.xreplace({p: S.Zero}) != 0):
        rest = threshold.xreplace({p: S.Zero})
        for power in (1, 2) if is_defined(rest) and not bottom.has(p) and top.is_polynomial(p) else ():
            factor = system.plain.tidy((threshold - rest) / p**power)
            if not factor.has(p) and obvious_sign(system.names.expand(factor), domain_of(system)) == 1:
                yield p, system.plain.without_r0((1 - rest) / factor) ** (S.One / power)


def _eigenvectors(system: System, rates: Vector, entry: Symbol) -> tuple[Vector, Vector]:
    """With 1 for the class `entry`, whose own equation then holds because R0 = 1. Constant totals stay constant."""
    model, point = system.model, disease_free_of(system).short
    slopes = {(x, y): at_point(derivative(rates[x], {y: S.One}), point) for x in rates for y in rates}
    for group in system.conserved:
        replaced = next(x for x in group if x not in model.infected)
        slopes |= {(replaced, y): S(int(y in group)) for y in rates}
    field = Field(*slopes.values())

    def null(states: Sequence[Symbol], entries: Mapping[tuple[Symbol, Symbol], Expr]) -> Vector:
        others = [x for x in states if x != entry]
        rows = [[field.of(entries[x, y]) for y in others] for x in others]
        solved = solve(rows, [[field.of(-entries[x, entry])] for x in others])
        found = {x: system.plain.without_r0(field.expression(row[0])) for x, row in zip(others, solved, strict=True)}
        return {x: value for x in states if (value := found.get(x, S.One)) != 0}

    return null(model.states, slopes), null(model.infected, {(y, x): s for (x, y), s in slopes.items()})


def _named(system: System, letter: str, vector: Vector) -> Vector:
    """A negative entry is minus its name, so that the signs in the coefficients can be seen."""
    named = {}
    for x, value in vector.items():
        sign = -1 if obvious_sign(system.names.expand(value), domain_of(system)) == -1 else 1
        name = f"{letter}_{system.model.states.index(x) + 1}"
        named[x] = value if size(value) <= 1 else sign * system.names.define(name, sign * value)
    return named


def _displayed(system: System, letter: str, vector: Vector) -> Chain:
    entries = tuple(vector.get(x, S.Zero) for x in system.model.states)
    return equation(system.names.fresh(letter, f"{letter}_bar"), entries)


def _by_parameter(system: System, formula: Expr, parameter: Symbol, fixed: Vector) -> Expr:
    """The derivative through every abbreviation but the eigenvector's."""
    kept = set().union(*(value.free_symbols for value in fixed.values() if size(value) <= 1.5))
    inside = formula.free_symbols & system.names.definitions.keys() - kept
    moving = {name: slope for name in inside if (slope := system.names.expand(name).diff(parameter)) != 0}
    return system.plain.without_r0(derivative(formula, {parameter: S.One, **moving}))


def _sign(system: System, a: Expr, critical: Vector) -> int | None:
    value = system.names.expand(a)
    sign = obvious_sign(value, domain_of(system))
    if sign is None:
        at_one = system.names.expand(critical)
        domain = domain_of(system).given(*(Gt(v, 0, evaluate=False) for v in at_one.values()))
        field = Field(there := value.xreplace(at_one))
        if (whole := field.reduced(field.of(there))).terms <= system.budget.size(_MOST_TERMS_TO_FACTOR):
            sign = obvious_sign(field.factored(whole), domain)
    return None if is_zero(value) else sign


def _cross_check(system: System, parameter: Symbol, critical: Expr, w: Vector, v: Vector, a: Expr, b: Expr) -> None:
    """Along w the rates change only to second order, and v picks out a/2 of that. So for b, with the parameter."""
    model, sample, h = system.model, sample_point(system), precise.mpf(10) ** -30
    point = sample.moved({parameter: sample(critical)})
    direction, weights = {x: point(w.get(x, S.Zero)) for x in model.states}, {x: point(v[x]) for x in v}

    def rates(step: Number, shift: Number = 0) -> Vector:
        there = crosscheck.placed(point.moved({parameter: point(parameter) + shift}), disease_free_of(system).values)
        moved = there.moved({x: there(x) + step * direction[x] for x in model.states})
        return {x: moved(rate) for x, rate in model.rates.items()}

    ahead = rates(h)
    forward, backward, shifted = (
        precise.fdot((weights[x], rate) for x, rate in own.items() if x in weights)
        for own in (ahead, rates(-h), rates(h, h))
    )
    for rate in ahead.values():
        crosscheck.agree("the eigenvector at R0 = 1", rate / h, 0, 1 + max(map(abs, direction.values())))
    crosscheck.agree("the coefficient a", point(a), (forward + backward) / h**2, 1)
    crosscheck.agree("the coefficient b", point(b), (shifted - forward) / h**2, 1)
