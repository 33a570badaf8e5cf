"""The coefficients a and b of Castillo-Chavez and Song (2004), which give the direction of the branch at R0 = 1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sympy import Add, Expr, Gt, S, Symbol

from epidsym.algebra.branches import is_defined
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import SingularMatrix, solve
from epidsym.algebra.rational import Field, factored, is_zero
from epidsym.algebra.signs import obvious_sign
from epidsym.algebra.tidy import size
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.disease_free import at_point
from epidsym.analysis.numerical.snapshot import conserved_totals
from epidsym.analysis.results import Section
from epidsym.notation.formulas import Chain, equation, relation
from epidsym.numerics import crosscheck
from epidsym.numerics.evaluate import Number, precise
from epidsym.steps import say

Vector = dict[Symbol, Expr]
_MOST_STATES = 14


def section(analysis: Analysis) -> Section | None:
    model, found, names = analysis.model, analysis.reproduction, analysis.names
    if model.delays or not found.components or found.threshold is None or len(model.states) > _MOST_STATES:
        return None
    holds = {name: decision.status == "proved" for name, decision in found.hypotheses.items()}
    is_level = analysis.disease_free.stability == "neutral" and len(conserved_totals(analysis)) == len(_sizes(analysis))
    if not (holds["F_nonnegative"] and holds["V_m_matrix"] and (holds["stable_without_disease"] or is_level)):
        return None
    if not (varied := next(_critical_values(analysis, found.threshold), None)):
        return None
    parameter, critical = varied
    rates = {x: names.expand_functions(analysis.system.steady(x)) for x in model.states}
    rates = {x: rate.xreplace(analysis.system.totals) for x, rate in rates.items()}
    try:
        right, left = _eigenvectors(analysis, rates, found.components[0].states[0])
    except SingularMatrix:
        return None
    w, v = (_named(analysis, letter, vector) for letter, vector in (("w", right), ("v", left)))
    point = analysis.disease_free.short
    along = {x: derivative(rates[x], w) for x in v}
    bends = {x: at_point(derivative(along[x], w), point) for x in v}
    if not all(map(is_defined, bends.values())):
        return None
    a = Add(*(v[x] * analysis.plain.without_r0(bend) for x, bend in bends.items()))
    b = Add(*(v[x] * _by_parameter(analysis, at_point(along[x], point), parameter, w) for x in v))
    _cross_check(analysis, parameter, critical, w, v, a, b)
    results = analysis.results_of({"bifurcation.critical": critical, "bifurcation.a": a, "bifurcation.b": b})
    results |= analysis.results_of({"bifurcation.parameter": parameter})
    a_name, b_name = names.fresh("a", "a_c"), names.fresh("b", "b_c")
    sign = _sign(analysis, a, {parameter: critical})
    direction = {
        -1: say("centre.forward", sign=relation(a_name, "<", S.Zero), r0=analysis.r0_symbol),
        1: say("centre.backward", sign=relation(a_name, ">", S.Zero), r0=analysis.r0_symbol),
    }.get(sign or 0, say("centre.either", a=a_name, r0=analysis.r0_symbol))
    steps = (
        say("centre.critical", equation(parameter, critical), parameter=parameter, r0=analysis.r0_symbol),
        say("centre.vectors", _displayed(analysis, "w", w), _displayed(analysis, "v", v)),
        say("centre.coefficients", equation(a_name, a), equation(b_name, b)),
        direction,
    )
    return Section("centre_manifold", steps, results, (say("centre.check"),))


def is_forward(analysis: Analysis) -> bool:
    return any(step.key == "centre.forward" for step in analysis.section("centre_manifold").steps)


def _sizes(analysis: Analysis) -> Sequence[Expr]:
    return (*analysis.disease_free.free, *analysis.disease_free.totals, *analysis.model.disease_free)


def _critical_values(analysis: Analysis, threshold: Expr) -> Iterator[tuple[Symbol, Expr]]:
    """Parameters that R0 rises with, each with its value at R0 = 1. A rate of contact comes first."""
    model, chosen = analysis.model, analysis.model.extensions.bifurcation_parameter
    elsewhere = [*analysis.disease_free.values.values(), *analysis.reproduction.V, *analysis.domain.conditions]
    held = set().union(*(formula.free_symbols for formula in elsewhere))
    candidates = [chosen] if chosen else [p for p in model.parameters if p not in held and threshold.has(p)]
    top, bottom = threshold.as_numer_denom()
    for p in sorted(candidates, key=lambda p: threshold.xreplace({p: S.Zero}) != 0):
        rest = threshold.xreplace({p: S.Zero})
        for power in (1, 2) if is_defined(rest) and not bottom.has(p) and top.is_polynomial(p) else ():
            factor = analysis.plain.tidy((threshold - rest) / p**power)
            if not factor.has(p) and obvious_sign(analysis.names.expand(factor), analysis.domain) == 1:
                yield p, analysis.plain.without_r0((1 - rest) / factor) ** (S.One / power)


def _eigenvectors(analysis: Analysis, rates: Vector, entry: Symbol) -> tuple[Vector, Vector]:
    """With 1 for the class `entry`, whose own equation then holds because R0 = 1. Constant totals stay constant."""
    model, point = analysis.model, analysis.disease_free.short
    slopes = {(x, y): at_point(derivative(rates[x], {y: S.One}), point) for x in rates for y in rates}
    for group in conserved_totals(analysis):
        replaced = next(x for x in group if x not in model.infected)
        slopes |= {(replaced, y): S(int(y in group)) for y in rates}
    field = Field(*slopes.values())

    def null(states: Sequence[Symbol], entries: Mapping[tuple[Symbol, Symbol], Expr]) -> Vector:
        others = [x for x in states if x != entry]
        rows = [[field.of(entries[x, y]) for y in others] for x in others]
        solved = solve(rows, [[field.of(-entries[x, entry])] for x in others])
        found = {x: analysis.plain.without_r0(field.expression(row[0])) for x, row in zip(others, solved, strict=True)}
        return {x: value for x in states if (value := found.get(x, S.One)) != 0}

    return null(model.states, slopes), null(model.infected, {(y, x): s for (x, y), s in slopes.items()})


def _named(analysis: Analysis, letter: str, vector: Vector) -> Vector:
    """A negative entry is minus its name, so that the signs in the coefficients can be seen."""
    named = {}
    for x, value in vector.items():
        sign = -1 if obvious_sign(analysis.names.expand(value), analysis.domain) == -1 else 1
        name = f"{letter}_{analysis.model.states.index(x) + 1}"
        named[x] = value if size(value) <= 1 else sign * analysis.names.define(name, sign * value)
    return named


def _displayed(analysis: Analysis, letter: str, vector: Vector) -> Chain:
    entries = tuple(vector.get(x, S.Zero) for x in analysis.model.states)
    return equation(analysis.names.fresh(letter, f"{letter}_bar"), entries)


def _by_parameter(analysis: Analysis, formula: Expr, parameter: Symbol, fixed: Vector) -> Expr:
    """The derivative through every abbreviation but the eigenvector's."""
    kept = set().union(*(value.free_symbols for value in fixed.values() if size(value) <= 1.5))
    inside = formula.free_symbols & analysis.names.definitions.keys() - kept
    moving = {name: slope for name in inside if (slope := analysis.names.expand(name).diff(parameter)) != 0}
    return analysis.plain.without_r0(derivative(formula, {parameter: S.One, **moving}))


def _sign(analysis: Analysis, a: Expr, critical: Vector) -> int | None:
    value = analysis.names.expand(a)
    sign = obvious_sign(value, analysis.domain)
    if sign is None:
        at_one = analysis.names.expand(critical)
        domain = analysis.domain.given(*(Gt(v, 0, evaluate=False) for v in at_one.values()))
        sign = obvious_sign(factored(value.xreplace(at_one)), domain)
    return None if is_zero(value) else sign


def _cross_check(analysis: Analysis, parameter: Symbol, critical: Expr, w: Vector, v: Vector, a: Expr, b: Expr) -> None:
    """Along w the rates change only to second order, and v picks out a/2 of that. So for b, with the parameter."""
    model, sample, h = analysis.model, analysis.sample_point(), precise.mpf(10) ** -30
    point = sample.moved({parameter: sample(critical)})
    direction, weights = {x: point(w.get(x, S.Zero)) for x in model.states}, {x: point(v[x]) for x in v}

    def rates(step: Number, shift: Number = 0) -> Vector:
        there = crosscheck.placed(point.moved({parameter: point(parameter) + shift}), analysis.disease_free.values)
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
