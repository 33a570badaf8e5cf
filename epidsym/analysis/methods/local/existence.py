"""Proves that an endemic equilibrium exists, and that it is the only one."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from sympy import Add, S, oo

from epidsym.algebra.budget import Budget, OverBudget, checkpoint
from epidsym.algebra.characteristic import polynomial_in
from epidsym.algebra.domain import Decision
from epidsym.algebra.polynomials import coefficients_in
from epidsym.algebra.rational import Quotient
from epidsym.analysis.methods.local.chart import Chart
from epidsym.analysis.methods.local.counting import (
    Scalar,
    changing_sign,
    force_map,
    on_interval,
    one_change,
    slope_at_roots,
    sublinear_growth,
)
from epidsym.analysis.methods.local.degree import by_degree
from epidsym.analysis.methods.local.exact_system import Case, ExactSystem, reserved
from epidsym.analysis.methods.local.reduction import Reduction, force_reduction, scalar_reductions
from epidsym.analysis.methods.local.showing import Showing
from epidsym.analysis.methods.local.writing import Writer
from epidsym.notation.formulas import Label, equation, relation
from epidsym.steps import Explanation, Step, say

G = Label("G", "G")


def scalars(exact: ExactSystem, case: Case) -> list[tuple[Chart, Scalar]]:
    """The first reduction that has an interval, in each chart."""
    return exact.system.once((exact, case), lambda: _scalars(exact, case))


def _scalars(exact: ExactSystem, case: Case) -> list[tuple[Chart, Scalar]]:
    found: list[tuple[Chart, Scalar]] = []
    for chart in exact.parameter_charts(case):
        with suppress(OverBudget):
            intervals = (on_interval(reduction, chart) for reduction in scalar_reductions(exact, chart))
            if scalar := found[0][1] if found else next(filter(None, intervals), None):
                found.append((chart, scalar))
        checkpoint()
    return found


def prove_existence(exact: ExactSystem, case: Case, unique: bool, budget: Budget | None) -> Decision | None:
    # The degree needs no solution of the equations, which takes long where there are many.
    by_degree_first = exact.system.is_large and not unique
    if by_degree_first and (proof := by_degree(exact, case, unique, budget)):
        return proof
    ways = (_by_roots, _by_sublinear_map, *([] if by_degree_first else [by_degree]))
    for way in () if exact.has_no_endemic else ways:
        with suppress(OverBudget):
            if proof := way(exact, case, unique, budget):
                return proof
        checkpoint()
    return None


def _by_roots(exact: ExactSystem, case: Case, unique: bool, budget: Budget | None) -> Decision | None:
    for chart, scalar in scalars(exact, case):
        showing = Showing(chart, budget)
        oriented = changing_sign(scalar, showing)
        if oriented and (proof := _by_one_equation(oriented, case, showing, unique)):
            return proof
    return None


def _by_sublinear_map(exact: ExactSystem, case: Case, unique: bool, budget: Budget | None) -> Decision | None:
    if (reduction := force_reduction(exact, next(exact.parameter_charts(case)))) is None:
        return None
    for chart in exact.parameter_charts(case):
        showing = Showing(chart, budget)
        if forces := sublinear_growth(reduction, showing):
            certificate = {"rule": "sublinear", "chart": showing.certificate(), **reduction.certificate()}
            certificate["growing"] = [force.name for force in forces]
            steps = Explanation(_sublinear_steps, reduction, showing, unique)
            return Decision("proved", steps, certificate, None, showing.trusts_solver)
    return None


def _by_one_equation(scalar: Scalar, case: Case, showing: Showing, unique: bool) -> Decision | None:
    exact = scalar.reduction.exact
    slope = None
    if unique and not one_change(scalar, showing):
        value = slope_at_roots(scalar)
        attempts = (Showing(chart, showing.budget) for chart in exact.endemic_charts(case, [value]))
        if (slope := next((attempt for attempt in attempts if attempt.positive(value)), None)) is None:
            return None
    certificate = {"rule": "one equation", "chart": showing.certificate(), **scalar.certificate()}
    certificate |= {"slope": slope.certificate()} if slope else {}
    steps = Explanation(_root_steps, scalar, showing, slope, unique)
    return Decision("proved", steps, certificate, None, showing.trusts_solver or bool(slope and slope.trusts_solver))


def _root_steps(scalar: Scalar, showing: Showing, slope: Showing | None, unique: bool) -> list[Step]:
    exact, degree = scalar.reduction.exact, len(scalar.coefficients) - 1
    writer = Writer(exact, showing.chart)
    inside = writer.within(scalar.unknown, scalar.lower, scalar.upper)
    steps = equation_steps(scalar, writer)
    steps += [say("local.root_inside", inside=inside)] if degree == 1 else _end_steps(scalar, writer)
    steps += writer.arguments(showing)
    if slope is not None:
        at_roots = Writer(exact, slope.chart)
        steps += [
            *at_roots.coordinates([slope_at_roots(scalar)]),
            *at_roots.positivity(Label("G'", "G′"), slope_at_roots(scalar)),
        ]
        steps += [*at_roots.arguments(slope), say("local.one_slope")]
    elif degree > 1:
        only = say("local.quadratic_unique") if degree == 2 else say("local.descartes_unique")
        steps.append(only if unique else say("local.root_exists"))
    elif unique:
        steps.append(say("local.only_solution"))
    return steps


def reduction_steps(reduction: Reduction, writer: Writer, ends: Iterable[Quotient | None] = ()) -> list[Step]:
    """The further unknowns, and the states in those that are kept."""
    exact, shown = reduction.exact, reduction.exact.shown
    named = [u for u in reduction.unknowns if u not in exact.states and u not in exact.space.atoms]
    meanings = [equation(shown(u), shown(reduction.setting.names[u])) for u in named]
    values = [(x, writer.short(reduction.values[x])) for x in exact.states if x in reduction.values]
    steps = writer.roots([*map(exact.space.of, reduction.unknowns), *filter(None, ends)])
    steps += [say("local.put", *meanings)] if meanings else []
    unknowns = [shown(u) for u in reduction.unknowns]
    if any(value is None for _, value in values):
        return [*steps, say("local.states_rational", unknowns=unknowns)]
    return [*steps, say("local.states_in", *(equation(shown(x), v) for x, v in values))] if values else steps


def equation_steps(scalar: Scalar, writer: Writer) -> list[Step]:
    """The states in the unknown, and the equation that is left or, if that is linear, its root."""
    exact, space = writer.exact, writer.exact.space
    unknown, steps = (
        exact.shown(scalar.unknown),
        reduction_steps(scalar.reduction, writer, (scalar.lower, scalar.upper)),
    )
    row = [Quotient.whole(c) for c in coefficients_in(scalar.equation, space.index[scalar.unknown])]
    if len(row) == 2:
        root = writer.best(-row[0] / row[1])
        told = (
            say("local.linear_long", unknown=unknown) if root is None else say("local.linear", equation(unknown, root))
        )
        return [*steps, told]
    steps.append(say("local.positive_when", inside=writer.within(scalar.unknown, scalar.lower, scalar.upper)))
    if None in (shorts := [writer.best(c) for c in reversed(row)]):
        return [*steps, say("local.equation_long", unknown=unknown, degree=len(row) - 1)]
    names = reserved(exact.system, "ghf", len(row), first=0)[::-1]
    steps.append(say("local.equation_left", equation(G, polynomial_in(unknown, names), S.Zero)))
    return [*steps, say("local.where", *map(equation, names, shorts))]


def _end_steps(scalar: Scalar, writer: Writer) -> list[Step]:
    space, unknown, whole = writer.exact.space, writer.exact.shown(scalar.unknown), Quotient.whole(scalar.equation)
    if not scalar.lower and scalar.upper is None:
        return [say("local.ends_plain", unknown=unknown)]
    ends = []
    for end, sign in ((scalar.lower, "<"), (scalar.upper, ">")):
        value = None if end is None else space.put(whole, scalar.unknown, end)
        shown = None if value is None else writer.best(space.lowered(value))
        claim = relation(G, sign, S.Zero) if shown is None else relation(G, "=", shown, sign, S.Zero)
        ends.append(say("local.at_end", claim, end=equation(unknown, oo if end is None else writer.formula(end))))
    return ends


def _sublinear_steps(reduction: Reduction, showing: Showing, unique: bool) -> tuple[Step, ...]:
    writer = Writer(reduction.exact, showing.chart)
    maps = [Add(*map(writer.formula, _summands(reduction, u))) for u in reduction.unknowns]
    steps = reduction_steps(reduction, writer)
    if all(h.terms <= 60 for h in force_map(reduction)):
        steps.append(say("local.fixed_point", *(equation(u, h) for u, h in zip(reduction.unknowns, maps, strict=True))))
    steps += [say("local.sublinear", unknowns=tuple(reduction.unknowns)), *writer.arguments(showing)]
    return (*steps, *([say("local.one_fixed_point")] if unique else []))


def _summands(reduction: Reduction, force: object) -> list[Quotient]:
    return [reduction.at(reduction.exact.space.read(term)) for term in Add.make_args(reduction.setting.names[force])]
