"""Reads the formulas of a model's tables into `Equations`, and refuses what the theory does not cover."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from sympy import Basic, Expr, Function, Lambda, Max, S, Symbol, exp, log
from sympy.core.function import Application, AppliedUndef

from epidsym.errors import InputError
from epidsym.model import keys, limits, spelling
from epidsym.model.equations import Assumption, Equations
from epidsym.model.keys import at
from epidsym.model.transform import Transform
from epidsym.notation.formulas import TIME, Delayed
from epidsym.notation.names import GREEK, VARIANTS
from epidsym.notation.reading import Vocabulary, is_latex

TOP_LEVEL = (
    "format",
    "name",
    "source",
    "description",
    "infected",
    "assume",
    "distinct",
    "order",
    "bifurcation_parameter",
)
_MOVE_UP = "It belongs at the top of the file, above the first [table]."
_TRANSFORM_KEYS = ("time", "substitute", "replace", "drop")


def read_system(tables: Mapping[str, Any]) -> tuple[Equations, Transform]:
    return _Reader(tables).read()


def state_among(written: Any, states: tuple[Symbol, ...]) -> Symbol:
    state = spelling.state(written)
    if state not in states:
        raise InputError(f"{state} is not a state", hint=keys.suggestion(state.name, list(map(str, states)), "states"))
    return state


def entries(table: Any, place: str, name_of: Callable[[Any], Any]) -> dict[Any, Any]:
    """A table keyed by the user's own names, each of which may be spelt in several ways."""
    named: dict[Any, Any] = {}
    with at(place):
        items = keys.table(table).items()
    for written, value in items:
        with at(f"{place} {str(written)[:80]}"):
            # TOML puts a line in the table above it, which is easily forgotten.
            if written in TOP_LEVEL and (isinstance(value, list) or written in ("name", "description", "format")):
                raise InputError(f"{written} is inside this table", hint=_MOVE_UP)
            name = name_of(written)
            if name in named:
                raise InputError("this name is given twice", hint="Keep one of the two.")
        named[name] = value
    return named


