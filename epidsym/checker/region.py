"""A set of points, given by the signs of variables and of polynomials. What is known of a sign is a set of -1, 0, 1."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import prod
from typing import TypeAlias

from flint.utils.flint_exceptions import DomainError

from epidsym.checker.arithmetic import Atom, Polynomial, Ring, Value, cleared, factorised, multiplied, places, require

Signs: TypeAlias = set[int]

SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}}
ANY = {-1, 0, 1}
# The signs that its first argument needs for a function to be real.
_REAL_FOR = {"root": {0, 1}, "log": {1}, "power": {1}} | dict.fromkeys(
    ["exp", "max", "min", "abs", "sin", "cos", "pi", "Delayed"], ANY
)


def times(left: Signs, right: Signs) -> Signs:
    return {a * b for a in left for b in right}


def plus(left: Signs, right: Signs) -> Signs:
    return {sign for a in left for b in right for sign in (ANY if a * b < 0 else {a or b})}


@dataclass(frozen=True, eq=False)
class Region:
    """`variables` holds the places that are positive or nonnegative, and `real` those of the atoms known to be real.

    `notes` gathers what a reader must be told of the checks made here, and in every region derived from this one.
    """

    ring: Ring
    variables: Mapping[int, Signs] = field(default_factory=dict)
    facts: tuple[tuple[Polynomial, Signs], ...] = ()
    real: frozenset[int] = frozenset()
    empty: bool = False
    notes: list[str] = field(default_factory=list)

    def evident(self, polynomial: Polynomial) -> Signs:
        """The sign that all the terms share."""
        numbers = polynomial.coeffs()
        sides = {1 if number > 0 else -1 for number in (min(numbers), max(numbers))} if numbers else set()
        if len(sides) != 1:
            return ANY if sides else {0}
        held = places(polynomial)
        unsigned = [place for place in held if place not in self.variables]
        if any(self.ring.may_be_complex(place) and place not in self.real for place in unsigned):
            return ANY
        if unsigned and any(exponents[place] % 2 for exponents in polynomial.monoms() for place in unsigned):
            return ANY
        vanishing = {place: 0 for place in held if self.variables.get(place) != {1}}
        return sides | {0} if vanishing and polynomial.subs(vanishing).is_zero() else sides

    def plain(self, polynomial: Polynomial, start: int = 0) -> Signs:
        """The same, with the help of the facts from `start` on that divide it. An empty region allows no sign."""
        signs = set() if self.empty else self.evident(polynomial)
        for number, (fact, known) in enumerate(self.facts[start:], start):
            if len(signs) > 1 and (quotient := _quotient(polynomial, fact)) is not None:
                signs = signs & times(known, self.plain(quotient, number))
        return signs

    def sign(self, value: Value) -> Signs:
        """The plain sign of a quotient, taking its atoms to be real. It is unknown where there may be a pole."""
        bottom = self.plain(value.bottom)
        return ANY if 0 in bottom else times(self.plain(value.top), bottom)

    def given(self, value: Value, relation: str) -> Region:
        """The part where `value` is a real number, and bears the relation to 0."""
        region, atoms = self, self.ring.atoms(value)
        if any(atom.function not in _REAL_FOR and self.ring.place(atom) not in self.real for atom in atoms):
            return self
        for atom in atoms:
            needed = ANY if atom.function == "power" else _REAL_FOR.get(atom.function, ANY)
            for number, argument in enumerate(atom.arguments):
                region = region._with_value(argument, ANY if number else needed)
            region = region._with_atom(atom, needed)
        return region._with_value(value, SIGNS[relation])

    def with_real(self, atom: Atom, signs: Signs) -> Region:
        """With what follows for an atom, once its first argument is shown to be real and to have these signs."""
        require(atom.function in _REAL_FOR and signs <= _REAL_FOR[atom.function], f"{atom.function} may not be real")
        for argument in atom.arguments[1:]:
            require(self.is_real(argument) and 0 not in self.plain(argument.bottom), "an argument may not be real")
        return self._with_atom(atom, signs)

    def is_real(self, value: Value) -> bool:
        return all(self.ring.place(atom) in self.real for atom in self.ring.atoms(value))

    def _with_atom(self, atom: Atom, signs: Signs) -> Region:
        region = replace(self, real=self.real | {self.ring.place(atom)})
        for argument in atom.arguments:
            region = region.with_fact(argument.bottom, {-1, 1})
        for value, known in _facts(self.ring, atom, signs):
            region = region._with_value(value, known)
        return region

    def _with_value(self, value: Value, signs: Signs) -> Region:
        whole = value.top if signs in ({0}, {-1, 1}) else multiplied(value.top, value.bottom)
        return self.with_fact(value.bottom, {-1, 1}).with_fact(whole, signs)

    def with_fact(self, polynomial: Polynomial, signs: Signs) -> Region:
        """The fact is kept without its factors of evident sign."""
        if not self.plain(polynomial) & signs:
            return replace(self, empty=True)
        if self.evident(polynomial) <= signs:
            return self
        content, factors = factorised(polynomial)
        region, core, signs = self, polynomial**0, times(signs, {1 if content > 0 else -1})
        for factor, power in factors:
            own = {sign ** int(power) for sign in self.evident(factor)}
            if 0 not in signs and 0 in own:
                region, own = region._stored(factor, self.evident(factor) - {0}), own - {0}
            signs, core = (times(signs, own), core) if own in ({1}, {-1}) else (signs, core * factor**power)
        return (
            replace(region, empty=region.empty or 1 not in signs) if core.is_constant() else region._stored(core, signs)
        )

    def _stored(self, polynomial: Polynomial, signs: Signs) -> Region:
        signs = signs.intersection(*(known for fact, known in self.facts if fact == polynomial))
        if len(polynomial) == 1 and polynomial.total_degree() == 1:
            (place,) = places(polynomial)
            signs &= self.variables.get(place, ANY)
            if signs == self.variables.get(place):
                return self
            if signs in ({1}, {0, 1}):
                return self._rebuilt({**self.variables, place: signs}, self.facts)
        others = [(fact, known) for fact, known in self.facts if fact != polynomial]
        return replace(self, facts=(*others, (polynomial, signs)), empty=self.empty or not signs)

    def _rebuilt(self, variables: Mapping[int, Signs], facts: Iterable[tuple[Polynomial, Signs]]) -> Region:
        region = replace(self, variables=variables, facts=())
        for polynomial, signs in facts:
            region = region.with_fact(polynomial, signs)
        return region

    def changed(self, place: int, top: Polynomial, bottom: Polynomial, slack: Value | None = None) -> Region:
        """The same points, with top/bottom for one variable.

        Either an equation forces that value, or a `slack` takes over the place, and top/bottom leads back from it.
        """
        variable, others = self.ring.context.gen(place), {p: s for p, s in self.variables.items() if p != place}
        if slack is None:
            require(self.plain(bottom * variable - top) <= {0}, "no equation gives the value of a variable")
        else:
            require(0 not in self.plain(slack.bottom), "a new variable may have a pole")
            require(Value(top, bottom).put(place, slack) == Value(variable), "a change of variable is not inverted")
            others |= {place: self.sign(slack)} if self.sign(slack) in ({1}, {0, 1}) else {}
        require(self.empty or replace(self, variables=others).evident(bottom) == {1}, "a divisor may not be positive")
        facts = [(cleared(fact, place, top, bottom), signs) for fact, signs in self.facts]
        return self._rebuilt(others, [(top, self.variables.get(place, ANY)), *facts])


def _quotient(polynomial: Polynomial, divisor: Polynomial) -> Polynomial | None:
    try:
        return polynomial / divisor
    except DomainError:
        return None


def _facts(ring: Ring, atom: Atom, signs: Signs) -> Iterator[tuple[Value, Signs]]:
    """What holds of a real atom z whose first argument u has these signs."""
    z, (u, *_) = ring.variable(atom), atom.arguments or (ring.zero,)
    match atom.function:
        case "root":
            yield from ((z, signs), (z ** int(atom.arguments[1].top.coeffs()[0].p) - u, {0}))
        case "power" if signs == {1}:
            yield z, {1}
        case "exp":
            gap = {0, 1} if 0 in signs else {1}
            yield from ((z, {1}), (z - 1, signs), (z - 1 - u, gap), (1 - z + z * u, gap))
            yield from ((z * 10**5 - 271828, {1}), (z * 10**5 - 271829, {-1})) if u == 1 else ()
        case "pi":
            yield from ((z, {1}), (z * 10**5 - 314159, {1}), (z * 10**5 - 314160, {-1}))
        case "log":
            yield from ((u - 1 - z, {0, 1}), (u * z - u + 1, {0, 1}))
        case "sin" | "cos":
            yield from ((1 - z, {0, 1}), (1 + z, {0, 1}))
        case "max" | "min" | "abs":
            choices = (u, -u) if atom.function == "abs" else atom.arguments
            yield from [(z, {0, 1})] if atom.function == "abs" else []
            yield from ((z - choice, {-1, 0} if atom.function == "min" else {0, 1}) for choice in choices)
            yield prod((z - choice for choice in choices), start=ring.one), {0}
