"""The optimal controls against time, and the states with them and without."""

from __future__ import annotations

from math import ceil

from epidsym.model.model import Model
from epidsym.numerics.optimal_control import Optimum
from epidsym.report.figures.canvas import BLUE, GREY, PAGE_WIDTH, VERMILION, Lettering, Picture
from epidsym.steps import say

_COLUMNS = 3


def optimum_figure(model: Model, found: Optimum, lettering: Lettering) -> Picture:
    names = [*(model.extensions.control.bounds if model.extensions.control else ()), *model.states]
    rows, first_state = ceil(len(names) / _COLUMNS), len(names) - len(model.states)
    figure = Picture(figsize=(PAGE_WIDTH, 0.6 + 1.5 * rows), layout="constrained")
    for place, name in enumerate(names):
        axes = figure.add_subplot(rows, _COLUMNS, place + 1)
        if place < first_state:
            axes.plot(found.times, found.controls[:, place], color=VERMILION)
        else:
            lines = axes.plot(found.times, found.states[:, place - first_state], color=BLUE)
            lines += axes.plot(found.times, found.idle[:, place - first_state], color=GREY, linestyle="--")
        axes.set(xlim=(0, found.times[-1]), ylabel=lettering.math(name))
        axes.set_xlabel(lettering.math(model.time) if place >= len(names) - _COLUMNS else "")
        lettering.finish(axes, ticks=4)
    labels = [lettering.text(say("figure.with_control")), lettering.text(say("figure.without_control"))]
    figure.legend(lines, labels, loc="outside upper center", ncols=2, frameon=False)
    return figure
