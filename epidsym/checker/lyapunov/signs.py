"""Signs of expressions in nonnegative states, by the signs of their coefficients."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import reduce

from epidsym.checker.arithmetic import Atom, Polynomial, Rejected, Value, coefficients, factorised, places, require
from epidsym.checker.model import Model
from epidsym.checker.region import ANY, Region, Signs, plus, times
from epidsym.checker.signs import Proof, require_sign

# A state by its name, or an affine slack.
Present = Collection[str | Value]


class Judge:
    """`states` include the delayed ones. Every other name is a constant, whose sign `region` knows."""

    def __init__(self, model: Model, region: Region, states: Sequence[str], proof: Proof) -> None:
        self.model, self.ring, self.states = model, model.ring, list(states)
        self._places = [self.ring.place(x) for x in states]
        self._given = self._region = region
        for text, relation, lemma in proof["facts"]:
            fact = self.read_constant(text)
            require_sign(region, fact, relation, lemma)
            self._region = self._region.given(fact, relation)
        self._rewritings = [[], *([(model.read(slack), x) for slack, x in steps] for steps in proof["rewritings"])]
        self._lemmas = proof["lemmas"]

    def held(self, value: Value) -> list[str]:
        names = self.ring.names(value)
        return [x for x in self.states if x in names]

    def read_constant(self, text: str) -> Value:
        value = self.model.read(text)
        require(not self.held(value), f"{text[:60]} is not constant")
        return value

    def lowered(self, value: Value) -> Value:
        """With each power of a root below the root's order."""
        for root in reversed([atom for atom in self.ring.atoms(value) if atom.function == "root"]):
            value = self._lowered(value.top, root) / self._lowered(value.bottom, root)
        return value

    def _lowered(self, polynomial: Polynomial, root: Atom) -> Value:
        radicand, order = root.arguments[0], int(root.arguments[1].top.coeffs()[0].p)
        parts = enumerate(coefficients(polynomial, self.ring.place(root)))
        return self.ring.total(
            Value(c) * radicand ** (k // order) * self.ring.variable(root) ** (k % order) for k, c in parts
        )

    def constant(self, value: Value, strict: bool = True) -> bool:
        """Whether it holds no state, and is positive or, if not `strict`, nonnegative."""
        return not self.held(value) and self.shown(value, (), () if strict else None)

    def shown(self, value: Value, slacks: Sequence[Value] = (), present: Present | None = None) -> bool:
        """Whether it is nonnegative where the slacks are. With `present`, whether it is positive where those are.

        A denominator that holds states is taken not to be 0, so it must be shown so elsewhere.
        """
        atoms = self.ring.atoms(value)
        value = self.lowered(value) if atoms else value
        if not value:
            return present is None
        wanted = {0, 1} if present is None else {1}
        if not any(self.held(part) for atom in atoms for part in atom.arguments) and self._region.is_real(value):
            for rewritten, positive in self._rewritten(value, slacks, present or ()):
                if self._signs(rewritten, positive) <= wanted:
                    return True
            if slacks and present is None and (rest := self._without_sums(value)) != value and self.shown(rest, slacks):
                return True
        return any(self._by_lemma(value, slacks, present, lemma) for lemma in self._lemmas)

    def _without_sums(self, value: Value) -> Value:
        """Without its factors that are sums of products of states, and so nonnegative."""
        for factor, power in factorised(value.top)[1]:
            if min(factor.coeffs()) > 0 and set(places(factor)) <= set(self._places):
                value /= Value(factor) ** int(power)
        return value

    def defined(self, value: Value, present: Present = ()) -> bool:
        """Whether it has no pole where the states in `present` are positive."""
        return self.shown(Value(value.bottom), (), present) or self.shown(-Value(value.bottom), (), present)

    def _rewritten(self, value: Value, slacks: Sequence[Value], present: Present) -> Iterator[tuple[Value, set[int]]]:
        """A polynomial with the value's sign, in which slacks have taken over the places of some states."""
        numerator = self._oriented(value)
        for steps in self._rewritings if numerator is not None else ():
            rewritten, taken = numerator, set[int]()
            positive = {self.ring.place(x) for x in present if isinstance(x, str)}
            for slack, x in steps:
                place, slope = self.ring.place(x), slack.slope(self.ring.place(x))
                usable = x in self.states and slack in slacks and slope and not self.held(slope)
                if rewritten is None or not usable or taken.intersection(slack.places):
                    break
                variable = self.ring.variable(x)
                rewritten = self._oriented(rewritten.put(place, variable + (variable - slack) / slope))
                taken.add(place)
                positive = positive | {place} if slack in list(present) else positive - {place}
            else:
                yield from [(rewritten, positive)] if rewritten is not None else []

    def _oriented(self, value: Value) -> Value | None:
        if len(signs := self._region.evident(value.bottom)) == 1:
            return Value(value.top * min(signs))
        content, factors = factorised(value.bottom)
        side = 1 if content > 0 else -1
        for factor, power in factors:
            signs = self._signs(Value(factor), set())
            signs = signs - {0} if self.held(Value(factor)) else signs
            if signs not in ({1}, {-1}):
                return None
            side *= min(signs) ** int(power)
        return Value(value.top * side)

    def _signs(self, polynomial: Value, positive: set[int]) -> Signs:
        place = next((place for place in places(polynomial.top) if place in self._places), None)
        if place is None:
            return self._of_constant(polynomial.top)
        total = {0}
        for power, coefficient in enumerate(coefficients(polynomial.top, place)):
            if total != ANY and not coefficient.is_zero():
                own = {1} if power == 0 or place in positive else {0, 1}
                total = plus(total, times(own, self._signs(Value(coefficient), positive)))
        return total

    def _of_constant(self, polynomial: Polynomial) -> Signs:
        if (signs := self._region.plain(polynomial)) != ANY:
            return signs
        content, factors = factorised(polynomial)
        each = ({sign ** int(power) for sign in self._region.plain(factor)} for factor, power in factors)
        return reduce(times, each, {1 if content > 0 else -1})

    def _by_lemma(self, value: Value, slacks: Sequence[Value], present: Present | None, lemma: Proof) -> bool:
        stated, used = self.model.read(lemma["value"]), [self.model.read(slack) for slack in lemma["slacks"]]
        multiple = value / stated
        same = not self.lowered(value - stated) or (not multiple.places and multiple.top.coeffs()[0] > 0)
        if not same or not all(slack in slacks for slack in used):
            return False
        region, positive = self._given, list(present or ())
        for x in self.states:
            region = region.given(self.ring.variable(x), ">" if x in positive else ">=")
        for slack in used:
            region = region.given(slack, ">" if slack in positive else ">=")
        with suppress(Rejected):
            require_sign(region, stated, ">=" if present is None else ">", lemma["proof"])
            return True
        return False
