"""Looks for positive values that make some margins negative, by seeded draws and descents in their logarithms.

It only proposes: whatever it finds is confirmed exactly or in ball arithmetic before it is reported.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import product
from math import e, isnan, log10, pow, prod
from operator import itemgetter
from random import Random
from typing import Any, TypeAlias

import flint
from sympy import Add, Expr, Mul, Pow, Rational, exp, log

from epidsym.algebra.budget import checkpoint

# A margin takes `values_at` some logarithms, and is negative where its requirement is met.
Margin: TypeAlias = Callable[[Sequence[float]], float]
Matrix: TypeAlias = Sequence[Sequence[float]]
# The terms of a characteristic function: each is a delay, and the polynomial beside its exponential.
DelayTerms: TypeAlias = Sequence[tuple[float, Sequence[float]]]

_SECANT_STEPS = 15
_LEAST_TURN = 0.15
_COMFORT = -0.08
_WIDEST = 7.0
_FAR = 1e3
_SPREADS = (1.0, 2.0, 3.0, 2.0, 4.0)
_STEPS = (0.1, 0.3, 1.0, 1.0, 2.0)
_PATIENCE = 6
_BOLD = (2.0, 3.0, 4.0), (0.5, 1.0, 2.0, 3.0), 4
_MOMENTUM = 1.5
_FITTING_STEPS, _NUDGE, _DAMPING = 30, 1e-3, 0.02
_MOST_DIGITS = 6
_MOVES_TO_SIMPLIFY = 30
_SHRINKINGS = (0.0, 0.5, 0.7, 0.7)
_ROUND_VALUES = (3.0, 10.0, 0.1)
_SHAKE = 0.04
_BITS = 256
_OPERATIONS: dict[type, Callable[[Sequence[Any]], Any]] = {
    Add: sum,
    Mul: prod,
    Pow: lambda parts: parts[0] ** parts[1] if parts[0] >= 0 or parts[1] == -1 else pow(*map(float, parts)),
    exp: lambda parts: e ** parts[0],
    log: lambda parts: log10(parts[0]) / log10(e),
}
_FAR_SPREADS = (3.0, 4.0, 5.0)


class FloatPolynomial:
    """A polynomial's positive and negative terms apart, so that their ratio suffers no cancellation."""

    def __init__(self, polynomial: Any) -> None:
        self._sides: dict[bool, list[tuple[float, Any]]] = {True: [], False: []}
        for exponents, coefficient in polynomial.terms():
            # The last value is always 1, and taking it twice makes a tuple even of a constant's factors.
            places = [place for place, power in enumerate(exponents) if power for _ in range(power)]
            self._sides[coefficient > 0].append((abs(float(coefficient)), itemgetter(*places, -1, -1)))

    def _side(self, is_positive: bool, values: Sequence[float]) -> float:
        return sum([prod(factors(values), start=size) for size, factors in self._sides[is_positive]])

    def shortfall(self, values: Sequence[float]) -> float:
        """Negative where the polynomial is positive."""
        positive, negative = (float(self._side(side, values)) for side in (True, False))
        return log10(negative / positive) if positive and negative else -_FAR if positive else _FAR

    def __call__(self, values: Sequence[float]) -> float:
        return self._side(True, values) - self._side(False, values) if self._sides[False] else self._side(True, values)


def float_function(node: Expr, index: Mapping[Expr, int]) -> Callable[[Sequence[Any]], Any]:
    """The formula as it stands, which may be far shorter than it is expanded. It takes floats or balls."""
    if node.is_Symbol:
        return itemgetter(index[node])
    if node.is_number:
        number = float(node)
        return lambda _: number
    parts = [float_function(part, index) for part in node.args]
    join = _OPERATIONS.get(node.func, _undefined)
    return lambda values: join([part(values) for part in parts])


def _undefined(_: Sequence[Any]) -> float:
    raise ArithmeticError


def values_at(logs: Sequence[float]) -> list[float]:
    return [*[10**size for size in logs], 1.0]


def _characteristic(matrix: Matrix) -> list[float]:
    with flint.ctx.workprec(_BITS):
        return list(map(float, flint.arb_mat(matrix).charpoly().coeffs()))[::-1]


