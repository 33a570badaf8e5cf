"""Spells a formula in the LaTeX that pdflatex, KaTeX and pandoc all accept."""

from __future__ import annotations

import re
from collections.abc import Set
from functools import cache
from itertools import pairwise
from typing import ClassVar

from epidsym.notation.formulas import TIME, Label
from epidsym.notation.names import GREEK, REPRODUCTION_NUMBER, VARIANTS, Parts, parts_of
from epidsym.notation.shapes import (
    Area,
    Bracket,
    Call,
    Constant,
    Fraction,
    Grid,
    Name,
    Number,
    Power,
    Product,
    Series,
    Shape,
    Slope,
    Sum,
    children,
    first_of,
    is_tall,
    last_of,
)
from epidsym.notation.text_printers import Printer

PI_IN_DIGITS = r"3.14159\ldots"
_OPERATORS = {name: name for name in ("exp", "max", "min", "det", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")}
_OPERATORS |= {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_ENDS_IN_A_COMMAND = re.compile(r"\\[A-Za-z]+$")


class LatexPrinter(Printer):
    signs: ClassVar[dict[str, str]] = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "~": r"\approx", "->": r"\to"}
    signs |= {"and": r"\;\wedge\;", "or": r"\;\vee\;"}

    def __init__(self, taken: Set[str], decimal_comma: bool = False) -> None:
        super().__init__(taken, decimal_comma)
        self._raised = False
        self._words = {name.partition("_")[0][:2] for name in taken if parts_of(name).letter not in GREEK}

    def name(self, shape: Name) -> str:
        if f"var{shape.name}" in self.taken:
            return _name(shape.name).replace(r"\var", "\\", 1)
        return _upright(shape.name) if self.looks_like_another(shape.name) else _name(shape.name)

    def number(self, shape: Number) -> str:
        digits = shape.digits.replace(".", "{,}") if self.decimal_comma else shape.digits
        return digits + (rf" \times 10^{{{shape.exponent}}}" if shape.exponent else "")

    def constant(self, shape: Constant) -> str:
        if shape.name in self.taken and shape.name in ("pi", "i"):
            return f"({PI_IN_DIGITS})" if shape.name == "pi" else r"\sqrt{-1}"
        return {"pi": r"\pi", "i": "i", "e": r"\mathrm{e}", "infinity": r"\infty"}[shape.name]

    def label(self, shape: Label) -> str:
        return shape.latex

    def product(self, shape: Product) -> str:
        texts = list(map(self, shape.factors))
        pieces = [texts[0]]
        for (left, right), (before, text) in zip(pairwise(shape.factors), pairwise(texts), strict=True):
            apart = " " * (before[-1:] + text[:1] in self._words)
            pieces += [self.joint(left, right, shape.dotted) or _space(before, text) or apart, text]
        return "".join(pieces)

    def joint(self, left: Shape, right: Shape, dotted: bool) -> str:
        """A dot between two factors, where they would be misread without one."""
        last, first = last_of(left), first_of(right)
        fractions = isinstance(last, Fraction) + isinstance(first, Fraction)
        if isinstance(first, Number) or (fractions and (dotted or self._raised or isinstance(last, Number))):
            return r" \cdot "
        timed = isinstance(first, Bracket) and Name(TIME.name) in map(first_of, children(first.inner))
        return r" \cdot " if timed else ""

    def fraction(self, shape: Fraction) -> str:
        if self._raised:
            above = Bracket(shape.above) if isinstance(shape.above, Sum) else shape.above
            below = Bracket(shape.below) if isinstance(shape.below, Sum | Product | Fraction) else shape.below
            return f"{self(above)}/{self(below)}"
        return rf"\frac{{{self(shape.above)}}}{{{self(shape.below)}}}"

    def superscript(self, shape: Shape) -> str:
        was_raised, self._raised = self._raised, True
        text = self(shape)
        self._raised = was_raised
        return "^" + _argument(text)

    def power(self, shape: Power) -> str:
        base = self(shape.base)
        marked = isinstance(shape.base, Name | Label) and ("^" in base or "'" in base)
        is_operator = isinstance(shape.base, Call) and isinstance(shape.base.function, str)
        return (self(Bracket(shape.base)) if marked or is_operator else base) + self.superscript(shape.exponent)

    def call(self, shape: Call) -> str:
        first = shape.arguments[0] if shape.arguments else None
        if first is not None and shape.function == "sqrt":
            return rf"\sqrt{{{self(first)}}}"
        if first is not None and shape.function == "exp" and "e" not in self.taken:
            return "e" + self.superscript(first)
        if first is not None and shape.function == "abs":
            return rf"\left|{self(first)}\right|"
        if isinstance(first, Grid):
            return self.function(shape) + self(first)
        opener, closer = (r"\{", r"\}") if shape.function in ("max", "min") else "()"
        return self.function(shape) + self.delimited(self.listed(shape.arguments), shape, opener, closer)

    def function(self, shape: Call) -> str:
        if isinstance(shape.function, Name):
            return self(shape.function)
        return "\\" + _OPERATORS[shape.function] if shape.function in _OPERATORS else _upright(shape.function)

    def delimited(self, text: str, shape: Shape, opener: str, closer: str) -> str:
        return rf"\left{opener}{text}\right{closer}" if is_tall(shape) and not self._raised else opener + text + closer

    def bracket(self, shape: Bracket) -> str:
        return self.delimited(self(shape.inner), shape, *delimiters(shape))

    def series(self, shape: Series) -> str:
        text = rf"{self.comma(shape.items)}\ ".join(map(self, shape.items))
        return self.delimited(text, shape, "(", ")") if shape.point else text

    def grid(self, shape: Grid) -> str:
        # Pandoc would take a square bracket after a row's end for an optional argument.
        rows = (" & ".join(map(self, row)) for row in shape.rows)
        body = r" \\ ".join("{}" * row.startswith("[") + row for row in rows)
        return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"

    def slope(self, shape: Slope) -> str:
        d = r"\partial " if shape.partial else "d"
        if isinstance(shape.of, Name | Label | Call):
            return rf"\frac{{{d}{self(shape.of)}}}{{{d}{self(shape.by)}}}"
        return rf"\frac{{{d.strip()}}}{{{d}{self(shape.by)}}}{self(Bracket(shape.of))}"

    def area(self, shape: Area) -> str:
        ends = "".join(f"{place}{{{self(end)}}}" for place, end in zip("_^", shape.limits, strict=False))
        return rf"\int{ends} {self(shape.of)}\,d{self(shape.by)}"


def delimiters(shape: Bracket) -> str:
    """Round and square brackets alternate, from the inside out."""
    return "()" if _levels(shape) % 2 else "[]"


def _levels(shape: Shape) -> int:
    return isinstance(shape, Bracket) + max(map(_levels, children(shape)), default=0)


def _space(before: str, after: str) -> str:
    if before.startswith(r"\mathrm") or after.startswith(r"\mathrm"):
        return r"\,"
    return " " if after[:1].isalnum() and (_ENDS_IN_A_COMMAND.search(before[-20:]) or "_" in before[-3:]) else ""


def _argument(text: str) -> str:
    return text if len(text) == 1 else f"{{{text}}}"


def _upright(word: str) -> str:
    escaped = re.sub(r"[^A-Za-z0-9_]", "?", word).replace("_", r"\_")
    return rf"\mathrm{{{escaped}}}"


def _word(word: str, lowered: bool = False) -> str:
    if word in GREEK or word in VARIANTS:
        return r"\varepsilon" if word == "epsilon" else f"\\{word}"
    # A subscript such as HV or h1 is a run of labels, each in italics. A longer word is upright.
    italic = r"(?!.*[a-z]{3})[A-Za-z0-9]+" if lowered else "[A-Za-z]"
    return word if re.fullmatch(italic, word) else _upright(word)


@cache
def _name(name: str) -> str:
    parts = parts_of(name)
    letter = _word(parts.letter)
    if name.partition("_")[0] == REPRODUCTION_NUMBER and parts.subscripts:
        letter, parts = r"\mathcal{R}", Parts("R", parts.subscripts[1:] or ("0",), parts.accent, parts.marks)
    if parts.accent:
        wide = parts.accent == "bar" and letter.startswith(r"\mathrm")
        letter = rf"\{'overline' if wide else parts.accent}{{{letter}}}"
    if parts.subscripts:
        letter += "_" + _argument(",".join(_word(part, lowered=True) for part in parts.subscripts))
    if "star" not in parts.marks:
        return letter + "'" * len(parts.marks)
    return letter + "^" + _argument("".join("*" if mark == "star" else r"\prime" for mark in parts.marks))
