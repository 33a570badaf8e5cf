"""Re-checks that there is a positive equilibrium, or exactly one."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from epidsym.checker.arithmetic import Polynomial, Value, cleared, coefficients, factorised, places, require
from epidsym.checker.local_stability import determinant, require_irreducible
from epidsym.checker.local_system import Chart, System, put
from epidsym.checker.signs import Proof


class Reduction:
    """The equations of a positive equilibrium, with further positive unknowns, solved for all but the `unknowns`.

    `equations` hold exactly at the equilibria. `left` is what they come to in the unknowns.
    """

    def __init__(self, system: System, conditions: Sequence[str], proof: Proof) -> None:
        self.system, ring = system, system.ring
        self.meanings = {name: system.read(text) for name, text in proof["names"]}
        self.chart = Chart(system, conditions, proof["chart"], endemic=False, positive=list(self.meanings))
        self.unknowns: list[str] = list(proof["unknowns"])
        roots = [name for name in system.atoms if system.varies(name) and self._is_held(name)]
        variables = [*system.states, *self.meanings, *roots]
        solved = [(name, system.read(text)) for name, text in proof["solved"]]
        require(sorted(variables) == sorted(self.unknowns + [name for name, _ in solved]), "a variable is left out")
        self.constants = set(map(ring.place, system.constants))
        self._within = self.constants | set(map(ring.place, variables))
        for name in variables:
            self.chart.require(ring.variable(name), ">", f"{name} may not be positive")
        open_forces = self.unknowns if proof["rule"] == "sublinear" else ()
        self.equations = [*self._sums(proof["sums"]), *map(self._root, roots), *self._definitions(open_forces)]
        for equation in self.equations:
            require(set(equation.places) <= self._within, "an equation holds a stray name or function")
            self.chart.require(Value(equation.bottom), "!=", "an equation may have a pole")
        self.values: dict[str, Value] = {}
        self.left = [self._essential(equation.top) for equation in self.equations]
        for name, value in solved:
            self._eliminate(name, value)

    def _is_held(self, name: str) -> bool:
        return any(self.system.ring.place(name) in rate.places for rate in self.system.rates.values())

    def written_out(self, value: Value) -> Value:
        for name, meaning in reversed(self.meanings.items()):
            value = put(value, self.system.ring.place(name), meaning)
        return value

    def _sums(self, sums: Sequence[Proof]) -> list[Value]:
        rates, ring = self.system.rates, self.system.ring
        require(all([x] in [states for states, _ in sums] for x in rates), "an equation is left out")
        for states, text in sums:
            require(self.written_out(self.system.read(text)) == ring.total(rates[x] for x in states), "a rate differs")
        for rate in rates.values():
            self.chart.require(Value(rate.bottom), "!=", "a rate may have a pole")
        return [self.system.read(text) for _, text in sums]

    def _root(self, name: str) -> Value:
        atom = self.system.atoms[name]
        require(atom.function == "root" and atom.arguments[1] == 2, "a function of the states is no square root")
        return self.system.ring.variable(name) ** 2 - self.system.named(atom.arguments[0])

    def _definitions(self, left_open: Sequence[str]) -> list[Value]:
        ring, later = self.system.ring, set(self.meanings)
        for name, meaning in self.meanings.items():
            require(set(meaning.places) <= self._within and not later & ring.names(meaning), f"{name} is ill defined")
            self.chart.require(meaning, ">", f"{name} may not be positive")
            later.remove(name)
        return [ring.variable(name) - meaning for name, meaning in self.meanings.items() if name not in left_open]

    def _essential(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial with the same zeros, without repeated factors or those that are nowhere 0."""
        factors = (factor for factor, _ in factorised(polynomial)[1] if not self.chart.shows(Value(factor), "!="))
        return polynomial if polynomial.is_zero() else prod(factors, start=polynomial**0)

    def _eliminate(self, name: str, value: Value) -> None:
        ring = self.system.ring
        place, forced = ring.place(name), (ring.variable(name) - value).top
        require(place not in value.places and set(value.places) <= self._within, f"{name} is not eliminated")
        self.chart.require(Value(value.bottom), "!=", f"the value of {name} may have a pole")
        implied = (not equation.is_constant() and (forced % equation).is_zero() for equation in self.left)
        require(any(implied), f"no equation gives the value of {name}")
        self.left = [
            self._essential(cleared(equation, place, value.top, value.bottom))
            if place in places(equation)
            else equation
            for equation in self.left
        ]
        self.values = {known: put(old, place, value) for known, old in self.values.items()} | {name: value}
        self._within = self._within - {place}

    def at(self, value: Value) -> Value:
        for name, known in self.values.items():
            value = put(value, self.system.ring.place(name), known)
        return value