def saddle_margin(matrix: Matrix) -> float:
    """Negative where an odd number of eigenvalues are positive. It is about the least eigenvalue over the next."""
    *_, second, first, constant = [1.0, *_characteristic(matrix)]
    return -1.0 if constant < 0 else log10(1 + 1e3 * constant * abs(second) / first**2)


def routh_margin(matrix: Matrix) -> float:
    """Negative where the matrix is unstable, and the smaller the more its Routh array cancels."""
    coefficients = _characteristic(matrix)
    upper, lower, least = coefficients[::2], coefficients[1::2], 1.0
    for coefficient in coefficients[1:]:
        if lower[0] <= 0 or coefficient <= 0:
            return -1.0 if lower[0] < 0 or coefficient < 0 else _FAR
        least = min(least, lower[0] / coefficient)
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return log10(1 + 1e3 * least)


def _values(terms: DelayTerms, root: complex) -> list[complex]:
    return [sum(c * root**power for power, c in enumerate(row)) * cmath.exp(-root * delay) for delay, row in terms]


def gain_margin(terms: DelayTerms, frequency: float) -> float:
    """Negative where the delayed terms outweigh the first, as they must somewhere if a root is to cross the axis.

    The first crossing comes within one turn of the phase, so more than that counts against it.
    """
    undelayed, *delayed = map(abs, _values(terms, 1j * frequency))
    turns = frequency * max(delay for delay, _ in terms) / (2 * cmath.pi)
    return log10(undelayed / sum(delayed)) + max(0.0, log10(turns), log10(_LEAST_TURN / turns))


def growth_margin(terms: DelayTerms, frequency: float) -> float:
    """Negative where the secant method leads from the frequency to a root on the right."""
    before, root = 1.01j * frequency, 1j * frequency
    earlier = sum(_values(terms, before))
    for _ in range(_SECANT_STEPS):
        value = sum(_values(terms, root))
        before, root, earlier = root, root - value * (root - before) / (value - earlier), value
        if abs(root - before) < 1e-6 * abs(root):
            return -root.real / abs(root)
    return 1.0


def _margins_at(margins: Sequence[Margin], logs: Sequence[float]) -> list[float]:
    checkpoint()
    try:
        values = values_at(logs)
        found = [max(margin(values), _COMFORT) for margin in margins]
    except (ArithmeticError, ValueError):
        return [_FAR]
    return [_FAR] if isnan(sum(found)) else found


def _moved(logs: Sequence[float], free: Sequence[int], random: Random, steps: Sequence[float] = _STEPS) -> list[float]:
    trial, step = list(logs), random.choice(steps)
    for place in random.sample(free, random.choice([1, 1, min(2, len(free)), min(3, len(free)), len(free)])):
        trial[place] = max(-_WIDEST, min(_WIDEST, trial[place] + random.gauss(0, step)))
    return trial


def _is_met(margins: Sequence[Margin], values: Sequence[Any]) -> bool:
    with suppress(ArithmeticError, ValueError):
        return all(margin(values) < 0 for margin in margins)
    return False


def round_draws(margins: Sequence[Margin], size: int, free: Sequence[int]) -> Iterator[list[float]]:
    """Points of ones with one value changed that meet the margins. A reader can check them by hand."""
    for value, changed in product(_ROUND_VALUES, free):
        logs = [log10(value) * (place == changed) for place in range(size)]
        yield from [logs] if _is_met(margins, values_at(logs)) else []


def far_draws(margins: Sequence[Margin], size: int, free: Sequence[int], effort: int) -> Iterator[list[float]]:
    """Far from 1, one vertex of a polynomial's Newton polytope decides its sign, so a negative term there shows.

    Rounding shows there too, so each find is tried again with more digits.
    """
    random = Random(0)
    for number in range(effort if margins and free else 0):
        checkpoint()
        spread = _FAR_SPREADS[number % len(_FAR_SPREADS)]
        logs = [random.uniform(-spread, spread) if place in free else 0.0 for place in range(size)]
        if _is_met(margins, values := values_at(logs)):
            with flint.ctx.workprec(_BITS):
                is_sure = _is_met(margins, list(map(flint.arb, values)))
            yield from [logs] if is_sure else []


