"""Global stability of the endemic equilibrium without a Lyapunov function, where two or three states decide the rest.

The infection persists, the equilibrium is unique, and areas shrink (Li and Muldowney 1995, 1996).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from sympy import Add, Expr, S, Symbol

from epidsym.algebra.matrices import reachable
from epidsym.algebra.rational import factored, is_zero, undistributed
from epidsym.algebra.signs import formula
from epidsym.analysis.derivation.disease_free import POINT as DISEASE_FREE
from epidsym.analysis.derivation.endemic_steps import POINT
from epidsym.analysis.methods.lyapunov.area_steps import area_steps
from epidsym.analysis.methods.lyapunov.areas import Contraction, Dulac, shrinking
from epidsym.analysis.methods.lyapunov.certificate import confinement_certificate, region_certificate
from epidsym.analysis.methods.lyapunov.confinement import Confinement, confinement
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, NotFound, Point, slope
from epidsym.analysis.methods.lyapunov.endemic import feedback_states
from epidsym.analysis.methods.lyapunov.lasalle import made_positive
from epidsym.analysis.methods.lyapunov.region import (
    conserved_totals,
    inflow_on,
    invariant_regions,
    is_invariant,
    on_plane,
    settled_totals,
    turnover,
)
from epidsym.analysis.methods.lyapunov.search import Search
from epidsym.analysis.methods.lyapunov.settling import Settling, settlings
from epidsym.analysis.methods.lyapunov.showing import Showing
from epidsym.analysis.results import Theorem
from epidsym.analysis.statement import Statement
from epidsym.notation.formulas import Terms, equation, relation, starred
from epidsym.steps import Step, say

_MOST_REDUCTIONS = 8


@dataclass(frozen=True)
class _Geometry:
    """`block` holds the infected among the states of `areas`. Without them the others settle as in `boundary`.

    `told` is the same as it is printed. If the totals of the planes tend to their sizes,
    `outside` confines the solutions that start off them.
    """

    dynamics: Dynamics
    areas: Dulac | Contraction
    told: tuple[Dynamics, Dulac | Contraction]
    block: list[Symbol]
    confinement: Confinement
    boundary: tuple[Settling, ...]
    settlings: tuple[Settling, ...]
    outside: Confinement | None


def by_shrinking_areas(statement: Statement) -> Theorem | None:
    system, search = statement.system, Search(statement.system, statement.conditions)
    rates, infected = system.model.rates, system.model.infected
    loop = reachable(search.entries, lambda x: (y for y in infected if rates[x].has(y)))
    # Infected classes that only count towards a total may yet drop out with it.
    if system.model.delays or search.fixed or not search.entries or len(loop) > 2 + bool(system.totals):
        return None
    if (unique := statement.lemma("endemic.unique")).status != "proved" or "cases" not in (unique.certificate or ()):
        return None
    for ambient, totals, left_out in islice(_reductions(search), _MOST_REDUCTIONS):
        with suppress(NotFound):
            if proof := _found(search, ambient, totals, left_out):
                return _theorem(statement, search, proof, unique)
    return None


def _reductions(search: Search) -> Iterator[tuple[Dynamics, Point, Point]]:
    """The equations as they are, and then with constant totals, and an uninfected class of each to leave out."""
    dynamics, point = search.dynamics, search.disease_free
    conserved = conserved_totals(dynamics, point)
    for region in () if conserved else islice(invariant_regions(dynamics, point), 1):
        yield region, {}, {}
    totals = conserved | settled_totals(dynamics, point)
    choices = ([x for x in reversed(dynamics.states_in(total)) if x not in dynamics.infected] for total in totals)
    for gone in product(*choices) if totals and is_invariant(dynamics) else ():
        yield dynamics, totals, dict(zip(gone, totals, strict=True))


def _found(search: Search, ambient: Dynamics, totals: Point, left_out: Point) -> _Geometry | None:
    dynamics = on_plane(ambient, totals, left_out) if totals else ambient
    core = feedback_states(dynamics, search.entries)
    block = [x for x in core if x in dynamics.infected]
    if (len(core), len(block)) not in ((2, 1), (2, 2), (3, 2)):
        return None
    if not (areas := shrinking(ambient, core, left_out)) or not _spreads(ambient, block):
        return None
    # The checker works with the totals as sums. A reader is better served by their sizes.
    sized = replace(ambient, rates={x: rate.xreplace(totals) for x, rate in ambient.rates.items()})
    shown = None if sized == ambient else shrinking(sized, core, left_out)
    boundary, confined = settlings(dynamics, search.disease_free, block), confinement(dynamics)
    settled = settlings(dynamics, {x: starred(x) for x in dynamics.states}, core)
    if any(one.logistic for one in (*boundary, *settled)) or not _repels(search, block):
        return None
    return _Geometry(
        dynamics,
        areas,
        (sized, shown) if shown else (ambient, areas),
        block,
        confined,
        boundary,
        settled,
        _outside(search, dynamics),
    )


def _spreads(dynamics: Dynamics, block: Sequence[Symbol]) -> bool:
    """Whether any infection makes every class positive, and the slack of every wall."""
    inflows = (inflow_on(dynamics, wall)[0] for wall in dynamics.walls)
    is_filled = all(len(made_positive(dynamics, [x])) == len(dynamics.states) for x in block)
    return is_filled and all(dynamics.positive_throughout(inflow, dynamics.states) for inflow in inflows)


def _repels(search: Search, block: Sequence[Symbol]) -> bool:
    """Whether the block stays empty once it is, and grows from any small start near the disease-free equilibrium."""
    rates, empty = search.dynamics.rates, dict.fromkeys(block, S.Zero)
    a, *others = (factored(slope(rates[x], y).xreplace(search.disease_free)) for x in block for y in block)
    positive = [*others[:2], factored(others[0] * others[1] - a * others[2])] if others else [a]
    return all(is_zero(rates[x].xreplace(empty)) for x in block) and all(map(search.given.constant, positive))


def _outside(search: Search, dynamics: Dynamics) -> Confinement | None:
    whole = search.dynamics
    with suppress(NotFound):
        if dynamics.planes and not conserved_totals(whole, search.disease_free):
            return confinement(whole)
    return None


def _theorem(statement: Statement, search: Search, proof: _Geometry, unique: Theorem) -> Theorem:
    dynamics, areas, show = proof.dynamics, proof.areas, Showing(statement.system, proof.dynamics)
    measure: dict[str, Any] = (
        {"weight": formula(areas.weight)}
        if isinstance(areas, Dulac)
        else {"mix": list(map(formula, areas.mix)), "floor": formula(areas.floor), "decay": formula(areas.decay)}
    )
    certificate = region_certificate(search, replace(dynamics, signs=search.given), proof.confinement, proof.settlings)
    certificate |= measure | {
        "areas": [x.name for x in areas.states],
        "stars": {x.name: starred(x).name for x in dynamics.states},
        "boundary": [[list(map(str, settling.rates)), False] for settling in proof.boundary],
        "outside": proof.outside and confinement_certificate(search.dynamics, proof.outside),
        "unique": unique.certificate,
    }
    widest = Showing(statement.system, search.dynamics) if proof.outside else show
    basin = widest.region(proof.outside or proof.confinement, [Add(*proof.block)])
    return statement.verdict(
        "proved",
        *_steps(show, search, proof),
        certificate=certificate,
        trusts_solver=unique.trusts_solver,
        region=tuple(basin),
    )


def _approach(show: Showing, search: Search, total: Expr, size: Expr) -> Any:
    gap = Terms(show.constant(size), undistributed(S.NegativeOne, show(total)))
    return equation(show.derivative(show(total)), show.constant(turnover(search.dynamics, total)) * gap)


def _steps(show: Showing, search: Search, proof: _Geometry) -> Iterator[Step]:
    dynamics, states = proof.dynamics, list(proof.areas.states)
    if proof.outside:
        yield say(
            "areas.totals",
            *(_approach(show, search, *plane) for plane in dynamics.planes.items()),
            n=len(dynamics.planes),
        )
    yield from show.invariance()
    if ceilings := show.ceilings(proof.confinement):
        yield say("lyapunov.region.bounded", *ceilings)
    yield from show.floors(proof.confinement)
    none = equation(Add(*proof.block), S.Zero)
    yield say("areas.persists", none=none, point=DISEASE_FREE, some=relation(Add(*proof.block), ">", S.Zero))
    yield say("paragraph")
    yield from area_steps(Showing(show.system, proof.told[0]), proof.told[1])
    yield say("areas.unique", limits=[relation(x, "->", starred(x)) for x in states])
    yield from show.settlings(proof.settlings, {x: starred(x) for x in dynamics.states})
    if proof.outside:
        yield say("areas.outside", point=DISEASE_FREE, other=POINT)
    yield say("areas.conclusion", point=POINT)
