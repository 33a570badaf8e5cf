"""What is true where a theorem is refuted or open: the same statement with a mechanism switched off."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from sympy import Eq, Expr, S, Symbol

from epidsym.algebra.budget import OverBudget, time_limit
from epidsym.algebra.rational import is_zero
from epidsym.analysis.analysis import Analysis
from epidsym.analysis.further.centre_manifold import is_forward
from epidsym.analysis.results import Theorem, Variant
from epidsym.analysis.variants import variant
from epidsym.checker.lyapunov import is_unconfined
from epidsym.errors import InputError, UnavailableError
from epidsym.model.graphs import graph_of, reached

# The quickest first. Each may use the mechanisms that an earlier one needed switched off.
_THEOREMS = ("endemic.absent", "endemic.unique", "dfe.globally_stable", "endemic.globally_stable", "endemic.stable")
_SECONDS_IN_ALL = 6.0
_SECONDS_FOR_ONE = 1.2
_MOST_TRIED_ALONE = 3
Off = tuple[Symbol, ...]


def with_variants(analysis: Analysis, theorems: Mapping[str, Theorem]) -> dict[str, Theorem]:
    found = dict(theorems)
    wanted = [name for name in _THEOREMS if name in theorems and theorems[name].status != "proved"]
    if not wanted or analysis.is_large or analysis.model.extensions.order is not None:
        return found
    end = time.thread_time() + analysis.budget.seconds(_SECONDS_IN_ALL)
    without = cache(lambda off: variant(analysis, dict.fromkeys(off, S.Zero)))
    with suppress(OverBudget, UnavailableError):
        choices, helpful = list(_choices(analysis)), list[Off]()
        for name in wanted:
            proved = (
                [Variant((*theorems[name].conditions, *theorems[name].holds_if))] if theorems[name].holds_if else []
            )
            for off in dict.fromkeys((*helpful, *choices)):
                if proved or time.thread_time() > end:
                    break
                with suppress(OverBudget, UnavailableError, InputError):
                    proved = _proved(analysis, without(off), name, off)
                helpful += [off] if proved else []
            if name == "endemic.stable" and is_forward(analysis):
                proved.append(Variant(theorems[name].conditions, near_threshold=True))
            found[name] = replace(theorems[name], instead=tuple(proved))
    return found


def _proved(analysis: Analysis, reduced: Analysis, name: str, off: Off) -> list[Variant]:
    with time_limit(analysis.budget.seconds(2 * _SECONDS_FOR_ONE)):
        if not _has_same_r0(analysis, reduced, off):
            return []
        theorem = reduced.theorem(
            "endemic.globally_stable" if name == "endemic.stable" else name, seconds=_SECONDS_FOR_ONE
        )
        if name == "endemic.stable":
            # A Lyapunov function that falls all round the equilibrium is the quicker proof.
            is_implied = theorem.certificate is not None and is_unconfined(theorem.certificate)
            implied = Theorem(name, "proved", theorem.conditions)
            theorem = implied if is_implied else reduced.theorem(name, seconds=_SECONDS_FOR_ONE)
    if theorem.status != "proved" or theorem.details.get("vacuous"):
        return []
    further = [
        one for one in reduced.assumptions if one not in analysis.assumptions and not one.has(*reduced.model.states)
    ]
    conditions = reduced.names.expand(further) if reduced.disease_free.provisos else []
    region = tuple(reduced.names.expand(tuple(theorem.details.get("basin", theorem.region))))
    settings = tuple(Eq(p, 0, evaluate=False) for p in off)
    return [Variant((*theorem.conditions, *conditions), settings, region)]


def _has_same_r0(analysis: Analysis, reduced: Analysis, off: Off) -> bool:
    """The variant's conditions name R0, so that must be the report's R0 at these values."""
    whole, own = analysis.reproduction.value, reduced.reproduction.value
    if whole is None or own is None or own == 0 or reduced.r0_symbol != analysis.r0_symbol:
        return False
    whole = whole.xreplace(dict.fromkeys(off, S.Zero))
    return is_zero(whole - own) or is_zero(whole**2 - own**2)


def _choices(analysis: Analysis) -> Iterator[Off]:
    """The usual obstacles are what R0 does not see, such as reinfection and waning, and deaths from the disease."""
    model, r0 = analysis.model, analysis.reproduction.value
    if r0 is None:
        return
    spare = [p for p in model.parameters if p not in model.delays and _keeps_every_class(analysis, (p,))]
    deaths = [f for f in model.flows if f.target is None]
    healthy = set().union(*(model.expand(f.rate).free_symbols for f in deaths if f.source not in model.infected))
    lethal = set().union(*(model.expand(f.rate).free_symbols for f in deaths)) - healthy
    likely = [p for p in spare if not r0.has(p)] + [p for p in spare if r0.has(p) and p in lethal]
    together = _as_many_as_possible(analysis, likely)
    yield from ((p,) for p in likely[:1])
    yield from filter(None, [together if len(likely) > _MOST_TRIED_ALONE else ()])
    yield from ((p,) for p in likely[1:_MOST_TRIED_ALONE])
    yield from filter(None, [together, _as_many_as_possible(analysis, list(dict.fromkeys((*likely, *spare))))])


def _as_many_as_possible(analysis: Analysis, parameters: Sequence[Symbol]) -> Off:
    off: Off = ()
    for p in parameters:
        off += (p,) if _keeps_every_class(analysis, (*off, p)) else ()
    return off


def _keeps_every_class(analysis: Analysis, off: Off) -> bool:
    """Whether every class is still filled from outside and drained to outside, and infection still spreads."""
    model, zeros = analysis.model, dict.fromkeys(off, S.Zero)
    values: list[Expr] = [analysis.reproduction.value, *(v for v in analysis.disease_free.values.values() if v != 0)]
    rates = {flow: model.expand(flow.rate).xreplace(zeros) for flow in model.flows}
    undefined = (S.NaN, S.ComplexInfinity)
    if any(v == 0 or v.has(*undefined) for v in (value.xreplace(zeros) for value in values)):
        return False
    if any(rate.has(*undefined) for rate in rates.values()):
        return False
    before = graph_of((flow.source, flow.target) for flow in rates)
    after = graph_of((flow.source, flow.target) for flow, rate in rates.items() if rate != 0)
    return all(reached(before, [x]) == reached(after, [x]) for x in (None, *model.states))