def _require_range(found: Reduction, ends: Sequence[Value], stretch: Value) -> None:
    """That the states are positive exactly when the unknown lies between the ends."""
    chart, unknown = found.chart, found.system.ring.variable(found.unknowns[0])
    require(all(set(end.places) <= found.constants for end in ends), "an end of the range is no constant")
    chart.require(ends[0], ">=", "the range may hold negative numbers")
    gaps = [unknown - ends[0]] if ends[0] else []
    for upper in ends[1:]:
        chart.require(upper - ends[0], ">", "the range may be empty")
        gaps.append(upper - unknown)
    for gap in gaps:
        require(any(chart.shows(value / gap, ">") for value in found.values.values()), "the range may miss a state")
    for name, value in found.values.items():
        chart.require(put(value, unknown.places[0], stretch), ">", f"{name} may not be positive in the range")


def _one_equation(system: System, conditions: Sequence[str], proof: Proof) -> tuple[Reduction, Value, list[Value]]:
    """An equation whose roots in a range are the equilibria, and its coefficients with that range stretched."""
    found, ring = Reduction(system, conditions, proof), system.ring
    (name,), equation = found.unknowns, system.read(proof["equation"])
    unknown, place, (lower, *upper) = ring.variable(name), ring.place(name), map(system.read, proof["ends"])
    require(equation.bottom.is_one() and set(equation.places) <= {place, *found.constants}, "the equation is misshapen")
    stretch = (lower + upper[0] * unknown) / (unknown + 1) if upper else lower + unknown
    _require_range(found, [lower, *upper[:1]], stretch)
    require(all((found.at(e).top % equation.top).is_zero() for e in found.equations), "a root gives no equilibrium")

    def is_harmless(factor: Polynomial) -> bool:
        return (equation.top % factor).is_zero() or found.chart.shows(put(Value(factor), place, stretch), "!=")

    others = (all(is_harmless(f) for f, _ in factorised(left)[1]) for left in found.left if not left.is_zero())
    require(any(others), "an equilibrium may be no root of the equation")
    stretched = equation.put(place, stretch) * (unknown + 1) ** (int(equation.top.degrees()[place]) if upper else 0)
    return found, equation, [Value(c, stretched.bottom) for c in coefficients(stretched.top, place)]


def require_no_root(system: System, conditions: Sequence[str], proof: Proof) -> None:
    found, _, row = _one_equation(system, conditions, proof)
    shows = found.chart.shows
    sides = (all(shows(c, side + "=") for c in row) and any(shows(c, side) for c in row) for side in "<>")
    require(any(sides), "the equation may have a root in the range")


def by_one_equation(system: System, conditions: Sequence[str], proof: Proof, unique: bool) -> None:
    found, equation, row = _one_equation(system, conditions, proof)
    chart, place = found.chart, system.ring.place(found.unknowns[0])
    chart.require(row[0], "<", "the equation may not start negative")
    chart.require(row[-1], ">", "the equation may not end positive")
    if not unique:
        return
    if "slope" in proof:
        slope = found.written_out(equation.slope(place))
        Chart(system, conditions, proof["slope"], endemic=True).require(slope, ">", "the slope at a root may be 0")
        return
    # Descartes' rule. The coefficient at the change may have either sign.
    splits = ([*(-c for c in row[:at]), *row[at + 1 :]] for at in range(len(row)))
    require(any(all(chart.shows(c, ">=") for c in split) for split in splits), "the signs may change more than once")


def by_sublinear_map(system: System, conditions: Sequence[str], proof: Proof, _unique: bool) -> None:
    """An increasing, bounded, strictly sublinear map, growing at 0, has one positive fixed point (Hethcote, Thieme)."""
    found, ring = Reduction(system, conditions, proof), system.ring
    chart, forces = found.chart, {name: ring.place(name) for name in found.unknowns}
    require(not any(map(found.at, found.equations)), "an equation is left over")
    for name, value in found.values.items():
        chart.require(value, ">", f"{name} may not be positive")

    def with_all(value: Value, replacement: Value) -> Value:
        return ring.substituted(value, dict.fromkeys(forces, replacement))

    at_zero: dict[str, dict[str, Value]] = {}
    for name in forces:
        image = found.at(found.meanings[name])
        slopes = {u: image.slope(place) for u, place in forces.items()}
        for slope in slopes.values():
            chart.require(slope, ">=", "the map may not be increasing")
        tangent = ring.total(slope * ring.variable(u) for u, slope in slopes.items())
        chart.require(image - tangent, ">", "the map may not be sublinear")
        diagonal = with_all(image, ring.variable(name))
        bottom = coefficients(diagonal.bottom, forces[name])
        require(diagonal.top.degrees()[forces[name]] < len(bottom), "the map is not bounded")
        for value in (Value(bottom[-1]), with_all(Value(image.bottom), ring.zero)):
            chart.require(value, "!=", "the map may be unbounded, or have a pole at 0")
        at_zero[name] = {u: with_all(slope, ring.zero) for u, slope in slopes.items()}
    require_irreducible(chart, at_zero)
    growing = list(dict.fromkeys(proof["growing"]))
    minor = determinant([[int(u == v) - at_zero[u][v] for v in growing] for u in growing])
    chart.require(minor, "<", "the map may not grow at 0")
