"""Theorems as a paper states them, each with its proof, its counterexample, or what was tried."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from sympy import S, Symbol
from sympy.core.relational import Relational

from epidsym.analysis.catalogue import THEOREMS
from epidsym.analysis.results import Theorem
from epidsym.model.model import Model
from epidsym.notation.formulas import equation
from epidsym.report.document import Block, Proof, Reference, Statement
from epidsym.report.prose import Prose
from epidsym.steps import Step, say

_CONCLUSIONS = {
    "dfe.stable": say("theorem.dfe_stable"),
    "dfe.unstable": say("theorem.dfe_unstable"),
    "endemic.absent": say("theorem.endemic_absent"),
    "endemic.exists": say("theorem.endemic_exists"),
    "endemic.unique": say("theorem.endemic_unique"),
    "endemic.stable": say("theorem.endemic_stable"),
    "dfe.globally_stable": say("theorem.dfe_globally_stable"),
    "endemic.globally_stable": say("theorem.endemic_globally_stable"),
    "persistent": say("theorem.persistent"),
}
# The findings leave out a theorem when the one beside it here is proved, since that says more.
_IMPLIED_BY = {"endemic.exists": "endemic.unique"}
_GLOBALLY = "endemic.globally_stable"

# For the parameters that a special case switches off, the number of its theorem.
Cases = Mapping[tuple[Symbol, ...], Reference]


def _with_equalities(region: Sequence[Relational]) -> list[Any]:
    """N <= K beside N >= K reads N = K."""
    weak = [(bound.lts, bound.gts) for bound in region if bound.rel_op in ("<=", ">=")]
    shown: dict[Any, Any] = {}
    for bound in region:
        is_tight = bound.args in weak and bound.args[::-1] in weak
        shown.setdefault(frozenset(bound.args) if is_tight else bound, equation(*bound.args) if is_tight else bound)
    return list(shown.values())


def conclusion_of(theorem: Theorem, model: Model) -> Step:
    conclusion = say("theorem.nothing_to_be_stable") if theorem.details.get("vacuous") else _CONCLUSIONS[theorem.name]
    if theorem.status == "proved" and (region := theorem.details.get("basin", theorem.region)):
        conclusion = say("theorem.in_region", conclusion=conclusion, region=_with_equalities(region))
    if model.delays and theorem.name.endswith("stable"):
        conclusion = say("theorem.for_every_delay", conclusion=conclusion, n=list(model.delays))
    return conclusion


def _claim(theorem: Theorem, conclusion: Step | list[Step]) -> Step:
    conditions = list(theorem.conditions)
    if not conditions:
        return {
            "proved": say("theorem.always", conclusion=conclusion),
            "refuted": say("theorem.not_always", conclusion=conclusion),
            "undecided": say("theorem.whether_always", conclusion=conclusion),
        }[theorem.status]
    return {
        "proved": say("theorem.if_then", conditions=conditions, conclusion=conclusion),
        "refuted": say("theorem.not_ensured", n=conditions, conclusion=conclusion),
        "undecided": say("theorem.whether", conditions=conditions, conclusion=conclusion),
    }[theorem.status]


def claim_of(theorem: Theorem, model: Model) -> Step:
    """The theorem as a sentence."""
    return _claim(theorem, conclusion_of(theorem, model))


def without_repeats(theorem: Theorem, earlier: Sequence[Theorem], numbers: Mapping[str, Reference]) -> Theorem:
    """A counterexample is given once, and so is a Lyapunov function."""
    if theorem.steps and theorem.steps[0].key == "lyapunov.as_for_global" and _GLOBALLY in numbers:
        return replace(theorem, steps=(say("lyapunov.as_below", number=numbers[_GLOBALLY]), *theorem.steps[1:]))
    steps = tuple(theorem.steps)
    for other in (other for other in earlier if theorem.holds_if and "implies" in (other.certificate or ())):
        if (shown := tuple(other.steps)[:-1])[1:] and steps[-len(shown) :] == shown:
            steps = (*steps[: -len(shown)], say("theorem.same_function", number=numbers[other.name]))
    for other in (other for other in earlier if theorem.counterexample and other.status == "refuted"):
        same = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(steps, other.steps, strict=False))))
        count = len(other.refutation)
        if same >= count and steps[count:]:
            number, rest = numbers[other.name], steps[count:]
            # After a new paragraph, the further condition is stated, and then the proof under it.
            if count + 2 < same < len(steps):
                rest = (*rest[:2], say("theorem.same_start", number=number), *steps[same:])
            return replace(theorem, steps=(say("theorem.same_values", number=number), *rest))
    return replace(theorem, steps=steps)


def theorem_blocks(
    theorem: Theorem, model: Model, prose: Prose, number: Reference | None = None, cases: Cases | None = None
) -> list[Block]:
    """A refuted claim gives a theorem too: that its conditions do not suffice."""
    words = prose.wording.inline
    claim = prose.blocks([claim_of(theorem, model)])
    instead = list(_variant_steps(theorem, cases or {}))
    if theorem.status == "undecided":
        undecided = Statement(words(say("theorem.undecided")), claim, theorem.name)
        return [undecided, *prose.blocks([*theorem.steps, *instead])]
    title = say("theorem.proof") if theorem.status == "proved" else say("theorem.counterexample")
    label, count = (number.label, number.number) if number else (theorem.name, None)
    statement = Statement(words(say("theorem.title")), claim, label, count)
    return [statement, Proof(words(title), prose.blocks(theorem.steps)), *prose.blocks(instead)]


def _variant_steps(theorem: Theorem, cases: Cases) -> Iterator[Step]:
    for off, number in cases.items():
        yield say("theorem.holds_with", settings=[equation(p, S.Zero) for p in off], number=number)
    if any(variant.near_threshold for variant in theorem.instead):
        yield say("theorem.near_threshold")


def theorem_findings(theorems: Sequence[Theorem], model: Model, numbers: Mapping[str, Reference]) -> Iterator[Step]:
    """One sentence for the theorems that share their conditions and their outcome."""
    # What holds under a further condition, such as p < 1 where p = 1 empties a class, is told in that form.
    narrowed = [replace(t, status="proved", conditions=(*t.conditions, *t.holds_if)) for t in theorems if t.holds_if]
    theorems = [*(theorem for theorem in theorems if not theorem.holds_if), *narrowed]
    proved = {theorem.name for theorem in theorems if theorem.status == "proved"}
    groups: dict[tuple[object, ...], list[Theorem]] = {}
    for status in ("proved", "refuted", "undecided"):
        for theorem in sorted(theorems, key=lambda theorem: THEOREMS[theorem.name] != "<"):
            if theorem.status == status and _IMPLIED_BY.get(theorem.name) not in proved:
                # "Does not ensure A and B" would say less than is known, so these stand alone.
                shared = theorem.name if status == "refuted" else theorem.conditions
                groups.setdefault((status, shared), []).append(theorem)
    for group in groups.values():
        conclusions = [conclusion_of(theorem, model) for theorem in group]
        cited = [
            say("theorem.cited", conclusion=conclusion, number=numbers[theorem.name])
            if theorem.name in numbers
            else conclusion
            for theorem, conclusion in zip(group, conclusions, strict=True)
        ]
        if group[0].status == "undecided" and group[0].conditions:
            questions = [say("theorem.question", conclusion=conclusion) for conclusion in conclusions]
            yield say("theorem.left_open", conditions=list(group[0].conditions), questions=questions)
        else:
            yield _claim(group[0], cited)
