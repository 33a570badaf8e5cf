"""A model's rates and Jacobian for the local theorems, and charts: sets of its points in other coordinates."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from epidsym.checker.arithmetic import Atom, Value, require
from epidsym.checker.formulas import read_relation, require_names
from epidsym.checker.model import Model
from epidsym.checker.region import SIGNS, Region
from epidsym.checker.signs import Proof, require_sign

Matrix: TypeAlias = dict[str, dict[str, Value]]

_DELAYED = re.compile(r"Delayed\((\w+), ?([^()]*)\)")


class System:
    """Each root or exponential that the proof names is a variable. So is each wave, exp(-lambda delay)."""

    def __init__(self, model: Model, proof: Proof) -> None:
        self.model, self.ring, self.states = model, model.ring, model.states
        self.fixed = {name: model.read(text) for name, text in proof["fixed"].items()}
        require(all(n in model.constants and not v.places for n, v in self.fixed.items()), "a fixed value is no number")
        self.atoms = {name: self._atom(text) for name, text in proof["atoms"].items()}
        self.names = [*model.states, *model.constants, *self.atoms, proof["frequency"]]
        require_names(self.names)
        self.ring.stand_ins |= {self.ring.place(name): atom for name, atom in self.atoms.items()}
        self.frequency, self.variable = self.ring.variable(proof["frequency"]), self.ring.variable("the root")
        self._jacobians: dict[bool, Matrix] = {}
        self._pasts: dict[str, tuple[str, Value]] = {}
        self._rates = {x: self._with_pasts(text) for x, text in model.saved["equations"].items()}
        self._point = {x: model.read(model.saved["disease_free"][x], self.fixed) for x in self.states}
        self._present = {past: self.ring.variable(x) for past, (x, _) in self._pasts.items()}
        self.waves = sorted({place for _, wave in self._pasts.values() for place in wave.places})
        self.levels = self._conserve(proof["conserved"])
        self.rates = {x: self.named(self.ring.substituted(f, self._present)) for x, f in self._rates.items()}

    def _atom(self, text: str) -> Atom:
        value = self.model.read(text)
        atom = self.ring.atoms(value)[-1]
        require(value == self.ring.variable(atom), f"{text[:60]!r} is not one root or function")
        return atom

    def _with_pasts(self, text: str) -> Value:
        def past(match: re.Match[str]) -> str:
            if not (delay := self.model.read(match[2], self.fixed)):
                return match[1]
            name = f"past_{len(self._pasts)}_" + "_" * max(map(len, self.names))
            self._pasts[name] = (match[1], self.ring.variable(Atom("wave", (delay,))))
            return name

        return self.model.read(_DELAYED.sub(past, text), self.fixed)

    def _conserve(self, groups: Mapping[str, Sequence[str]]) -> list[str]:
        """Adds level - total to one rate. That is 0 on the level set, and moves only the eigenvalue 0, to -1."""
        members, levels = [x for group in groups.values() for x in group], []
        require(len(set(members)) == len(members), "two conserved totals overlap")
        for x, group in groups.items():
            require(x in group and not self.ring.total(self._rates[y] for y in group), "a total is not conserved")
            self._rates[x] += self.ring.total(self._point[y] - self.ring.variable(y) for y in group)
            level = " + ".join(text for y in group if (text := self.model.saved["disease_free"][y]) != "0")
            levels.append(f"{' + '.join(group)} = {level}")
        return levels

    def named(self, value: Value) -> Value:
        for name, atom in self.atoms.items():
            value = put(value, self.ring.place(atom), self.ring.variable(name))
        return value

    def read(self, text: str) -> Value:
        return self.named(self.model.read(text, self.fixed))

    def relation(self, text: str) -> tuple[Value, str]:
        value, relation = read_relation(self.ring, text, self.fixed)
        return self.named(value), relation

    def varies(self, name: str) -> bool:
        """Whether the atom of this name depends on the states."""
        return not self.ring.names(self.ring.variable(self.atoms[name])).isdisjoint(self.states)

    @cached_property
    def constants(self) -> set[str]:
        """The names that do not depend on the states."""
        return {*self.model.constants, *(name for name in self.atoms if not self.varies(name))}

    def is_constant(self, value: Value) -> bool:
        return self.ring.names(value) <= self.constants

    @cached_property
    def _slopes(self) -> dict[str, list[tuple[str, Value, Value]]]:
        """For each rate, its derivative by each present or past state, with the state and the wave."""
        causes = {x: (x, self.ring.one) for x in self.states} | self._pasts
        return {
            x: [(y, wave, self.ring.derivative(rate, name)) for name, (y, wave) in causes.items()]
            for x, rate in self._rates.items()
        }

    def jacobian(self, disease_free: bool) -> Matrix:
        if disease_free not in self._jacobians:
            self._jacobians[disease_free] = self._linearised(disease_free)
        return {x: dict(row) for x, row in self._jacobians[disease_free].items()}

    def _linearised(self, disease_free: bool) -> Matrix:
        matrix = {x: dict.fromkeys(self.states, self.ring.zero) for x in self.states}
        for x, slopes in self._slopes.items():
            for y, wave, slope in slopes:
                slope = self.ring.substituted(slope, self._present)
                matrix[x][y] += wave * self.named(self.ring.substituted(slope, self._point) if disease_free else slope)
        return matrix

    def steady(self, value: Value) -> Value:
        for place in self.waves:
            value = put(value, place, self.ring.one)
        return value

    def require_equilibrium(self, chart: Chart) -> None:
        """That the rates are defined at the disease-free state, and 0 there."""
        for rate in (self.ring.substituted(rate, self._present) for rate in self._rates.values()):
            top, bottom = (self.ring.substituted(Value(part), self._point) for part in (rate.top, rate.bottom))
            require(
                self.ring.vanishes(top) or chart.shows(self.named(top), "="), "the disease-free state is not at rest"
            )
            if not chart.shows(self.named(bottom), "!="):
                self.model.domain.notes.append("the rates are taken to have no pole at the disease-free state")


def put(value: Value, place: int, replacement: Value) -> Value:
    return value.put(place, replacement) if place in value.places else value


class Chart:
    """All admissible constants that meet the conditions, with any positive states, or with each `endemic` equilibrium.

    No move loses a point: one names a quantity, one solves an equation, and one says what is known of an atom.
    """

    def __init__(
        self, system: System, conditions: Sequence[str], proof: Proof, endemic: bool, positive: Sequence[str] = ()
    ) -> None:
        self.system, self.ring, self.endemic = system, system.ring, endemic
        self.values: list[tuple[int, Value]] = []
        saved, self._used = system.model.saved, [*system.names, *positive]
        require(len(set(self._used)) == len(self._used), "a name has two roles")
        self.region = Region(self.ring, notes=system.model.domain.notes).given(system.frequency, ">")
        signs = [f"{x} > 0" for x in (*saved["positive"], *system.states, *positive)]
        constants, conditions = set(system.model.constants), () if proof.get("unconditional") else conditions
        for text in conditions:
            held = self.ring.names(read_relation(self.ring, text)[0])
            require(held <= constants.union(system.states if endemic else ()), "a condition holds a stray name")
        for text in (*signs, *(f"{x} >= 0" for x in saved["nonnegative"]), *saved["assumptions"], *conditions):
            self.region = self.region.given(*system.relation(text))
        # The signs of the variables stay true after they are solved for.
        self._signs = Region(self.ring, self.region.variables)
        for rate in system.rates.values() if endemic else ():
            self.region = self.region.with_fact(rate.top, {0})
        moves: dict[str, Callable[..., None]] = {"name": self._name, "solve": self._solve, "atom": self._atom}
        moves["lemma"] = self._lemma
        for kind, *arguments in proof["moves"]:
            if not self.region.empty:
                moves[kind](*arguments)
        base = self.region
        for text, relation, lemma in proof.get("lemmas", ()) if not base.empty else ():
            self._lemma(text, relation, lemma, base)

    def _lemma(self, text: str, relation: str, proof: Proof, region: Region | None = None) -> None:
        value = self.system.read(text)
        require_sign(region or self.region, value, relation, proof)
        self.region = self.region.given(value, relation)

    def _name(self, name: str, text: str) -> None:
        value, variable = self.at(self.system.read(text)), self.ring.variable(name)
        require_names([name])
        require(name not in self._used and name not in self.ring.names(value), f"{name} is not a new name")
        require(self.shows(value, ">="), f"{name} is not shown to have a sign")
        self._used.append(name)
        self._declare(name, ">" if self.shows(value, ">") else ">=")
        self.region = self.region.with_fact((variable - value).top, {0})

    def _declare(self, name: str, relation: str) -> None:
        variable = self.ring.variable(name)
        self.region, self._signs = self.region.given(self.at(variable), relation), self._signs.given(variable, relation)

    def _solve(self, name: str, text: str) -> None:
        value, place = self.system.read(text), self.ring.place(name)
        require(place not in value.places, f"{name} is not eliminated")
        self.region = self.region.changed(place, value.top, value.bottom)
        self.values.append((place, value))

    def _atom(self, name: str) -> None:
        atom, itself = self.system.atoms[name], self.at(self.ring.variable(name))
        inner = self.at(self.system.named(atom.arguments[0]))
        side = next((relation for relation in (">", "<", ">=", "<=") if self.shows(inner, relation)), None)
        if atom.function == "exp":
            own, tie = ">", (itself - 1, side)
        elif atom.function == "root" and side in (">", ">="):
            own, tie = side, (itself ** int(atom.arguments[1].top.coeffs()[0].p) - inner, "=")
        elif atom.function == "power" and side == ">":
            own, tie = ">", (inner, None)
        else:
            return
        self._declare(name, own)
        # Away from the equilibria, an atom of the states is one more free unknown.
        if tie[1] and (self.endemic or not self.system.varies(name)):
            self.region = self.region.given(tie[0], tie[1])

    def at(self, value: Value) -> Value:
        for place, replacement in self.values:
            value = put(value, place, replacement)
        return value

    def shows(self, value: Value, relation: str) -> bool:
        allowed = SIGNS[relation]
        return self.region.empty or self._signs.sign(value) <= allowed or self.region.sign(self.at(value)) <= allowed

    def require(self, value: Value, relation: str, otherwise: str) -> None:
        require(self.shows(value, relation), otherwise)
