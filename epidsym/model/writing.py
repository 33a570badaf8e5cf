"""Writes a model as a model file, in plain syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from sympy import Basic, Expr, Function, Symbol

from epidsym.model.annotations import Description
from epidsym.model.contents import Contents
from epidsym.model.extensions import Control
from epidsym.model.keys import Words
from epidsym.notation.names import VARIANTS
from epidsym.notation.printing import Style, plain

_LINE = 120
_DECIMAL_DIGITS = 17
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


def model_file(contents: Contents, infected: tuple[Symbol, ...], style: Style) -> str:
    """The text that reads back as these contents. `infected` is written where the contents name none."""
    blocks = _blocks(contents, infected, style)
    for name, other in contents.systems.items():
        blocks += _blocks(other, (), style, f"systems.{_key(name)}.")
    blocks += ["\n".join(["[[claims]]", *(_line(*entry, style) for entry in c.items())]) for c in contents.claims]
    return "\n\n".join(blocks) + "\n"


def _blocks(contents: Contents, infected: tuple[Symbol, ...], style: Style, within: str = "") -> list[str]:
    system, transform = contents.typed, contents.transform
    head = {
        "name": contents.name,
        "source": contents.source,
        "description": contents.description,
        "infected": list(contents.infected or infected),
        "assume": [assumption.relation for assumption in system.assumptions if not assumption.implied],
        "distinct": [name.name for name in system.order if name.name.partition("_")[0] in VARIANTS],
        "order": contents.extensions.order,
        "bifurcation_parameter": contents.extensions.bifurcation_parameter,
    }
    functions = {plain(Function(name)(*f.variables), style): f.expr for name, f in system.functions.items()}
    changes = {
        "time": transform.scale,
        "substitute": transform.substitute,
        "replace": transform.replace,
        "drop": list(transform.drop),
    }
    tables: list[tuple[str, Mapping[Any, Any]]] = [
        ("", _filled(head)),
        ("definitions", {**system.definitions, **functions}),
        ("equations", {state: system.written(state) for state in system.states}),
        ("disease_free", system.disease_free),
        ("new_infections", system.new_infections),
        ("transform", _filled(changes)),
        ("control", _control(contents.extensions.control)),
        ("ranges", {name: list(map(_number, ends)) for name, ends in contents.extensions.ranges.items()}),
        ("symbols", {name: _described(description) for name, description in contents.symbols.items()}),
    ]
    blocks = [
        block for heading, table in tables if table for block in _table((within + heading).rstrip("."), table, style)
    ]
    for name, scenario in contents.scenarios.items():
        fields = {
            "description": scenario.description,
            "parameters": {
                parameter: _number(values[0]) if len(values) == 1 else list(map(_number, values))
                for parameter, values in scenario.parameters.items()
            },
            "initial": {state: _number(value) for state, value in scenario.initial.items()},
            "until": None if scenario.until is None else _number(scenario.until),
        }
        blocks += _table(f"{within}scenarios.{_key(name)}", _filled(fields), style)
    return blocks


def _control(control: Control | None) -> dict[str, Any]:
    if control is None:
        return {}
    bounds = {name: list(map(_number, ends)) for name, ends in control.bounds.items()}
    return {"bounds": bounds, "maximise" if control.maximise else "minimise": control.integrand}


def _filled(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value not in (None, "", [], {})}


def _described(description: Description) -> Any:
    def words(field: str) -> Any:
        by_language = {lang: getattr(own, field) for lang, own in description.translations.items()}
        return by_language if len(set(by_language.values())) > 1 else getattr(description, field)

    fields = _filled({"meaning": words("meaning"), "unit": words("unit")})
    return fields if description.unit or description.translations else description.meaning


def _number(value: Expr) -> Any:
    """A decimal where that is exact, and otherwise the formula."""
    if not value.is_Rational:
        return value
    decimal = Decimal(value.p) / Decimal(value.q)
    exact = decimal.as_integer_ratio() == (value.p, value.q) and len(decimal.as_tuple().digits) <= _DECIMAL_DIGITS
    return decimal if exact else value


def _table(heading: str, table: Mapping[Any, Any], style: Style) -> Iterator[str]:
    """The table, and after it those of its own tables that are too long for a line."""
    lines = {key: _line(key, value, style) for key, value in table.items()}
    nested = heading.startswith(("scenarios", "transform")) and not heading.endswith(("parameters", "initial"))
    long = [key for key, line in lines.items() if nested and len(line) > _LINE and isinstance(table[key], Mapping)]
    if len(long) < len(lines) or not lines:
        yield "\n".join([*([f"[{heading}]"] if heading else []), *(lines[key] for key in lines if key not in long)])
    for key in long:
        yield from _table(f"{heading}.{key}", table[key], style)


def _line(key: Any, value: Any, style: Style) -> str:
    return f"{_key(key)} = {_value(value, style)}"


def _key(key: Any) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _string(str(key))


def _value(value: Any, style: Style) -> str:
    match value:
        case bool() | int() | Decimal():
            return str(value).lower()
        case Words() if value.translations:
            return _value(value.translations, style)
        case Basic():
            return _string(plain(value, style))
        case list() | tuple():
            return f"[{', '.join(_value(item, style) for item in value)}]"
        case Mapping():
            return f"{{ {', '.join(_line(*entry, style) for entry in value.items())} }}"
    return _string(str(value))


def _string(text: str) -> str:
    if "\\" in text and "'" not in text and not _UNPRINTABLE.search(text):
        return f"'{text}'"
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + _UNPRINTABLE.sub(lambda found: f"\\u{min(ord(found[0]), 0x7F):04x}", escaped) + '"'
