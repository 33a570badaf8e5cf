"""What is true where a theorem is refuted or open: the same statement with a mechanism switched off."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Basic, Eq, Expr, S, Symbol, fraction

from epidsym.algebra.branches import is_defined, value_at
from epidsym.algebra.budget import OverBudget, time_limit
from epidsym.algebra.rational import is_zero
from epidsym.analysis.derivation.assumptions import assumptions_of
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.new_infections import new_infections_of
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.further.centre_manifold import is_forward
from epidsym.analysis.methods.provisos import NEED_EVERY_CLASS, reservoir_condition
from epidsym.analysis.outcomes import remembered
from epidsym.analysis.proving import prove
from epidsym.analysis.results import Theorem, Variant
from epidsym.analysis.statement import usual_condition
from epidsym.analysis.system import System
from epidsym.analysis.variants import Kind, variant
from epidsym.errors import InputError, UnavailableError
from epidsym.model.graphs import graph_of, reached

# The quickest first. Each may use the mechanisms that an earlier one needed switched off.
_THEOREMS = ("endemic.absent", "endemic.stable", "endemic.unique", "endemic.globally_stable", "dfe.globally_stable")
_SECONDS_IN_ALL = 6.0
_SECONDS_FOR_ONE = 4.0
_MOST_TRIED_ALONE = 2
Off = tuple[Symbol, ...]
# The steps that cite another theorem, which a special case must then prove too.
LEMMAS = {
    "local.by_global_stability": "dfe.globally_stable",
    "lyapunov.as_for_global": "endemic.globally_stable",
    "lyapunov.implies_unique": "endemic.globally_stable",
    "lyapunov.endemic.exists": "endemic.exists",
    "areas.unique": "endemic.unique",
}


def with_variants(system: System, theorems: Mapping[str, Theorem]) -> dict[str, Theorem]:
    return system.once(("variants", frozenset(theorems)), lambda: _with_variants(system, theorems), math.inf)


def _with_variants(system: System, theorems: Mapping[str, Theorem]) -> dict[str, Theorem]:
    found = dict(theorems)
    wanted = [name for name in _THEOREMS if name in theorems and theorems[name].status != "proved"]
    if not wanted or system.is_large or system.model.extensions.order is not None:
        return found
    end = time.thread_time() + system.budget.seconds(_SECONDS_IN_ALL)
    with suppress(OverBudget, UnavailableError):
        choices, helpful = list(dict.fromkeys(filter(None, _choices(system)))), list[Off]()
        for name in wanted:
            theorem = theorems[name]
            basin = system.names.expand(theorem.details.get("basin", ()))
            proved = [Variant((*theorem.conditions, *theorem.holds_if), region=basin)] if theorem.holds_if else []
            # What a weaker theorem needed switched off, a stronger one needs too.
            ordered = _returns_first(system, choices) if name == "endemic.stable" else choices
            ordered = sorted(ordered, key=lambda off: not (helpful and set(helpful[-1]) <= set(off)))
            for off in ordered if not proved else ():
                # The last choice leaves the simplest model, which takes little time.
                if time.thread_time() > end and off != choices[-1]:
                    continue
                with suppress(OverBudget, UnavailableError, InputError):
                    if proved := _proved(system, name, off):
                        helpful += [off] if name in ("endemic.absent", "endemic.stable") else []
                        break
            if name == "endemic.stable" and is_forward(system):
                proved.append(Variant(theorem.conditions, near_threshold=True))
            found[name] = replace(theorem, instead=tuple(proved))
    return found


def _variant(theorem: Theorem, system: System, further: Sequence[Basic], off: Off) -> list[Variant]:
    if theorem.status != "proved" or theorem.details.get("vacuous"):
        return []
    region = tuple(system.names.expand(tuple(theorem.details.get("basin", theorem.region))))
    return [Variant((*theorem.conditions, *further), tuple(Eq(p, 0, evaluate=False) for p in off), region)]


def without(system: Kind, off: Off) -> Kind:
    return system.once(("without", off), lambda: variant(system, dict.fromkeys(off, S.Zero)))


def prove_variant(reduced: System, name: str) -> Theorem:
    further = reservoir_condition(reduced) if name in (*NEED_EVERY_CLASS, "endemic.globally_stable") else []
    return prove(reduced, name, [usual_condition(reduced, name), *further] if further else None, _SECONDS_FOR_ONE, True)


def with_lemmas(reduced: System, names: Sequence[str]) -> dict[str, Theorem]:
    """These theorems of a special case, and those that their proofs cite."""
    found, pending = dict[str, Theorem](), list(names)
    for name in pending:
        if name not in found:
            found[name] = replace(theorem := prove_variant(reduced, name), steps=tuple(theorem.steps))
            pending += [LEMMAS[step.key] for step in theorem.steps if step.key in LEMMAS]
    return found


def special_cases(theorems: Iterable[Theorem]) -> dict[Off, list[str]]:
    """The theorems that are proved with each set of parameters switched off."""
    cases: dict[Off, list[str]] = {}
    for theorem in theorems:
        for one in (one for one in theorem.instead if one.settings):
            cases.setdefault(tuple(setting.lhs for setting in one.settings), []).append(theorem.name)
    return cases


def _proved(system: System, name: str, off: Off) -> list[Variant]:
    reduced = without(system, off)
    with time_limit(system.budget.seconds(1.5 * _SECONDS_FOR_ONE)):
        if not reduced.once(("same R0",), lambda: _has_same_r0(system, reduced, off)):
            return []
        theorem = prove_variant(reduced, name)
    known = assumptions_of(system)
    further = [one for one in assumptions_of(reduced) if one not in known and not one.has(*reduced.model.states)]
    return _variant(theorem, reduced, reduced.names.expand(further) if disease_free_of(reduced).provisos else [], off)


def _has_same_r0(system: System, reduced: System, off: Off) -> bool:
    """The variant's conditions name R0, so that must be the report's R0 at these values."""
    whole, own, zeros = reproduction_of(system), reproduction_of(reduced), dict.fromkeys(off, S.Zero)
    if not own.components or reduced.r0_symbol != system.r0_symbol or reduced.model.infected != system.model.infected:
        return False
    return all(is_zero(a.xreplace(zeros) - b) for a, b in zip((*whole.F, *whole.V), (*own.F, *own.V), strict=True))


def _choices(system: System) -> Iterator[Off]:
    """The usual obstacles are what R0 does not see, such as reinfection and waning, and deaths from the disease."""
    model, r0 = system.model, reproduction_of(system).value
    if r0 is None:
        return
    spare = [p for p in model.parameters if p not in model.delays and _keeps_every_class(system, (p,))]
    fatal = _fatal(system)
    point = disease_free_of(system).values
    back = [f.rate for f in model.flows if f.source and f.target and point[f.source] == 0 != point[f.target]]
    unseen = [p for p in spare if not r0.has(p) or any(rate.has(p) for rate in back)]
    lethal = [p for p in spare if p in fatal]
    # Deaths matter by way of a total in the incidence.
    is_standard = any(fraction(term)[1].has(*model.states) for terms in system.terms.values() for term in terms)
    yield _as_many_as_possible(system, lethal) if is_standard else ()
    yield _as_many_as_possible(system, [p for p in spare if _only_in_births(system, p)])
    yield from ((p,) for p in unseen[:_MOST_TRIED_ALONE]) if not (is_standard and lethal) else ()
    yield _as_many_as_possible(system, unseen) if not (is_standard and lethal) or unseen[1:] else ()
    yield _as_many_as_possible(system, list(dict.fromkeys((*lethal, *unseen))))
    yield _as_many_as_possible(system, list(dict.fromkeys((*lethal, *unseen, *spare))))


@remembered
def _fatal(system: System) -> set[Symbol]:
    """The parameters in the deaths of the infected alone."""
    model, deaths = system.model, [flow for flow in system.model.flows if flow.target is None]
    healthy = set().union(*(model.expand(f.rate).free_symbols for f in deaths if f.source not in model.infected))
    return set().union(*(model.expand(f.rate).free_symbols for f in deaths)) - healthy


def _returns_first(system: System, choices: list[Off]) -> list[Off]:
    """Hosts who come back make an equilibrium oscillate far more often than deaths do."""
    return [*sorted(choices[:2], key=lambda off: not _fatal(system).isdisjoint(off)), *choices[2:]]


def _only_in_births(system: System, parameter: Symbol) -> bool:
    """Whether it is a share of vertical transmission."""
    births = {term for birth in new_infections_of(system).births for term in (birth, -birth)}
    holding = {term for terms in system.terms.values() for term in terms if term.has(parameter)}
    return bool(holding) and holding <= births


def _as_many_as_possible(system: System, parameters: Sequence[Symbol]) -> Off:
    off: Off = ()
    for p in parameters:
        off += (p,) if _keeps_every_class(system, (*off, p)) else ()
    return off


def _keeps_every_class(system: System, off: Off) -> bool:
    """Whether every class is still filled from outside and drained to outside, and infection still spreads."""
    model, zeros = system.model, dict.fromkeys(off, S.Zero)
    values: list[Expr] = [
        reproduction_of(system).value,
        *(v for v in disease_free_of(system).values.values() if v != 0),
    ]
    rates = {flow: model.expand(flow.rate).xreplace(zeros) for flow in model.flows}
    if any(value_at(value, zeros) in (None, 0) for value in values) or not all(map(is_defined, rates.values())):
        return False
    before = graph_of((flow.source, flow.target) for flow in rates)
    after = graph_of((flow.source, flow.target) for flow, rate in rates.items() if rate != 0)
    return all(reached(before, [x]) == reached(after, [x]) for x in (None, *model.states))
