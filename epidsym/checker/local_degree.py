"""Re-checks the hypotheses of the argument by Brouwer's degree, which docs/theorems.md gives in full."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from epidsym.checker.arithmetic import Polynomial, Value, require
from epidsym.checker.local_stability import determinant, minor_of, require_cooperative, require_irreducible
from epidsym.checker.local_system import Chart, System, put
from epidsym.checker.signs import Proof


class _Field:
    """The rates on the nonnegative states. `supports` holds the states that each varying place needs to be positive."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.system, self.ring = chart, chart.system, chart.ring
        self.states = set(map(self.ring.place, self.system.states))
        self.supports = {place: {place} for place in self.states}
        self.bases: dict[int, Value] = {}
        self.saturating: dict[int, int] = {}
        held = {place for rate in self.system.rates.values() for place in rate.places}
        require(all(isinstance(self.ring.meanings[place], str) for place in held), "a function has no name")
        for name in (n for n in self.system.atoms if self.system.varies(n) and self.ring.place(n) in held):
            self._add_atom(name)

    def _add_atom(self, name: str) -> None:
        atom, place = self.system.atoms[name], self.ring.place(name)
        inner, *exponents = atom.arguments
        fixed = [Value(inner.bottom), *exponents, *map(self.ring.variable, self.ring.atoms(inner))]
        require(all(self.ring.names(part).isdisjoint(self.system.states) for part in fixed), f"{name} may have a pole")
        for value in (self.ring.variable(name), *map(self.system.named, exponents)):
            self.chart.require(value, ">", f"{name} may not be continuous")
        self.supports[place] = set() if atom.function == "exp" else self.states.intersection(inner.places)
        self.bases |= {} if atom.function == "exp" else {place: inner}
        for state in self.states.intersection(inner.places) if atom.function == "exp" else ():
            # For exp(-a x), the place then stands for 1 - exp(-a x), which has the sign of x.
            rate = inner / (x := Value(self.ring.context.gen(state)))
            if self.system.is_constant(rate) and self.chart.shows(rate, "<"):
                self.saturating[place], self.supports[place], self.bases[place] = state, {state}, x

    def terms(self, polynomial: Polynomial) -> Iterator[tuple[bool, bool, dict[int, int]]]:
        """For each: whether it is positive, whether its coefficient is never 0, and its powers that vary."""
        for exponents, coefficient in polynomial.terms():
            powers = {place: int(power) for place, power in enumerate(exponents) if power}
            signs = [self.chart.region.variables.get(place) for place in powers]
            require(None not in signs, "a rate holds a variable of unknown sign")
            yield coefficient > 0, all(s == {1} for s in signs), {p: n for p, n in powers.items() if p in self.supports}

    def has_floor(self, group: Collection[str]) -> bool:
        """Whether the total has an inflow and a linear rate, which keep it away from 0."""
        rate = self.ring.total(self.system.rates[x] for x in group)
        slopes = {x: rate.slope(self.ring.place(x)) for x in group}
        inflow = rate - self.ring.total(slope * self.ring.variable(x) for x, slope in slopes.items())
        return all(map(self.system.is_constant, (inflow, *slopes.values()))) and self.chart.shows(inflow, ">")

    def require_positive_limits(
        self, inflows: Mapping[str, Value], seeds: Sequence[str], groups: Sequence[Collection[str]]
    ) -> None:
        """That losses vanish with their class, and that every class is fed once one of the seeds is present."""
        fed, gains = set(map(self.ring.place, inflows)), {}
        floored = [self.ring.total(map(self.ring.variable, group)) for group in groups if self.has_floor(group)]
        for x, rate in self.system.rates.items():
            rest, place = self.chart.at(rate - inflows.get(x, 0)), self.ring.place(x)
            for atom in self.saturating:
                rest = put(rest, atom, 1 - Value(self.ring.context.gen(atom)))
            require(self.chart.region.evident(rest.bottom) == {1}, f"the rate of {x} may have a pole")
            bottom = [powers for _, strict, powers in self.terms(rest.bottom) if strict]
            bottom += [{} for total in floored if self.supports.keys().isdisjoint((Value(rest.bottom) / total).places)]
            require(any(powers.keys() <= fed for powers in bottom), f"the rate of {x} may have a pole on a face")
            fading = [place, *(p for p, base in self.bases.items() if base == self.ring.variable(x))]
            for positive, _, powers in self.terms(rest.top):
                ratios = ({p: powers.get(p, 0) - below.get(p, 0) for p in self.supports} for below in bottom)
                fades = (min(ratio.values()) >= 0 and any(ratio[p] for p in fading) for ratio in ratios)
                require(positive or any(fades), f"a loss of {x} may not vanish with it")
            kept = (powers for positive, strict, powers in self.terms(rest.top) if positive and strict)
            gains[place] = [set().union(*(self.supports[p] for p in powers)) for powers in kept]
        for seed in seeds:
            present = fed | {self.ring.place(seed)}
            for _ in self.states:
                present |= {place for place, needs in gains.items() if any(need <= present for need in needs)}
            require(present == self.states, "a class may stay empty")

    def require_bounded(self, bounds: Sequence[tuple[str, Mapping[str, str]]]) -> None:
        earlier: list[str] = []
        for supply_text, loss_texts in bounds:
            supply, losses = self.system.read(supply_text), {x: self.system.read(t) for x, t in loss_texts.items()}
            held = self.ring.names(supply).difference(earlier)
            is_polynomial = self.system.is_constant(Value(supply.bottom)) and not self.ring.atoms(supply)
            require(is_polynomial and held <= self.system.constants, "a supply may be unbounded")
            for loss in losses.values():
                require(
                    self.system.is_constant(loss) and self.chart.shows(loss, ">"),
                    "a loss may not be a positive constant",
                )
            least = self.ring.total(self.system.rates[x] + loss * self.ring.variable(x) for x, loss in losses.items())
            self.chart.require(supply - least, ">=", "a population may grow without bound")
            earlier += losses
        require(sorted(earlier) == sorted(self.system.states), "the populations do not hold each state once")

    def require_one_without(self, block: Sequence[str]) -> None:
        """That the block stays empty, and that the other rates are then linear, with one solution."""
        rates, others = self.system.rates, [x for x in self.system.states if x not in block]
        for y in block:
            rates = {x: put(rate, self.ring.place(y), self.ring.zero) for x, rate in rates.items()}
        for atom in (atom for atom, state in self.saturating.items() if self.ring.meanings[state] in block):
            rates = {x: put(rate, atom, self.ring.one) for x, rate in rates.items()}
        rows = [[-rates[x].slope(self.ring.place(y)) for y in others] for x in others]
        varying = self.supports.keys() - self.states
        require(not any(rates[y] for y in block), "the infected classes do not stay empty")
        require(all(varying.isdisjoint(rate.places) for rate in rates.values()), "the other rates are not linear")
        require(all(self.system.is_constant(entry) for row in rows for entry in row), "the other rates are not linear")
        self.chart.require(determinant(rows), ">", "there may be other disease-free states")


