"""Shows that a flow of two or three states shrinks areas, so that no solution can come back to where it was.

An element of area obeys the second additive compound of the Jacobian. For two states that is the trace, and the test
is Dulac's. For three, S, E and I, it has the components X, Y and Z in the planes SE, SI and EI. They are measured by
the largest of a few ratios, and each ratio is shown to fall where it is the largest.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product

from sympy import Add, Expr, Matrix, Mul, S, Symbol

from epidsym.algebra.calculus import derivative
from epidsym.algebra.rational import factored
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics

Triple = tuple[int, ...]
Jacobian = Mapping[tuple[Symbol, Symbol], Expr]

# In (X, Y, Z). Every cycle S, E, I, R keeps this cone, though with waning it keeps no octant.
CONE_FACES = ((1, 0, 0), (0, 0, 1), (1, 1, 0), (0, 1, 1))
_CONE_RAYS = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 1))
# The unit ball in (u, v, w) over their weights, by its faces and its corners: on the cone, and on the whole space.
_CUBE = ((1, 0, 0), (0, 1, 0), (0, 0, 1)), tuple(product((0, 1), repeat=3))
_HEXAGON = ((1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1))
_PRISM = (*_CUBE[0], (0, 1, -1)), tuple((u, *rest) for u in (1, -1) for rest in _HEXAGON)


@dataclass(frozen=True)
class Dulac:
    """The divergence of the flow over `weight` is `rate` over `weight`."""

    states: tuple[Symbol, ...]
    weight: Expr
    rate: Expr


@dataclass(frozen=True)
class Contraction:
    """With (a, b) = `mix`, `matrix` moves u = a X + b (Y + Z), v = Y + Z and w = Z, as `compound` moves X, Y and Z.

    Only for b > 0 is the cone used.
    `rates` bound the growth of each ratio, for its face of the ball. `floor` is a form that falls no faster than at
    the rate `decay`, so that it is nonnegative on a solution that has been bounded for all time.
    """

    states: tuple[Symbol, ...]
    mix: tuple[Expr, Expr]
    compound: Matrix
    matrix: Matrix
    weights: tuple[Expr, ...]
    rates: dict[Triple, list[Expr]]
    floor: Expr
    decay: Expr


def is_negative(dynamics: Dynamics, rate: Expr) -> bool:
    """Wherever every class is positive."""
    return dynamics.positive(-rate, [*dynamics.states, *dynamics.walls])


def shrinking(
    dynamics: Dynamics, core: Sequence[Symbol], left_out: Mapping[Symbol, Expr]
) -> Dulac | Contraction | None:
    """A class that is `left_out` makes up its constant total. It stays in the formulas, where its sign is plain."""
    jacobian = {
        (x, y): derivative(dynamics.rates[x], {y: S.One} | {z: -S.One for z, total in left_out.items() if total.has(y)})
        for x in core
        for y in core
    }
    infected, others = ([x for x in core if (x in dynamics.infected) == wanted] for wanted in (True, False))
    if len(core) == 2:
        return next(_by_dulac(dynamics, (*others, *infected), jacobian), None)
    orders = ((*others, *order) for order in permutations(infected))
    return next((found for order in orders for found in _by_compound(dynamics, order, jacobian)), None)


def _by_dulac(dynamics: Dynamics, states: tuple[Symbol, ...], jacobian: Jacobian) -> Iterator[Dulac]:
    trace = Add(*(jacobian[x, x] for x in states))
    for factors in (states[1:], states, ()):
        if is_negative(dynamics, rate := factored(trace - Add(*(dynamics.rates[x] / x for x in factors)))):
            yield Dulac(states, Mul(*factors), rate)


def _dot(left: Sequence[Expr | int], right: Sequence[Expr | int]) -> Expr:
    return Add(*(a * b for a, b in zip(left, right, strict=True)))


def _by_compound(dynamics: Dynamics, states: tuple[Symbol, ...], jacobian: Jacobian) -> Iterator[Contraction]:
    (a, b, c), (d, e, f), (g, h, i) = ([factored(jacobian[x, y]) for y in states] for x in states)
    compound = Matrix([[a + e, f, -c], [h, a + i, b], [-g, d, e + i]])
    yield from _contraction(dynamics, states, compound, (S.One, S.Zero))
    onward, waning, leaving, decay = (factored(rate) for rate in (h, -b, -e, -i))
    if not all(not dynamics.states_in(r) and dynamics.signs.constant(r) for r in (onward, waning, leaving, decay)):
        return
    edges = ((face, ray) for face in CONE_FACES for ray in _CONE_RAYS if _dot(face, ray) == 0)
    floor = dynamics.rates[states[2]] + leaving * states[2]
    inward = [_dot(face, compound * Matrix(ray)) for face, ray in edges]
    if all(map(dynamics.nonnegative, (*inward, dynamics.rate_of(floor) + decay * floor))):
        yield from _contraction(dynamics, states, compound, (onward, waning), floor, decay)


def _contraction(
    dynamics: Dynamics,
    states: tuple[Symbol, ...],
    compound: Matrix,
    mix: tuple[Expr, Expr],
    floor: Expr = S.Zero,
    decay: Expr = S.One,
) -> Iterator[Contraction]:
    (a, b), (_, latent, infectious) = mix, states
    there, back = Matrix([[a, b, b], [0, 1, 1], [0, 0, 1]]), Matrix([[1 / a, -b / a, 0], [0, 1, -1], [0, 0, 1]])
    matrix, weights = (there * compound * back).applyfunc(factored), (a * latent + b * infectious, *[infectious] * 2)
    faces, corners = _PRISM if b == 0 else _CUBE
    rates: dict[Triple, list[Expr]] = {face: [] for face in faces}
    for corner in corners:
        moved = matrix * Matrix([side * weight for side, weight in zip(corner, weights, strict=True)])
        speeds = [(m - side * dynamics.rate_of(p)) / p for m, side, p in zip(moved, corner, weights, strict=True)]
        for face in (face for face in faces if _dot(face, corner) == 1):
            rate = _dot(face, speeds)
            if not any(is_negative(dynamics, rate + spare) for spare in (0, face[0] * b * floor / weights[0])):
                return
            rates[face].append(rate)
    yield Contraction(states, mix, compound, matrix, weights, rates, floor, decay)