class _Reader:
    def __init__(self, tables: Mapping[str, Any]) -> None:
        self.tables = tables
        self.rates = entries(_without_d(tables.get("equations")), "[equations]", _new_state)
        self.defined = entries(tables.get("definitions"), "[definitions]", spelling.signature)
        self.states = tuple(self.rates)
        with at("[transform]"):
            self.steps = keys.keyed(tables.get("transform"), _TRANSFORM_KEYS, dict.fromkeys(TOP_LEVEL, _MOVE_UP))
        self.substituted = entries(self.steps.get("substitute"), "[transform] substitute", spelling.symbol)
        self.replaced = {
            old: self._replacement(old, new)
            for old, new in entries(self.steps.get("replace"), "[transform] replace", self._state).items()
        }
        self._check_names()
        self.free = self._by_state("disease_free")
        self.gauge = limits.Gauge()
        self.vocabulary = Vocabulary(
            states=frozenset(state.name for state in self.states),
            names=frozenset(name.name for name, arguments in self.defined if not arguments) | _distinct(tables),
            functions={name.name: len(arguments) for name, arguments in self.defined if arguments},
        )
        length = sum(len(written) for _, written, _ in self._formulas() if isinstance(written, str))
        limits.at_most(length, limits.CHARACTERS, "characters in the formulas")
        self.order = self._first_written()
        limits.at_most(len(self.order) - len(self.states) - len(self.defined), limits.PARAMETERS, "parameters")
        self.terms = 0
        if self._uses_e():
            self.vocabulary = replace(self.vocabulary, names=self.vocabulary.names | {"e"})

    def read(self) -> tuple[Equations, Transform]:
        definitions, functions = self._definitions()
        self.system = Equations(dict.fromkeys(self.states, S.Zero), definitions, functions, order=self.order)
        equations = {state: self._rate(rate, f"[equations] {state}") for state, rate in self.rates.items()}
        texts = {state: (rate, self.vocabulary) for state, rate in self.rates.items() if isinstance(rate, str)}
        _check_products(equations, {state: text for state, (text, _) in texts.items()}, self.system)
        self.system = replace(self.system, texts=texts)
        free = {state: self._constant(value, f"[disease_free] {state}") for state, value in self.free.items()}
        transform = self._transform()
        self.vocabulary = replace(self.vocabulary, names=frozenset(map(str, self.order)), closed=True)
        given = self._by_state("new_infections")
        new = {state: self._rate(term, f"[new_infections] {state}") for state, term in given.items()}
        system = replace(
            self.system, equations=equations, assumptions=self._assumptions(), disease_free=free, new_infections=new
        )
        return system, transform

    def _state(self, written: Any) -> Symbol:
        return state_among(written, self.states)

    def _by_state(self, key: str) -> dict[Symbol, Any]:
        states = (*self.states, *self.replaced.values())
        return entries(self.tables.get(key), f"[{key}]", lambda written: state_among(written, states))

    def _replacement(self, old: Symbol, written: Any) -> Symbol:
        with at(f"[transform] replace {old}"):
            new = spelling.symbol(written)
            if (new, ()) not in self.defined:
                raise InputError(f"{new} is not defined", hint=f"Say under [definitions] what {new} is.")
        return new

    def _check_names(self) -> None:
        if not self.rates:
            raise InputError(
                "there are no equations", hint='Add an [equations] table, with lines such as I = "beta*S*I - gamma*I".'
            )
        limits.at_most(len(self.rates), limits.STATES, "states")
        limits.at_most(len(self.defined), limits.DEFINITIONS, "definitions")
        seen = {TIME: "time"} | dict.fromkeys(self.states, "a state")
        for name, _ in self.defined:
            if name in seen:
                raise InputError(f"{name} is already {seen[name]}", place=f"[definitions] {name}", hint="Rename it.")
            seen[name] = "defined"

    def _formulas(self) -> Iterator[tuple[str, Any, tuple[Symbol, ...]]]:
        """The formulas that may bring in a name: their places, texts and own arguments."""
        yield from ((f"[equations] {state}", rate, ()) for state, rate in self.rates.items())
        yield from ((f"[definitions] {name}", value, arguments) for (name, arguments), value in self.defined.items())
        yield from ((f"[disease_free] {state}", value, ()) for state, value in self.free.items())
        yield from ((f"[transform] substitute {old}", new, ()) for old, new in self.substituted.items())
        yield "[transform] time", self.steps.get("time"), ()

    def _first_written(self) -> tuple[Symbol, ...]:
        order: dict[Symbol, None] = {}
        for place, written, arguments in self._formulas():
            with at(place):
                names = map(Symbol, spelling.names(written, self._with(arguments)))
                order |= dict.fromkeys(name for name in names if name not in (*arguments, TIME))
        return tuple(order | dict.fromkeys((*self.states, *(name for name, call in self.defined if not call))))

    def _uses_e(self) -> bool:
        """Whether e is a parameter somewhere, so that e^x is its power everywhere."""
        for place, written, arguments in self._formulas() if Symbol("e") in self.order else ():
            with at(place):
                vocabulary = self._with(arguments)
                if "e" in spelling.names(written, vocabulary) and spelling.formula(written, vocabulary).has(
                    Symbol("e")
                ):
                    return True
        return False

    def _with(self, arguments: tuple[Symbol, ...]) -> Vocabulary:
        if not arguments:
            return self.vocabulary
        return replace(self.vocabulary, names=self.vocabulary.names | {argument.name for argument in arguments})

    def _definitions(self) -> tuple[dict[Symbol, Expr], dict[str, Lambda]]:
        read: dict[Symbol, Basic] = {}
        for (name, arguments), written in self.defined.items():
            with at(f"[definitions] {name}"):
                value = spelling.formula(written, self._with(arguments))
            read[name] = Lambda(arguments, value) if arguments else value
        for name in _dependencies_first(read):
            with at(f"[definitions] {name}"):
                if isinstance(read[name], Lambda):
                    self.gauge.define_function(name.name, read[name])
                else:
                    self.gauge.define(name, read[name])
        functions = {name.name: value for name, value in read.items() if isinstance(value, Lambda)}
        return {name: value for name, value in read.items() if not isinstance(value, Lambda)}, functions

    def _rate(self, written: Any, place: str) -> Expr:
        with at(place):
            rate = spelling.formula(written, self.vocabulary)
            terms = int(self.gauge.check(rate).terms)
            self.terms += terms
            limits.at_most(terms, limits.TERMS_OF_A_RATE, "terms in this rate, multiplied out")
            limits.at_most(self.terms, limits.TERMS_OF_ALL_RATES, "terms in the rates so far, multiplied out")
            for name in self.system.in_order(rate.free_symbols & self.system.definitions.keys()):
                with at(f"[definitions] {name}"):
                    _check_autonomous(self.system.expand(name), self.system)
            _check_autonomous(self.system.expand(rate), self.system)
        return rate

    def _constant(self, written: Any, place: str) -> Expr:
        value = self._rate(written, place)
        if self.system.varies(value):
            raise InputError(
                "this depends on the states, and must be a constant",
                place=place,
                hint="Write it in the parameters. A new name, such as N_0, becomes one.",
            )
        return value

    def _assumptions(self) -> tuple[Assumption, ...]:
        relations = []
        for written in keys.listed(self.tables.get("assume")):
            with at("assume"):
                for relation in spelling.conditions(written, self.vocabulary):
                    self.gauge.check(relation.lhs - relation.rhs)
                    _check_autonomous(self.system.expand(relation.lhs - relation.rhs), self.system)
                    if self.system.varies(relation.lhs - relation.rhs):
                        raise InputError(
                            "an assumption is about the parameters, and this one depends on the states",
                            text=str(written),
                            hint="Remove it: the invariant region is derived from the equations.",
                        )
                    relations.append(relation)
        return tuple(map(Assumption, dict.fromkeys(relations)))

    def _transform(self) -> Transform:
        with at("[transform] drop"):
            states = (*self.states, *self.replaced.values())
            dropped = tuple(dict.fromkeys(state_among(name, states) for name in keys.listed(self.steps.get("drop"))))
        return Transform(
            scale=self._constant(self.steps["time"], "[transform] time") if "time" in self.steps else None,
            substitute={
                old: self._constant(new, f"[transform] substitute {old}") for old, new in self.substituted.items()
            },
            replace=self.replaced,
            drop=dropped,
        )