def by_degree(system: System, conditions: Sequence[str], proof: Proof, unique: bool) -> None:
    chart, block = Chart(system, conditions, proof["chart"], endemic=False), proof["block"]
    field, inflows = _Field(chart), {x: system.read(text) for x, text in proof["inflows"].items()}
    require(not any(place in field.supports for place, _ in chart.values), "the chart solves for a state")
    require(set(proof["growing"]) <= set(block) <= set(system.model.infected), "the block is not infected")
    for x, inflow in inflows.items():
        require(x in system.states and system.is_constant(inflow) and chart.shows(inflow, ">"), "an inflow may be 0")
    system.require_equilibrium(chart)
    field.require_positive_limits(inflows, block, [losses for _, losses in proof["bounds"]])
    field.require_bounded(proof["bounds"])
    field.require_one_without(block)
    matrix = system.jacobian(disease_free=True)
    require_cooperative(chart, matrix, block)
    require_irreducible(chart, {x: {y: system.steady(matrix[x][y]) for y in block} for x in block})
    chart.require(minor_of(system, matrix, proof["growing"]), "<", "the disease-free state may not repel infection")
    if unique:
        index = minor_of(system, system.jacobian(disease_free=False), system.states)
        Chart(system, conditions, proof["index"], endemic=True).require(index, ">", "an index may not be 1")
