"""Confirms a counterexample in ball arithmetic, which encloses every rounding error."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any, TypeAlias

import flint
import sympy
from sympy import Basic, Expr, Float, Symbol

Ball: TypeAlias = Any  # flint.arb or flint.acb

_BITS = 320
_NEWTON_STEPS = 60
_SETTLED = 2.0**-200
_RADIUS = 2.0**-150
_LONGEST_LOG_STEP = 2.0
_FUNCTIONS = {sympy.exp: "exp", sympy.log: "log"}


def precision() -> Any:
    """The context in which to compute with balls."""
    return flint.ctx.workprec(_BITS)


class Balls:
    """Encloses the values of expressions. One that is not defined throughout the balls comes out as NaN."""

    def __init__(self, values: Mapping[Symbol, Any]) -> None:
        self.values = {symbol: Balls({})(v) if isinstance(v, Basic) else v for symbol, v in values.items()}
        self._known: dict[Basic, Ball] = dict(self.values)

    def moved(self, values: Mapping[Symbol, Any]) -> Balls:
        return Balls({**self.values, **values})

    def __call__(self, node: Expr) -> Ball:
        if node not in self._known:
            self._known[node] = self._enclose(node)
        return self._known[node]

    def _enclose(self, node: Expr) -> Ball:
        if node.is_Rational:
            return flint.arb(flint.fmpq(int(node.p), int(node.q)))
        if node is sympy.E or node is sympy.pi:
            return flint.arb.const_e() if node is sympy.E else flint.arb.pi()
        if node.is_Pow and node.exp.is_Integer:
            return self(node.base) ** int(node.exp)
        parts = [self(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return sum(parts) if node.is_Add else prod(parts)
        if node.is_Pow:
            return parts[0] ** parts[1]
        return getattr(parts[0], _FUNCTIONS[node.func])() if node.func in _FUNCTIONS else flint.arb.nan()

    def meets(self, relation: Basic) -> bool:
        """Whether the relation surely holds."""
        gap = self(relation.lhs - relation.rhs)
        return bool(
            {"<": gap < 0, "<=": gap <= 0, ">": gap > 0, ">=": gap >= 0, "==": gap == 0, "!=": gap != 0}[
                relation.rel_op
            ]
        )


def all_hold(relations: Iterable[Basic], exact: Mapping[Symbol, Expr], balls: Balls) -> bool:
    """Exactly where the values allow it, so that an equality can be met, and otherwise by the balls."""
    for relation in relations:
        gap = relation.lhs - relation.rhs
        # SymPy would factor the base of a power such as I^p for as long as that takes.
        if all(power.exp.is_Rational for power in gap.atoms(sympy.Pow)):
            gap = gap.xreplace(exact)
        if not (relation.func(gap, 0) if gap.is_Rational else balls.meets(relation)):
            return False
    return True


def approximately(ball: Ball, digits: int = 15) -> Float:
    return Float(ball.mid().str(digits + 5, radius=False), digits)


def enclosed_equilibrium(
    rates: Mapping[Symbol, Expr], jacobian: Sequence[Sequence[Expr]], parameters: Balls, guess: Sequence[Any]
) -> Balls | None:
    """Positive balls that surely hold an equilibrium, found from `guess` and proved by Krawczyk's test."""

    def residual(state: Sequence[Ball]) -> tuple[Any, Any]:
        point = parameters.moved(dict(zip(rates, state, strict=True)))
        return flint.arb_mat([[point(f)] for f in rates.values()]), flint.arb_mat(
            [list(map(point, row)) for row in jacobian]
        )

    state = [flint.arb(value).mid() for value in guess]
    for _ in range(_NEWTON_STEPS):
        values, slopes = residual(state)
        inverse = slopes.mid().inv(nonstop=True).mid()
        # Steps in the logarithms keep every state positive.
        steps = [-step / x for step, x in zip((inverse * values).entries(), state, strict=True)]
        if not all(step.is_finite() for step in steps):
            return None
        if (longest := max(abs(float(step)) for step in steps)) < _SETTLED:
            break
        damping = min(1.0, _LONGEST_LOG_STEP / longest)
        state = [(x * (step * damping).exp()).mid() for x, step in zip(state, steps, strict=True)]
    else:
        return None
    offsets = [x * flint.arb(0, _RADIUS) for x in state]
    box = [x + offset for x, offset in zip(state, offsets, strict=True)]
    spread = flint.arb_mat([[offset] for offset in offsets])
    contraction = (_identity(len(state)) - inverse * residual(box)[1]) * spread - inverse * values
    inside = all(abs(moved) < x * _RADIUS / 2 for moved, x in zip(contraction.entries(), state, strict=True))
    return parameters.moved(dict(zip(rates, box, strict=True))) if inside else None


def _identity(size: int) -> Any:
    return flint.arb_mat([[int(i == j) for j in range(size)] for i in range(size)])


def growing_root(
    jacobian: Sequence[Sequence[Expr]], waves: Mapping[Expr, Symbol], point: Balls, guess: complex
) -> complex | None:
    """A root of det(z I - J) near `guess`, if it is surely to the right. In J a delay's wave is exp(-z delay)."""

    def matrix(z: Ball) -> tuple[list[list[Ball]], list[list[Ball]]]:
        """z I - J and its derivative. J is linear in the waves."""
        quiet = point.moved(dict.fromkeys(waves.values(), flint.arb(0)))
        rows = [[z * (i == j) - quiet(entry) for j, entry in enumerate(row)] for i, row in enumerate(jacobian)]
        slopes = [[flint.acb(i == j) for j in range(len(rows))] for i in range(len(rows))]
        for delay, wave in waves.items():
            sounding, factor = quiet.moved({wave: flint.arb(1)}), (-z * point(delay)).exp()
            for i, j in ((i, j) for i, row in enumerate(jacobian) for j, entry in enumerate(row) if entry.has(wave)):
                part = (sounding(jacobian[i][j]) - quiet(jacobian[i][j])) * factor
                rows[i][j] -= part
                slopes[i][j] += part * point(delay)
        return rows, slopes

    def determinant(z: Ball) -> tuple[Ball, Ball]:
        rows, slopes = matrix(z)
        by_row = (flint.acb_mat([*rows[:i], slopes[i], *rows[i + 1 :]]).det() for i in range(len(rows)))
        return flint.acb_mat(rows).det(), sum(by_row)

    root = flint.acb(guess)
    for _ in range(3):
        value, slope = determinant(root)
        root = (root - value / slope).mid()
    value, slope = determinant(root)
    # Newton's map with a frozen slope sends this disc into itself.
    radius = abs(root).mid() * 2.0**-70
    wide = flint.arb(0, 2) * radius
    shift = abs(value / slope.mid()) + radius * abs(1 - determinant(root + flint.acb(wide, wide))[1] / slope.mid())
    return complex(root) if shift < radius and root.real > radius else None
