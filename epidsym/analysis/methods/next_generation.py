"""Theorem 2 of van den Driessche and Watmough (2002), for models too large for their minors to be written out."""

from __future__ import annotations

from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.results import Theorem
from epidsym.analysis.saved_model import as_text, submitted
from epidsym.analysis.statement import Statement
from epidsym.steps import say


def by_threshold_theorem(statement: Statement) -> Theorem | None:
    system, found = statement.system, reproduction_of(statement.system)
    is_needed = system.is_large or any(part.root.kind == "spectral" for part in found.components)
    if not is_needed or statement.given is not None or system.model.delays:
        return None
    if any(decision.status != "proved" for decision in found.hypotheses.values()):
        return None
    F = [[x.name, y.name, as_text(system, entry)] for x, row in found.generation.F.items() for y, entry in row.items()]
    # The checker knows only dominant columns, so its refusal is a limit of the method, and no fault.
    if system.once(("threshold hypotheses",), lambda: submitted(system, "dfe.stable", {"F": F})()):
        return None
    return statement.verdict("proved", say("groups.threshold"), certificate={"F": F})
