"""What a model file adds for the later sections of a paper: an order, controls, and ranges of parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Symbol

from epidsym.errors import InputError
from epidsym.model import keys, limits, spelling
from epidsym.model.equations import Equations
from epidsym.model.keys import at
from epidsym.model.reading import entries
from epidsym.notation.formulas import TIME, Delayed
from epidsym.notation.reading import Vocabulary

Interval = tuple[Expr, Expr]
_AIMS = ("minimise", "maximise", "minimize", "maximize")


@dataclass(frozen=True)
class Control:
    """`weights` are the constants that only the integrand holds."""

    bounds: Mapping[Symbol, Interval]
    integrand: Expr
    maximise: bool
    weights: tuple[Symbol, ...]


@dataclass(frozen=True)
class Extensions:
    """`order` is that of Caputo derivatives: a name, or a number."""

    order: Expr | None = None
    bifurcation_parameter: Symbol | None = None
    control: Control | None = None
    ranges: Mapping[Symbol, Interval] = field(default_factory=dict)

    @property
    def constants(self) -> tuple[Symbol, ...]:
        """Those that a scenario may give a value, beside the parameters."""
        weights = self.control.weights if self.control else ()
        return (*weights, *(self.order.free_symbols if self.order is not None else ()))


def read_extensions(tables: Mapping[str, Any], system: Equations) -> Extensions:
    with at("bifurcation_parameter"):
        varied = tables.get("bifurcation_parameter")
        varied = None if varied is None else _parameter(varied, system)
    order = _order(tables["order"], system) if "order" in tables else None
    control = _control(tables["control"], system) if "control" in tables else None
    if order is not None and (control or system.delays or system.time != TIME):
        raise InputError("a fractional order with controls, delays or a new time is not supported", place="order")
    return Extensions(order, varied, control, _intervals(tables.get("ranges"), "[ranges]", system))


def _parameter(written: Any, system: Equations) -> Symbol:
    names = list(map(str, system.parameters))
    if (name := spelling.symbol(written, names)) not in system.parameters:
        raise InputError(f"{name} is not a parameter", hint=keys.suggestion(name.name, names, "parameters"))
    return name


def _order(written: Any, system: Equations) -> Expr:
    with at("order"):
        order = spelling.formula(written, Vocabulary())
        is_name = order.is_Symbol and order not in (*system.states, *system.definitions, TIME)
        if not (is_name or (order.is_Rational and 0 < order <= 1)):
            raise InputError("this must be a name, or a number above 0 and at most 1", hint='Write order = "alpha".')
    return order


def _intervals(table: Any, place: str, system: Equations) -> dict[Symbol, Interval]:
    intervals = {}
    for name, written in entries(table, place, lambda key: _parameter(key, system)).items():
        with at(f"{place} {name}"):
            ends = [spelling.formula(end, Vocabulary()) for end in keys.listed(written)]
            if len(ends) != 2 or not all(end.is_Rational and end >= 0 for end in ends):
                raise InputError("this must be two numbers that are not negative", hint="For example [0, 0.9].")
            if ends[0] >= ends[1]:
                raise InputError("the lower end is not below the upper one", hint="Write the smaller number first.")
        intervals[name] = (ends[0], ends[1])
    return intervals


def _control(table: Any, system: Equations) -> Control:
    with at("[control]"):
        fields = keys.keyed(table, ("bounds", *_AIMS))
        aims = [aim for aim in _AIMS if aim in fields]
        if len(aims) != 1 or not fields.get("bounds"):
            hint = 'Write bounds = { u = [0, 1] } and minimise = "A*I + u^2".'
            raise InputError("it needs bounds, and one of minimise and maximise", hint=hint)
    bounds = _intervals(fields["bounds"], "[control] bounds", system)
    known = (*system.parameters, *system.definitions)
    functions = {name: len(function.variables) for name, function in system.functions.items()}
    vocabulary = Vocabulary(frozenset(map(str, system.states)), frozenset(map(str, known)), functions)
    with at(f"[control] {aims[0]}"):
        integrand = spelling.formula(fields[aims[0]], vocabulary)
        limits.Gauge().check(integrand)
        if system.delays or integrand.has(TIME, Delayed):
            raise InputError("a problem with delays, or with the time in its cost, is not supported")
    weights = sorted(integrand.free_symbols - {*known, *system.states}, key=str)
    return Control(bounds, integrand, aims[0].startswith("max"), tuple(weights))
