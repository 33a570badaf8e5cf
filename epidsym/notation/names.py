"""One spelling for each name, however it was typed, and the parts that the printers set it from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
GREEK = dict(
    zip(
        f"{_LOWER} omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell".split(),
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩℓ",
        strict=True,
    )
)
# The variant shapes are the same letters, except varpi, which looks like no pi.
VARIANTS = {f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "sigma", "kappa")}
VARIANTS |= {f"var{name}": name for name in GREEK if name[0].isupper()}
GREEK["varpi"] = "ϖ"
LETTERS = {letter: name for name, letter in GREEK.items()}
LETTERS |= {"ϵ": "epsilon", "ϕ": "phi", "ϑ": "theta", "ϱ": "rho", "ς": "sigma", "ϰ": "kappa", "µ": "mu"}
LETTERS |= {"\u2206": "Delta", "\u2126": "Omega"}

ACCENTS = ("bar", "hat", "tilde")
MARKS = ("star", "prime")
REPRODUCTION_NUMBER = "R0"

_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧοℎℛ", "ABEZHIKMNOPTXohR", strict=True))
_SIGNS = dict.fromkeys("−–—‐‑‒﹣", "-") | dict.fromkeys("·⋅∙×∗⋆", "*") | dict.fromkeys("÷∕⁄", "/")
_SIGNS |= dict.fromkeys("′’", "'") | dict.fromkeys("≤⩽≦", "≤") | dict.fromkeys("≥⩾≧", "≥")
_SIGNS["。"] = "."
_STYLED = re.compile("[\U0001d400-\U0001d7ff\uff01-\uff5e]")


def _ordinary(character: str) -> str:
    if _STYLED.match(character):
        character = unicodedata.normalize("NFKC", character)[0]
    if character.isspace() or character in "\u200b\u200c\u200d\u2060\u2061\u2062\ufeff":
        return character if character == "\n" else " "
    return _LOOKALIKES.get(character) or _SIGNS.get(character, character)


def ordinary_characters(text: str) -> str:
    """The text with the signs and letters of word processors replaced one for one, so that positions hold."""
    return text if text.isascii() and text.isprintable() else "".join(map(_ordinary, text))


def joined(base: str, *parts: str) -> str:
    """The canonical name with this letter, subscripts and marks."""
    return "_".join(VARIANTS.get(part, part) for part in (base, *parts))


def with_its_shape(letter: str, name: str, known: Collection[str]) -> str:
    """`name`, unless the variant shape that it was typed in is a name of its own."""
    return f"var{name}" if letter in VARIANTS and f"var{name}" in known else name


@dataclass(frozen=True)
class Parts:
    """`beta_h_1_hat_star` is the letter beta, the subscripts h and 1, the accent hat and the mark star."""

    letter: str
    subscripts: tuple[str, ...] = ()
    accent: str = ""
    marks: tuple[str, ...] = ()


@cache
def parts_of(name: str) -> Parts:
    """How a name is set. Digits that end a letter's name are a subscript, so `k1` looks like `k_1`."""
    letter, *rest = name.split("_")
    if not letter or not all(rest):
        return Parts(name)
    marks: list[str] = []
    while rest and rest[-1] in MARKS:
        marks.insert(0, rest.pop())
    accent = rest.pop() if rest and rest[-1] in ACCENTS else ""
    numbered = re.fullmatch(r"([A-Za-z]+)([0-9]+)", letter)
    if numbered and (len(numbered[1]) == 1 or numbered[1] in GREEK):
        letter, rest = numbered[1], [numbered[2], *rest]
    return Parts(letter, tuple(rest), accent, tuple(marks))


def as_printed(name: str) -> str:
    """The name that a reader of the page would type: `k_1` for `k1`. Two names that share it look alike."""
    parts = parts_of(name)
    return "_".join(filter(None, (parts.letter, *parts.subscripts, parts.accent, *parts.marks)))
