"""Why areas shrink, as a paper writes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Abs, Add, Expr, ImmutableMatrix, Max, S, Symbol

from epidsym.algebra.rational import factored, undistributed
from epidsym.analysis.methods.lyapunov.areas import CONE_FACES, Contraction, Dulac, is_negative
from epidsym.analysis.methods.lyapunov.showing import FUNCTION, Showing, in_order
from epidsym.notation.formulas import equation, relation
from epidsym.steps import Step, say


def area_steps(show: Showing, areas: Dulac | Contraction) -> Iterator[Step]:
    if isinstance(areas, Contraction):
        yield from _compound_steps(show, areas)
        return
    divergence = relation(show(show.by_terms(areas.rate / areas.weight)), "<", S.Zero)
    if areas.weight == 1:
        yield say("areas.bendixson", divergence, states=list(areas.states))
    else:
        yield say("areas.dulac", divergence, states=list(areas.states), factor=1 / areas.weight)
    yield say("areas.planar")


def _combined(coefficients: Sequence[Expr | int], symbols: Sequence[Expr]) -> Expr:
    return in_order(c * symbol for c, symbol in zip(coefficients, symbols, strict=True))


def _compound_steps(show: Showing, areas: Contraction) -> Iterator[Step]:
    names, (a, b) = show.system.names, map(show.constant, areas.mix)
    parts, (u, v, w) = show.system.once(
        ("areas",), lambda: (names.family("zxy", range(1, 4)), names.family("uwv", range(1, 4)))
    )
    changes = [equation(u, _combined((a, b), (parts[0], v))), equation(v, Add(*parts[1:])), equation(w, parts[2])]
    rows = (
        equation(show.derivative(name), in_order(_times(show, c, one) for c, one in zip(row, (u, v, w), strict=True)))
        for name, row in zip((u, v, w), areas.matrix.tolist(), strict=True)
    )
    compound = ImmutableMatrix(areas.compound.applyfunc(lambda entry: show(show.by_terms(entry))))
    yield say("areas.compound", compound, states=list(areas.states), parts=tuple(parts))
    yield say("areas.changed", *rows, changes=changes)
    weights, floor = [show.by_terms(weight) for weight in areas.weights], S.Zero
    if b != 0:
        floor = show.system.once(("floor", areas.floor), lambda: names.fresh("Q", "G", "H", "Y"))
        yield say("areas.cone", faces=[_combined(face, parts) for face in CONE_FACES], positive=[u, v, w])
        gain = show(show.by_terms(show.dynamics.rate_of(areas.floor) + areas.decay * areas.floor))
        falls = equation(show.derivative(floor), in_order([gain, -show.constant(areas.decay) * floor]))
        yield say(
            "areas.floor", falls, name=equation(floor, show.by_terms(areas.floor)), sign=relation(floor, ">=", S.Zero)
        )
    sizes = [_combined(face, (u, v, w)) for face in areas.rates]
    ratios = [(size if b != 0 else Abs(size)) / weights[bool(n)] for n, size in enumerate(sizes)]
    yield say("areas.measure", equation(FUNCTION, Max(*ratios, evaluate=False)))
    yield say("areas.corners")
    for number, (ratio, rates) in enumerate(zip(ratios, areas.rates.values(), strict=True)):
        bounds = [
            _bound(show, areas, rate, floor, weights[0] if number == 0 and b != 0 else S.One)
            for rate in _largest(show, rates)
        ]
        yield say("areas.face", *bounds, ratio=ratio, n=len(bounds))
    yield say("areas.shrink")


def _times(show: Showing, coefficient: Expr, name: Symbol) -> Expr:
    shown = show(show.by_terms(coefficient))
    is_loss = shown.is_Add and all(term.could_extract_minus_sign() for term in shown.args)
    return undistributed(S.NegativeOne, -shown, name) if is_loss else shown * name


def _largest(show: Showing, rates: Sequence[Expr]) -> list[Expr]:
    """Without those that never pass another."""
    kept = list(dict.fromkeys(map(factored, rates)))
    for rate in list(kept):
        if any(show.dynamics.nonnegative(other - rate) for other in kept if other != rate):
            kept.remove(rate)
    return kept


def _bound(show: Showing, areas: Contraction, rate: Expr, floor: Expr, below: Expr) -> Expr:
    """As minus a sum of terms that are plainly not negative."""
    share = S.Zero if is_negative(show.dynamics, rate) else areas.mix[1]
    whole = factored(-rate * show.system.names.expand(below) - share * areas.floor)
    total = show(show.by_terms(whole)) + show.constant(share) * floor
    return -total if below == 1 else undistributed(S.NegativeOne, total, 1 / below)
