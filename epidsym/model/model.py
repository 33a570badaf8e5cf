"""A compartmental model, read and checked once and then never changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

from sympy import Basic, Expr, Lambda, Symbol
from sympy.core.function import AppliedUndef

from epidsym.algebra.domain import Domain
from epidsym.errors import InputError
from epidsym.model import assumptions
from epidsym.model.annotations import Description
from epidsym.model.contents import Contents, infected_after, read_contents
from epidsym.model.equations import Assumption, Equations
from epidsym.model.extensions import Extensions
from epidsym.model.flows import Flow, flows_of
from epidsym.model.infected import infer_infected
from epidsym.model.keys import Words, at
from epidsym.model.scenarios import Scenario
from epidsym.model.terms import varying_names
from epidsym.model.transform import Transform, Transformed, transformed
from epidsym.notation.formulas import TIME, undelayed
from epidsym.notation.reading import Vocabulary
from epidsym.steps import Step, say


class Model:
    """A model, from the keys of a model file. Formulas are strings or SymPy expressions.

    >>> model = Model(equations={"S": "A - beta*S*I - mu*S", "I": "beta*S*I - (mu + gamma)*I"})
    >>> model.infected, model.parameters
    ((I,), (A, beta, mu, gamma))
    """

    _contents: Contents

    def __init__(self, equations: Mapping[Any, Any] | None = None, **other_keys: Any) -> None:
        vars(self)["_contents"] = read_contents(
            other_keys if equations is None else {"equations": equations, **other_keys}
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model cannot be changed: make a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return model_of, (self._contents,)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {', '.join(map(str, self.states))}>"

    @property
    def name(self) -> Words:
        return self._contents.name

    @property
    def source(self) -> Words:
        return self._contents.source

    @property
    def description(self) -> Words:
        return self._contents.description

    @cached_property
    def _system(self) -> Equations:
        return _usable(self._contents.result.system)

    @property
    def states(self) -> tuple[Symbol, ...]:
        return self._system.states

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """Every symbol that is neither a state nor defined, delays included, in the order written."""
        return self._system.parameters

    @property
    def delays(self) -> tuple[Symbol, ...]:
        return self._system.delays

    @property
    def time(self) -> Symbol:
        return self._system.time

    @property
    def equations(self) -> Mapping[Symbol, Expr]:
        """Each state's rate after the transform, with the defined names kept."""
        return MappingProxyType(self._system.equations)

    @cached_property
    def written_equations(self) -> Mapping[Symbol, Expr]:
        """The equations for printing only, with their terms in the author's order."""
        return MappingProxyType({state: self._system.written(state) for state in self.states})

    @property
    def rates(self) -> Mapping[Symbol, Expr]:
        """The equations, with the definitions written out."""
        return MappingProxyType(self._system.rates)

    @cached_property
    def steady_rates(self) -> Mapping[Symbol, Expr]:
        """The rates along a constant solution, where delays have no effect."""
        if not self.delays:
            return self.rates
        return MappingProxyType({state: undelayed(rate) for state, rate in self.rates.items()})

    @property
    def definitions(self) -> Mapping[Symbol, Expr]:
        return MappingProxyType(self._system.definitions)

    @property
    def functions(self) -> Mapping[str, Lambda]:
        return MappingProxyType(self._system.functions)

    def expand(self, formula: Basic) -> Basic:
        """A formula with the model's defined names and functions written out."""
        return self._system.expand(formula)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return self._system.assumptions

    @cached_property
    def domain(self) -> Domain:
        """The admissible parameters."""
        return assumptions.domain_of(self._system)

    @property
    def disease_free(self) -> Mapping[Symbol, Expr]:
        """The disease-free values that the file sets."""
        return MappingProxyType(self._system.disease_free)

    @property
    def new_infections(self) -> Mapping[Symbol, Expr]:
        """The new-infection terms that the file sets."""
        return MappingProxyType(self._system.new_infections)

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """The terms of the equations, paired into arrows. Two states may be joined by several."""
        return flows_of(self._system)

    @property
    def infected_inferred(self) -> bool:
        return not self._contents.infected

    @cached_property
    def infected(self) -> tuple[Symbol, ...]:
        """The infected classes, in the order of the equations."""
        contents = self._contents
        if contents.infected:
            return infected_after(contents.infected, contents)
        if contents.transform:
            return infected_after(self.original.infected, contents)
        with at("infected"):
            return infer_infected(self._system, self.flows)

    @cached_property
    def original(self) -> Model:
        """The model before its transform."""
        contents = self._contents
        if not contents.transform:
            return self
        predecessor = {new: old for old, new in contents.transform.replace.items()}
        typed = contents.system
        system = replace(
            typed,
            disease_free={state: value for state, value in typed.disease_free.items() if state in typed.equations},
            new_infections={state: term for state, term in typed.new_infections.items() if state in typed.equations},
        )
        infected = tuple(predecessor.get(state, state) for state in contents.infected)
        bare = replace(contents, transform=Transform(), scenarios={}, claims=(), infected=infected)
        return model_of(replace(bare, typed=system, system=system, result=Transformed(system)))

    @cached_property
    def counters(self) -> tuple[Symbol, ...]:
        """Classes that only add up a flow which never ends, such as all deaths. They have no equilibrium."""
        used = set().union(*(rate.free_symbols for rate in self.rates.values()))
        idle = [x for x in self.states if x not in used and self.rates[x] != 0 and x not in self._contents.infected]
        if not idle or self.extensions.control:
            return ()
        sources = {flow.source for flow in self.flows}
        idle = [x for x in idle if x not in sources]
        renewed = (f.target for f in self.flows if f.source is None and f.target not in (*idle, *self.infected))
        return tuple(idle) if any(x is not None for x in renewed) else ()

    @cached_property
    def without_counters(self) -> Model:
        if not self.counters:
            return self
        contents = self._contents
        transform = replace(contents.transform, drop=(*contents.transform.drop, *self.counters))
        note = say("transform.counters", n=list(self.counters))
        result = transformed(contents.system, transform)
        return model_of(replace(contents, transform=transform, result=result, notes=(*contents.notes, note)))

    @property
    def transform_steps(self) -> tuple[Step, ...]:
        return self._contents.result.steps

    @property
    def substitutions(self) -> Mapping[Symbol, Expr]:
        """Each parameter or state that the transform removed by substitution, in the new ones."""
        return MappingProxyType(self._contents.result.substitutions)

    @property
    def scenarios(self) -> Mapping[str, Scenario]:
        return MappingProxyType(self._contents.scenarios)

    @property
    def extensions(self) -> Extensions:
        return self._contents.extensions

    @property
    def claims(self) -> tuple[Mapping[str, Any], ...]:
        return tuple(map(MappingProxyType, self._contents.claims))

    @cached_property
    def systems(self) -> Mapping[str, Model]:
        """The file's other systems, which claims may be about."""
        return MappingProxyType({name: model_of(other) for name, other in self._contents.systems.items()})

    @property
    def symbols(self) -> Mapping[Symbol, Description]:
        return MappingProxyType(self._contents.symbols)

    @cached_property
    def warnings(self) -> tuple[Step, ...]:
        """What the reader could not carry over, and likely slips in the equations."""
        from epidsym.model.slips import loose_ends, slips

        contents, original = self._contents, self.original
        others = loose_ends(contents.system, contents.result.system, contents.scenarios.values())
        return (*contents.notes, *slips(original._system, original.flows), *others)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The names that a formula about this model may use."""
        return Vocabulary(
            states=frozenset(map(str, self.states)),
            names=frozenset(map(str, (*self.parameters, *self.definitions))),
            functions={name: len(function.variables) for name, function in self.functions.items()},
            closed=True,
        )

    @cached_property
    def symbol_order(self) -> tuple[Symbol, ...]:
        """The order for printing: the constants as first written, time, then what depends on time."""
        typed, system = self._contents.system, self._contents.result.system
        states = dict.fromkeys((*(s for s in system.states if s not in typed.states), *typed.states))
        varying = [name for name in system.in_order(varying_names(typed)) if name not in states]
        names = (*system.order, *self.extensions.constants)
        constants = [name for name in names if name not in states and name not in varying]
        return tuple(dict.fromkeys((*constants, TIME, self.time, *varying, *states)))

    @cached_property
    def taken_names(self) -> frozenset[str]:
        """Every name in the file, before the transform or after it."""
        typed = self._contents.system
        return frozenset((*map(str, (*typed.order, *self.extensions.constants, self.time, TIME)), *typed.functions))

    def to_toml(self) -> str:
        """The model file, in plain syntax."""
        from epidsym.model.writing import model_file
        from epidsym.notation.printing import Style

        try:
            infected = self.original.infected
        except InputError:
            infected = ()  # The file is still worth having: the user can name them in it.
        return model_file(self._contents, infected, Style(self.symbol_order))


def model_of(contents: Contents) -> Model:
    model = object.__new__(Model)
    vars(model)["_contents"] = contents
    return model


def with_notes(model: Model, notes: tuple[Step, ...]) -> Model:
    """The model, with a reader's remarks among its warnings."""
    return model_of(replace(model._contents, notes=(*model._contents.notes, *notes)))


