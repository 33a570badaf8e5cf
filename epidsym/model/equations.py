"""A system of equations with its definitions, as the stages of loading pass it along."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Basic, Expr, Function, Lambda, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from epidsym.notation.formulas import TIME, Delayed
from epidsym.notation.reading import Vocabulary, as_written

_PRIME = "_prime"


@dataclass(frozen=True)
class Assumption:
    """A condition on the parameters. It is `implied` if the equations need it and the file does not state it."""

    relation: Relational
    implied: bool = False


@dataclass(frozen=True)
class Equations:
    """Formulas keep the author's defined names. `order` holds the symbols as they were first written."""

    equations: Mapping[Symbol, Expr]
    definitions: Mapping[Symbol, Expr] = field(default_factory=dict)
    functions: Mapping[str, Lambda] = field(default_factory=dict)
    assumptions: tuple[Assumption, ...] = ()
    disease_free: Mapping[Symbol, Expr] = field(default_factory=dict)
    new_infections: Mapping[Symbol, Expr] = field(default_factory=dict)
    order: tuple[Symbol, ...] = ()
    time: Symbol = TIME
    texts: Mapping[Symbol, tuple[str, Vocabulary]] = field(default_factory=dict, compare=False)

    def written(self, state: Symbol) -> Expr:
        """A state's equation for printing, with its terms in the author's order unless a transform has changed them."""
        rate = self.equations[state]
        return as_written(rate, *self.texts[state]) if state in self.texts else rate

    @cached_property
    def states(self) -> tuple[Symbol, ...]:
        return tuple(self.equations)

    @cached_property
    def rates(self) -> dict[Symbol, Expr]:
        return {state: self.expand(rate) for state, rate in self.equations.items()}

    @cached_property
    def delays(self) -> tuple[Symbol, ...]:
        pasts = (past for rate in self.rates.values() for past in rate.atoms(Delayed))
        return self.in_order(symbols_of(past.args[1] for past in pasts))

    @cached_property
    def parameters(self) -> tuple[Symbol, ...]:
        others = [*self.disease_free.values(), *(assumption.relation for assumption in self.assumptions)]
        return self.in_order(symbols_of([*self.rates.values(), *map(self.expand, others)]) - set(self.states))

    def in_order(self, symbols: Iterable[Symbol]) -> tuple[Symbol, ...]:
        rank = {symbol: index for index, symbol in enumerate(self.order)}
        return tuple(sorted(symbols, key=lambda symbol: (rank.get(symbol, len(rank)), symbol.name)))

    def varies(self, formula: Basic) -> bool:
        """Whether a formula depends on the states."""
        return not self.expand(formula).free_symbols.isdisjoint(self.equations)

    def expand(self, formula: Basic) -> Basic:
        """The formula with every defined name and function written out."""
        if not self.definitions and not self.functions:
            return formula
        formula = formula.xreplace(self._written_out)
        if self.functions and formula.has(AppliedUndef):
            formula = formula.replace(lambda part: isinstance(part, AppliedUndef), self._applied)
        return self.with_simple_delays(formula)

    def with_simple_delays(self, formula: Basic) -> Basic:
        """Moves each delay onto the states, so that (S + I)(t - tau) is S(t - tau) + I(t - tau)."""
        moved = {
            past: past.args[0].xreplace({state: Delayed(state, past.args[1]) for state in self.states})
            for past in formula.atoms(Delayed)
            if past.args[0] not in self.equations and past.args[0] not in self.definitions
        }
        return formula.xreplace(moved)

    @cached_property
    def _written_out(self) -> dict[Symbol, Expr]:
        values: dict[Symbol, Expr] = {}
        pending = list(self.definitions)
        while pending:
            name = pending[-1]
            if waiting := [s for s in self.definitions[name].free_symbols if s in self.definitions and s not in values]:
                pending += waiting
            else:
                values[pending.pop()] = self.definitions[name].xreplace(values)
        return values

    def _applied(self, call: AppliedUndef) -> Expr:
        function = self._function(call.name)
        if function is None:
            return call
        # A function's argument hides a definition of the same name, as N does in h(N).
        arguments = dict(zip(function.variables, call.args, strict=True))
        body = function.expr.xreplace(self._written_out | arguments)
        return body.replace(lambda part: isinstance(part, AppliedUndef), self._applied)

    def _function(self, name: str) -> Lambda | None:
        if name in self.functions or not name.endswith(_PRIME):
            return self.functions.get(name)
        if (primitive := self._function(name.removesuffix(_PRIME))) is None or len(primitive.variables) != 1:
            return None
        variable = Symbol("argument of " + name)
        body = primitive(variable) if name.endswith(2 * _PRIME) else Function(name.removesuffix(_PRIME))(variable)
        return Lambda(variable, self.expand(body).diff(variable))


def symbols_of(formulas: Iterable[Basic]) -> set[Symbol]:
    return {symbol for formula in formulas for symbol in formula.free_symbols}
