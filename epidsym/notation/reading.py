"""Reads a formula, plain or LaTeX, to its end. Text is never evaluated."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from sympy import Eq, Expr, Ge, Gt, ImmutableMatrix, Le, Lt, Ne
from sympy.core.relational import Relational

from epidsym.errors import InputError
from epidsym.notation import limits
from epidsym.notation.arithmetic import matrix, multiplied
from epidsym.notation.formulas import Terms
from epidsym.notation.grammar import Parser
from epidsym.notation.names import ordinary_characters
from epidsym.notation.plain_tokens import plain_tokens
from epidsym.notation.tokens import Token, check_brackets, inside, outermost, split
from epidsym.notation.vocabulary import UnknownName, Vocabulary

__all__ = [
    "Source",
    "Statement",
    "UnknownName",
    "Vocabulary",
    "as_written",
    "is_latex",
    "names_in_order",
    "read_conditions",
    "read_expression",
    "read_name",
    "read_statement",
]

Value: TypeAlias = Expr | ImmutableMatrix | tuple[Expr, ...] | list[Expr]
_RELATIONS = {"=": Eq, "<": Lt, "<=": Le, ">": Gt, ">=": Ge, "!=": Ne}
_CLOSING_PUNCTUATION = re.compile(r"[.,;]\s*$")


@dataclass(frozen=True)
class Statement:
    """What a paper prints for a result: `values` joined by = signs, after an optional left side.

    A value is an expression, a matrix, a tuple (a point) or a list (from commas, braces or ±). `label` is the text of a
    left side that only names the result, such as `J(E_0)`. `left` is the left side's value, if it has one.
    """

    values: tuple[Value, ...]
    left: Expr | None = None
    label: str = ""

    @property
    def value(self) -> Value:
        return self.values[-1]


def is_latex(text: str) -> bool:
    return any(mark in text for mark in "\\{}$")


def read_expression(text: str, vocabulary: Vocabulary, *, latex: bool = False) -> Expr:
    """With `latex`, even a text with no backslash or brace is LaTeX, in which `bSI` is a product."""
    with _quoting(text):
        source = Source(text, vocabulary, latex=latex)
        return source.expression(source.tokens)


def as_written(value: Expr, text: str, vocabulary: Vocabulary, *, latex: bool = False) -> Expr:
    """For printing, the value that was read from a text with its terms in the text's order, if none of them merged."""
    source = Source(text, vocabulary, latex=latex)
    terms = list(map(multiplied, Parser(source.tokens, vocabulary).terms()))
    return Terms(*terms) if value.is_Add and Counter(terms) == Counter(value.args) else value


def read_conditions(text: str, vocabulary: Vocabulary) -> tuple[Relational, ...]:
    """One unevaluated relation for each link of a chain. Commas separate chains, and `a, b > 0` holds for both."""
    with _quoting(text):
        source = Source(text, vocabulary)
        relations: list[Relational] = []
        waiting: list[Expr] = []
        for chain in split(source.tokens, ",", ";"):
            sides = split(chain, "relation")
            values = [source.expression(side) for side in sides]
            if len(sides) > 2 and waiting:
                raise InputError("it is ambiguous what the chain says of the terms before it", position=0)
            waiting.append(values[0])
            for side, right in zip(sides, values[1:], strict=False):
                if side[-1].text not in _RELATIONS:
                    raise InputError("a condition needs one of = < <= > >=", position=side[-1].position)
                relations += [_RELATIONS[side[-1].text](left, right, evaluate=False) for left in waiting]
                waiting = [right]
            waiting = [] if len(sides) > 1 else waiting
        if waiting:
            raise InputError("a condition needs one of = < <= > >=", position=len(text.rstrip()))
        return tuple(relations)


def read_statement(text: str, vocabulary: Vocabulary) -> Statement:
    with _quoting(text):
        source = Source(text, vocabulary)
        items = [source.statement(item) for item in split(source.tokens, ",", ";")]
        return items[0] if len(items) == 1 else Statement((_flat([item.value for item in items]),))


def read_name(text: str, known: Collection[str] = ()) -> str:
    """The canonical spelling of a text that is one name. Among the `known` names may be a variant shape's own."""
    with _quoting(text):
        tokens = Source(text, Vocabulary(names=frozenset(name for name in known if name.startswith("var")))).tokens
        if tokens[0].kind == "function":
            raise InputError(f"{tokens[0].text} is a known function, and cannot be a name", position=0)
        if [token.kind for token in tokens] != ["name", "end"]:
            raise InputError("this is not a single name", hint="A name looks like S, beta_h or I_1.")
        return tokens[0].text