def _distinct(tables: Mapping[str, Any]) -> frozenset[str]:
    """The parameters, such as varepsilon, that are not just another shape of their letter."""
    with at("distinct"):
        names = frozenset(map(keys.text, keys.listed(tables.get("distinct"))))
        if others := sorted(name for name in names if name.partition("_")[0] not in VARIANTS):
            raise InputError(
                f"{others[0][:80]} is no variant of a Greek letter", hint='Write distinct = ["varepsilon"].'
            )
    return names


def _without_d(equations: Any) -> Any:
    """Keys dS, dI and dR stand for derivatives, where the rates hold S and I, and never dS."""
    if not isinstance(equations, Mapping) or not all(isinstance(k, str) and k[:1] == "d" for k in equations):
        return equations
    used = {name for rate in equations.values() for name in re.findall(r"[^\W\d]\w*", str(rate))}
    is_derivative = used.isdisjoint(equations) and any(key[1:] in used for key in equations)
    return {key[1:]: rate for key, rate in equations.items()} if is_derivative else equations


def _new_state(written: Any) -> Symbol:
    state = spelling.state(written)
    if state == TIME:
        raise InputError("t is time, and cannot be a state", hint="Rename it.")
    return state


def _dependencies_first(definitions: Mapping[Symbol, Basic]) -> list[Symbol]:
    def needs(value: Basic) -> list[Symbol]:
        used = value.free_symbols | {Symbol(call.name) for call in value.atoms(AppliedUndef)}
        return sorted(used & definitions.keys(), key=str)

    try:
        return list(graphlib.TopologicalSorter({n: needs(value) for n, value in definitions.items()}).static_order())
    except graphlib.CycleError as cycle:
        names = cycle.args[1][::-1]
        raise InputError(
            f"the definition is circular: {' needs '.join(map(str, names))}",
            place=f"[definitions] {names[0]}",
            hint="Remove one of these definitions, and its name becomes a parameter.",
        ) from None


def _check_products(equations: Mapping[Symbol, Expr], texts: Mapping[Symbol, str], system: Equations) -> None:
    """Among LaTeX equations, one with no backslash is still plain, and a term dS of it would be one parameter."""
    is_mixed = any(map(is_latex, texts.values()))
    for state in (state for state, text in texts.items() if is_mixed and not is_latex(text) and "*" not in text):
        for name in system.in_order(equations[state].free_symbols - {*equations, *system.definitions}):
            stem = name.name.partition("_")[0]
            factors = [x for x in equations if name.name.endswith(x.name) and not name.name.endswith(f"_{x}")]
            if factors and stem not in GREEK:
                raise InputError(
                    f"{name} would be a new parameter, since a formula with no backslash is not read as LaTeX",
                    place=f"[equations] {state}",
                    text=texts[state],
                    hint=f"Put it in $...$ if {factors[0]} is a factor, and otherwise write its products with *.",
                )


def _check_autonomous(rate: Basic, system: Equations) -> None:
    if TIME in rate.free_symbols:
        raise InputError(
            "this depends on the time t directly, and the theory covers only autonomous models",
            hint="Put a constant, such as its mean, in place of a seasonal or periodic rate.",
        )
    if rate.has(S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit):
        raise InputError("this has no finite real value", hint="Look for a division by 0, or a negative number's root.")
    for call in sorted(rate.atoms(Function, Application), key=str):
        if isinstance(call, Delayed):
            _check_delay(call, system)
        elif not isinstance(call, exp | log) and (not isinstance(call, Max) or system.varies(call)):
            raise InputError(
                f"{call.func.__name__.lower()} is not supported here: rates must be smooth, and made of powers, "
                "sqrt, exp and log",
                hint="Give a constant a name of its own. Write a cap on a rate as r*I/(1 + a*I).",
            )


def _check_delay(past: Delayed, system: Equations) -> None:
    state, lag = past.args
    if state not in system.equations:
        raise InputError(
            "a delayed quantity is delayed again", hint="Name the total delay, and write the states with it."
        )
    if not isinstance(lag, Symbol) or lag in system.equations:
        raise InputError(
            f"the delay of {state} is {lag}, and must be a single parameter",
            hint=f"Write {state}(t - tau), and give tau its value in a scenario.",
        )
