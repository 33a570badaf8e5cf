"""Solves an optimality system by sweeps forwards and backwards, each of which must improve the objective."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from epidsym.errors import InputError
from epidsym.numerics.delay_steps import Array, np
from epidsym.resources import optional

_POINTS = 1001
_MOST_SWEEPS = 200
_SHORTEST_STEP = 1e-6
_GAP = 1e-7
# Of the states, the multipliers and the controls.
Formulas = Callable[[Sequence[float], Sequence[float], Sequence[float]], Sequence[float]]


@dataclass(frozen=True)
class Problem:
    """`rates` ends with the integrand. `best` gives the controls that the Hamiltonian asks for, before clipping.

    `sign` is 1 for a minimum and -1 for a maximum.
    """

    rates: Formulas
    adjoints: Formulas
    best: Formulas
    hamiltonian: Formulas
    bounds: Sequence[tuple[float, float]]
    start: Sequence[float]
    until: float
    sign: int


@dataclass(frozen=True)
class Optimum:
    """`idle` is the solution with each control held at the value, of its two bounds, that costs least by itself."""

    times: Array
    states: Array
    controls: Array
    objective: float
    converged: bool
    idle: Array
    idle_objective: float


def solve_optimal(problem: Problem, idle: Sequence[float]) -> Optimum:
    times = np.linspace(0, problem.until, _POINTS)
    low, high = np.array(problem.bounds).T
    controls = np.tile(idle, (_POINTS, 1)).astype(float)
    first = path = _forwards(problem, times, controls)
    if not np.isfinite(path).all():
        raise InputError("the solution blows up, or a rate has no value", hint="Check the values and the bounds.")
    step, converged = 1.0, False
    for _ in range(_MOST_SWEEPS):
        states = path[:, :-1]
        multipliers = _backwards(problem, times, states, controls)
        wanted = np.clip([problem.best(*at) for at in zip(states, multipliers, controls, strict=True)], low, high)
        now, then = (
            [problem.hamiltonian(*at)[0] for at in zip(states, multipliers, u, strict=True)] for u in (controls, wanted)
        )
        gap = abs(np.subtract(now, then)).mean() * problem.until
        if converged := bool(gap <= _GAP * abs(path[-1, -1])):
            break
        step = min(1.0, 2 * step)
        while step > _SHORTEST_STEP:
            trial = controls + step * (wanted - controls)
            tried = _forwards(problem, times, trial)
            if problem.sign * (path[-1, -1] - tried[-1, -1]) > 0.2 * step * gap:
                controls, path = trial, tried
                break
            step /= 2
        else:
            converged = bool(gap <= 100 * _GAP * abs(path[-1, -1]))  # The grid allows no more.
            break
    return Optimum(times, path[:, :-1], controls, path[-1, -1], converged, first[:, :-1], first[-1, -1])


def _at(times: Array, rows: Array, time: float) -> list[float]:
    place = min(max(time / times[1], 0), len(times) - 1.000001)
    index = int(place)
    return (rows[index] + (place - index) * (rows[index + 1] - rows[index])).tolist()


def _integrated(rates: Callable[[Array, float], Sequence[float]], start: Sequence[float], times: Array) -> Array:
    integrate = optional("scipy.integrate", "figures")
    with warnings.catch_warnings():
        warnings.simplefilter("error", integrate.ODEintWarning)
        try:
            return integrate.odeint(rates, start, times, rtol=1e-9, atol=1e-11, hmax=abs(times[1] - times[0]))
        except (ArithmeticError, ValueError, integrate.ODEintWarning):
            return np.full((len(times), len(start)), np.nan)


def _forwards(problem: Problem, times: Array, controls: Array) -> Array:
    none = [0.0] * len(problem.start)

    def rates(state: Array, time: float) -> Sequence[float]:
        return problem.rates(state[:-1].tolist(), none, _at(times, controls, time))

    return _integrated(rates, [*problem.start, 0.0], times)


def _backwards(problem: Problem, times: Array, states: Array, controls: Array) -> Array:
    def rates(multipliers: Array, time: float) -> Sequence[float]:
        return problem.adjoints(_at(times, states, time), multipliers.tolist(), _at(times, controls, time))

    return _integrated(rates, [0.0] * len(problem.start), times[::-1])[::-1]
