"""Puts a model and a theorem's conditions in the form that the methods take, and tries them in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

from sympy import Basic, Expr, Symbol

from epidsym.analysis.derivation.assumptions import domain_of
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.methods.local.conditions import cases_of, fixed_values
from epidsym.analysis.methods.lyapunov.changes import Change, irrational_terms, shifts, straightened
from epidsym.analysis.methods.lyapunov.constants import Constants
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, Found, NotFound, first_found
from epidsym.analysis.methods.lyapunov.endemic import EndemicProof, changed_proof, endemic_attempts
from epidsym.analysis.methods.lyapunov.linear import LinearProof, linear_proof
from epidsym.analysis.methods.lyapunov.perron import linearise
from epidsym.analysis.methods.lyapunov.region import conserved_totals, invariant_regions, on_planes
from epidsym.analysis.methods.lyapunov.signs import Signs
from epidsym.analysis.system import System
from epidsym.notation.formulas import Delayed, starred
from epidsym.steps import say


class Search:
    """`fixed` are the parameters that the conditions set to a number. They are put into every formula."""

    def __init__(self, system: System, conditions: Sequence[Basic]) -> None:
        self.system, self.conditions = system, conditions
        self.fixed = fixed_values(system, conditions)
        self.disease_free = {x: value.xreplace(self.fixed) for x, value in disease_free_of(system).values.items()}
        self._plain_conditions = [condition for condition in conditions if not condition.has(system.r0_symbol)]
        self.entries = [x for component in reproduction_of(system).components for x in component.states]

    @cached_property
    def dynamics(self) -> Dynamics:
        """Its signs leave out the conditions on R0, which few steps need and which would slow all of them."""
        model = self.system.model
        rates = {x: rate.xreplace(self.fixed) for x, rate in model.rates.items()}
        delayed = sorted({past for rate in rates.values() for past in rate.atoms(Delayed)}, key=str)
        symbols = {
            past: past.args[0] if past.args[1] == 0 else self._named(str(past), [f"{past.args[0]}_past"])
            for past in delayed
        }
        pasts = {symbol: past.args for past, symbol in symbols.items() if symbol not in rates}
        signs = self._signs([*rates, *pasts], self._plain_conditions)
        return Dynamics({x: rate.xreplace(symbols) for x, rate in rates.items()}, model.infected, signs, pasts=pasts)

    def _named(self, purpose: str, names: Sequence[str]) -> Symbol:
        return self.system.once(("variable", purpose), lambda: self.system.names.fresh(*names))

    def signs_given(self, conditions: Sequence[Basic]) -> Signs:
        return self._signs(self.dynamics.signs.states, conditions)

    @cached_property
    def given(self) -> Signs:
        """With the theorem's conditions on R0 too."""
        return self.signs_given(self.conditions)

    def _signs(self, states: Sequence[Symbol], conditions: Sequence[Basic], positive: Sequence[Symbol] = ()) -> Signs:
        """Of conditions with several cases, only what all the cases share is used."""
        system, cases = self.system, cases_of(self.system, conditions, self.fixed)
        shared = [relation for case in cases[:1] for relation in case if all(relation in other for other in cases)]
        shared = [relation for relation in shared if not relation.has(*system.model.states)]
        domain = domain_of(system).with_positive(dict.fromkeys([*map(starred, system.model.states), *positive]))
        domain = replace(domain, conditions=(*(c.xreplace(self.fixed) for c in domain.conditions), *shared))
        domain = replace(domain, conditions=tuple(c for c in domain.conditions if c.is_Relational))
        return Signs(states, Constants(domain, system.budget, self.opened))

    def opened(self, expression: Expr) -> Expr:
        """With no abbreviation, and no parameter that is fixed."""
        return self.system.names.expand(expression).xreplace(self.fixed)

    def disease_free_proof(self, regimes: Sequence[Signs]) -> LinearProof:
        dynamics, point = self.dynamics, self.disease_free
        conserved = conserved_totals(dynamics, point)
        regions = chain(on_planes(dynamics, conserved, point), () if conserved else invariant_regions(dynamics, point))
        return self._first(partial(self._linear_proof, region, regimes) for region in regions)

    def _linear_proof(self, dynamics: Dynamics, regimes: Sequence[Signs]) -> LinearProof:
        linearised = linearise(dynamics, self.disease_free, reproduction_of(self.system))
        return linear_proof(dynamics, self.disease_free, linearised, regimes)

    def endemic_proof(self) -> EndemicProof:
        return self._first(chain(endemic_attempts(self.dynamics, self.disease_free, self.entries), self._changes()))

    def _changes(self) -> Iterator[Callable[[], EndemicProof]]:
        dynamics = self.dynamics
        if dynamics.pasts:
            return
        if irrational_terms(dynamics, *dynamics.rates.values()):
            yield lambda: self._changed(straightened(dynamics, self._named), self._plain_conditions)
        else:
            yield from (partial(self._changed, shift, self.conditions) for shift in shifts(dynamics, self._named))

    def _changed(self, change: Change, conditions: Sequence[Basic]) -> EndemicProof:
        states = [*change.rates, *(bend.name for bend in change.bends)]
        constants = [*map(starred, change.rates), *(bend.chord for bend in change.bends)]
        return changed_proof(self.dynamics, change, self._signs(states, conditions, constants), self.entries)

    def _first(self, attempts: Iterable[Callable[[], Found]]) -> Found:
        if not self.entries:
            raise NotFound(say("lyapunov.stopped.no_spread"))
        return first_found(attempts, say("lyapunov.stopped.region"))
