"""A manuscript as its equations and the prose between them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.notation.reading import Vocabulary, names_in_order
from epidsym.readers.paper.derivatives import derivative_in, name_in, signature_in
from epidsym.readers.paper.formulas import Formula, bare_formulas, bare_totals, formulas_in, prose_of
from epidsym.readers.paper.indices import with_one_index, written_out
from epidsym.readers.paper.macros import with_macros_expanded
from epidsym.readers.paper.prose import Prose
from epidsym.readers.paper.source import Source
from epidsym.readers.paper.statements import Statement, statements_in

_EQUATIONS = 5_000
_LONGEST_DISPLAY = 50_000
_MARKS = 50_000
_EQUALS = re.compile(r"=|≡|\\(?:equiv|colon|triangleq|doteq)")
_RELATION = re.compile(r"[=<>≤≥∈]|\\(?:[lg]eq?|in|neq?|to)(?![a-z])")
_TITLE = re.compile(r"\\title\s*(?:\[[^\]]*\])?\s*\{((?:[^{}]|\{[^{}]*\})*)\}|^(?:# |title:)(.+)", re.MULTILINE)
NAME = r"(?:\\[A-Za-z]+|[A-Za-z])(?:_(?:\{[^{}]*\}|\w))?"


class Manuscript:
    def __init__(self, source: Source) -> None:
        self.source = with_macros_expanded(source)
        text = self.source.text
        _at_most(sum(map(text.count, ("$", r"\[", r"\(", r"\begin"))), _MARKS, "signs that open or close a formula")
        formulas = formulas_in(text)
        marked = self._statements(formulas)
        has_rates = any(derivative_in(statement.sides[0]) for statement in marked)
        bare = list((bare_totals if has_rates else bare_formulas)(prose_of(text, formulas)))
        self.formulas = sorted([*formulas, *bare], key=lambda formula: formula.start)
        self.prose = Prose(text, self.formulas)
        self.cues = self.prose.cues
        found = [*marked, *self._statements(bare), *self._said_in_words()]
        self.statements = sorted((s for s in found if not self.prose.is_caption(s.start)), key=lambda s: s.start)

    def _said_in_words(self) -> Iterator[Statement]:
        """A name that "equals" the formula after it, or is written "for" it."""
        verb = self.cues.within("{}", "equals")
        for name, value in pairwise(self.formulas):
            is_close = value.start - name.end < 40 and verb.fullmatch(self.prose.between(name.end, value.start))
            is_value = re.search("[-+/]|frac", value.text) and not _RELATION.search(value.text)
            if is_close and is_value and name_in(name.text):
                yield Statement((name.text, value.text.rstrip(".,; ")), "=", name.start, name)

    def _statements(self, formulas: list[Formula]) -> list[Statement]:
        equating = [formula for formula in formulas if _EQUALS.search(formula.text)]
        _at_most(sum(formula.text.count("=") for formula in equating), _EQUATIONS, "equals signs")
        for formula in equating:
            if len(formula.text) > _LONGEST_DISPLAY:
                with at(self.source.place(formula.start)):
                    _at_most(len(formula.text), _LONGEST_DISPLAY, "characters in this display")
        displays = filter(None, (list(statements_in(with_one_index(formula))) for formula in equating))
        statements = [statement for display in displays for statement in written_out(display, self.source.text)]
        _at_most(len(statements), _EQUATIONS, "equations")
        return statements

    @cached_property
    def title(self) -> str:
        found = _TITLE.search(self.source.text)
        words = re.sub(r"\\(?:thanks|footnote|tnoteref)\{[^{}]*\}", "", found[1] or found[2]) if found else ""
        return " ".join(re.sub(r"\\[A-Za-z]+|[{}$*\"]", "", re.sub(r"\\\\|~", " ", words)).split())

    @cached_property
    def equalities(self) -> dict[str, list[Statement]]:
        """For each name, the statements that set it equal to something, turned so that it is on the left."""
        found: dict[str, list[Statement]] = {}
        for statement in self.statements:
            sides = statement.sides
            if statement.signs[0] == "=" and (signature := signature_in(sides[0])):
                found.setdefault(signature[0], []).append(statement)
            elif statement.signs[0] == "=" and "+" in sides[0] and (name := name_in(sides[1])):
                found.setdefault(name, []).append(replace(statement, sides=(sides[1], sides[0], *sides[2:])))
        return found

    def words_before(self, statement: Statement) -> str:
        return self.prose.between(statement.formula.start - 300, statement.formula.start)

    def is_special_case(self, statement: Statement) -> bool:
        """Whether the text only supposes it, as in "when p = 0"."""
        return statement.conditional or self.cues.end("supposing", self.words_before(statement).rpartition(":")[2], 60)


def _at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"there are {count:,} {things}, and the limit is {limit:,}", hint="Import the model's section."
        )


def names_used(text: str, statement: Statement, vocabulary: Vocabulary) -> tuple[str, ...]:
    """The names in one of a statement's sides, as far as they can be told even if it cannot be read."""
    try:
        return names_in_order(text, vocabulary, latex=statement.formula.latex)
    except InputError:
        return tuple(filter(None, map(name_in, re.findall(NAME, text))))
