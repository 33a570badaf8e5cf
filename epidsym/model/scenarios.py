"""Numerical values for a model's parameters and initial state."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sympy import Expr, S, Symbol

from epidsym.errors import InputError
from epidsym.model import keys, limits, spelling
from epidsym.model.equations import Equations
from epidsym.model.keys import at
from epidsym.model.reading import entries, state_among
from epidsym.model.transform import Transformed
from epidsym.notation.reading import Vocabulary

_KEYS = ("parameters", "initial", "until", "description")


@dataclass(frozen=True)
class Scenario:
    """`parameters` holds the values as given, several where there are several runs. `missing` ones have none."""

    name: str
    parameters: Mapping[Symbol, tuple[Expr, ...]]
    initial: Mapping[Symbol, Expr]
    until: Expr | None
    description: keys.Words
    missing: tuple[Symbol, ...]
    _runs: tuple[Mapping[Symbol, Expr], ...]

    def runs(self) -> tuple[dict[Symbol, Expr], ...]:
        """The exact parameters of each run: every combination of the listed values."""
        return tuple(map(dict, self._runs))


def read_scenarios(table: Any, before: Equations, after: Transformed, others: Sequence[Symbol]) -> dict[str, Scenario]:
    """A scenario may use the names from before or after the transform, and is turned into those after."""
    with at("[scenarios]"):
        named = keys.table(table)
        if loose := [key for key in named if key in _KEYS]:
            raise InputError(
                f"{loose[0]} belongs to one scenario", hint="Name it in the heading: [scenarios.baseline]."
            )
    return {str(name): _scenario(str(name), fields, before, after, others) for name, fields in named.items()}


def _scenario(name: str, written: Any, before: Equations, after: Transformed, others: Sequence[Symbol]) -> Scenario:
    place, system = f"[scenarios.{name}]", after.system
    with at(place):
        fields = keys.keyed(written, _KEYS)
        description = keys.words(fields.get("description"))
    given = _parameters(fields.get("parameters"), f"{place} parameters", before, system, others)
    with at(place):
        limits.at_most(math.prod(map(len, given.values())), limits.RUNS, "runs")
        runs = [_converted(dict(zip(given, values, strict=True)), after) for values in product(*given.values())]
    fixed = {parameter: value for parameter, value in runs[0].items() if all(r[parameter] == value for r in runs)}
    states = tuple(dict.fromkeys((*before.states, *system.states)))
    initial = {}
    for state, value in entries(fields.get("initial"), f"{place} initial", lambda s: state_among(s, states)).items():
        with at(f"{place} initial {state}"):
            initial[state] = _value(value, fixed)
    with at(f"{place} until"):
        until = _value(fields["until"], fixed) if "until" in fields else None
        if until == 0:
            raise InputError("a run cannot end at time 0", hint="Give a later time.")
    missing = tuple(parameter for parameter in system.parameters if parameter not in runs[0])
    old_only = set(before.parameters) - set(system.parameters)
    runs = [{parameter: value for parameter, value in run.items() if parameter not in old_only} for run in runs]
    start = _start(initial, fixed, before, system)
    return Scenario(name, given, start, until, description, missing, tuple(runs))


def _parameters(
    table: Any, place: str, before: Equations, after: Equations, others: Sequence[Symbol]
) -> dict[Symbol, tuple[Expr, ...]]:
    known = [*after.parameters, *before.parameters, *others]
    # Where the equations leave the disease-free state open, its S is named S_0.
    implicit = [Symbol(f"{state}{joint}0") for state in after.states for joint in ("_", "")]

    def parameter(written: Any) -> Symbol:
        name = spelling.symbol(written, list(map(str, known)))
        if name in after.definitions:
            raise InputError(
                f"{name} is defined, so it takes no value", hint="Give values to the names in its definition."
            )
        if name in after.states:
            raise InputError(f"{name} is a state", hint="Put its value under initial.")
        if name not in known and name not in implicit:
            hint = keys.suggestion(name.name, list(dict.fromkeys(map(str, known))), "parameters")
            raise InputError(f"{name} is not a parameter", hint=hint)
        return name

    given: dict[Symbol, tuple[Expr, ...]] = {}
    for name, written in entries(table, place, parameter).items():
        with at(f"{place} {name}"):
            earlier = {other: values[0] for other, values in given.items() if len(values) == 1}
            given[name] = tuple(_value(item, earlier) for item in keys.listed(written))
            if not given[name]:
                raise InputError("the list is empty", hint="Give at least one value.")
    return given


def _value(written: Any, known: Mapping[Symbol, Expr]) -> Expr:
    vocabulary = replace(Vocabulary(), names=frozenset(map(str, known)), closed=True)
    formula = spelling.formula(written, vocabulary)
    gauge = limits.Gauge()
    for name in formula.free_symbols & known.keys():
        gauge.define(name, known[name])
    gauge.check(formula)
    value = formula.xreplace(known)
    if not value.is_number or not value.is_finite or not value.is_nonnegative:
        raise InputError(
            f"the value is {value}, and must be a number that is not negative",
            hint="States and parameters are never negative. Put the sign in the equations.",
        )
    return value


def _converted(values: dict[Symbol, Expr], after: Transformed) -> dict[Symbol, Expr]:
    """Adds the new parameters that follow from the old ones."""
    pending = {old: after.system.expand(new) for old, new in after.substitutions.items() if old in values}
    while solvable := [old for old, new in pending.items() if len(new.free_symbols - values.keys()) <= 1]:
        old = solvable[0]
        residual = pending.pop(old).xreplace(values) - values[old]
        if residual.is_number and residual != 0:
            raise InputError(f"the value of {old} disagrees with the transform", hint=f"Leave {old} out.")
        for unknown in residual.free_symbols:
            numerator = residual.as_numer_denom()[0]
            if (slope := numerator.diff(unknown)).is_number and slope != 0:
                values[unknown] = -numerator.xreplace({unknown: S.Zero}) / slope
    return values


def _start(
    given: dict[Symbol, Expr], fixed: Mapping[Symbol, Expr], before: Equations, after: Equations
) -> dict[Symbol, Expr]:
    known = dict.fromkeys(before.states, S.Zero) | given | dict(fixed)
    derived = {s: before.expand(s).xreplace(known) for s in after.states if given and s not in before.equations}
    start = {state: value for state, value in derived.items() if value.is_number and value.is_finite} | given
    return {state: start[state] for state in after.states if state in start}