def names_in_order(text: str, vocabulary: Vocabulary, *, latex: bool = False) -> tuple[str, ...]:
    """The names in a formula, each once, as the author first wrote them."""
    with _quoting(text):
        tokens = Source(text, vocabulary, latex=latex).tokens
    return tuple(dict.fromkeys(vocabulary.lookup(token.text) or token.text for token in tokens if token.kind == "name"))


@contextmanager
def _quoting(text: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.text = text
        raise


def _flat(values: Sequence[Value]) -> list[Expr]:
    flat = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if any(isinstance(item, tuple | ImmutableMatrix) for item in flat):
        raise InputError("a list cannot hold points or matrices", hint="State each of them by itself.")
    return flat


class Source:
    """A text as tokens, and the values of runs of them. Only text that we printed is not `bounded`."""

    def __init__(self, text: str, vocabulary: Vocabulary, *, latex: bool = False, bounded: bool = True) -> None:
        if bounded and len(text) > limits.LENGTH:
            raise limits.LimitError(f"the formula is too long: the limit is {limits.LENGTH:,} characters")
        self.text, self.vocabulary, self.bounded = text, vocabulary, bounded
        ordinary = ordinary_characters(text)
        if latex or is_latex(text):
            from epidsym.notation.latex_tokens import latex_tokens

            tokens = latex_tokens(ordinary, vocabulary)
        else:
            tokens = list(plain_tokens(_CLOSING_PUNCTUATION.sub("", ordinary), vocabulary))
        if not tokens:
            raise InputError("the formula is empty")
        check_brackets(tokens)
        self.tokens = [*tokens, Token("end", "", len(text.rstrip()))]

    def expression(self, run: Sequence[Token]) -> Expr:
        for token in run:
            if token.kind in ("±", "∓"):
                raise InputError("± gives two values where one is needed", position=token.position)
        return self.parsed(run)

    def parsed(self, run: Sequence[Token], upper: bool = True) -> Expr:
        value = Parser(run, self.vocabulary, upper).whole()
        if self.bounded:
            limits.check_size(value)
        return value

    def value(self, run: Sequence[Token]) -> Value:
        contents = inside(run)
        if contents is not None:
            if run[0].text == r"\begin":
                return self.matrix([split(row, "&") for row in split(contents, "row")])
            items = split(contents, ",", ";")
            rows = [inside(item) if item[0].text == "[" else None for item in items]
            if run[0].text == "[" and all(rows):
                return self.matrix([split(row, ",") for row in rows if row])
            if len(items) > 1 and run[0].text == "(":
                return tuple(self.expression(item) for item in items)
            if len(items) > 1:
                return _flat([self.value(item) for item in items])
            if contents[0].text == r"\begin" and run[0].text in "([{":
                return self.value(contents)
        if any(token.kind in ("±", "∓") for token in run):
            return [self.parsed(run), self.parsed(run, upper=False)]
        return self.parsed(run)

    def matrix(self, rows: list[list[list[Token]]]) -> ImmutableMatrix:
        return matrix([[self.expression(cell) for cell in row] for row in rows])

    def statement(self, run: Sequence[Token]) -> Statement:
        first, *rest = sides = split(run, "relation")
        for side in sides[:-1]:
            if side[-1].text not in ("=", "~"):
                raise InputError("an inequality is not a result", position=side[-1].position, hint="Use `holds`.")
        if not rest:
            return Statement((self.value(first),))
        values = tuple(self.value(side) for side in rest if side is rest[-1] or not _is_point_of_names(side))
        if not _is_label(first):
            left = self.value(first)
            return Statement(values, left) if _is_scalar(left) else Statement((left, *values))
        label = self.text[: first[-1].position].strip()
        try:
            return Statement(values, self.expression(first), label)
        except InputError:
            return Statement(values, None, label)


def _is_scalar(value: Value) -> bool:
    return not isinstance(value, tuple | list | ImmutableMatrix)


def _is_point_of_names(side: Sequence[Token]) -> bool:
    return bool(re.fullmatch(r"open name( , name)+ close end", " ".join(token.kind for token in side)))


def _is_label(side: Sequence[Token]) -> bool:
    """A name, perhaps at a point; a point of names; a derivative in time; or a determinant."""
    shape = " ".join({"name": token.text, "function": token.text}.get(token.kind, token.kind) for token in side)
    outline = " ".join(token.kind for _, token in outermost(side))
    if re.fullmatch(r"(frac open d \S+( open t close)? close open d t close( open t close)?|d\S+ / dt) end", shape):
        return True
    if _is_point_of_names(side):
        return True
    if re.search(r"\blambda I\b", shape) and (side[0].text in ("det", "|", r"\lvert")):
        return True
    at_point = outline == "name open close end" and not any(token.kind in ("+", "-") for token in side)
    return at_point or outline == "name end"
