"""Sees a model as a linear network that a few nonlinear flows feed, and names what the network does to one case.

At an equilibrium each class of the network is a sum of flows times mean times. What is left is a small system in the
other classes and the flows, with a few named constants, so its formulas stay short however large the network is.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sympy import Add, Expr, Mul, S, Symbol, factor_terms, fraction

from epidsym.algebra.by_states import by_states
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import irreducible_blocks
from epidsym.algebra.rational import factored, is_zero, undistributed
from epidsym.algebra.signs import obvious_sign
from epidsym.algebra.tidy import size
from epidsym.analysis.derivation.assumptions import domain_of, has_r0
from epidsym.analysis.derivation.disease_free import disease_free_of
from epidsym.analysis.derivation.forces import with_forces
from epidsym.analysis.derivation.new_infections import new_infections_of
from epidsym.analysis.derivation.next_generation import named_times, paths_overlap
from epidsym.analysis.derivation.reproduction import reproduction_of
from epidsym.analysis.outcomes import remembered
from epidsym.analysis.shortening import solved_for_parameters
from epidsym.analysis.system import System
from epidsym.notation.formulas import undelayed

_FEWEST_STATES = 5
_FEWEST_CLASSES = 3
_MOST_FLOWS = 3
_LONGEST_UNNAMED = 2
# For the time in a total, for infectiousness, and for the effect on another class.
_LETTERS = {"T": "TLH", "B": "BCH", "m": "mrh"}
Rows = dict[Symbol, dict[Symbol, Expr]]


@dataclass(frozen=True)
class Network:
    """`values` gives each class of the network in the `flows`, and `equations` are what is left, by their sources.

    The `constants` are sums over the network. `in_r0` solves the formula of `number` to the power `period` for them.
    That is R0, unless R0 counts births as new infections.
    """

    flows: Mapping[Symbol, Expr]
    forces: Mapping[Symbol, Expr]
    times: tuple[Symbol, ...]
    values: Mapping[Symbol, Expr]
    constants: tuple[Symbol, ...]
    equations: Mapping[Symbol, Expr]
    number: Symbol
    period: int
    in_r0: Mapping[Symbol, Expr]


@remembered
def network_of(system: System) -> Network | None:
    """None where the plain eliminations are short enough, or where infected classes do not move at constant rates."""
    model = system.model
    if len(model.states) < _FEWEST_STATES or system.is_large or system.conserved or not has_r0(system):
        return None
    split, found = new_infections_of(system), reproduction_of(system)
    if len(found.components) != 1 or (V := _linear_part(system)) is None:
        return None
    sources = _sources(system)
    rest = [system.steady(x) for x in model.states if x not in V]
    is_fed_back = any(rate.has(x) for rate in rest for x in V if x not in model.infected)
    is_divided = any(
        fraction(term)[1].has(*model.states) and fraction(term)[1].free_symbols <= set(model.states)
        for rate in rest
        for term in Add.make_args(rate)
    )
    is_involved = (
        found.generation.named_times
        or split.births
        or is_fed_back
        or is_divided
        or len(split.susceptible) > len(sources)
    )
    return _Builder(system, V, sources).network() if is_involved and len(sources) <= _MOST_FLOWS else None


def _numbered(letters: Iterable[str], place: int, count: int) -> list[str]:
    return [f"{letter}_{place + 1}" if count > 1 else letter for letter in letters]


def _by_contact(system: System, state: Symbol) -> Expr:
    split = new_infections_of(system)
    return undelayed(Add(*(term for term in split.terms.get(state, ()) if term not in split.births)))


def _linear_part(system: System) -> Rows | None:
    """Minus the constant rates among the infected classes, and among those that only they fill."""
    model = system.model
    rates = {x: system.steady(x) - _by_contact(system, x) for x in model.states}
    rows = {x: {y: -derivative(rate, {y: S.One}) for y in model.states if rate.has(y)} for x, rate in rates.items()}
    kept = [x for x, row in rows.items() if x in row and not any(entry.has(*rows) for entry in row.values())]
    kept = [x for x in kept if disease_free_of(system).values[x] == 0]
    for _ in rows:
        kept = [x for x in kept if set(rows[x]) <= set(kept)]
    return {x: rows[x] for x in kept} if set(model.infected) <= set(kept) and len(kept) >= _FEWEST_CLASSES else None


def _sources(system: System) -> list[dict[Symbol, Expr]]:
    """For each nonlinear flow, its shares by the class that they enter."""
    gains = {x: _by_contact(system, x) for x in system.model.infected}
    sources: list[dict[Symbol, Expr]] = []
    for x in (x for x, gain in gains.items() if gain != 0):
        ratios = ((own, factored(gains[x] / gains[next(iter(own))])) for own in sources)
        own, ratio = next((pair for pair in ratios if not pair[1].has(*system.model.states)), (None, S.One))
        if own is None or reproduction_of(system).generation.named_times:
            sources.append({x: S.One})
        else:
            own[x] = ratio
    totals = [factored(Add(*own.values())) for own in sources]
    return [
        {x: factored(share / total) for x, share in own.items()} for own, total in zip(sources, totals, strict=True)
    ]


def flow_name(system: System, shares: Mapping[Symbol, Expr], number: int = 0, count: int = 1) -> Symbol:
    """One name in the whole report for the incidence that enters these classes by these shares."""
    key = ("flow", frozenset((x, factored(share)) for x, share in shares.items()))
    return system.once(key, lambda: system.names.fresh(*_numbered(("phi", "Phi", "psi"), number, count)))


class _Builder:
    def __init__(self, system: System, V: Rows, sources: list[dict[Symbol, Expr]]) -> None:
        self._system, self._constants = system, dict[Expr, Symbol]()
        blocks = irreducible_blocks(list(V), lambda x, y: y in V[x])
        entries = [next(iter(shares)) for shares in sources]
        flows = [flow_name(system, shares, number, len(sources)) for number, shares in enumerate(sources)]
        self._sources = dict(zip(flows, sources, strict=True))
        overlap = paths_overlap(V, entries)
        self._times = {
            flow: named_times(system, V, blocks, shares, entry.name if overlap else "")
            for (flow, shares), entry in zip(self._sources.items(), entries, strict=True)
        }
        self._inner = {system.stars[x]: x for x in V}
        self._varying = [*system.stars.values(), *flows]

    def network(self) -> Network:
        system, stars = self._system, self._system.stars
        forces, forced = with_forces(system, simple_too=True)
        self._varying += forces
        forced = {x: self._gathered(rate) for x, rate in forced.items()}
        left = {
            x: self._through(rate, "B" if x in forces else "m") for x, rate in forced.items() if x not in self._inner
        }
        gains = {}
        for flow, shares in self._sources.items():
            arrivals = (forced[stars[x]] - (system.steady(x) - _by_contact(system, x)).xreplace(stars) for x in shares)
            gains[flow] = system.plain.tidy(Add(*arrivals))
            left[flow] = flow - self._through(gains[flow], "B")
        values = {
            star: Add(*(own.get(x, 0) * flow for flow, own in self._times.items())) for star, x in self._inner.items()
        }
        times = tuple(dict.fromkeys(time for own in self._times.values() for time in own.values()))
        constants = tuple(self._constants.values())
        return Network(gains, forces, times, values, constants, left, *self._in_r0(left, forces))

    def _gathered(self, rate: Expr) -> Expr:
        parts = by_states(rate, self._varying).items()
        return Add(*(undistributed(self._system.plain.tidy(coefficient), part) for part, coefficient in parts))

    def _through(self, node: Expr, letter: str) -> Expr:
        """With each linear form in the network's classes as named constants times the flows."""
        if not node.has(*self._inner):
            return node
        groups: dict[Expr, dict[Symbol, Expr]] = {}
        others = []
        for term in Add.make_args(node):
            constant, varying = term.as_independent(*self._varying, as_Add=False)
            carrier = next((factor for factor in Mul.make_args(varying) if factor in self._inner), None)
            if carrier is None:
                others.append(term.func(*(self._inside(part, letter) for part in term.args)) if term.args else term)
            else:
                own = groups.setdefault(varying / carrier, {})
                own[carrier] = own.get(carrier, S.Zero) + constant
        return Add(*others, *(self._through(rest, letter) * self._form(own, letter) for rest, own in groups.items()))

    def _inside(self, part: Expr, letter: str) -> Expr:
        return self._through(part, "T" if part.is_Pow or set(Add.make_args(part)) <= set(self._varying) else letter)

    def _form(self, weights: Mapping[Symbol, Expr], letter: str) -> Expr:
        system, terms = self._system, []
        for flow, times in self._times.items():
            total = Add(*(weight * times.get(self._inner[star], 0) for star, weight in weights.items()))
            sign = -1 if all(term.could_extract_minus_sign() for term in Add.make_args(total)) else 1
            total = factor_terms(sign * total)
            if size(total) > _LONGEST_UNNAMED or (letter != "T" and total != 0):
                if total not in self._constants:
                    choices = _numbered(_LETTERS[letter], list(self._times).index(flow), len(self._times))
                    self._constants[total] = system.names.define(system.names.fresh(*choices), total)
                total = self._constants[total]
            terms.append(sign * total * flow)
        return Add(*terms)

    def _in_r0(
        self, equations: Mapping[Symbol, Expr], forces: Mapping[Symbol, Expr]
    ) -> tuple[Symbol, int, dict[Symbol, Expr]]:
        """The next-generation matrix of the flows has the same threshold, and without births the same radius."""
        system, flows = self._system, list(self._times)
        found, state = reproduction_of(system), disease_free_of(system).shown
        point = {system.stars[x]: value for x, value in state.items()} | dict.fromkeys(flows, S.Zero)
        meanings = {name: name - equations[name] for name in forces}
        K = [
            [derivative((f - equations[f]).xreplace(meanings), {g: S.One}).xreplace(point) for g in flows]
            for f in flows
        ]
        trace, number = Add(*(row[i] for i, row in enumerate(K))), system.r0_symbol
        period = 1 if trace != 0 else len(flows)
        threshold = trace if period == 1 else Mul(*(entry for row in K for entry in row if entry != 0))
        if found.threshold is None or not is_zero(system.names.expand(threshold) - found.threshold):
            if flows[1:] or not all(is_positive_constant(system, time) for time in self._times[flows[0]].values()):
                return number, period, {}
            number = system.names.define(system.names.fresh("R_c", "R_n"), system.plain.tidy(threshold))
        return number, period, solved_for_parameters(threshold, number**period, self._constants.values())


def is_positive_constant(system: System, name: Symbol) -> bool:
    return system.once(
        ("positive", name), lambda: obvious_sign(factored(system.names.expand(name)), domain_of(system)) == 1
    )


def shares_below_one(system: System) -> list[Symbol]:
    """The network's constants that are chances, such as that of becoming susceptible again."""
    network = network_of(system)

    def find() -> list[Symbol]:
        rests = {name: factored(1 - system.names.expand(name)) for name in (network.constants if network else ())}
        return [name for name, rest in rests.items() if obvious_sign(rest, domain_of(system)) == 1]

    return system.once(("shares",), find)
