"""The sets of values that a manuscript gives for a system's parameters, in its tables or in its text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from epidsym.readers.paper.context import Context
from epidsym.readers.paper.derivatives import initial_in
from epidsym.readers.paper.statements import Statement
from epidsym.readers.paper.tables import Column, columns_in
from epidsym.readers.paper.values import number_in

_MOST = 12


def is_of_indices(column: Column, context: Context) -> bool:
    cues = context.paper.cues
    is_signed = any(cell.text[0] in "+-" for cell in column.values.values())
    return bool(cues.sensitivity.search(column.head) or (is_signed and cues.sensitivity.search(column.words)))


def scenarios_for(parameters: Sequence[str], context: Context) -> dict[str, dict[str, Any]]:
    """One for each column of values, filled up from the text. The first is called `paper`."""
    in_text = _in_the_text(parameters, context)
    tabled: list[dict[str, Any]] = []
    for column in columns_in(context.paper):
        values = {name: number_in(cell.text) for name, cell in column.values.items() if name in parameters}
        is_signed = any(value is None or value < 0 for value in values.values())
        if 2 * len(values) >= len(parameters) and not is_signed and not is_of_indices(column, context):
            words = "Its table mixes units of time, which were not converted." if column.has_mixed_units else ""
            tabled.append({**in_text, "parameters": in_text["parameters"] | values, "description": words})
    filled = [{key: value for key, value in scenario.items() if value} for scenario in tabled[:_MOST] or [in_text]]
    return {f"paper-{n}" if n > 1 else "paper": scenario for n, scenario in enumerate(filled, 1) if scenario}


def _in_the_text(parameters: Sequence[str], context: Context) -> dict[str, dict[str, Expr]]:
    """The parameters and initial states to which the text gives just one number."""
    paper = context.paper
    starts: dict[str, list[Statement]] = {state: [] for state in context.system.rates}
    for statement in paper.statements:
        starts.get(initial_in(statement.sides[0]) or "", []).append(statement)

    def only_values(said: dict[str, list[Statement]]) -> dict[str, Expr]:
        values = {}
        for name, statements in said.items():
            own = (s for s in statements if context.owner(s) is context.system and not paper.is_special_case(s))
            numbers = {number_in(s.sides[-1]) for s in own if "<" not in s.signs} - {None}
            if len(numbers) == 1 and (number := numbers.pop()) is not None and number >= 0:
                values[name] = number
        return values

    given = only_values({name: paper.equalities.get(name, []) for name in parameters})
    # Away from the system, a parameter that is set to 0 is a special case.
    usual = {name: value for name, value in given.items() if value or all(map(context.is_near, paper.equalities[name]))}
    return {"parameters": usual, "initial": only_values(starts)}
