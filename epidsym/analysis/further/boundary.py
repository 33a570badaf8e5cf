"""Infected equilibria at which a class that lives off the infection, such as an immune response, is empty."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sympy import Add, Expr, S, Symbol

from epidsym.analysis.results import Section
from epidsym.analysis.variants import variant
from epidsym.model.terms import is_loss
from epidsym.notation.formulas import equation, relation, undelayed
from epidsym.steps import Step, say

if TYPE_CHECKING:
    from epidsym.analysis.analysis import Analysis


def empty_classes(analysis: Analysis) -> list[Symbol]:
    """Uninfected classes that are 0 without disease, and stay 0 with it."""
    model = analysis.model
    healthy = [x for x in model.states if x not in model.infected and analysis.disease_free.values[x] == 0]
    rates = {x: model.steady_rates[x] for x in healthy}
    return [x for x, rate in rates.items() if rate.has(*model.infected) and rate.xreplace({x: S.Zero}) == 0]


def section(analysis: Analysis) -> Section | None:
    steps: list[Step] = []
    results: dict[str, Expr] = {}
    for z in empty_classes(analysis):
        without, absent = variant(analysis, {z: S.Zero}), equation(z, S.Zero)
        steps += [say("paragraph"), say("boundary.warning", absent=absent)]
        if without.endemic.kind != "explicit":
            continue
        point = {x: analysis.shorten(value) for x, value in without.endemic.values.items()}
        rates = [(undelayed(term) / z).xreplace({z: S.Zero}) for term in analysis.system.terms[z]]
        ratio = -Add(*(rate for rate in rates if not is_loss(rate))) / Add(*filter(is_loss, rates))
        name, threshold = analysis.names.fresh(f"R_{z}"), analysis.shorten(ratio.xreplace(without.endemic.values))
        results |= {f"boundary.{z}.{x}": value for x, value in point.items()} | {f"boundary.{z}.threshold": threshold}
        steps.append(say("boundary.point", *(equation(*pair) for pair in point.items()), absent=absent))
        steps.append(say("boundary.invasion", equation(name, threshold), state=z, above=relation(name, ">", S.One)))
    summary = tuple(step for step in steps if step.key == "boundary.warning")
    return Section("boundary", tuple(steps[1:]), analysis.results_of(results), summary=summary) if steps else None
