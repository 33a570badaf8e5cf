"""Splits a display into its equations, however they are broken over lines or set side by side."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from epidsym.notation.latex_words import Word, commands
from epidsym.readers.paper.derivatives import derivative_in, holds_derivative, initial_in, name_in, signature_in
from epidsym.readers.paper.formulas import Formula
from epidsym.readers.paper.layout import EQUALS, words_in

_LONGEST_LEFT_SIDE = 60
_LONGEST_LEADER = 150
_APPROXIMATE = commands("approx simeq sim") | {"≈"}
_RELATIONS = EQUALS | _APPROXIMATE | commands("le leq leqslant ge geq geqslant lt gt ne neq in ll gg")
_RELATIONS |= {"<", ">", "<=", ">=", "≤", "≥", "≠", "∈"}
_OPERATORS = commands("times cdot pm") | {"+", "-", "*", "/"}
_BREAKS = commands("quad qquad Rightarrow Longrightarrow implies iff Leftrightarrow Longleftrightarrow forall hfill")
_BREAKS |= {"\\\\", ",", ";", ":"}
_SPACES = commands(", ; : ! enspace") | {"&", "~", "\\ ", "\\\n", "$", "\\"}
_OPENS = re.compile(r"\\begin.*|(?:\\[a-zA-Z]+)?(?:[({\[]|\\\{|\\lbrace|\\lbrack) ?", re.DOTALL)
_CLOSES = re.compile(r"\\end.*|(?:\\[a-zA-Z]+)?(?:[)}\]]|\\\}|\\rbrace|\\rbrack) ?", re.DOTALL)
_WORDS = re.compile(r"\\(?:text[a-z]*|[mh]box|(?:short)?intertext)\s*\{(.*)\}", re.DOTALL)
_CONNECTIVE = re.compile(r"and|where|with|for|if|or|when|otherwise|dan|dengan|[.,;:]*", re.IGNORECASE)
_CONDITION = re.compile(r"\W*(?:if|when|otherwise|jika)\b", re.IGNORECASE)
_REMARK = re.compile(
    r"(?:\\[lc]?dots|[.…\s])*(?:[(\[]\s*(?:[A-Z]?[\d.]+[a-z]?|[ivx]+|\\(?:text|mbox).*)\s*[)\]]|\d\.\d+)?[.\s]*"
)
_LEADER = re.compile(r"(?:\\[lc]?dots|\.{2,}|…|-{3,})(?:\\[lc]?dots|[.…\s-])*\(\s*[\d.]+[a-z]?\s*\)$|\s*\.$")
_COLUMN = re.compile(
    r"(.*?)(?:\\left[(\[])?\s*\\begin\{(?:[pb]?matrix|array\}\s*\{[lcr])\}(.*)\\end\{\w+\}\s*(?:\\right[)\]])?\s*", re.S
)


@dataclass(frozen=True)
class Statement:
    """`sides` joined by `signs`, each of which is = (equal), ~ (about equal) or < (any other relation).

    It starts at `start` in the source. It is `conditional` if words such as "if" follow it within its display.
    """

    sides: tuple[str, ...]
    signs: str
    start: int
    formula: Formula
    conditional: bool = False

    @property
    def equal_sides(self) -> tuple[str, ...]:
        """Those that the first side is said to equal exactly."""
        return self.sides[1 : 1 + len(self.signs) - len(self.signs.lstrip("="))]


@dataclass(frozen=True)
class _Piece:
    """A word, or a whole bracket. `kind` is relation, operator, break, words, space or term."""

    kind: str
    text: str
    position: int


def statements_in(formula: Formula) -> Iterator[Statement]:
    pieces = _pieces(words_in(formula))
    relations = [index for index, piece in enumerate(pieces) if piece.kind == "relation"]
    if not relations:
        return
    opening = _start_of_next(pieces[: relations[0]], first=True) or 0
    if holds_derivative(lost := _text(pieces[:opening])):
        yield Statement((lost, ""), "=", pieces[0].position, formula)
    starts = [opening]
    for one, other in pairwise(relations):
        if (start := _start_of_next(pieces[one + 1 : other])) is not None:
            starts.append(one + 1 + start)
    for start, end in pairwise([*starts, len(pieces)]):
        yield from _by_component(_statement(pieces[start:end], formula))


def lone_statement(formula: Formula) -> Statement:
    """A formula with no relation in it, as a statement with nothing on its left."""
    return Statement(("", _side(_pieces(words_in(formula)))), "=", formula.start, formula)


def _pieces(words: list[Word]) -> list[_Piece]:
    pieces: list[_Piece] = []
    bracket: list[Word] = []
    depth, last = 0, _Piece("break", "", 0)
    for word in words:
        depth = max(0, depth + bool(_OPENS.fullmatch(word.text) and not _WORDS.match(word.text)) - _closes(word.text))
        bracket.append(word)
        if depth and word is not words[-1]:
            continue
        text = "".join(part.text for part in bracket)
        if text == ":" and _WORDS.fullmatch(last.text) and pieces[-1] is last:
            pieces[-1] = replace(last, kind="words")
        pieces.append(_Piece(_kind(text, last, pieces[-1].text if pieces else ""), text, bracket[0].position))
        bracket, last = [], last if pieces[-1].kind == "space" and text != "&" else pieces[-1]
    return pieces


def _closes(text: str) -> bool:
    return bool(_CLOSES.fullmatch(text))


def _kind(text: str, last: _Piece, previous: str) -> str:
    if last.text in ("_", "^"):
        return "space" if text.isspace() else "term"
    if text in _RELATIONS or text in _OPERATORS:
        return "relation" if text in _RELATIONS else "operator"
    if text in _BREAKS or text.startswith(r"\hspace") or (previous == "." and "\n" in text):
        return "break"
    if words := _WORDS.fullmatch(text):
        is_word = words[1].isalnum() and last.text != "&" and not (last.kind == "break" and last.text.endswith("quad"))
        is_name = (is_word or re.fullmatch(r"d ?\w|exp|\w+\\?_\w+", words[1])) and not _CONNECTIVE.fullmatch(words[1])
        return "term" if is_name or last.kind == "operator" else "words"
    return "space" if text.isspace() or text in _SPACES or re.fullmatch(r"\\(?:left|right)\. ", text) else "term"


def _text(pieces: list[_Piece]) -> str:
    words = (" " if piece.kind == "space" or piece.text == r"\hfill" else piece.text for piece in pieces)
    return " ".join("".join(words).split())


def _start_of_next(between: list[_Piece], first: bool = False) -> int | None:
    """Where the next equation starts among the pieces between two relations. None if they are one side of a chain."""
    printed = [index for index, piece in enumerate(between) if piece.kind in ("term", "operator")]
    found = None
    for start, end in reversed(list(pairwise([-1, *printed]))[-_LONGEST_LEFT_SIDE:]):
        gap = between[start + 1 : end]
        if between[start].kind == "operator" if start >= 0 else not (first or _is_new(gap, between[end:])):
            continue
        if start < 0 or any(piece.kind in ("break", "words") for piece in gap):
            if _is_left_side(between[end:]):
                return end
            if between[end].kind != "operator":
                return found or end
        elif not first and _is_set_apart(between[end:], gap):
            found = end
    return found


def _is_new(gap: list[_Piece], rest: list[_Piece]) -> bool:
    """Whether a right side is only words, or a brace of whole equations, so that `rest` is not its value."""
    is_system = any(piece.kind == "break" for piece in gap) and derivative_in(_text(rest)) is not None
    return is_system or any(piece.kind == "words" for piece in gap)


def _is_left_side(pieces: list[_Piece]) -> bool:
    text = _text(pieces)
    return bool(derivative_in(text) or signature_in(text) or initial_in(text))


def _is_set_apart(left_side: list[_Piece], gap: list[_Piece]) -> bool:
    """Whether a new equation starts after mere spacing. A thin space before a name is only a product."""
    spaces = [piece.text for piece in gap if piece.text in _SPACES]
    is_new_line = any("\n" in piece.text for piece in gap) and not any("\n" in piece.text for piece in left_side)
    if not (spaces or is_new_line):
        return False
    if derivative := derivative_in(_text(left_side)):
        return not derivative.factor
    return (is_new_line or "&" in spaces or len(spaces) > 1) and _is_left_side(left_side)


def _statement(pieces: list[_Piece], formula: Formula) -> Statement:
    relations = [index for index, piece in enumerate(pieces) if piece.kind == "relation"]
    sides = tuple(_side(pieces[start + 1 : end]) for start, end in pairwise([-1, *relations, len(pieces)]))
    signs = "".join(
        "=" if pieces[i].text in EQUALS else "~" if pieces[i].text in _APPROXIMATE else "<" for i in relations
    )
    remarks = (_WORDS.sub(r"\1", piece.text) for piece in pieces if piece.kind == "words")
    return Statement(sides, signs, pieces[0].position, formula, any(map(_CONDITION.match, remarks)))


def _side(pieces: list[_Piece]) -> str:
    """The side without the remarks, numbers and punctuation after it. Anything else stays, to be read or refused."""
    end = len(pieces)
    first = next((index for index, piece in enumerate(pieces) if piece.kind in ("term", "operator")), end)
    for index in reversed(range(len(pieces))):
        is_gap = pieces[index].kind in ("break", "words") or pieces[index].text in ("&", "~", "\\ ", r"\;")
        if is_gap and (first < index or pieces[index].kind == "words"):
            rest = _text([piece for piece in pieces[index + 1 : end] if piece.kind != "space"])
            is_next = pieces[index].kind == "words" and _CONNECTIVE.fullmatch(
                _WORDS.sub(r"\1", pieces[index].text).strip()
            )
            if not _REMARK.fullmatch(rest) and not (is_next and name_in(rest)):
                break
            end = index
    start = next((index for index, piece in enumerate(pieces[:end]) if piece.kind not in ("space", "break")), end)
    text = _text(pieces[start:end])
    leader = _LEADER.search(text, max(0, len(text) - _LONGEST_LEADER))
    return text[: leader.start()].strip() if leader else text


def _by_component(statement: Statement) -> Iterator[Statement]:
    """An equation between columns, or between points, is one equation for each entry."""
    entries = [entries_of(side) for side in statement.sides]
    listed = [side for side in entries if len(side) > 1]
    if len(listed) < 2 or len(set(map(len, listed))) > 1 or statement.signs.strip("="):
        yield statement
        return
    for sides in zip(*listed, strict=True):
        yield replace(statement, sides=sides, signs="=" * (len(sides) - 1))


def entries_of(side: str) -> list[str]:
    if column := _COLUMN.fullmatch(side):
        before = column[1].strip()
        if "&" not in column[2] and r"\begin" not in column[2] and (not before or derivative_in(before + " x")):
            return [f"{before} {row}".strip() for row in column[2].split("\\\\") if row.strip()]
    elif point := re.fullmatch(r"(?:\\left)?\((.*?)(?:\\right)?\)", side):
        pieces = _pieces(words_in(Formula(point[1], 0)))
        commas = [index for index, piece in enumerate(pieces) if piece.text == ","]
        return [_text(pieces[start + 1 : end]) for start, end in pairwise([-1, *commas, len(pieces)])]
    return [side]
