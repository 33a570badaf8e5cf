"""Stability of an endemic equilibrium of any size, by counting the stages between infection and its two effects.

Infection causes more infection along *routes*, and relieves the susceptibles along *returns*: by waning or cure, or by
deaths that lower the total in the incidence. Oscillation needs a return that lags by more than half a turn while a
route keeps its strength, and so three stages of a return that the route does not pass. docs/theorems.md has the proof.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, product
from typing import Any

from sympy import Add, Expr, Pow, S, Symbol

from epidsym.algebra.budget import OverBudget, checkpoint
from epidsym.algebra.by_states import by_states
from epidsym.algebra.calculus import derivative
from epidsym.algebra.matrices import irreducible_blocks, reachable
from epidsym.algebra.rational import Quotient, factored, is_zero
from epidsym.algebra.signs import formula
from epidsym.analysis.methods.local.chart import Chart
from epidsym.analysis.methods.local.exact_system import ExactSystem
from epidsym.analysis.methods.local.reduction import varying_atoms
from epidsym.analysis.methods.local.showing import Showing
from epidsym.analysis.methods.local.terms import with_totals

MOST_APART = 2
_MOST_STAGES = 6
_MOST_PATHS = 200
# The power of ten by which the quick stages of a counterexample outrun the slow ones.
_QUICK = 3
# Each step is one class, or two that feed each other.
Path = tuple[tuple[Symbol, ...], ...]


@dataclass(frozen=True)
class Incidence:
    """`flow` leaves the `susceptible` class, and enters others by its `shares`. It may hold one `total`.

    `members` are the classes of that total, or else those from which hosts come back. `deaths` are the rates at which
    they leave the total, beyond that of the susceptibles.
    """

    susceptible: Symbol
    flow: Expr
    shares: Mapping[Symbol, Expr]
    total: Symbol | None
    members: Sequence[Symbol]
    deaths: Mapping[Symbol, Expr]


class Network:
    """The rates as `linear` terms and `incidences`, with each total in `levels` at the size that it must have."""

    def __init__(self, exact: ExactSystem, chart: Chart) -> None:
        self.exact, self.chart, self.states = exact, chart, exact.states
        self.levels = {total: size for total in exact.totals.values() if (size := self._level(total)) is not None}
        own = {x: exact.system.model.rates[x].xreplace(exact.fixed).xreplace(self.levels) for x in self.states}
        # A sum such as I + A in a numerator is no population.
        powers = (power for rate in own.values() for power in rate.atoms(Pow) if power.exp.is_negative)
        below = {node for power in powers for node in power.atoms(Add)}
        totals = {name: total for name, total in exact.totals.items() if total in below}
        terms = {x: by_states(with_totals(own[x], totals), (*self.states, *totals)) for x in self.states}
        self.linear = {x: {y: c for y, c in terms[x].items() if y in (1, *self.states) and not is_zero(c)} for x in own}
        self._flows = {x: {y: c for y, c in terms[x].items() if y not in (1, *self.states)} for x in own}
        losing = (x for x, parts in self._flows.items() if parts and all(part.has(x) for part in parts))
        self.sources = [x for x in losing if x not in exact.infected]

    def _level(self, total: Expr) -> Expr | None:
        size = factored(total.xreplace(self.exact.disease_free))
        speed = factored(Add(*(self.exact.rates[x] for x in total.args)) / (size - total))
        return size if not speed.has(*self.states) and self.shows(speed, strict=True) else None

    def shows(self, value: Expr, strict: bool = False) -> bool:
        return Showing(self.chart).positive(self.exact.space.read(value), strict)

    def rate(self, of: Symbol, by: Expr) -> Expr:
        return self.linear[of].get(by, S.Zero)

    def feeding(self, classes: Collection[Symbol]) -> set[Symbol]:
        return reachable(classes, lambda x: self.linear[x].keys() - {S.One})

    @cached_property
    def blocks(self) -> list[tuple[Symbol, ...]]:
        others = [x for x in self.states if x not in self.sources]
        return list(map(tuple, irreducible_blocks(others, lambda x, y: y in self.linear[x])))

    def paths(self, incidence: Incidence, ends: Collection[Symbol]) -> list[Path]:
        """From the classes that the flow enters."""
        leading = self.feeding(ends)

        def onward(path: Path) -> Iterator[Path]:
            yield from [] if set(ends).isdisjoint(path[-1]) else [path]
            for block in (block for block in self.blocks if block not in path and block[0] in leading):
                if any(y in self.linear[x] for x in block for y in path[-1]):
                    yield from onward((*path, block))

        starts = (block for block in self.blocks if not incidence.shares.keys().isdisjoint(block))
        found = list(islice((path for block in starts for path in onward((block,))), _MOST_PATHS))
        if len(found) == _MOST_PATHS:
            raise OverBudget("size")
        return found

    def returns(self, incidence: Incidence) -> list[Path]:
        return self.paths(incidence, {*self.linear[incidence.susceptible], *incidence.deaths} - {S.One, *self.sources})

    def routes(self, incidence: Incidence) -> list[Path]:
        return self.paths(incidence, self.infectious)

    @cached_property
    def infectious(self) -> list[Symbol]:
        held = set().union(*(part.free_symbols for x in self.sources for part in self._flows[x]))
        return [x for x in self.states if x in held and x not in self.sources]

    @cached_property
    def incidences(self) -> list[Incidence]:
        return list(map(self._incidence, self.sources))

    def _incidence(self, source: Symbol) -> Incidence:
        caused = {x: Add(*(c * part for part, c in self._flows[x].items() if part.has(source))) for x in self.states}
        flow = -caused.pop(source)
        shares = {x: factored(rate / flow) for x, rate in caused.items() if rate != 0 != flow}
        total = next((name for name in self.exact.totals if flow.has(name)), None)
        group = self.exact.totals[total].args if total else self.feeding([source])
        members = [x for x in self.states if x in group]
        leaving = {y: -Add(*(self.rate(x, y) for x in members)) for y in members if total and source in members}
        deaths = {y: excess for y, rate in leaving.items() if (excess := factored(rate - leaving[source])) != 0}
        return Incidence(source, flow, shares, total, members, deaths)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the argument's hypotheses hold, apart from the count of stages."""
        parts = (part for x in self.states for part in self._flows[x])
        signed = (c for x, row in self.linear.items() for y, c in row.items() if y != x)
        return (
            bool(self.sources)
            and all(sum(map(part.has, self.sources)) == 1 for part in parts)
            and all(map(self.shows, signed))
            and all(map(self._drains, self.blocks))
            and self.feeding(self.infectious).isdisjoint(self.sources)
            and all(self._is_sublinear(one) and self._is_apart(one) for one in self.incidences)
        )

    def _drains(self, block: Sequence[Symbol]) -> bool:
        a, *others = (-self.rate(x, y) for x in block for y in block)
        positive = [a, a * others[2] - others[0] * others[1]] if others else [a]
        return len(block) <= 2 and all(self.shows(value, strict=True) for value in positive)

    def _is_sublinear(self, incidence: Incidence) -> bool:
        """It grows at most in proportion to the infectious, and falls with its total no faster than it grows with S."""
        flow, source, total = incidence.flow, incidence.susceptible, incidence.total
        varying = (*self.states, *self.exact.totals)
        other_totals = set(self.exact.totals) - {total}
        if any(share.has(*varying) for share in incidence.shares.values()) or flow.has(*other_totals):
            return False
        parts = {x: x * derivative(flow, {x: S.One}) for x in (*self.infectious, source, *([total] if total else []))}
        own, crowding = parts.pop(source), -parts.pop(total) if total else S.Zero
        signed = (*parts.values(), flow - Add(*parts.values()), crowding, own - crowding, *incidence.shares.values())
        return self.shows(flow, strict=True) and self.shows(own, strict=True) and all(map(self.shows, signed))

    def _is_apart(self, incidence: Incidence) -> bool:
        """Whether its members are fed by nothing else, and every one of them dies."""
        source, members = incidence.susceptible, incidence.members
        others = {x for one in self.incidences if one is not incidence for x in (one.susceptible, *one.shares)}
        spared = {x for x in members if x != source and source in self.linear[x]}
        kept = 1 - Add(*(share for x, share in incidence.shares.items() if x in members))
        return (
            source in members
            and self.feeding(members) == set(members)
            and others.isdisjoint(members)
            and not any(y in spared for x in members if x != source for y in self.linear[x] if y != x)
            and all(self.shows(-Add(*(self.rate(x, y) for x in members)), strict=True) for y in members)
            and all(map(self.shows, (kept, *incidence.deaths.values())))
            and (incidence.total is None or (is_zero(kept) and not spared))
        )

    def slow_pairs(self) -> Iterator[tuple[Incidence, Path, Path]]:
        """Each return with a route that lacks too many of its stages."""
        for one in self.incidences:
            long = [path for path in self.returns(one) if stages(path) > MOST_APART]
            for path, route in product(long, self.routes(one) if long else ()):
                if stages(path) > min(_MOST_STAGES, MOST_APART + len(set(path) & set(route))):
                    yield one, path, route

    def certificate(self) -> dict[str, Any]:
        return {
            "rule": "stages",
            "chart": self.chart.certificate(),
            "levels": [[sorted(map(str, total.args)), formula(size)] for total, size in self.levels.items()],
            "linear": {x.name: formula(Add(*(c * y for y, c in row.items()))) for x, row in self.linear.items()},
            "incidences": [
                {
                    "susceptible": one.susceptible.name,
                    "flow": formula(one.flow),
                    "shares": {x.name: formula(share) for x, share in one.shares.items()},
                    "total": one.total and one.total.name,
                    "members": [x.name for x in one.members],
                }
                for one in self.incidences
            ],
        }


