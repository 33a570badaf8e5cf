"""The conditions on the parameters that a manuscript states beside its system."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sympy import Eq, Ne
from sympy.core.relational import Relational

from epidsym.errors import InputError
from epidsym.model.assumptions import plainly_positive
from epidsym.model.model import Model
from epidsym.notation.reading import read_conditions
from epidsym.readers.paper.context import Context
from epidsym.readers.paper.formulas import Formula
from epidsym.readers.paper.statements import Statement

_INEQUALITY = re.compile(r"[<>≤≥∈]|\\(?:[lg](?:eq?|t|eqslant)|in)(?![a-z])")
_INTERVAL = re.compile(r"(.+)(?:\\in|∈)\s*(?:\\left)?([(\[])\s*0\s*[,;]\s*1\s*(?:\\right)?([)\]])[\s.,]*")
_LONGEST = 200


def conditions_for(context: Context, model: Model) -> list[Relational]:
    """Bounds such as p < 1, and any inequality in the parameters that the text says it assumes."""
    found: dict[Relational, None] = {}
    for formula in context.paper.formulas:
        statement = Statement((formula.text,), "", formula.start, formula)
        if len(formula.text) > _LONGEST or not _INEQUALITY.search(formula.text):
            continue
        if context.is_near(statement) and context.owner(statement) is context.system:
            is_assumed = context.paper.cues.end("assuming", context.paper.words_before(statement), 60)
            if not context.paper.is_special_case(statement) and not context.paper.prose.is_caption(formula.start):
                found |= dict.fromkeys(one for one in _relations(formula, model) if is_assumed or _is_bound(one))
    # Opposite bounds are two cases of a discussion.
    return [one for one in found if not any(other.gts == one.lts and other.lts == one.gts for other in found)]


def _relations(formula: Formula, model: Model) -> Iterator[Relational]:
    """Those that positive parameters may meet, or fail to."""
    interval = _INTERVAL.fullmatch(formula.text)
    text = f"{interval[1]} {'<' if interval[3] == ')' else '<='} 1" if interval else formula.text
    try:
        relations = read_conditions(f"${text}$", model.vocabulary)
    except InputError:
        return
    for relation in (one for one in relations if not isinstance(one, Eq | Ne)):
        margin = model.expand(relation.gts - relation.lts)
        is_open = not (plainly_positive(margin) or plainly_positive(-margin))
        if is_open and margin.free_symbols and margin.free_symbols <= {*model.parameters}:
            yield relation


def _is_bound(relation: Relational) -> bool:
    return 1 in relation.args and any(side.is_Symbol for side in relation.args)
