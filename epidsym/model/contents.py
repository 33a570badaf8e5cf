"""What a model file says, read and checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Symbol

from epidsym.errors import InputError
from epidsym.model import assumptions, groups, keys, limits
from epidsym.model.annotations import Description, read_claims, read_symbols
from epidsym.model.equations import Equations
from epidsym.model.extensions import Extensions, read_extensions
from epidsym.model.keys import at
from epidsym.model.reading import TOP_LEVEL, read_system, state_among
from epidsym.model.scenarios import Scenario, read_scenarios
from epidsym.model.transform import Transform, Transformed, transformed
from epidsym.steps import Step

FORMAT = 1
_TABLES = (
    "systems",
    "equations",
    "definitions",
    "disease_free",
    "new_infections",
    "transform",
    "scenarios",
    "symbols",
    "claims",
    "control",
    "ranges",
    "groups",
)
_MISPLACED = {
    "parameters": "Parameters need no declaration. Their values go in a scenario: [scenarios.baseline].",
    "states": "States need no declaration: they are the keys of [equations].",
    "initial": "Initial values go in a scenario: [scenarios.baseline].",
    "assumptions": "Did you mean assume?",
    "title": "Did you mean name?",
}


@dataclass(frozen=True)
class Contents:
    """`system` is the `typed` one with what its assumptions imply, and `result` is what the transform makes of that."""

    name: keys.Words
    source: keys.Words
    description: keys.Words
    typed: Equations
    system: Equations
    transform: Transform
    result: Transformed
    infected: tuple[Symbol, ...]
    scenarios: Mapping[str, Scenario]
    symbols: Mapping[Symbol, Description]
    claims: tuple[Mapping[str, Any], ...]
    systems: Mapping[str, Contents]
    extensions: Extensions
    notes: tuple[Step, ...] = ()


def read_contents(written: Mapping[str, Any]) -> Contents:
    """Reads and checks the keys of a model file."""
    _check_format(next((value for key, value in written.items() if str(key).lower() == "format"), FORMAT))
    tables = keys.keyed(written, (*TOP_LEVEL, *_TABLES), _MISPLACED)
    tables = groups.written_out(tables) if "groups" in tables else tables
    typed, transform = read_system(tables)
    system = assumptions.with_implied(assumptions.with_equalities_solved(typed))
    result = transformed(system, transform)
    assumptions.check_possible(result.system)
    with at("infected"):
        states = (*system.states, *transform.replace.values())
        infected = tuple(state_among(name, states) for name in _names(tables.get("infected")))
    extensions, words = read_extensions(tables, result.system), {}
    for key in ("name", "source", "description"):
        with at(key):
            words[key] = keys.words(tables.get(key))
    contents = Contents(
        name=words["name"],
        source=words["source"],
        description=words["description"],
        typed=typed,
        system=system,
        transform=transform,
        result=result,
        infected=infected,
        scenarios=read_scenarios(tables.get("scenarios"), system, result, extensions.constants),
        extensions=extensions,
        symbols=read_symbols(tables.get("symbols"), [*map(str, system.order), *system.functions]),
        claims=read_claims(tables.get("claims")),
        systems=_other_systems(tables.get("systems")),
    )
    if infected:
        infected_after(infected, contents)
    return contents


def _other_systems(written: Any) -> dict[str, Contents]:
    """The paper's other systems, which claims may name."""
    systems = {}
    with at("[systems]"):
        named = keys.table(written)
        limits.at_most(len(named), limits.RUNS, "systems")
    for name, table in named.items():
        with at(f"[systems.{name}]"):
            if nested := {"systems", "claims"} & keys.table(table).keys():
                raise InputError(f"{min(nested)} belong to the whole file", hint=f'A claim takes system = "{name}".')
            systems[str(name)] = read_contents(table)
    return systems


def _check_format(version: Any) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(
            "this must be a whole number", place="format", hint=f"Write format = {FORMAT}, or leave it out."
        )
    if version > FORMAT:
        raise InputError(
            f"the file is in format {version}, and this version of epidsym reads formats up to {FORMAT}",
            place="format",
            hint="Upgrade epidsym.",
        )


def _names(written: Any) -> list[Any]:
    items = keys.listed(written)
    return [name for item in items for name in (item.split(",") if isinstance(written, str) else [item])]


def infected_after(infected: tuple[Symbol, ...], contents: Contents) -> tuple[Symbol, ...]:
    """The infected classes among the states after the transform."""
    before, successors = contents.system, contents.transform.replace
    for old, new in successors.items():
        empty = before.expand(new).xreplace(dict.fromkeys(infected, 0)) == 0
        if old in infected and not empty:
            raise InputError(
                f"{old} is infected, and {new}, which replaces it, is not 0 in a disease-free state",
                place="[transform] replace",
                hint="Replace a class that is not infected.",
            )
    carried = {successors.get(state, state) for state in infected}
    kept = tuple(state for state in contents.result.system.states if state in carried)
    if not kept:
        raise InputError("every infected class is dropped", place="[transform] drop", hint="Keep them.")
    return kept
