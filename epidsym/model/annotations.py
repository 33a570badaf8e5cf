"""What a file says about its model: the meanings of its symbols, and the claims made for it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from sympy import Symbol

from epidsym.errors import InputError
from epidsym.model import keys, limits, spelling
from epidsym.model.keys import at
from epidsym.model.reading import TOP_LEVEL, entries

CLAIM_KEYS = (
    "id",
    "where",
    "note",
    "about",
    "stated",
    "holds",
    "given",
    "let",
    "at",
    "degree",
    "variable",
    "scenario",
    "small",
    "system",
    "order",
    "some",
    "time",
    "expect",
)


@dataclass(frozen=True)
class Description:
    """`meaning` and `unit` are in English, or else in the first language given. `translations` is by language."""

    meaning: str = ""
    unit: str = ""
    translations: Mapping[str, Description] = field(default_factory=dict)

    def in_language(self, lang: str) -> Description:
        return self.translations.get(lang, self)


def read_symbols(table: Any, known: Collection[str]) -> dict[Symbol, Description]:
    def symbol(written: Any) -> Symbol:
        name, _ = spelling.signature(written)
        if name.name not in known:
            raise InputError(f"the model has no {name}", hint=keys.suggestion(name.name, known, "names"))
        return name

    described = {}
    for name, written in entries(table, "[symbols]", symbol).items():
        with at(f"[symbols] {name}"):
            described[name] = _description(written)
    return described


def _description(written: Any) -> Description:
    hints = dict.fromkeys(("en", "id"), 'Write meaning = { en = "...", id = "..." }.')
    fields = keys.keyed(written, ("meaning", "unit"), hints) if isinstance(written, Mapping) else {"meaning": written}
    meaning, unit = (keys.words(fields.get(key)) for key in ("meaning", "unit"))
    languages = (*meaning.translations, *unit.translations)
    translations = {lang: Description(meaning.in_language(lang), unit.in_language(lang)) for lang in languages}
    return Description(str(meaning), str(unit), translations)


def read_claims(written: Any) -> tuple[dict[str, Any], ...]:
    """Only the keys are judged here, so that a faulty value makes just its own claim unreadable."""
    claims = keys.listed(written)
    with at("[[claims]]"):
        limits.at_most(len(claims), limits.CLAIMS, "claims")
    strays = dict.fromkeys(TOP_LEVEL, "It belongs at the top of the file, above the first [table].")
    read = []
    for number, claim in enumerate(claims, 1):
        with at(f"[[claims]] number {number}"):
            read.append({key: _with_digits(value) for key, value in keys.keyed(claim, CLAIM_KEYS, strays).items()})
    return tuple(read)


def _with_digits(value: Any) -> Any:
    """A decimal becomes text, since 5.50 claims more digits than 5.5."""
    if isinstance(value, Decimal | float):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return [_with_digits(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _with_digits(item) for key, item in value.items()}
    return value
