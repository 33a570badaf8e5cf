"""An immune response that a class y raises, as in z' = c y - b z, and that removes it at the rate p y z.

With z held at z*, Volterra's function serves. Its term in y then leaves a multiple of (y - y*)(z - z*), which the
square of z - z* cancels.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sympy import S, Symbol

from epidsym.algebra.rational import factored
from epidsym.analysis.methods.lyapunov.balance import Balance
from epidsym.analysis.methods.lyapunov.dynamics import NotFound
from epidsym.analysis.methods.lyapunov.function import Descent, Piece, Square
from epidsym.analysis.methods.lyapunov.volterra import volterra_descent
from epidsym.steps import say


def _responses(balance: Balance) -> Iterator[tuple[Symbol, Symbol]]:
    """Each with the class that it acts on."""
    terms, constant = balance.dynamics.terms, balance.dynamics.signs.constant
    for z in balance.states:
        effects = [(y, shape) for y in balance.states if y != z for shape in terms[y] if shape.has(z)]
        for y, shape in effects if len(effects) == 1 else ():
            is_linear = shape == y * z and terms[z].keys() - {S.One} == {y, z}
            if is_linear and all(map(constant, (terms[z][y], -terms[z][z], -terms[y][shape]))):
                yield z, y


def descent_with_responses(balance: Balance) -> Descent:
    dynamics, responses = balance.dynamics, dict(_responses(balance))
    if not responses or not responses.keys().isdisjoint(responses.values()):
        raise NotFound(say("lyapunov.stopped.volterra"))
    held = {z: balance.stars[z] for z in responses}
    rates = {x: dynamics.rates[x].xreplace(held) for x in balance.states if x not in held}
    descent = volterra_descent(Balance(replace(dynamics, rates=rates, walls=()), list(rates)))
    weights, terms = {piece.form: piece.weight for piece in descent.pieces}, dynamics.terms
    own = {z: factored(-weights[y] * terms[y][y * z] / terms[z][y]) for z, y in responses.items()}
    return replace(
        descent,
        pieces=(*descent.pieces, *(Piece("square", z, weight) for z, weight in own.items())),
        squares=(*descent.squares, *(Square(factored(-weight * terms[z][z]), z) for z, weight in own.items())),
    )
