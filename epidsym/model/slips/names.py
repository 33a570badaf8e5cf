"""Slips in spelling, which would otherwise pass as new parameters."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Symbol

from epidsym.model.equations import Equations
from epidsym.model.slips.balance import Ledger
from epidsym.notation.names import GREEK, as_printed, parts_of
from epidsym.steps import Step, say

_SHORTEST_WORD = 4


def lookalikes(ledger: Ledger) -> Iterator[Step]:
    """A parameter in one term only, one letter from another name. That alone is common: beta_1 and beta_2."""
    system = ledger.system
    names = (*system.states, *system.parameters, *system.definitions)
    alike: dict[str, list[Symbol]] = {}
    for name in names:
        alike.setdefault(as_printed(name.name), []).append(name)
    reported: set[frozenset[Symbol]] = set()
    for name in system.parameters:
        if twin := next((o for o in alike[as_printed(name.name)] if o != name), None):
            step = say("slip.printed_alike", name=name.name, other=twin.name)
        elif len(ledger.uses.get(name, ())) == 1 and (
            twin := next((o for o in names if _is_slip_for(name, o, ledger)), None)
        ):
            step = say("slip.lookalike", name=name.name, other=twin.name)
        else:
            continue
        if frozenset((name, twin)) not in reported:
            reported.add(frozenset((name, twin)))
            yield step


def stray_definitions(before: Equations, after: Equations) -> Iterator[Step]:
    """A definition in names that no equation has, which is therefore unused."""
    known = {*before.states, *before.parameters, *after.states, *after.parameters}
    for name in before.definitions:
        if foreign := before.in_order(before.expand(name).free_symbols - known):
            yield say("slip.stray_definition", name=name.name, foreign=[symbol.name for symbol in foreign])


def _is_slip_for(name: Symbol, other: Symbol, ledger: Ledger) -> bool:
    if not _one_edit_apart(name.name, other.name):
        return False
    mine, theirs = parts_of(name.name), parts_of(other.name)
    if mine.letter == theirs.letter:
        in_case_only = name.name.lower() == other.name.lower()
        return _would_balance(name, other, ledger) or (in_case_only and _is_lone_subscript(name, ledger.system))
    is_suffixed = mine.letter[:-1] in (theirs.letter, theirs.letter[:-1]) and mine.letter[:-1] in GREEK
    is_word = len(theirs.letter) >= _SHORTEST_WORD and theirs.letter in GREEK
    if is_word and mine.letter not in GREEK and not is_suffixed:
        return True
    return len(theirs.letter) >= _SHORTEST_WORD and mine.letter not in GREEK and _would_balance(name, other, ledger)


def _is_lone_subscript(name: Symbol, system: Equations) -> bool:
    others = (other for other in (*system.states, *system.parameters) if other != name)
    return all(parts_of(other.name).subscripts != parts_of(name.name).subscripts for other in others)


def _would_balance(name: Symbol, other: Symbol, ledger: Ledger) -> bool:
    """Whether with the other name the term is the missing end of a flow, or a share of one."""
    (flow,) = ledger.uses[name]
    if flow.source and flow.target:
        return False
    mended = ledger.rate[flow].xreplace({name: ledger.system.expand(other)})
    moving = mended.free_symbols & ledger.states
    for end in ledger.losses if flow.target else ledger.gains:
        if ledger.symbols[end] & ledger.states != moving:
            continue
        ratio = mended / ledger.rate[end]
        is_share = other in ledger.states and not ledger.varies(ratio) and ratio.as_numer_denom()[1] == 1
        if (end.source or end.target) != (flow.source or flow.target) and (ratio == 1 or is_share):
            return not (end.source and ledger.is_shared_death(end))
    return False


def _one_edit_apart(one: str, other: str) -> bool:
    """One letter is added, lost or changed, or two neighbours are exchanged."""
    if one == other or abs(len(one) - len(other)) > 1:
        return False
    start = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    one, other = one[start:], other[start:]
    return one[1:] in (other, other[1:]) or one == other[1:] or one == other[1::-1] + other[2:]
