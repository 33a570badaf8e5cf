"""The numbers that a manuscript gives for its parameters and initial state."""

from __future__ import annotations

import re
from functools import lru_cache

from sympy import Expr, Rational

from epidsym.errors import InputError
from epidsym.notation.reading import Vocabulary, read_expression

_UNIT = re.compile(r"(?:\\[,; ]|[\s~/])*(?:\\(?:text[a-z]*|mathrm|mbox)\s*\{[^{}]*\}(?:\^\{?-1\}?)?\s*)+$")


def _bare(text: str) -> str:
    return re.sub(r"^([-+]?\d+)(?:,|\{,\})(\d+)$", r"\1.\2", _UNIT.sub("", text).strip())


@lru_cache(maxsize=4096)
def number_in(text: str) -> Expr | None:
    """The value of a side that is a number, with or without a unit. In 1,500 the comma could be either kind."""
    if (
        len(text) > 200
        or not re.search("[0-9]", text)
        or text[0] == "["
        or re.fullmatch(r"[1-9]\d{0,2}(?:,|\{,\})\d{3}", text.strip())
    ):
        return None
    try:
        value = read_expression(_bare(text), Vocabulary(), latex=True)
    except InputError:
        return None
    return value if isinstance(value, Rational) else None


def digits_in(text: str) -> str:
    """The same as printed, since 5.50 claims more than 5.5. Empty if it is no number."""
    return _bare(text) if number_in(text) is not None else ""
