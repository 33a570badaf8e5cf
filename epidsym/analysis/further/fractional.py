"""Caputo derivatives: which theorems carry over, by Matignon's (1996) condition, and the critical order."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from sympy import Expr, S, Symbol

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.numerical.snapshot import Snapshot
from epidsym.analysis.results import Result, Section, Theorem
from epidsym.notation.formulas import Label, relation
from epidsym.notation.printing import latex, unicode
from epidsym.steps import say


def carried_over(theorem: Theorem, order: Expr) -> Theorem:
    """The theorem for Caputo derivatives, from that for ordinary ones. Equilibria are the same for both."""
    if not theorem.name.endswith("stable") or theorem.status == "undecided" or order == 1:
        return theorem
    if theorem.status == "refuted":
        values = theorem.counterexample or {}
        if order.is_Symbol and values.get(order, 1) == 1:
            steps = (say("fractional.at_order_one", order=order), *theorem.steps)
            return replace(theorem, steps=steps, counterexample={**values, order: S.One}, holds_if=())
    elif theorem.name == "dfe.unstable":
        return replace(theorem, steps=(*theorem.steps, say("fractional.unstable")))
    elif "globally" not in theorem.name and "implies" not in (theorem.certificate or {}):
        return replace(theorem, steps=(*theorem.steps, say("fractional.stable")))
    return Theorem(theorem.name, "undecided", theorem.conditions, (say("fractional.not_carried"),))


def section(analysis: Analysis) -> Section | None:
    if (order := analysis.model.extensions.order) is None:
        return None
    z = analysis.variable
    angle = Label(rf"|\arg {latex(z)}|", f"|arg {unicode(z)}|")
    steps = [say("fractional.matignon", relation(angle, ">", order * S.Pi / 2), root=z), say("fractional.critical")]
    name = "endemic.critical_order"
    result = Result(name, None, analysis.names.expand, number=partial(_critical_order, analysis))
    return Section("fractional", tuple(steps), {name: result})


def _critical_order(analysis: Analysis, values: Mapping[Symbol, Expr], _: Any) -> float | None:
    points = Snapshot(analysis, values).endemic
    return min(abs(cmath.phase(root)) for root in points[0].roots) * 2 / cmath.pi if len(points) == 1 else None
