"""The check report as JSON. It has one shape for one file and for many."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import MatrixBase

from epidsym.claims.verdict import CheckedModel, Verdict
from epidsym.notation.printing import Style, plain
from epidsym.readers.paper.source import Place
from epidsym.report.check_outline import abbreviations_in, argument_of
from epidsym.report.data import FORMAT_VERSION
from epidsym.report.wording import Wording


def check_data(
    files: Mapping[str, CheckedModel], wording: Wording, refused: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`refused` holds the message for each file that could not be checked."""
    models = [
        {"file": file, "name": checked.model.name, "passed": checked.passed, "counts": checked.counts}
        for file, checked in files.items()
    ]
    models += [{"file": file, "passed": False, "error": message} for file, message in (refused or {}).items()]
    claims = [
        {"file": file, **_claim(verdict, wording, Style(checked.model.symbol_order))}
        for file, checked in files.items()
        for verdict in checked
    ]
    passed = all(model["passed"] for model in models)
    assumptions = [
        plain(one, Style(checked.model.symbol_order)) for checked in files.values() for one in checked.assumptions
    ]
    data = {"format": FORMAT_VERSION, "passed": passed, "models": models, "assumptions": assumptions, "claims": claims}
    if any(checked.systems for checked in files.values()):
        data["systems"] = [
            {"file": file, "number": one.number, **_place(one.place), "states": one.states, "role": one.role}
            for file, checked in files.items()
            for one in checked.systems
        ]
        data["skipped"] = [
            {"file": file, **_place(one.place), "text": one.text, "reason": wording.text(one.reason)}
            for file, checked in files.items()
            for one in checked.skipped
        ]
    return data


def _place(place: Place | None) -> dict[str, Any]:
    return {key: value for key, value in vars(place).items() if value} if place else {}


def _formulas(shown: Any, style: Style) -> Any:
    match shown:
        case None:
            return None
        case Mapping():
            return {plain(name, style): _formulas(value, style) for name, value in shown.items()}
        case MatrixBase():
            return _formulas(shown.tolist(), style)
        case list() | tuple():
            return [_formulas(part, style) for part in shown]
    return plain(shown, style)


def _claim(verdict: Verdict, wording: Wording, style: Style) -> dict[str, Any]:
    used = abbreviations_in(verdict.derived, verdict.abbreviations)
    reason = str(verdict.fault) if verdict.fault else wording.text([*verdict.steps, *argument_of(verdict)], style.order)
    repair = verdict.repair and {
        "changes": [wording.text(change, style.order) for change in verdict.repair.changes],
        "stated": _formulas(verdict.repair.stated, style),
        "let": _formulas(verdict.repair.let, style),
        "verdict": verdict.repair.verdict,
    }
    optional = {
        "where": verdict.where,
        **_place(verdict.place),
        "system": verdict.system,
        "about": verdict.about,
        "reading": [wording.text(step, style.order) for step in verdict.qualifiers],
        "follows": _place(verdict.follows),
        "stated": _formulas(verdict.stated, style),
        "let": _formulas(verdict.let, style),
        "derived": _formulas(verdict.derived, style),
        "abbreviations": _formulas({name: verdict.abbreviations[name] for name in used}, style),
        "counterexample": _formulas(verdict.counterexample, style),
        "reason": reason,
        "repair": repair and {key: entry for key, entry in repair.items() if entry},
    }
    present = {key: entry for key, entry in optional.items() if entry}
    return {"id": verdict.id, "verdict": verdict.verdict, "expect": verdict.expect, **present}
