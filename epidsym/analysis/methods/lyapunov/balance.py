"""The equations that an equilibrium meets. They stand in for its closed form, which need not exist."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import fmpq
from sympy import Expr, Symbol

from epidsym.algebra.budget import checkpoint
from epidsym.algebra.polynomials import Polynomial, coefficients_in, factors_of
from epidsym.algebra.rational import Field, Quotient, composed
from epidsym.algebra.signs import sets
from epidsym.analysis.methods.lyapunov.constants import as_fraction
from epidsym.analysis.methods.lyapunov.dynamics import Dynamics, NotFound
from epidsym.notation.formulas import starred
from epidsym.steps import say

_REWRITINGS = 3
_KEPT_EACH_TIME = 3
_MOST_TERMS_TO_REWRITE = 400
_MOST_TERMS_TO_SHORTEN = 12


class Balance:
    """The rates of `states`, which depend on no others, are zero at the starred states.

    `atoms` are further expressions that the field must hold.
    """

    def __init__(self, dynamics: Dynamics, states: list[Symbol], *atoms: Expr) -> None:
        self.dynamics, self.states, self._constants = dynamics, states, dynamics.signs.constants
        self.stars = dynamics.at_rest({x: starred(x) for x in dynamics.states})
        self.equations = {x: dynamics.rates[x].xreplace(self.stars) for x in states}
        self.field = Field(*self.equations.values(), *self.stars, *self.stars.values(), *atoms)
        self._hidden = set().union(*(atom.free_symbols for atom in self.field.generators if atom.args))
        self._numerators = {x: self.field.of(equation).numerator for x, equation in self.equations.items()}
        self._solutions = {x: dict(self._solved(numerator)) for x, numerator in self._numerators.items()}

    def _solved(self, equation: Polynomial) -> Iterator[tuple[Symbol, Quotient]]:
        """The equation solved for each symbol that it is linear in, where the division is safe."""
        field = self.field
        for symbol in field.used(equation):
            if symbol.is_Symbol and symbol not in self._hidden and equation.degrees()[field.index[symbol]] == 1:
                rest, slope = coefficients_in(equation, field.index[symbol])
                if not rest.is_zero() and any(0 not in self._constants.of_polynomial(field, p) for p in (slope, rest)):
                    yield symbol, Quotient.lowest(-rest, slope)

    @cached_property
    def eliminations(self) -> list[tuple[Symbol, Symbol, Quotient]]:
        """Each state's equation in turn, with the symbol that it eliminates from the later ones, and its value."""
        left, solutions, found = dict(self._numerators), dict(self._solutions), []
        while left:
            options = [(x, symbol, value) for x in left for symbol, value in solutions[x].items()]
            if not options:
                raise NotFound(say("lyapunov.stopped.balance"))

            def cost(option: tuple[Symbol, Symbol, Quotient]) -> tuple[int, bool, bool, int]:
                _, symbol, value = option
                holders = sum(equation.degrees()[self.field.index[symbol]] > 0 for equation in left.values())
                return holders, not self.is_positive(value), symbol in self.stars.values(), value.terms

            found.append(best := min(options, key=cost))
            del left[best[0]]
            for x, equation in left.items():
                if equation.degrees()[place := self.field.index[best[1]]] > 0:
                    left[x] = composed(equation, place, best[2]).numerator
                    solutions[x] = dict(self._solved(left[x]))
        return found

    def reduced(self, value: Quotient) -> Quotient:
        """A form that is zero exactly if the value is zero at every equilibrium."""
        for _, symbol, solution in self.eliminations:
            value = value.substituted(self.field.index[symbol], solution)
        return self.field.reduced(value)

    def vanishes(self, value: Quotient) -> bool:
        return not value or (not any(self._seen(value)) and not self.reduced(Quotient.whole(value.numerator)))

    @cached_property
    def _samples(self) -> list[list[Any]]:
        """The field's generators at some positive equilibria."""
        found, field = [], self.field
        bound = {symbol for condition in self._constants.domain.conditions for symbol in condition.free_symbols}
        if bound & {symbol for _, symbol, _ in self.eliminations}:
            return []
        for point in self._constants.points:
            values = [fmpq(1) if g.has(*self.stars) else as_fraction(point(g)) for g in field.generators]
            with suppress(ZeroDivisionError):
                for _, symbol, solution in reversed(self.eliminations):
                    values[field.index[symbol]] = solution.numerator(*values) / solution.denominator(*values)
                found += [values] if min(values) > 0 else []
        return found

    def _seen(self, value: Quotient) -> Iterator[Any]:
        """Numbers with the value's sign at those equilibria. They can only rule a proof out."""
        return (value.numerator(*values) * value.denominator(*values) for values in self._samples)

    def is_positive(self, value: Quotient, strict: bool = True) -> bool:
        return self._constants.of_quotient(self.field, value) <= (sets.POSITIVE if strict else sets.NONNEGATIVE)

    def positive_form(self, value: Quotient, strict: bool = True) -> Quotient | None:
        """An equal form, at every equilibrium, that is plainly positive. None if a few rewritings find none."""
        if self.is_positive(value, strict):
            return value
        if any(number < 0 for number in self._seen(value)):
            return None
        forms, seen = [value], [value]
        for _ in range(_REWRITINGS):
            kept = [
                form for form in sorted(forms, key=_disorder)[:_KEPT_EACH_TIME] if form.terms < _MOST_TERMS_TO_REWRITE
            ]
            rewritten = (new for form in kept for new in (*self._rewritten(form), *self._without_difference(form)))
            short = (form for form in rewritten if form and form.terms < _MOST_TERMS_TO_REWRITE)
            forms = sorted((form for form in short if form not in seen), key=_length)
            if found := next((form for form in forms if self.is_positive(form, strict)), None):
                return found
            seen += forms
        return None

    def shortest_form(self, value: Quotient) -> Quotient:
        """A plainly nonnegative value, rewritten for as long as a plainly positive form is shorter."""
        if value.terms > _MOST_TERMS_TO_SHORTEN:
            return value
        length = _length(value)
        shorter = (form for form in self._rewritten(value) if _length(form) < length)
        best = next(filter(self.is_positive, sorted(shorter, key=_length)), None)
        return value if best is None else self.shortest_form(best)

    def _rewritten(self, value: Quotient) -> Iterator[Quotient]:
        checkpoint()
        symbols = {*self.field.used(value.numerator), *self.field.used(value.denominator)}
        for solutions in self._solutions.values():
            for symbol in (symbol for symbol in solutions if symbol in symbols):
                with suppress(ZeroDivisionError):
                    yield value.substituted(self.field.index[symbol], solutions[symbol])

    def _without_difference(self, value: Quotient) -> Iterator[Quotient]:
        """A factor f, such as 1 - x*, is -r/q where an equation reads q f + r = 0."""
        for polynomial, side in ((value.numerator, 1), (value.denominator, -1)):
            for factor in (f for f, _ in factors_of(polynomial)[1] if len(f) <= 3 and min(f.coeffs()) < 0):
                for quotient, rest in (divmod(equation, factor) for equation in self._numerators.values()):
                    if not rest.is_zero() and 0 not in self._constants.of_polynomial(self.field, quotient):
                        yield value * Quotient.lowest(-rest, quotient * factor) ** side


def _length(value: Quotient) -> int:
    return sum(sum(map(bool, monomial)) for part in (value.numerator, value.denominator) for monomial in part.monoms())


def _disorder(value: Quotient) -> tuple[int, int]:
    signs = ([number > 0 for number in part.coeffs()] for part in (value.numerator, value.denominator))
    return sum(min(sum(row), len(row) - sum(row)) for row in signs), _length(value)
