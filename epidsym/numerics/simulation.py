"""Trajectories of a model at given values, and how long they are worth following."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, S, Symbol

from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.model.model import Model
from epidsym.numerics.caputo import solve_caputo
from epidsym.numerics.delay_steps import MOST_STEPS, Array, Solution, np, solve
from epidsym.numerics.settings import Setting, rate_parameters
from epidsym.numerics.vector_field import VectorField

# In multiples of the model's slowest time scale.
_LONG_RUN = 2000
_RESTLESS_RUN = 10
_LONG_RUN_STEPS = 30_000
_PEAKS_SHOWN = 10
_MESH = 2000
_LARGEST = 1e30
_NEAR = 1e-2
_AT_REST = 1e-5
_TIDY = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)

_UNTIL = "Give the scenario `until`, or use --until."
_CAUSES = {
    "unbounded": "the solution grows without bound",
    "undefined": "a rate has no value (a division by zero, or a root or logarithm of a negative number)",
    "stalled": "the solution blows up, or reaches a state where a rate has no value",
    "steps": f"the solution needs more than {MOST_STEPS} steps",
}


@dataclass(frozen=True, eq=False)
class Run:
    """One solution. Before t = 0 each state is constant at its initial value."""

    field: VectorField
    parameters: Mapping[Symbol, Expr]
    initial: Mapping[Symbol, Expr]
    order: float = 1

    def _solve(self, until: float, most_steps: int) -> Solution:
        values = self._values
        if self.order != 1:
            if most_steps != MOST_STEPS:
                raise InputError(
                    "with a fractional order, only trajectories up to a given time are computed", hint=_UNTIL
                )
            return solve_caputo(lambda x: self.field.steady(x, values), self._start, self.order, until)
        return solve(lambda x, past: self.field.rates(x, past, values), self._start, self._lags, until, most_steps)

    @cached_property
    def _values(self) -> list[float]:
        return [_double(self.parameters[parameter]) for parameter in self.field.parameters]

    @cached_property
    def _start(self) -> list[float]:
        return [_double(self.initial[state]) for state in self.field.states]

    @cached_property
    def _lags(self) -> list[tuple[int, float]]:
        return self.field.lags(self._values)

    def slope(self, changes: Mapping[int, float]) -> list[float]:
        """The rates at the initial state with the states in some places changed, or NaN where they have no value."""
        try:
            return self.field.steady([float(changes.get(i, x)) for i, x in enumerate(self._start)], self._values)
        except (ArithmeticError, ValueError):
            return [math.nan] * len(self._start)

    def until(self, time: float) -> Solution:
        """The solution up to a time. One that does not get there is an error."""
        if "_long_run" in vars(self) and self._long_run[0].end >= time:
            return self._long_run[0]
        solution = self._solve(time, MOST_STEPS)
        if solution.stopped:
            shorter = "Check the signs in the equations and the values, or ask for a shorter time."
            raise InputError(
                f"the simulation stops at t = {solution.end:.4g}: {_CAUSES[solution.stopped]}",
                hint=shorter if solution.end else "Check the initial values.",
            )
        return solution

    @cached_property
    def _time_scale(self) -> float:
        """The longest delay, or the longest time in which a state near the initial one relaxes or grows by itself."""
        floor = 1e-3 * (max(self._start) or 1)
        try:
            present, _ = self.field.linearised([max(x, floor) for x in self._start], self._values)
            speeds = [abs(row[i]) for i, row in enumerate(present)]
        except (ArithmeticError, ValueError):
            speeds = []
        times = [1 / speed for speed in speeds if speed > 1e-12 * max(speeds)]
        return max([*(times or [1.0]), *(delay for _, delay in self._lags)])

    @cached_property
    def _long_run(self) -> tuple[Solution, Array, Array]:
        solution = self._solve(_LONG_RUN * self._time_scale, _LONG_RUN_STEPS)
        times = solution.mesh(solution.end, _MESH)
        return solution, times, solution.sampled(times)

    @cached_property
    def peaks(self) -> Array:
        """The largest size of each state, which is the scale on which it is judged."""
        sizes = abs(self._long_run[2]).max(axis=0)
        return np.where(sizes > 0, sizes, 1)

    @cached_property
    def limit(self) -> list[float] | None:
        """Where the solution comes to rest, if it is seen to."""
        solution, times, states = self._long_run
        moving = (abs(states[times >= solution.end / 2] - states[-1]) > _AT_REST * self.peaks).any()
        return None if moving or not self.is_bounded else states[-1].tolist()

    @cached_property
    def settling_time(self) -> float:
        """The time after which each state is within 1% of its peak size from its last value."""
        solution, times, states = self._long_run
        away = np.flatnonzero((abs(states - states[-1]) > _NEAR * self.peaks).any(axis=1))
        if not away.size:
            return 0.0
        closer = np.linspace(times[away[-1]], times[away[-1] + 1], 200)
        return float(closer[(abs(solution.sampled(closer) - states[-1]) > _NEAR * self.peaks).any(axis=1)][-1])

    @property
    def is_bounded(self) -> bool:
        """Whether the solution could be followed for as long as it was looked at."""
        return self._long_run[0].stopped in (None, "steps")

    def ends_near(self, state: Sequence[float]) -> bool:
        return self.limit is not None and bool((abs(np.array(self.limit) - state) <= 10 * _AT_REST * self.peaks).all())

    def horizon(self) -> float:
        """A round time that shows the solution settle, or else some of its oscillations."""
        solution, times, states = self._long_run
        if self.limit is not None and self.settling_time:
            wanted = 1.25 * self.settling_time
        else:
            wanted = _RESTLESS_RUN * self._time_scale if solution.stopped != "steps" else solution.end
        scaled = states / self.peaks
        rises = (scaled[1:-1] > scaled[:-2]) & (scaled[1:-1] > scaled[2:]) & (scaled[1:-1] > scaled[-1] / 2 + _NEAR)
        crests = times[1:-1][rises[:, rises.sum(axis=0).argmax()]] if len(rises) else []
        return _round_up(min(wanted, crests[_PEAKS_SHOWN]) if len(crests) > _PEAKS_SHOWN else wanted)


def runs_of(model: Model, setting: Setting) -> list[Run]:
    parameters = rate_parameters(model)
    setting.require(parameters)
    start, field = setting.start(model), VectorField(model.rates, parameters)
    order = S.One if model.extensions.order is None else model.extensions.order
    setting.require(order.free_symbols)
    if not all(0 < order.xreplace(values) <= 1 for values in setting.runs):
        raise InputError(f"the order {order} must be above 0 and at most 1", place=setting.place)
    return [Run(field, values, start, float(order.xreplace(values))) for values in setting.runs]


def simulate(runs: Sequence[Run], setting: Setting) -> tuple[float, list[Solution]]:
    """The last time, which is chosen here unless the setting has it, and the solution of each run."""
    with at(setting.place):
        until = max(run.horizon() for run in runs) if setting.until is None else _double(setting.until)
        return until, [run.until(until) for run in runs]


def _double(number: Expr) -> float:
    value = float(number)
    if number != 0 and not 1 / _LARGEST <= value <= _LARGEST:
        raise InputError(
            f"the value {number.evalf(3)} is out of range",
            hint=f"A simulation takes 0 and values from {1 / _LARGEST:g} to {_LARGEST:g}. Choose other units.",
        )
    return value


def _round_up(time: float) -> float:
    exponent = math.floor(math.log10(time))
    return next(tidy for step in _TIDY if (tidy := float(f"{step}e{exponent}")) >= time * (1 - 1e-9))
