"""Solves equations with Caputo derivatives, by the predictor and corrector of Diethelm, Ford and Freed (2002)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from epidsym.errors import InputError
from epidsym.numerics.delay_steps import Array, Solution, np

_STEPS = (1000, 2000, 4000, 8000, 16000)
_TOLERANCE = 1e-3
Rates = Callable[[Sequence[float]], Sequence[float]]


def solve_caputo(rates: Rates, start: Sequence[float], order: float, until: float) -> Solution:
    """The step is halved until no state moves by more than a thousandth of its largest size."""
    coarse = None
    for steps in _STEPS:
        fine = _on_a_grid(rates, np.array(start), order, until / steps, steps)
        if coarse is not None and (abs(fine[::2] - coarse) <= _TOLERANCE * abs(fine).max(axis=0)).all():
            times = np.linspace(0, until, steps + 1)
            return Solution(fine[0], [0.0, until], [partial(_between, times, fine.T.copy())])
        coarse = fine
    raise InputError(
        f"the fractional solution does not reach three digits in {_STEPS[-1]} steps", hint="Ask for a shorter time."
    )


def _between(times: Array, columns: Array, time: float) -> Array:
    return np.array([np.interp(time, times, column) for column in columns])


def _on_a_grid(rates: Rates, start: Array, order: float, step: float, steps: int) -> Array:
    k = np.arange(steps + 2.0)
    rectangles = np.diff(k**order)[::-1] * step**order / math.gamma(order + 1)
    scale = step**order / math.gamma(order + 2)
    trapezia = np.diff(k ** (order + 1), 2)[::-1] * scale
    states, slopes = np.full((2, steps + 1, len(start)), np.nan)
    try:
        with np.errstate(all="raise", under="ignore"):
            states[0], slopes[0] = start, rates(start)
            for n in range(steps):
                guess = start + rectangles[-n - 1 :] @ slopes[: n + 1]
                first = scale * (n ** (order + 1) - (n - order) * (n + 1) ** order)
                memory = first * slopes[0] + trapezia[steps - n :] @ slopes[1 : n + 1]
                states[n + 1] = start + memory + scale * np.array(rates(guess))
                slopes[n + 1] = rates(states[n + 1])
    except (ArithmeticError, ValueError):
        states[-1] = np.nan  # This step is too long, and a shorter one is tried.
    return states