def stages(path: Path) -> int:
    return sum(map(len, path))


def _with_slow_pairs(exact: ExactSystem) -> tuple[Network | None, list[tuple[Incidence, Path, Path]]]:
    """There is no network where a hypothesis other than the count fails, or the paths are too many to list."""

    def build() -> tuple[Network | None, list[tuple[Incidence, Path, Path]]]:
        network = Network(exact, next(exact.parameter_charts(())))
        return (network, list(network.slow_pairs())) if network.is_plain else (None, [])

    with suppress(OverBudget):
        if not exact.waves and not varying_atoms(exact):
            return exact.system.once(("network", exact), build)
    checkpoint()
    return None, []


def stable_network(exact: ExactSystem) -> Network | None:
    network, pairs = _with_slow_pairs(exact)
    return None if pairs else network


def slow_return(exact: ExactSystem) -> list[tuple[Quotient, float]]:
    """Sizes at which it should oscillate: nearly all cases take a slow return, and infect along a quick route."""
    network, pairs = _with_slow_pairs(exact)
    if network is None or not pairs:
        return []
    one, path, route = min(pairs, key=lambda pair: len(set(pair[1]) & set(pair[2])) - stages(pair[1]))
    source, taken, quick = one.susceptible, [x for block in path for x in block], [x for block in route for x in block]
    exits = {x: -network.rate(x, x) for x in (source, *taken, *quick)}
    onward = [network.rate(y, x) for x, y in pairwise(taken)]
    onward += [network.rate(source, taken[-1]) + one.deaths.get(taken[-1], S.Zero)]
    hints = [
        *((rate, -_QUICK - 1 if x == source else _QUICK * (x in quick)) for x, rate in exits.items()),
        *((rate / exits[x], 0) for x, rate in zip(taken, onward, strict=True)),
        (one.shares.get(taken[0], S.Zero), 0),
        (source / (one.total or source), 0),
        (factored(1 - quick[-1] * derivative(one.flow, {quick[-1]: S.One}) / one.flow), 1 - 2 * _QUICK),
        # Then the equilibrium swings with about the period at which the return lags by half a turn.
        (derivative(one.flow, {source: S.One}), 1 - _QUICK),
    ]
    return [(exact.space.read(value.xreplace(exact.totals)), power) for value, power in hints if value != 0]
