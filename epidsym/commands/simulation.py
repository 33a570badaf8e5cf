"""`epidsym simulate`: a scenario's trajectories, as CSV or a figure."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from functools import partial
from typing import Any

from epidsym import terminal
from epidsym.analysis.analysis import Analysis
from epidsym.commands.output import Output
from epidsym.commands.sources import Source, loaded, place_of
from epidsym.commands.values import chosen_setting
from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.model.model import Model
from epidsym.numerics.digits import rounded
from epidsym.numerics.settings import Setting, setting_of
from epidsym.report.figures import drawn, plot_of
from epidsym.report.figures.plot import Plot, Request
from epidsym.report.wording import Wording
from epidsym.resources import MOST_POINTS, SIMULATION_FORMATS
from epidsym.steps import Step, say

_DIGITS = ".8g"
# Far below the solver's tolerance, the digits and even the sign are noise.
_NEGLIGIBLE = 1e-105


def simulate(
    model: Source,
    *,
    scenario: str | None = None,
    values: Sequence[str] = (),
    until: str | float | None = None,
    points: int = 501,
    optimal: bool = False,
    system: int | None = None,
    **where: Any,
) -> int:
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"a run has from 2 to {MOST_POINTS} rows", place="--points")
    out = Output(SIMULATION_FORMATS, [model], **where)
    declared = loaded(model, system, out)
    with at(place_of(model)):
        setting = chosen_setting(declared, setting_of(declared, scenario), values, until)
        if optimal:
            content = _optimal(declared, setting, out.format, out.wording)
        elif out.format == "json":
            raise InputError("only --optimal has JSON", hint="Trajectories are written as CSV.")
        elif out.format == "csv":
            content = _table(declared, setting, points)
        else:
            analysis = Analysis(declared)
            content = drawn(plot_of("trajectories", Request(analysis, setting)), analysis, out.wording).image(
                out.format
            )
    out.warn(_remarks(declared, setting, scenario), place_of(model))
    out.write(content)
    return 0


def _optimal(model: Model, setting: Setting, format: str, wording: Wording) -> bytes:
    from epidsym.analysis.numerical.optimum import optimum

    found = optimum(analysis := Analysis(model), setting)
    costs = {"objective": rounded(found.objective, 7), "idle": rounded(found.idle_objective, 7)}
    terminal.tell(wording.text(say("control.solved", **costs) if found.converged else say("control.unsolved", **costs)))
    names = [model.time, *model.states, *(model.extensions.control.bounds if model.extensions.control else ())]
    columns = dict(zip(map(str, names), (found.times, *found.states.T, *found.controls.T), strict=True))
    if format == "json":
        summary = {"objective": found.objective, "without_control": found.idle_objective, "converged": found.converged}
        return json.dumps(summary | {"columns": {name: own.tolist() for name, own in columns.items()}}).encode()
    if format == "csv":
        rows = (",".join(f"{number:{_DIGITS}}" for number in row) for row in zip(*columns.values(), strict=True))
        return "\n".join([",".join(columns), *rows, ""]).encode()
    from epidsym.report.figures.optimum import optimum_figure

    return drawn(Plot((), partial(optimum_figure, model, found)), analysis, wording).image(format)


def _remarks(model: Model, setting: Setting, scenario: str | None) -> list[Step]:
    remarks = []
    if scenario is None and len(model.scenarios) > 1:
        remarks.append(say("simulation.first_scenario", name=setting.name, others=list(model.scenarios)[1:]))
    if unset := [state for state in model.states if state not in setting.initial]:
        remarks.append(say("simulation.start_at_zero", states=unset, n=len(unset)))
    return remarks


def _table(model: Model, setting: Setting, points: int) -> bytes:
    """A row for each run and time: the parameters that vary, the time, the states."""
    from epidsym.numerics.simulation import runs_of
    from epidsym.numerics.simulation import simulate as solved

    until, solutions = solved(runs_of(model, setting), setting)
    times = [until * step / (points - 1) for step in range(points)]
    text, varied = io.StringIO(), setting.varied
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*varied, model.time, *model.states])
    for values, solution in zip(setting.runs, solutions, strict=True):
        label, floor = [float(values[parameter]) for parameter in varied], _NEGLIGIBLE * solution.initial.max()
        for time in times:
            row = [*label, time, *(x if abs(x) > floor else 0 for x in solution(time))]
            writer.writerow(format(number, _DIGITS) for number in row)
    return text.getvalue().encode()
