"""The total population, the indicators of an endemic state, and equations that are printed in other variables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from sympy import Add, Expr, S, Symbol

from epidsym.claims.subjects import INDICATORS
from epidsym.notation.formulas import TIME
from epidsym.notation.printing import plain
from epidsym.readers.paper.derivatives import derivative_in, holds_derivative
from epidsym.readers.paper.roles import ListedSystem, relation
from epidsym.readers.paper.statements import Statement
from epidsym.readers.paper.undefined import is_total_name
from epidsym.referee.desk import GUESS, Desk, Keys, Reading
from epidsym.referee.glossary import Habit, Spelt, written
from epidsym.referee.versions import Version
from epidsym.steps import say

_LIMIT = re.compile(r"\\lim(?:sup)?.{0,60}N\s*(?:\(t\))?$")
_FREE = (Symbol("N"), Symbol("N_0"))


def judge_total(desk: Desk, statement: Statement) -> None:
    """These are often stated for a special case without a word, so none is refuted."""
    left, derivative = statement.sides[0], derivative_in(statement.sides[0])
    sides = [side for side in statement.equal_sides if not holds_derivative(side) and side != "0"]
    if derivative and is_total_name(derivative.state) and sides:
        about = "population.rate" if derivative.state == "N" else f"equations.{derivative.state}"
        _guess(statement, sides[-1], about, desk)
    elif _LIMIT.search(left):
        _guess(statement, statement.sides[1], "population.bound", desk)
    elif re.fullmatch(r"N\s*\(t\)", left) and sides and re.search(r"e\^|exp", sides[-1]):
        _guess(statement, sides[-1].replace("N(0)", "N_0"), "population.solution", desk)
    elif "frac" in statement.sides[-1] or re.search("/|sqrt", statement.sides[-1]):
        words = desk.prose.between(*desk.prose.sentence_at(statement.start)) + desk.prose.heading_at(statement.start)
        for about in (name for name in INDICATORS if getattr(desk.manuscript.cues, name).search(words)):
            _guess(statement, statement.sides[-1], about, desk)


def _guess(statement: Statement, text: str, about: str, desk: Desk) -> None:
    def claims(version: Version, spelt: Spelt) -> Iterator[Keys]:
        if isinstance(spelt.value, Expr) and not spelt.value.is_Matrix:
            total = Symbol(about.partition(".")[2])
            if about.startswith("equations") and total not in version.model.definitions:
                spelt = desk.glossary.spelt([spelt.value, total], statement.start, version, "", Habit())
            keys = {"about": about, "stated": written(spelt.value), **spelt.keys(spelt.values)}
            yield keys
            if about == "interepidemic_period" and version.disease_free:
                sizes = set().union(*(value.free_symbols for value in version.disease_free.values()))
                rates = [flow.rate / flow.source for flow in version.model.flows if flow.source and not flow.target]
                yield from (
                    keys | {"small": str(rate)}
                    for rate in dict.fromkeys(rates)
                    if rate.is_Symbol and (rates.count(rate) > 1 or rate in sizes)
                )

    free = _FREE if about.startswith("population") else ()
    desk.enter(statement.start, desk.readings(statement, [text], claims, ["endemic"], free), GUESS)


def judge_change_of_variables(desk: Desk, system: ListedSystem) -> None:
    """Each equation of a rescaled system is compared with what the chain rule makes of the system before it."""
    before = reversed(desk.paper.systems[: system.number - 1])
    earlier = next((one for one in before if relation(system, one) == "rescaled"), None)
    if earlier and system.model and (versions := desk.versions.of(earlier)):
        _judge_equations(system, versions[0], desk)


def _judge_equations(system: ListedSystem, version: Version, desk: Desk) -> None:
    model, printed = system.model or version.model, system.context.system
    rates = {x: model.expand(rate) for x, rate in model.rates.items()}
    spelt = desk.glossary.spelt([*rates, *rates.values()], printed.start, version, "", Habit(own=True))
    if spelt.unknown:
        return
    scales = [S.One, *(flow.rate / flow.source for flow in version.model.flows if flow.source)]
    scales += [Add(*(flow.rate / x for flow in version.model.flows if flow.source == x)) for x in version.model.states]
    scales = [
        scale
        for scale in dict.fromkeys(scales)
        if scale != 0 and not version.model.expand(scale).has(*version.model.states, TIME)
    ]

    def readings(scale: Expr) -> dict[Symbol, Reading]:
        time = {"time": plain(scale)} if scale != 1 else {}
        claims = {
            x: {"about": f"equations.{x}", "stated": written(rate), **spelt.keys(x, rate), **time}
            for x, rate in rates.items()
        }
        return {
            x: Reading(version, claim, (say("reading.rescaled", number=system.number),)) for x, claim in claims.items()
        }

    def agreeing(scale: Expr) -> int:
        return sum(version.checker.outcome(reading.claim) == "confirmed" for reading in readings(scale).values())

    if 2 * agreeing(best := max(scales, key=agreeing)) > len(rates):
        for x, reading in readings(best).items():
            if entry := desk.verdict(printed.rates[x.name].statement.start, [reading], say("doubt.step")):
                qualifiers = tuple(step for step in entry.verdict.qualifiers if step.key != "reading.system")
                desk.entries.append(replace(entry, verdict=replace(entry.verdict, qualifiers=qualifiers)))
