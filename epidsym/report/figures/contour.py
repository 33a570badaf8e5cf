"""R0 in two parameters, with the line on which it is 1."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sympy import Symbol

from epidsym.analysis.numerical.uncertainty import r0_function
from epidsym.errors import InputError
from epidsym.numerics.delay_steps import Array, np
from epidsym.report.figures.canvas import VERMILION, Lettering, Picture
from epidsym.report.figures.plot import Plot, Request
from epidsym.steps import say

_POINTS = 80


def plot(request: Request) -> Plot:
    analysis, ranges = request.analysis, request.analysis.model.extensions.ranges
    pair = request.parameters or tuple(ranges)[:2]
    if len(pair) != 2 or not set(pair) <= ranges.keys():
        raise InputError("a contour plot needs two parameters with [ranges]", hint="Choose them with --vary P,Q.")
    axes = [np.linspace(float(ranges[p][0]), float(ranges[p][1]), _POINTS + 1)[ranges[p][0] == 0 :] for p in pair]
    grid = np.meshgrid(*axes)
    values = r0_function(analysis, request.setting, pair)(np.column_stack([g.ravel() for g in grid]))
    caption = [say("figure.contour", r0=analysis.r0_symbol, source=request.source(pair))]
    return Plot(caption, partial(_drawn, pair, grid, values.reshape(grid[0].shape), analysis.r0_symbol))


def _drawn(pair: Sequence[Symbol], grid: Sequence[Array], values: Array, r0: Symbol, lettering: Lettering) -> Picture:
    figure = Picture(figsize=(4.6, 3.4), layout="constrained")
    axes = figure.add_subplot()
    figure.colorbar(axes.contourf(*grid, values, 12, cmap="Blues"), label=lettering.math(r0))
    if values.min() < 1 < values.max():
        axes.clabel(axes.contour(*grid, values, [1], colors=[VERMILION]), fmt={1: f"{lettering.math(r0)} = 1"})
    axes.set(xlabel=lettering.math(pair[0]), ylabel=lettering.math(pair[1]))
    lettering.finish(axes)
    return figure
