"""Sensitivity indices, and what a model does at particular values. Nothing here is a theorem."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from epidsym.analysis.results import Section

if TYPE_CHECKING:
    from epidsym.analysis.analysis import Analysis

SENSITIVITY = "sensitivity"
SCENARIO = "scenario:"
_SECONDS_FOR_INDICES = 5.0
_SECONDS_FOR_A_SCENARIO = 30.0


def sensitivity_section(analysis: Analysis) -> Section:
    """Its results are `sensitivity.P` for each parameter P of R0."""
    from epidsym.analysis.numerical import sensitivity

    return _guarded(analysis, SENSITIVITY, partial(sensitivity.section, analysis), _SECONDS_FOR_INDICES)


def scenario_sections(analysis: Analysis) -> tuple[Section, ...]:
    """One named `scenario:NAME` for each scenario. They follow the trajectories if SciPy is installed."""
    from epidsym.analysis.numerical import scenarios

    return tuple(
        _guarded(analysis, SCENARIO + name, partial(scenarios.section, analysis, name), _SECONDS_FOR_A_SCENARIO)
        for name in analysis.model.scenarios
        if analysis.model.extensions.order is None
    )


def _guarded(analysis: Analysis, name: str, build: Callable[[], Section], seconds: float) -> Section:
    return analysis.guarded(name, lambda: analysis.once(("section", name), build, seconds))
