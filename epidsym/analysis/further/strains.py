"""The equilibrium at which one strain is alone, and the conditions under which the others invade it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from sympy import Add, Expr, S, Symbol

from epidsym.algebra.branches import is_defined
from epidsym.algebra.by_states import by_states
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import SingularMatrix, dot, identity, irreducible_blocks, reachable, solve
from epidsym.algebra.perron import nonzero_spectrum
from epidsym.algebra.rational import Field, is_zero
from epidsym.algebra.signs import obvious_sign
from epidsym.algebra.tidy import size
from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.endemic import endemic_of
from epidsym.analysis.derivation.reproduction import Component, reproduction_of
from epidsym.analysis.proving import prove
from epidsym.analysis.results import Section
from epidsym.analysis.shortening import solved_for_parameters
from epidsym.analysis.system import System
from epidsym.errors import InputError
from epidsym.model.model import Model
from epidsym.notation.formulas import equation, relation, starred
from epidsym.steps import Step, say

_MOST_STRAINS = 4
_LONGEST_PRINTED = 90


def competing_strains(system: System) -> Section | None:
    strains = reproduction_of(system).components
    if not 1 < len(strains) <= _MOST_STRAINS or disease_free_of(system).free:
        return None
    steps, results = list[Step](), dict[str, Any]()
    for number, strain in enumerate(strains, 1):
        if absent := _absent_beside(system, strain):
            with suppress(InputError):
                steps += [*([say("paragraph")] if steps else []), *_alone(system, number, absent, results)]
    return Section("strains", tuple(steps), system.results_of(results)) if steps else None


def _absent_beside(system: System, strain: Component) -> list[Symbol]:
    """The infected classes that the strain does not feed, if they stay empty while it spreads."""
    model, matrix = system.model, reproduction_of(system).F - reproduction_of(system).V
    place = model.infected.index
    fed = reachable(strain.states, lambda y: (x for x in model.infected if matrix[place(x), place(y)] != 0))
    absent = dict.fromkeys((x for x in model.infected if x not in fed), S.Zero)
    rates = [model.steady_rates[x].xreplace(absent) for x in absent]
    return list(absent) if all(is_defined(rate) and is_zero(rate) for rate in rates) else []


def _face(system: System, absent: Sequence[Symbol]) -> System:
    """The model without the absent classes, and without the uninfected ones that only they fill."""
    model, empty = system.model, dict.fromkeys(absent, S.Zero)
    for _ in model.states:
        fed = {x: model.steady_rates[x].xreplace(empty | {x: S.Zero}) for x in model.states if x not in model.infected}
        empty |= {x: S.Zero for x, rate in fed.items() if rate == 0 and disease_free_of(system).values[x] == 0}
    equations = {x.name: rate.xreplace(empty) for x, rate in model.steady_rates.items() if x not in empty}
    infected = [x.name for x in model.infected if x not in empty]
    return type(system)(Model(equations, infected=infected), system.budget)


def _alone(system: System, number: int, absent: Sequence[Symbol], results: dict[str, Any]) -> Iterator[Step]:
    strain, face = reproduction_of(system).components[number - 1], _face(system, absent)
    stars = {x: starred(x) if x in face.model.states else S.Zero for x in system.model.states}
    point, empty = stars, [x for x, star in stars.items() if star == 0]
    yield say(
        "strains.alone", number=strain.symbol, states=list(strain.states), empty=[equation(x, S.Zero) for x in empty]
    )
    if endemic_of(face).kind == "explicit" and endemic_of(face).reduction.sure:
        closed = {x: _in_strain_numbers(system, value) for x, value in endemic_of(face).values.items()}
        if max(map(size, closed.values())) <= _LONGEST_PRINTED:
            point, results[f"strain{number}.equilibrium"] = (
                stars | endemic_of(face).values,
                tuple((stars | closed).values()),
            )
            yield say("strains.equilibrium", *(equation(stars[x], value) for x, value in closed.items()))
    if point is stars:
        yield say("strains.unsolved", point=tuple(stars.values()))
    usable = strain.threshold is not None and strain.threshold.free_symbols <= set(face.model.parameters)
    if usable and prove(face, "endemic.unique", [strain.above]).status == "proved":
        yield say("strains.exists", condition=relation(strain.symbol, ">", S.One))
    for states, invasion in _invasion_numbers(system, absent, empty):
        value = _in_strain_numbers(system, invasion.xreplace(point))
        results[f"strain{number}.invasion.{states[0]}"] = value
        yield say("strains.invasion", relation(value, ">", S.One), states=list(states))
        yield say("strains.repelled")


def _invasion_numbers(
    system: System, absent: Sequence[Symbol], empty: Sequence[Symbol]
) -> Iterator[tuple[Sequence[Symbol], Expr]]:
    """For each block of F V^-1 on the absent classes, the power of its radius that is rational, if one is."""
    model, zeros = system.model, dict.fromkeys(empty, S.Zero)

    def slopes(rates: Mapping[Symbol, Expr]) -> list[list[Expr]]:
        return [[derivative(rates[x], {y: S.One}).xreplace(zeros) for y in absent] for x in absent]

    def by_contact(rate: Expr) -> Expr:
        """The gains that are no plain transfer, such as superinfection."""
        terms = by_states(rate, model.states).items()
        return Add(*(c * part for part, c in terms if not part.is_Symbol and obvious_sign(c, domain_of(system)) == 1))

    new = reproduction_of(system).new_infections
    new = {x: new[x] + by_contact(model.steady_rates[x] - new[x]) for x in absent}
    F, V = slopes(new), slopes({x: new[x] - model.steady_rates[x] for x in absent})
    if not all(is_defined(entry) for row in (*F, *V) for entry in row):
        return
    field, places = Field(*(entry for row in (*F, *V) for entry in row)), range(len(absent))
    with suppress(SingularMatrix):
        times = solve([list(map(field.of, row)) for row in V], identity(field, len(absent)))
        signed = [*(e for row in F for e in row), *(field.expression(e) for row in times for e in row)]
        signed += [-V[i][j] for i in places for j in places if i != j]
        if any(obvious_sign(entry, domain_of(system).with_positive(model.states)) not in (0, 1) for entry in signed):
            return
        K = [[dot(field, map(field.of, F[i]), (row[j] for row in times)) for j in places] for i in places]
        for block in irreducible_blocks(places, lambda i, j: K[i][j]):
            lower = [c for c in nonzero_spectrum(field, [[K[i][j] for j in block] for i in block])[1:] if c]
            if len(lower) == 1:
                yield [absent[i] for i in block], field.factored(-lower[0])


def _in_strain_numbers(system: System, formula: Expr) -> Expr:
    """With each strain's number in place of one of its parameters, where that is no longer."""
    best = system.plain.tidy(formula)
    for strain in (strain for strain in reproduction_of(system).components if strain.threshold is not None):
        free = [p for p in domain_of(system).positive if p not in system.named_parameters and best.has(p)]
        others = [other.value for other in reproduction_of(system).components if other is not strain and other.value]
        own = [p for p in free if not any(value.has(p) for value in others)]
        solved = solved_for_parameters(strain.threshold, strain.symbol**strain.root.period, own)
        forms = [system.plain.tidy(best.xreplace({p: value})) for p, value in solved.items()]
        best = min([*forms, best], key=lambda form: size(form) - 2 * form.has(strain.symbol))
    return best
