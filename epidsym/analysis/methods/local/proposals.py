"""Searches a chart for values that may refute a theorem, and rounds them to small exact numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from math import log10
from operator import mul

import flint
from sympy import Add, Basic, Expr, Rational, Symbol

from epidsym.algebra.budget import OverBudget
from epidsym.algebra.polynomials import Polynomial, coefficients_in, rational
from epidsym.algebra.rational import Quotient
from epidsym.analysis.methods.local.characteristic import by_waves
from epidsym.analysis.methods.local.chart import Chart
from epidsym.analysis.methods.local.exact_system import ExactSystem
from epidsym.numerics.counterexample_search import (
    FloatPolynomial,
    Margin,
    Matrix,
    descents,
    far_draws,
    fitted,
    float_function,
    gain_margin,
    growth_margin,
    round_draws,
    rounded,
    simplified,
    values_at,
)

_DIGITS = (1, 2, 3, 4, 6, 9)
_SHORT = 12
_MOST_TERMS = 4000
_FAR_POINTS = 3
_SHARE_TRIED_FIRST = 4
_TIMES_AS_BOLD = 4
_AMPLE = 0.1
_COST_OF_A_DIGIT = 8


@dataclass(frozen=True)
class Proposal:
    """Exact parameters, and roughly the state that goes with them."""

    parameters: Mapping[Symbol, Expr]
    state: Sequence[float]


class FloatQuotient:
    def __init__(self, value: Quotient) -> None:
        self._top, self._bottom = FloatPolynomial(value.numerator), FloatPolynomial(value.denominator)

    def __call__(self, values: Sequence[float]) -> float:
        return self._top(values) / self._bottom(values)

    def shortfall(self, values: Sequence[float]) -> float:
        """Negative where the value is positive."""
        return self._top.shortfall(values) * (1 if self._bottom(values) > 0 else -1)


class Search:
    """Margins take the values of the chart's coordinates, in the order of the space's generators.

    `hints` are values, with the powers of ten that they are expected to be near where the margins are met.
    """

    def __init__(self, exact: ExactSystem, chart: Chart, hints: Sequence[tuple[Quotient, float]] = ()) -> None:
        self.exact, self.chart, self._space = exact, chart, exact.space
        self._hints = hints
        self._solved = [(exact.space.index[x], FloatQuotient(value)) for x, value in chart.values.items()]
        orders = [c for c in chart.case if c.rel_op not in ("==", "!=")]
        self._shortfalls = [self._shortfall(condition) for condition in orders]
        self._bounds = [self._shortfall(c) for c in exact.domain.conditions if c.rel_op not in ("==", "!=")]
        # These stand among the coordinates, though they are not free.
        self._atoms = {
            n: float_function(a, self._space.index) for n, a in self._space.atoms.items() if self._is_dependent(n)
        }
        self._used = {*exact.parameters, *exact.states}.union(*map(self._space.holds, chart.values.values()))
        self._last: tuple[Sequence[float], list[float]] = ((), [])

    def _shortfall(self, condition: Basic) -> Margin:
        greater, smaller = (float_function(side, self._space.index) for side in (condition.gts, condition.lts))

        def margin(values: Sequence[float]) -> float:
            high, low = float(greater(values)), float(smaller(values))
            return log10(low / high) if min(low, high) > 0 else (low - high) / (abs(low) + abs(high))

        return margin

    def _is_dependent(self, name: Symbol) -> bool:
        is_tied = name in self.chart.values or (name in self.chart.atoms and self.exact.is_root(name))
        return not is_tied and name in self.chart.atoms

    def _completed(self, values: Sequence[float]) -> list[float]:
        """With the atoms and the solved variables, which are taken as positive."""
        if values is not self._last[0]:
            whole, index = list(values), self._space.index
            for place, value in self._solved:
                whole[place] = abs(value(whole))
            for name, atom in self._atoms.items():
                whole[index[name]] = atom(whole)
                for place, value in self._solved if name in self._used else ():
                    whole[place] = abs(value(whole))
            self._last = (values, whole)
        return self._last[1]

    def positive(self, value: Quotient) -> Margin:
        value = self.chart.at(value)
        if value.terms > self.exact.system.budget.size(_MOST_TERMS):
            raise OverBudget("size")
        self._used |= self._space.holds(value)
        shortfall = FloatQuotient(value).shortfall
        return (lambda values: shortfall(self._completed(values))) if self._atoms else shortfall

    def resonant(self, factor: Polynomial) -> list[Margin]:
        """That a factor's delayed terms outweigh the rest at some frequency, and that a root near there grows."""
        exact, space = self.exact, self._space
        place, frequency = space.index[exact.system.variable], space.index[exact.frequency]
        parts = sorted(by_waves(exact, factor).items(), key=lambda item: item[0])
        rows = [list(map(FloatPolynomial, coefficients_in(part, place))) for _, part in parts]
        delays = [FloatQuotient(space.read(Add(*map(mul, powers, exact.waves)))) for powers, _ in parts]
        self._used.add(exact.frequency)

        def terms(values: Sequence[float]) -> list[tuple[float, list[float]]]:
            whole = self._completed(values)
            return [(delay(whole), [c(whole) for c in row]) for delay, row in zip(delays, rows, strict=True)]

        return [
            lambda values: gain_margin(terms(values), values[frequency]),
            lambda values: growth_margin(terms(values), values[frequency]),
        ]

    def of_matrix(self, rows: Sequence[Sequence[Quotient]], measure: Callable[[Matrix], float]) -> Margin:
        """Each entry is taken in the coordinates where it is short there, since terms may then have cancelled."""
        steady = [list(map(self.exact.steady, row)) for row in rows]
        chosen = [[min(self.chart.at(e), e, key=lambda form: max(form.terms, _SHORT)) for e in row] for row in steady]
        entries = [[FloatQuotient(entry) if entry else None for entry in row] for row in chosen]

        def margin(values: Sequence[float]) -> float:
            whole = self._completed(values)
            return measure([[entry(whole) if entry else 0.0 for entry in row] for row in entries])

        return margin

    def _spread(self, values: Sequence[float]) -> float:
        """How far the parameters are from 1, and how narrowly the conditions are met, which costs digits."""
        whole = self._completed(values)
        narrowness = sum(
            max(0.0, log10(_AMPLE / abs(shortfall(whole)))) for shortfall in (*self._shortfalls, *self._bounds)
        )
        return (
            sum(log10(whole[self._space.index[p]]) ** 2 for p in self.exact.parameters) + _COST_OF_A_DIGIT * narrowness
        )

    def _problem(self, margins: Iterable[Margin]) -> tuple[list[Margin], int, list[int]]:
        margins = [*(self.positive(fact.value) for fact in self.chart.facts), *margins]
        if not self.chart.is_conditional:
            margins += [lambda values, margin=margin: margin(self._completed(values)) for margin in self._shortfalls]
        free = [self._space.index[x] for x in self.chart.coordinates if x in self._used and x not in self._atoms]
        return margins, len(self._space.generators), free

    def seems_inhabited(self, effort: int) -> bool:
        """Whether a few draws meet the chart's conditions."""
        return any(far_draws(*self._problem([]), effort))

    def _rounded(self, logs: Sequence[float]) -> list[Proposal]:
        return list(self._roundings(self._completed(values_at(logs))))

    def proposals(self, margins: Iterable[Margin], effort: int, varied: bool = False) -> Iterator[list[Proposal]]:
        """For each point at which the margins and the chart's facts are met, its roundings from the coarsest on.

        Unless they are to be `varied`, each point is first moved towards 1. Where it was, it avoids accidental ties.
        """
        margins, size, free = self._problem(margins)
        effort = self.exact.system.budget.size(effort)
        far = islice(far_draws(margins, size, free, 0 if varied else effort), _FAR_POINTS)
        near = descents(margins, size, free, effort // _SHARE_TRIED_FIRST)
        bold = descents(margins, size, free, 0 if varied else _TIMES_AS_BOLD * effort, bold=True)
        hinted = self._hinted(margins, size, free, effort) if self._hints else ()
        found = chain(islice(near, 1), hinted, far, descents(margins, size, free, effort), bold)
        for logs in islice(round_draws(margins, size, free), 0 if varied else 1):
            with suppress(ArithmeticError, ValueError):
                yield self._rounded(logs)
        for logs in found:
            with suppress(ArithmeticError, ValueError):
                if not varied:
                    yield self._rounded(simplified(margins, logs, free, self._spread))
                yield self._rounded(logs)

    def _hinted(self, margins: Sequence[Margin], size: int, free: Sequence[int], effort: int) -> Iterator[list[float]]:
        hints = [(FloatQuotient(value), power) for value, power in self._hints]

        def errors(logs: Sequence[float]) -> list[float]:
            whole = self._completed(values_at(logs))
            return [log10(value(whole)) - power for value, power in hints]

        with suppress(ArithmeticError, ValueError):
            yield from descents(margins, size, free, effort, start=fitted(errors, size, free))

    def _roundings(self, values: Sequence[float]) -> Iterator[Proposal]:
        parameters, index = self.exact.parameters, self._space.index
        state = [values[index[x]] for x in self.exact.states]
        options = [tuple(rounded(values[index[p]], digits) for p in parameters) for digits in _DIGITS]
        # With a delay each try is slow to confirm.
        options = options[:3] if self.exact.waves else options
        # An equality among the conditions is met only by the values that the chart gives exactly.
        point = [_fraction(rounded(size, _DIGITS[-2])) for size in values[:-1]]
        exact = (self.chart.at(self._space.of(p)) for p in parameters)
        options.append(tuple(rational(q.numerator(*point) / q.denominator(*point)) for q in exact))
        for option in dict.fromkeys(options):
            if all(value > 0 for value in option):
                yield Proposal(dict(zip(parameters, option, strict=True)), state)


def _fraction(number: Rational) -> flint.fmpq:
    return flint.fmpq(int(number.p), int(number.q))
