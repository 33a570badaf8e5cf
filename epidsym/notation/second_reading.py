"""A cross-check of the grammar: latex2sympy2 reads the same tokens, and must find the same value.

The library misreads an author's names and functions, so it is given each name as a number, and every product
written out. What it checks is the structure: precedence, signs, fractions and powers.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, Rational, Symbol, prime

from epidsym.errors import CrossCheckError
from epidsym.notation.reading import Source, Vocabulary
from epidsym.notation.tokens import Token

_CLOSING = ("name", "number", "close")
_OPENING = ("name", "number", "open", "frac")
_COVERED = {*_CLOSING, *_OPENING, "+", "-", "*", "^", "end"}


def check_reading(text: str, vocabulary: Vocabulary, value: Expr) -> None:
    """A formula with a function, a time or a slash in it is left alone, since the library has its own conventions."""
    from latex2sympy2_extended.latex2sympy2 import ConversionConfig, latex2sympy

    tokens = Source(text, vocabulary, latex=True).tokens
    names = {
        token.text: Symbol(vocabulary.lookup(token.text) or token.text) for token in tokens if token.kind == "name"
    }
    if (
        {token.kind for token in tokens} - _COVERED
        or set(names.values()) != value.free_symbols
        or not value.is_rational_function()
    ):
        return
    if vocabulary.functions.keys() & names.keys() or any(token.text == r"\lvert" for token in tokens):
        return
    numbers = {name: prime(index + 3) for index, name in enumerate(names)}
    settings = ConversionConfig(interpret_as_mixed_fractions=False)
    other = latex2sympy(_with_numbers(tokens, numbers), normalization_config=None, conversion_config=settings).doit()
    ours = value.xreplace({names[name]: Rational(number) for name, number in numbers.items()})
    if ours.is_finite and abs(other - ours) > abs(ours) / 10**9:
        raise CrossCheckError(f"two readers disagree about the formula {text[:200]}")


def _with_numbers(tokens: Sequence[Token], numbers: dict[str, int]) -> str:
    pieces, opened = [], list[str]()
    last, is_denominator = "", False
    for token in tokens:
        pieces += [r"\cdot "] if last in _CLOSING and token.kind in _OPENING and not is_denominator else []
        if token.kind == "open":
            opened.append("below" if is_denominator else last)
        role = opened.pop() if token.kind == "close" else opened[-1] if token.kind == "open" else ""
        is_braced, is_denominator = role in ("frac", "below", "^"), token.kind == "close" and role == "frac"
        spelt = {"open": "({"[is_braced], "close": ")}"[is_braced], "frac": r"\frac", "*": r"\cdot ", "end": ""}
        pieces.append(str(numbers[token.text]) if token.kind == "name" else spelt.get(token.kind, token.text))
        last = token.kind
    return "".join(pieces)
