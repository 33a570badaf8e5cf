"""The file that `derive --certificate` saves: the model and every proof, in the form that the checker reads."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from epidsym.analysis.derivation.assumptions import has_r0
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.instead import special_cases, with_lemmas, with_variants, without
from epidsym.analysis.proving import prove_all
from epidsym.analysis.results import Theorem
from epidsym.analysis.saved_model import as_text, saved_model
from epidsym.analysis.system import System
from epidsym.checker.verify import FORMAT, digest
from epidsym.errors import InputError


def certificate(system: System) -> dict[str, Any]:
    if not has_r0(system):
        cause = "every theorem here needs a disease-free equilibrium, so this model has no proof to save"
        raise InputError(cause, place="--certificate", hint="Leave out this option.")
    theorems, cases = with_variants(system, prove_all(system)), []
    for off, names in special_cases(theorems.values()).items():
        reduced = without(system, off)
        cases.append(_part(reduced, with_lemmas(reduced, names)))
    # The digest is of what a reader of the file gets back.
    content = json.loads(json.dumps({"format": FORMAT, **_part(system, theorems), "special_cases": cases}))
    return content | {"sha256": digest(content)}


def _part(system: System, theorems: Mapping[str, Theorem]) -> dict[str, Any]:
    r0 = reproduction_of(system).value
    proofs = {name: t.certificate for name, t in theorems.items() if t.status == "proved" and t.certificate}
    return {
        "model": saved_model(system),
        "R0": None if r0 is None else as_text(system, r0),
        "proofs": proofs,
        "counterexamples": {n: t.certificate for n, t in theorems.items() if t.status == "refuted" and t.certificate},
        "others": {name: theorem.status for name, theorem in theorems.items() if name not in proofs},
    }
