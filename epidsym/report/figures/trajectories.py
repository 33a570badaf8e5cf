"""The states against time: a panel for each, with a line for each run and the equilibria at its right edge."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any

from sympy import Symbol

from epidsym.analysis.numerical.snapshot import solved_runs
from epidsym.numerics.simulation import simulate
from epidsym.report.figures.canvas import GREY, PAGE_WIDTH, Lettering, Picture, line_styles, with_legend
from epidsym.report.figures.marks import Mark, mark_keys, marks_of, require_few_runs, run_keys
from epidsym.report.figures.plot import Plot, Request
from epidsym.steps import say

_MOST_PANELS = 15
_POINTS = 1200
_PANEL_HEIGHT = 1.5
# An equilibrium further than this many times a panel's range would flatten its curves.
_REACH = 0.6


def plot(request: Request) -> Plot:
    model, setting = request.analysis.model, request.setting
    require_few_runs(setting)
    until, solutions = simulate(solved_runs(request.analysis, setting), setting)
    curves = [(times := solution.mesh(until, _POINTS), solution.sampled(times)) for solution in solutions]
    states = request.states or model.states[:_MOST_PANELS]
    marks = marks_of(request) if model.extensions.order is None else []
    caption = [say("figure.trajectories", source=request.source(setting.varied))]
    if marks:
        caption.append(say("figure.levels"))
    if not request.states and len(states) < len(model.states):
        caption.append(say("figure.first_states", shown=len(states)))
    return Plot(caption, partial(_drawn, request, states, curves, marks))


def _drawn(
    request: Request, states: Sequence[Symbol], curves: Sequence[Any], marks: Sequence[Mark], lettering: Lettering
) -> Picture:
    model, styles = request.analysis.model, line_styles(len(curves))
    columns = 2 if len(states) == 4 else min(len(states), 3)
    rows = ceil(len(states) / columns)
    height = 0.4 + _PANEL_HEIGHT * rows if rows > 1 else 2.7 - 0.25 * columns
    figure = Picture(figsize=(PAGE_WIDTH if columns > 1 else 4.6, height), layout="constrained")
    shown: list[Mark] = []
    for place, state in enumerate(states):
        axes, index = figure.add_subplot(rows, columns, place + 1), model.states.index(state)
        for (times, values), style in zip(curves, styles, strict=True):
            axes.plot(times, values[:, index], **style)
        axes.set_xlim(0, curves[0][0][-1])
        shown += _levels(axes, marks, index)
        if not any(values[:, index].any() for _, values in curves):
            axes.set_ylim(-0.05 * (top := max(axes.get_ylim()[1], 1)), top)
        axes.set_ylabel(lettering.math(state))
        if place >= len(states) - columns:
            axes.set_xlabel(lettering.math(model.time))
        lettering.finish(axes, ticks=4)
    keys = mark_keys([mark for mark in marks if mark in shown], lettering)
    return with_legend(figure, run_keys(request.setting, styles, lettering), keys)


def _levels(axes: Any, marks: Sequence[Mark], index: int) -> list[Mark]:
    """Draws the equilibria that are stable or close by, and gives those."""
    (low, high), end = axes.get_ylim(), axes.get_xlim()[1]
    room = _REACH * (high - low)
    shown = [m for m in marks if "stable" in m.stabilities or low - room <= m.equilibrium.state[index] <= high + room]
    for mark in shown:
        level = mark.equilibrium.state[index]
        axes.plot([0, end], [level, level], color=GREY, linewidth=0.5, zorder=1)
        axes.plot([end], [level], clip_on=False, zorder=4, **mark.look)
    return shown
