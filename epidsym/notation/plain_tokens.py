"""Splits a formula in plain syntax into tokens."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from epidsym.errors import InputError
from epidsym.notation.arithmetic import FUNCTIONS
from epidsym.notation.names import LETTERS, joined, with_its_shape
from epidsym.notation.tokens import Token, sign_token
from epidsym.notation.vocabulary import Vocabulary

SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
# Before a bracket these would pass for a parameter times the bracket.
_OTHER_FUNCTIONS = re.compile(
    r"log_?(2|10)|log1p|expm1|exp2|lg|cbrt|erfc?|logit|logistic|expit|sigmoid|heaviside|round|ceiling|factorial|sum"
)
_GREEK = "".join(LETTERS)
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>(?P<letter>[{_GREEK}][0-9]*|_?[A-Za-z][A-Za-z0-9]*)(?P<accent>[{"".join(_ACCENTS)}])?
        (?P<subscripts>(?:_+(?:[{_GREEK}]|[A-Za-z0-9]+)|[{SUBSCRIPTS}]+|\[[0-9]+(?:,\ ?[0-9]+)*\])*)(?:\[t\])?
        (?P<nought>\^0(?![0-9.])|⁰(?![{SUPERSCRIPTS}]))?(?P<marks>(?:\^\*|\^\(\*\)|')*))
    |(?P<raised>[{SUPERSCRIPTS}]+)
    |(?P<sign>\*\*|\+/-|[<>=!:]=|\S)""",
    re.VERBOSE,
)


def plain_tokens(text: str, vocabulary: Vocabulary) -> Iterator[Token]:
    name_end = -1
    for match in _TOKEN.finditer(text):
        start = match.start()
        if match[0][0] in "._" and re.match(r"[\w)\]]", text[start - 1 : start]):
            hint = "Write * for a product, and a subscript before an exponent, as in I_h^2."
            raise InputError(f"unexpected character {match[0][0]}", position=start, hint=hint)
        if match["number"]:
            yield _number(match, vocabulary)
        elif match["name"]:
            token = _name(match, vocabulary)
            if start == name_end and token.kind == "name" and match[0][0] not in LETTERS:
                _check_after_letter(token, vocabulary)
            yield token
            name_end = -1 if match["marks"] else match.end()
        elif match["raised"]:
            yield from raised_tokens(match[0], start)
        elif match[0] == "√":
            yield Token("function", "sqrt", start)
        else:
            yield _sign(match[0], start)


def raised_tokens(digits: str, position: int) -> Iterator[Token]:
    """The tokens of an exponent that is typed in superscript digits."""
    exponent = unicodedata.normalize("NFKC", digits.removeprefix("⁻"))
    if not exponent.isdigit():
        raise InputError(f"unexpected {digits}", position=position)
    yield from (Token("^", "^", position), Token("open", "{", position))
    if digits[0] == "⁻":
        yield Token("-", "-", position)
    yield from (Token("number", exponent, position), Token("close", "}", position))


def _number(match: re.Match[str], vocabulary: Vocabulary) -> Token:
    signed = re.fullmatch(r"([0-9.]+)([eE])[-+][0-9]+", match[0])
    if signed and signed[2] in vocabulary.known and signed[1] != "1" and "." not in signed[1]:
        raise InputError(
            f"{match[0]} is ambiguous, since {signed[2]} is a name here",
            position=match.start(),
            hint="Write the product with *, or the number with a decimal point.",
        )
    return Token("number", match[0], match.start())


def _name(match: re.Match[str], vocabulary: Vocabulary) -> Token:
    first = match["letter"][0]
    lowered = re.sub(f"[{SUBSCRIPTS}]+", lambda run: "_" + unicodedata.normalize("NFKC", run[0]), match["subscripts"])
    lowered = re.sub(r"\[|, ?", "_", lowered).replace("]", "")
    subscripts = [LETTERS.get(part, part) for part in lowered.split("_")[1:]]
    subscripts += ["0"] if match["nought"] else []  # Nobody writes S^0 for a power.
    accent = [_ACCENTS[match["accent"]]] if match["accent"] else []
    marks = ["star" if mark == "*" else "prime" for mark in match["marks"] if mark in "*'"]
    name = joined(LETTERS.get(first, first) + match["letter"][1:], *subscripts, *accent, *marks)
    name = with_its_shape(match["letter"], name, vocabulary.known)
    is_called = match.string[match.end() : match.end() + 1] == "("
    if is_called and _OTHER_FUNCTIONS.fullmatch(name.lower()) and name not in vocabulary.known:
        hint = "Write it with powers, sqrt, exp and log, or define it."
        raise InputError(f"unknown function {name}", position=match.start(), hint=hint)
    is_function = name in FUNCTIONS and name not in vocabulary.known
    return Token("function" if is_function else "name", name, match.start())


def _check_after_letter(token: Token, vocabulary: Vocabulary) -> None:
    """βS is a product, but βh may be a beta with a subscript."""
    if vocabulary.lookup(token.text) is None and not vocabulary.closed and not vocabulary.states_spelt_by(token.text):
        raise InputError(
            f"{token.text} may be a factor or a subscript",
            position=token.position,
            hint="Put * before a factor, or _ before a subscript.",
        )


def _sign(text: str, position: int) -> Token:
    token = sign_token({"**": "^", "+/-": "±"}.get(text, text), position)
    if token is None:
        shown = text if text.isprintable() else f"U+{ord(text):04X}"
        hint = "If you typed a Greek letter here, save the file as UTF-8." if "\xc0" <= text <= "\xff" else ""
        raise InputError(f"unexpected character {shown}", position=position, hint=hint)
    return token
