"""Warnings about likely slips in the equations. Each is a suspicion, and none changes a result."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sympy import S

from epidsym.model.equations import Equations
from epidsym.model.flows import Flow
from epidsym.model.scenarios import Scenario
from epidsym.model.slips.balance import Ledger, changed_flows, constant_totals, negative_drives
from epidsym.model.slips.dimensions import dimension_clash
from epidsym.model.slips.names import lookalikes, stray_definitions
from epidsym.steps import Step, say


def slips(system: Equations, flows: Collection[Flow]) -> tuple[Step, ...]:
    """A misspelt name upsets the flows and the dimensions too, so only the first cause is reported."""
    ledger = Ledger(system, flows)
    causes = [*lookalikes(ledger)] or [*changed_flows(ledger), *negative_drives(ledger)]
    return tuple(causes or [*dimension_clash(ledger)] or constant_totals(ledger))


def loose_ends(before: Equations, after: Equations, scenarios: Collection[Scenario]) -> tuple[Step, ...]:
    """What a file holds that does not fit its equations."""
    return (*stray_definitions(before, after), *(step for s in scenarios for step in _broken_assumptions(s, after)))


def _broken_assumptions(scenario: Scenario, system: Equations) -> Iterator[Step]:
    for relation in (assumption.relation for assumption in system.assumptions):
        margins = (system.expand(relation.lhs - relation.rhs).xreplace(run) for run in scenario.runs())
        if any(margin.is_comparable and relation.func(margin, 0) is S.false for margin in margins):
            yield say("slip.scenario", name=scenario.name, assumption=relation)