def with_scenario(model: Model, scenario: Scenario) -> Model:
    """The model, with this scenario alone."""
    return model_of(replace(model._contents, scenarios={scenario.name: scenario}))


def with_claims(model: Model, claims: Sequence[Mapping[str, Any]], systems: Mapping[str, Model]) -> Model:
    others = {name: other._contents for name, other in systems.items()}
    return model_of(replace(model._contents, claims=tuple(claims), systems=others))


def _usable(system: Equations) -> Equations:
    """Leaves out the definitions in names that this system lacks, such as those of the other side of a transform."""
    known = {*system.states, *system.parameters}
    bodies = [*system.equations.values(), *system.new_infections.values(), *system.disease_free.values()]
    bodies += [assumption.relation for assumption in system.assumptions]
    used: set[str] = set()
    while bodies:
        body = bodies.pop()
        fresh = (
            {symbol.name for symbol in body.free_symbols} | {call.name for call in body.atoms(AppliedUndef)}
        ) - used
        used |= fresh
        bodies += filter(None, (system.functions.get(name) or system.definitions.get(Symbol(name)) for name in fresh))
    definitions = {
        name: value
        for name, value in system.definitions.items()
        if name.name in used or system.expand(name).free_symbols <= known
    }
    return system if len(definitions) == len(system.definitions) else replace(system, definitions=definitions)
