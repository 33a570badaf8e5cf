"""From the keys of a claim to its formulas. Any fault here makes the claim unreadable, and no other."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Basic, Derivative, Dummy, Expr, ImmutableMatrix, MatrixBase, S, Symbol
from sympy.core.relational import Relational

from epidsym.claims import digits, subjects
from epidsym.claims.claim import Claim
from epidsym.claims.idioms import without_idioms
from epidsym.claims.scope import Scope
from epidsym.errors import InputError
from epidsym.model import keys
from epidsym.model.keys import at
from epidsym.model.limits import Gauge
from epidsym.model.reading import state_among
from epidsym.notation.formulas import TIME, starred
from epidsym.notation.printing import plain
from epidsym.notation.reading import Statement, Vocabulary, read_conditions, read_expression, read_name, read_statement

_APPROXIMATELY = re.compile(r"\\approx(?![a-z])|\\simeq|\\sim(?![a-z])|≈|≃")
_LESS_THE_VARIABLE = re.compile(r"[-−]\s*(\\?lambda|λ)")


def read_claim(written: Mapping[str, Any], scope: Scope, guessed: frozenset[str] = frozenset()) -> list[Claim]:
    """One claim for each side of `R_0 = a = b`. The `guessed` names are let through, so as to look for a repair."""
    claim = _options(written, scope)
    vocabulary = scope.vocabulary(claim, guessed)
    with at("let"):
        let = {Symbol(read_name(str(name))): text for name, text in keys.table(written.get("let")).items()}
    let = _abbreviations(let, vocabulary, scope)
    shadowed = frozenset(map(str, let))
    functions = {name: arity for name, arity in vocabulary.functions.items() if name not in shadowed}
    vocabulary = replace(vocabulary, names=vocabulary.names | shadowed, functions=functions)
    with at("given"):
        given = _relations(written.get("given"), vocabulary)
    claim = replace(claim, let=let, given=given, variable=None if claim.variable in let else claim.variable)
    if "time" in written:
        with at("time"):
            claim = replace(claim, time=scope.meaning(read_expression(_text(written["time"]), vocabulary), claim))
    if claim.about in subjects.THEOREMS:
        return [claim]
    with at("stated" if claim.about else "holds"):
        sides = _stated(written["stated"], claim, vocabulary) if claim.about else [_held(written, claim, vocabulary)]
        for side in sides:
            _check_values(side)
        if claim.about == "endemic.equation" and claim.variable is not None and starred(claim.variable) not in let:
            unstarred = {starred(claim.variable): claim.variable}
            return [side.with_formulas([part.xreplace(unstarred) for part in side.formulas]) for side in sides]
        return sides


def _abbreviations(texts: Mapping[Symbol, Any], vocabulary: Vocabulary, scope: Scope) -> dict[Symbol, Expr]:
    """One may use an earlier one, unless that has a name of the model's."""
    let: dict[Symbol, Expr] = {}
    earlier: dict[Symbol, Expr] = {}
    for name, text in texts.items():
        with at(f"let {name}"):
            names = vocabulary.names | set(map(str, earlier))
            value = read_expression(_text(text), replace(vocabulary, names=names))
            let[name] = value.xreplace(earlier)
            if value.has(*earlier):
                Gauge().check(scope.model.expand(let[name]))
            if not _is_known(name, vocabulary):
                earlier[name] = let[name]
    return let


def _is_known(name: Symbol, vocabulary: Vocabulary) -> bool:
    return name.name in ("R0", "R_0", TIME.name) or vocabulary.lookup(name.name.removesuffix("_star")) is not None


def _options(written: Mapping[str, Any], scope: Scope) -> Claim:
    words = {}
    for key in ("about", "at", "variable", "scenario", "small"):
        with at(key):
            words[key] = keys.text(written.get(key))
    with at("about"):
        about = (
            subjects.named(words["about"], scope.model, list(keys.table(written.get("let")))) if words["about"] else ""
        )
    _check_keys(written, about)
    claim = Claim(about, "theorem", at=words["at"].lower(), degree=written.get("degree"), scenario=words["scenario"])
    if claim.at not in ("", "endemic", "dfe"):
        raise InputError(f"there is no place {claim.at}", place="at", hint='Write "endemic" or "dfe".')
    if claim.degree is not None and (type(claim.degree) is not int or claim.degree < 1):
        raise InputError("this must be a whole number from 1 up", place="degree", hint="Write it with no quotes.")
    if claim.scenario and claim.scenario not in scope.scenarios:
        hint = keys.suggestion(claim.scenario, scope.scenarios, "scenarios")
        raise InputError(f"there is no scenario {claim.scenario}", place="scenario", hint=hint)
    with at("variable"):
        variable = Symbol(read_name(words["variable"])) if words["variable"] else None
    if not about and variable is None and _is_identity_in_lambda(written["holds"]):
        variable = scope.variable_of("dfe.charpoly", None)
    with at("small"):
        small = _parameter(words["small"], scope) if words["small"] else None
    with at("order"):
        order = tuple(state_among(name, scope.model.states) for name in keys.listed(written.get("order")))
        if len(set(order)) < len(order) or (order and not subjects.has_several_values(about)):
            raise InputError(
                "this must list the rows of a matrix or a point, each once", hint='Write order = ["I", "E"].'
            )
    claim = replace(claim, order=order, some=written.get("some") is True)
    return replace(claim, variable=scope.variable_of(about, variable), small=small)


def _is_identity_in_lambda(holds: Any) -> bool:
    """A lone lambda is likelier a slip for another letter than a polynomial's variable."""
    sides = str(holds).split("=")
    return len(sides) > 1 and all("lambda" in side or "λ" in side for side in sides)


