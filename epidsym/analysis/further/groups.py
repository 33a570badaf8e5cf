"""R0 as a number, for a model with too many groups for a formula."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from sympy import Expr, Symbol

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.numerical.snapshot import Snapshot
from epidsym.analysis.results import Result, Section
from epidsym.analysis.variants import variant
from epidsym.steps import say


def section(analysis: Analysis) -> Section | None:
    if analysis.section("reproduction").state != "over-budget":
        return None
    result = Result("R0", None, analysis.names.expand, number=partial(_number, analysis))
    return Section("groups", (say("groups.numerical", r0=analysis.r0_symbol),), {"R0": result})


def _number(analysis: Analysis, values: Mapping[Symbol, Expr], _: Any) -> Any:
    """With numbers for the parameters, the same derivation stays small."""
    return Snapshot(variant(analysis, values), values).r0
