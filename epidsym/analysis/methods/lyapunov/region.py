"""The regions to try: the nonnegative states, cut by walls where solutions would leave, and with totals held fixed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

from sympy import Add, Expr, Mul, S, Symbol

from epidsym.algebra.branches import is_defined
from epidsym.algebra.rational import factored, is_zero
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, Point, slope, solved

_MOST_TOTALS = 3


def inflow_on(dynamics: Dynamics, face: Expr) -> tuple[Expr, list[Expr]]:
    """The rate of a state or a wall where it is 0, and what is nonnegative there."""
    state = dynamics.states_in(face)[0]
    onto = {state: solved(face, state)}
    others = [other.xreplace(onto) for other in (state, *dynamics.walls) if other != face]
    return dynamics.rate_of(face).xreplace(onto), others


def is_invariant(dynamics: Dynamics) -> bool:
    """Nagumo's condition: on each face of the region, the flow does not point outwards."""
    inflows = (inflow_on(dynamics, face) for face in (*dynamics.states, *dynamics.walls))
    return all(is_defined(inward) and dynamics.signs.needs(inward, others) is not None for inward, others in inflows)


def invariant_regions(dynamics: Dynamics, disease_free: Point) -> Iterator[Dynamics]:
    """The largest first: then with each remainder such as 1 - x nonnegative, then with each total capped too."""
    if is_invariant(dynamics):
        yield dynamics
    remainders, caps = _remainders(dynamics), [v - total for total, v in sizes(dynamics, disease_free).items()]
    for more in dict.fromkeys([tuple(remainders), tuple(caps), (*remainders, *caps)]):
        if more and (region := walled(dynamics, *more)):
            yield region


def walled(dynamics: Dynamics, *walls: Expr) -> Dynamics | None:
    """The region within these further walls, if it is invariant."""
    region = replace(dynamics, walls=tuple(dict.fromkeys((*dynamics.walls, *walls))))
    return region if not dynamics.pasts and is_invariant(region) else None


def sizes(dynamics: Dynamics, disease_free: Point) -> dict[Expr, Expr]:
    """Each population's total, with its size when there is no disease."""
    totals = [Add(*group) for group in dynamics.populations]
    return {total: size for total in totals if (size := factored(total.xreplace(disease_free))) != 0}


def _remainders(dynamics: Dynamics) -> list[Expr]:
    """The brackets such as N - I that stand for those who are not infected."""
    products = (product for rate in dynamics.rates.values() for product in rate.atoms(Mul))
    brackets = {f for product in products for f in product.args if f.is_Add and f.has(*dynamics.infected)}
    found = []
    for bracket in sorted(brackets, key=str):
        parts = dynamics.parts(bracket)
        affine = all(shape is S.One or shape in dynamics.states for shape in parts)
        gains = [shape for shape, coefficient in parts.items() if not dynamics.signs.constant(-coefficient)]
        if affine and len(gains) == 1 and gains[0] not in dynamics.infected:
            found.append(bracket)
    return found


def conserved_totals(dynamics: Dynamics, disease_free: Point) -> dict[Expr, Expr]:
    return {total: size for total, size in sizes(dynamics, disease_free).items() if is_zero(dynamics.rate_of(total))}


def turnover(dynamics: Dynamics, total: Expr) -> Expr:
    """The rate per head at which the total's first class leaves it."""
    return factored(-slope(dynamics.rate_of(total), dynamics.states_in(total)[0]))


def settled_totals(dynamics: Dynamics, disease_free: Point) -> dict[Expr, Expr]:
    """The populations whose size N obeys N' = m (b - N) with m > 0, whatever the disease does, each with its b."""
    found = {}
    for total, size in sizes(dynamics, disease_free).items():
        speed = turnover(dynamics, total)
        steady = total.is_Add and not dynamics.states_in(speed) and dynamics.signs.constant(speed)
        if steady and is_zero(dynamics.rate_of(total) - speed * (size - total)):
            found[total] = size
    return found


def on_planes(dynamics: Dynamics, totals: Mapping[Expr, Expr], disease_free: Point) -> Iterator[Dynamics]:
    """The ways to use that these totals are constant, by their values alone, or to eliminate susceptible classes."""
    if dynamics.pasts or len(totals) > _MOST_TOTALS:
        return
    firsts = {total: next(x for x in dynamics.states_in(total) if disease_free[x] != 0) for total in totals}
    conserved = conserved_totals(dynamics, disease_free)
    needed = [total for total in totals if total in conserved or any(r.has(total) for r in dynamics.rates.values())]
    for count in range(len(totals) + 1):
        for chosen in combinations(totals, count):
            planes = {total: size for total, size in totals.items() if total in (*chosen, *needed)}
            reduced = on_plane(dynamics, planes, {firsts[total]: total for total in chosen})
            if reduced.rates != dynamics.rates and is_invariant(reduced):
                yield reduced


def on_plane(dynamics: Dynamics, planes: Mapping[Expr, Expr], left_out: Mapping[Symbol, Expr]) -> Dynamics:
    """With each total at its size, and without the states that are `left_out` of these totals."""
    gone = {x: planes[total] - (total - x) for x, total in left_out.items()}
    kept = {x: rate.xreplace(planes).xreplace(gone) for x, rate in dynamics.rates.items() if x not in gone}
    walls = tuple(rest for rest in gone.values() if dynamics.states_in(rest))
    return replace(dynamics, rates=kept, walls=walls, planes=planes)