def descents(
    margins: Sequence[Margin],
    size: int,
    free: Sequence[int],
    effort: int,
    bold: bool = False,
    start: Sequence[float] | None = None,
) -> Iterator[list[float]]:
    """Logarithms at which every margin is negative. At most `effort` points are tried.

    A `bold` search takes long steps, and repeats one that helps, which reaches rates of very different sizes.
    """
    random, restart = Random(0), 0
    spreads, steps, patience = _BOLD if bold else (_SPREADS, _STEPS, _PATIENCE)
    while effort > 0:
        spread = spreads[restart % len(spreads)] if restart else 0.0
        logs = [random.uniform(-spread, spread) if place in free else 0.0 for place in range(size)]
        logs, onward = list(start or logs), None
        values, idle, restart, effort = _margins_at(margins, logs), 0, restart + 1, effort - 1
        while free and effort > 0 and idle < patience * len(free) and max(values, default=_COMFORT) > _COMFORT:
            trial = onward or _moved(logs, free, random, steps)
            found, effort = _margins_at(margins, trial), effort - 1
            idle = 0 if _demerit(found) < _demerit(values) - 0.01 else idle + 1
            onward = _beyond(logs, trial) if bold and not idle else None
            if _demerit(found) <= _demerit(values):
                logs, values = trial, found
        if max(values, default=_COMFORT) < 0:
            yield logs
        if not free:
            return


def _beyond(before: Sequence[float], now: Sequence[float]) -> list[float]:
    return [max(-_WIDEST, min(_WIDEST, b + _MOMENTUM * (b - a))) for a, b in zip(before, now, strict=True)]


def fitted(errors: Callable[[Sequence[float]], list[float]], size: int, free: Sequence[int]) -> list[float]:
    """Logarithms with small errors, by damped steps of Gauss and Newton. The errors are nearly linear in them."""
    logs = [0.0] * size
    for _ in range(_FITTING_STEPS):
        now = errors(logs)
        nudged = (errors([x + _NUDGE * (i == place) for i, x in enumerate(logs)]) for place in free)
        slopes = flint.arb_mat([[(new - old) / _NUDGE for new, old in zip(row, now, strict=True)] for row in nudged])
        damping = flint.arb_mat([[_DAMPING * (i == j) for j in free] for i in free])
        steps = (slopes * slopes.transpose() + damping).solve(slopes * flint.arb_mat([[e] for e in now])).entries()
        for place, step in zip(free, steps, strict=True):
            logs[place] -= max(-1.0, min(1.0, float(step)))
    return logs


def _demerit(values: Sequence[float]) -> float:
    """A margin that is not met counts for more, so that two that pull apart leave no level ground."""
    return sum(value if value < 0 else 2 * value for value in values)


def simplified(margins: Sequence[Margin], logs: list[float], free: Sequence[int], spread: Margin) -> list[float]:
    """A point that keeps half of each margin, has less `spread`, and is at round numbers where it can be."""
    random, had = Random(0), _margins_at(margins, logs)

    def keeps(trial: Sequence[float]) -> bool:
        return all(now <= before / 2 for now, before in zip(_margins_at(margins, trial), had, strict=False))

    def shaken(trial: Sequence[float]) -> list[float]:
        return [size + random.uniform(-_SHAKE, _SHAKE) * (place in free) for place, size in enumerate(trial)]

    for shrink in _SHRINKINGS:
        for places in (free, *([place] for place in free)):
            trial = [size * shrink if place in places else size for place, size in enumerate(logs)]
            logs = trial if trial != logs and keeps(trial) and keeps(shaken(trial)) else logs
    least = _margins_at([spread], logs)
    for move in range(_MOVES_TO_SIMPLIFY * len(free)):
        trial = _moved(logs, free, random)
        trial = [size * random.uniform(0.7, 1) for size in logs] if move % 4 == 0 else trial
        # A point on the very edge would not survive its rounding.
        if (now := _margins_at([spread], trial)) < least and keeps(trial) and keeps(shaken(trial)):
            logs, least = trial, now
    for place in free:
        options = [round(logs[place]), *(log10(rounded(10 ** logs[place], n)) for n in range(1, _MOST_DIGITS))]
        trials = ([*logs[:place], option, *logs[place + 1 :]] for option in options)
        logs = next(filter(keeps, trials), logs)
    return logs


def rounded(value: Any, digits: int) -> Rational:
    """A positive number to so many significant digits."""
    if not value:
        return Rational(0)
    return Rational(*Decimal(f"{float(value):.{digits - 1}e}").as_integer_ratio())