def _check_keys(written: Mapping[str, Any], about: str) -> None:
    """A key that would be ignored is refused, since its author meant something by it."""
    if bool(about) == ("holds" in written):
        raise InputError("a claim needs one of about and holds", hint="Name a result in about, or give a relation.")
    if about and about not in subjects.THEOREMS and "stated" not in written:
        raise InputError(f"nothing is stated for {about}", hint="Put the paper's formula in stated.")
    kind = subjects.kind_of(about)
    for key in written:
        if kind not in subjects.KINDS_THAT_TAKE.get(key, (kind,)):
            raise InputError(f"this has no meaning for {about or 'holds'}", place=key, hint="Leave it out.")
    if "small" in written and "scenario" in written:
        raise InputError("a scenario leaves nothing to become small", place="small", hint="Keep one of the two.")


def _parameter(text: str, scope: Scope) -> Symbol:
    name = read_name(text)
    known = [parameter.name for parameter in scope.model.parameters]
    if name not in known:
        raise InputError(f"{name} is not a parameter", hint=keys.suggestion(name, known, "parameters"))
    return Symbol(name)


def _text(value: Any) -> str:
    if isinstance(value, MatrixBase):
        return "[" + ", ".join(f"[{', '.join(map(plain, row))}]" for row in value.tolist()) + "]"
    return plain(value) if isinstance(value, Basic) else keys.text(value)


def _relations(written: Any, vocabulary: Vocabulary) -> tuple[Relational, ...]:
    return tuple(link for item in keys.listed(written) for link in read_conditions(_text(item), vocabulary))


def _held(written: Mapping[str, Any], claim: Claim, vocabulary: Vocabulary) -> Claim:
    texts = [_text(item) for item in keys.listed(written["holds"])]
    if claim.scenario or claim.small:
        texts = [_APPROXIMATELY.sub("=", text) for text in texts]
    if claim.scenario:
        texts = [digits.with_points(text, several=False) for text in texts]
        claim = replace(claim, literals=digits.literals_in(" ".join(texts)))
    links = _relations(texts, vocabulary)
    if not links:
        raise InputError("the list is empty", hint="Give a relation.")
    signs = tuple("=" if link.rel_op == "==" else link.rel_op for link in links)
    return replace(claim, shape="relations", entries=tuple(side for link in links for side in link.args), signs=signs)


def _stated(written: Any, claim: Claim, vocabulary: Vocabulary) -> list[Claim]:
    literals: list[tuple[Expr, Expr]] = []

    def statement(item: Any, several: bool = False) -> Statement:
        text = without_idioms(_text(item), claim.about)
        if claim.scenario:
            text = digits.with_points(text, several)
        literals.extend(digits.literals_in(text))
        return read_statement(text, vocabulary)

    if not isinstance(written, list):
        sides = _sides(statement(written, subjects.has_several_values(claim.about)), claim)
    elif written and all(isinstance(row, list) for row in written):
        sides = [claim.with_value(_matrix([_flat([statement(cell) for cell in row]) for row in written]))]
    else:
        statements = [statement(item) for item in written]
        sides = _sides(statements[0], claim) if len(statements) == 1 else [claim.with_value(_flat(statements))]
    return [replace(side, literals=tuple(literals)) for side in sides]


def _flat(statements: list[Statement]) -> list[Expr]:
    values = [statement.value for statement in statements]
    if not values or any(isinstance(value, tuple | ImmutableMatrix) for value in values):
        raise InputError("a list must hold one or more formulas", hint="State a point or a matrix by itself.")
    return [entry for value in values for entry in (value if isinstance(value, list) else [value])]


def _matrix(rows: list[list[Expr]]) -> ImmutableMatrix:
    if len(set(map(len, rows))) > 1:
        raise InputError("the matrix's rows differ in length", hint="Give every entry, zeros included.")
    return ImmutableMatrix(rows)


def _sides(statement: Statement, claim: Claim) -> list[Claim]:
    """A left side that only names the result is dropped. Any other is one more formula for it, or half an equation."""
    left, kind = statement.left, subjects.kind_of(claim.about)
    claim = replace(claim, negated=bool(_LESS_THE_VARIABLE.search(statement.label)))
    if left is not None and statement.label:
        unknown = kind == "equation" or (kind == "polynomial" and left == claim.variable)
        left = left if unknown and (len(statement.values) == 1 or statement.value != 0) else None
    sides = [*([] if left is None else [left]), *statement.values]
    if kind not in ("polynomial", "equation") or len(sides) == 1:
        return [claim.with_value(side) for side in sides]
    if not all(isinstance(side, Expr) and not side.is_Matrix for side in sides):
        raise InputError("each side of this equation must be one formula", hint="State the polynomial, then = 0.")
    if sides[-1] != 0 and left is None:
        return [claim.with_value(side) for side in sides]
    return [replace(claim, shape="equation", entries=(side, sides[-1])) for side in sides[:-1]]


def _check_values(claim: Claim) -> None:
    if any(formula.has(S.NaN, S.ComplexInfinity) for formula in claim.formulas):
        raise InputError("this divides by zero")
    timed = claim.about in ("population.solution", "") or TIME in claim.let or claim.variable == TIME
    bare = (formula.xreplace(dict.fromkeys(formula.atoms(Derivative), Dummy())) for formula in claim.formulas)
    if not timed and any(formula.has(TIME) for formula in bare):
        raise InputError(f"{claim.about} does not depend on the time t", hint="Write a state as S or S(t).")
    if claim.variable is None and subjects.kind_of(claim.about) == "polynomial":
        raise InputError("the polynomial's variable is an abbreviation too", hint="Give one of them another name.")
