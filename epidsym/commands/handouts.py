"""`epidsym handout`: a worksheet, and its solutions in a second file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from epidsym import terminal
from epidsym.algebra.budget import budget_of
from epidsym.analysis.analysis import Analysis
from epidsym.commands.output import Output, Place, chosen_format
from epidsym.commands.sources import Source, loaded, place_of
from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.report.handout import handout as exercises
from epidsym.report.render import shows_figures
from epidsym.resources import DOCUMENT_FORMATS, MOST_VARIANTS
from epidsym.steps import say


def handout(
    model: Source,
    *,
    solutions: Place | None = None,
    variants: int = 0,
    seed: int = 0,
    system: int | None = None,
    figures: bool | None = None,
    budget: float = 1.0,
    **where: Any,
) -> int:
    if not 0 <= variants <= MOST_VARIANTS:
        raise InputError(f"there can be at most {MOST_VARIANTS} variants", place="--variants")
    if solutions and not where.get("output"):
        where["format"] = chosen_format(DOCUMENT_FORMATS, where.get("format"), Path(solutions))
    out = Output(DOCUMENT_FORMATS, [model], **where)
    if solutions is None and (sheet := out.path) and (sheet.is_file() or not sheet.exists()):
        solutions = sheet.with_stem(f"{sheet.stem}-solutions")
    key = solutions and Output(DOCUMENT_FORMATS, [model], solutions, out.format, out.lang, out.templates)
    if key:
        out.require_apart(key, "the worksheet and its solutions")
    if figures:
        out.require_room_for_figures()
    figures, declared = shows_figures(out.format, figures), loaded(model, system, out)
    with terminal.progress() as note, at(place_of(model)):
        if declared.extensions.order is not None:
            raise InputError("the exercises are for ordinary derivatives", place="order", hint="Remove this line.")
        analysis, read_back = Analysis(declared, budget_of(budget), note), out.format != "text"
        made = exercises(analysis, out.wording, variants=variants, seed=seed, figures=figures, read_back=read_back)
    out.report(made.worksheet)
    if key:
        key.report(made.solutions)
    out.tell(say("handout.solutions_in", file=str(solutions)) if key else say("handout.no_solutions"))
    return 0
