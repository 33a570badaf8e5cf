"""Exact rational functions. A root, an exponential or another function is one more variable, called an atom."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, TypeAlias

import flint

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly

TOO_MANY = "there are too many variables"
_MOST_PRODUCTS = 10**9
_HIGHEST_POWER = 1000
_UNARY = "sqrt exp log sin cos tan cot sec csc sinh cosh tanh coth asin acos atan floor sign abs ceiling"
_ARITIES = {"pi": 0, "Delayed": 2} | dict.fromkeys(_UNARY.split(), 1)


class Rejected(Exception):
    """The certificate does not show what it says."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejected(otherwise)


def multiplied(left: Polynomial, right: Polynomial) -> Polynomial:
    require(len(left) * len(right) <= _MOST_PRODUCTS, "a product is too large to form")
    return left * right


def places(polynomial: Polynomial) -> list[int]:
    """The variables that a polynomial holds."""
    return [place for place, degree in enumerate(polynomial.degrees()) if degree] if polynomial else []


def factorised(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """The content and the factors. FLINT is many times quicker in a ring without the unused variables."""
    degrees = polynomial.degrees()
    if 1 in degrees and len(polynomial) > 1:  # a x + b is gcd(a, b) times an irreducible, and a gcd is quick.
        place = degrees.index(1)
        common = polynomial.derivative(place).gcd(polynomial.subs({place: 0}))
        (content, factors), rest = factorised(common), polynomial / common
        return content * rest.leading_coefficient(), [*factors, (rest / rest.leading_coefficient(), 1)]
    wide = polynomial.context()
    names = wide.names()
    narrow = flint.fmpq_mpoly_ctx.get([names[i] for i in places(polynomial) or [0]], "lex")
    content, factors = polynomial.project_to_context(narrow).factor()
    return content, [(factor.project_to_context(wide), power) for factor, power in factors]


def coefficients(polynomial: Polynomial, place: int) -> list[Polynomial]:
    """The coefficients of the powers of one variable, constant term first."""
    found, variable = list[Polynomial](), polynomial.context().gen(place)
    while not (found and polynomial.is_zero()):
        polynomial, lowest = divmod(polynomial, variable)
        found.append(lowest)
    return found


def cleared(polynomial: Polynomial, place: int, top: Polynomial, bottom: Polynomial) -> Polynomial:
    """The polynomial with top/bottom for one variable, times `bottom` to the degree in that variable."""
    *lower, result = coefficients(polynomial, place)
    scale = bottom**0
    for coefficient in reversed(lower):
        scale = multiplied(scale, bottom)
        result = multiplied(result, top) + multiplied(coefficient, scale)
    return result


class Value:
    """`top`/`bottom` in lowest terms. Integers mix with it in arithmetic."""

    def __init__(self, top: Polynomial, bottom: Polynomial | None = None) -> None:
        if bottom is None:
            bottom = top**0
        elif not bottom.is_one():
            require(not bottom.is_zero(), "a denominator is zero")
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def _like(self, other: Value | int) -> Value:
        return other if isinstance(other, Value) else Value(self.top.context().constant(other))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Value):
            return bool(self.top == other.top and self.bottom == other.bottom)
        return isinstance(other, int) and self.bottom.is_one() and self.top == other

    def __neg__(self) -> Value:
        negative = Value(-self.top)
        negative.bottom = self.bottom
        return negative

    def __add__(self, other: Value | int) -> Value:
        other = self._like(other)
        if not (self and other):
            return self or other
        if self.bottom == other.bottom:
            return Value(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Value(multiplied(self.top, theirs) + multiplied(other.top, mine), multiplied(self.bottom, theirs))

    def __sub__(self, other: Value | int) -> Value:
        return self + -other

    def __rsub__(self, other: int) -> Value:
        return -self + other

    def __mul__(self, other: Value | int) -> Value:
        other = self._like(other)
        if self.bottom.is_one() and other.bottom.is_one():
            return Value(multiplied(self.top, other.top), self.bottom)
        # Cancelled crosswise, the product is in lowest terms, and no large divisor need be sought.
        left, right = Value(self.top, other.bottom), Value(other.top, self.bottom)
        product = Value(multiplied(left.top, right.top))
        product.bottom = multiplied(left.bottom, right.bottom)
        return product

    def __truediv__(self, other: Value | int) -> Value:
        return self * self._like(other) ** -1

    def __pow__(self, exponent: int) -> Value:
        require(abs(exponent) <= _HIGHEST_POWER, "an exponent is too large")
        if len(self.top) == 1 and self.bottom.is_one() and exponent >= 0:
            return Value(self.top**exponent, self.bottom)
        result = base = self if exponent >= 0 else Value(self.bottom, self.top)
        for _ in range(abs(exponent) - 1):
            result *= base
        return result if exponent else self._like(1)

    __radd__, __rmul__ = __add__, __mul__

    @cached_property
    def places(self) -> list[int]:
        return sorted({*places(self.top), *places(self.bottom)})

    def put(self, place: int, value: Value) -> Value:
        """With `value` for one variable. What is inside the atoms is left alone."""
        top, bottom = (cleared(part, place, value.top, value.bottom) for part in (self.top, self.bottom))
        excess = self.bottom.degrees()[place] - max(self.top.degrees()[place], 0)
        return Value(top, bottom) * Value(value.bottom) ** int(excess)

    def slope(self, place: int) -> Value:
        """The derivative by one variable, with the atoms held still."""
        return (Value(self.top.derivative(place)) - self * Value(self.bottom.derivative(place))) / Value(self.bottom)


@dataclass(frozen=True)
class Atom:
    """A function and its arguments. Those of "root" are the radicand and the order."""

    function: str
    arguments: tuple[Value, ...]


class Ring:
    """Up to `size` variables. `meanings` holds the name or the atom at each place that is in use.

    `stand_ins` are the places of names that a proof has given to atoms.
    """

    def __init__(self, size: int) -> None:
        self.context = flint.fmpq_mpoly_ctx.get(("x", size), "lex")
        self.meanings: list[str | Atom] = []
        self.stand_ins: dict[int, Atom] = {}
        self._variables: dict[int, Value] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, number: Any) -> Value:
        return Value(self.context.constant(number))

    def place(self, meaning: str | Atom) -> int:
        if meaning not in self.meanings:
            require(len(self.meanings) < self.context.nvars(), TOO_MANY)
            self.meanings.append(meaning)
        return self.meanings.index(meaning)

    def may_be_complex(self, place: int) -> bool:
        """Whether the place holds a function, or a name for one. Its square may then be negative."""
        return place in self.stand_ins or isinstance(self.meanings[place], Atom)

    def variable(self, meaning: str | Atom) -> Value:
        place = self.place(meaning)
        if place not in self._variables:
            self._variables[place] = Value(self.context.gen(place))
        return self._variables[place]

    def total(self, values: Iterable[Value]) -> Value:
        """The sum, added in pairs so that a long one takes little time."""
        terms = list(values) or [self.zero]
        while len(terms) > 1:
            terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
        return terms[0]

    def call(self, function: str, *arguments: Value) -> Value:
        arity = max(1, len(arguments)) if function in ("max", "min") else _ARITIES.get(function)
        require(arity == len(arguments), f"there is no function {function} of {len(arguments)} arguments")
        if function == "sqrt":
            return self.power(arguments[0], self.one / 2)
        if function == "exp":
            return self.power(None, arguments[0])
        if function == "log" and arguments == (1,):
            return self.zero
        return self.variable(Atom(function, arguments))

    def power(self, base: Value | None, exponent: Value) -> Value:
        """A product of whole powers of atoms, so that exp(-2x) and exp(x) share one. A base of None is e."""
        if base is not None and exponent.top.is_constant() and exponent.bottom.is_one():
            number = exponent.top.leading_coefficient()
            if number.q == 1:
                return base ** int(number.p)
        result = self.one
        for exponents, number in exponent.top.terms():
            unit = Value(self.context.term(1, exponents), exponent.bottom) / int(number.q)
            if base is None:
                side = -1 if unit.places else 1
                result *= self.variable(Atom("exp", (unit * side,))) ** (side * int(number.p))
            elif unit == 1 or base == 1 or (base == 0 and not unit.places):
                result *= base ** int(number.p)
            else:
                atom = Atom("power", (base, unit)) if unit.places else Atom("root", (base, unit**-1))
                result *= self.variable(atom) ** int(number.p)
        return result

    def atoms(self, value: Value) -> list[Atom]:
        """The atoms in a value, each after those in its arguments."""
        own = [atom for place in value.places if isinstance(atom := self.meanings[place], Atom)]
        return [found for atom in own for found in (*(a for part in atom.arguments for a in self.atoms(part)), atom)]

    def vanishes(self, value: Value) -> bool:
        """Whether the value is identically 0, once each power of a root is brought below the root's order."""
        for atom in reversed(self.atoms(value)):
            if atom.function == "root":
                (radicand, order), root = atom.arguments, self.variable(atom)
                powers = (divmod(k, int(order.top.coeffs()[0].p)) for k in count())
                terms = zip(coefficients(value.top, self.place(atom)), powers, strict=False)
                value = self.total(Value(c) * radicand**whole * root**left for c, (whole, left) in terms)
        return not value

    def names(self, value: Value) -> set[str]:
        """The names that a value depends on, within its atoms too."""
        parts = [value, *(part for atom in self.atoms(value) for part in atom.arguments)]
        return {name for part in parts for place in part.places if isinstance(name := self.meanings[place], str)}

    def substituted(self, value: Value, values: Mapping[str, Value]) -> Value:
        """With the values for these names, all at once and within the atoms too."""
        images = {place: self._image(self.meanings[place], values) for place in value.places}
        changed = [place for place, image in images.items() if image != self.variable(self.meanings[place])]

        def evaluated(polynomial: Polynomial, pending: list[int]) -> Value:
            if not pending or polynomial.is_zero():
                return Value(polynomial)
            result = self.zero
            for coefficient in reversed(coefficients(polynomial, pending[0])):
                result = result * images[pending[0]] + evaluated(coefficient, pending[1:])
            return result

        # The zeros go in first and at once, which leaves little of a polynomial in many infected classes.
        zeros = {place: 0 for place in changed if not images[place]}
        top, bottom = (
            evaluated(part.subs(zeros), [p for p in changed if p not in zeros]) for part in (value.top, value.bottom)
        )
        return top / bottom

    def _image(self, meaning: str | Atom, values: Mapping[str, Value]) -> Value:
        if isinstance(meaning, str):
            return values[meaning] if meaning in values else self.variable(meaning)
        parts = [self.substituted(part, values) for part in meaning.arguments]
        if meaning.function in ("root", "power"):
            return self.power(parts[0], parts[1] ** (-1 if meaning.function == "root" else 1))
        return self.call(meaning.function, *parts)

    def derivative(self, value: Value, name: str) -> Value:
        """By the chain rule. It is rejected where an atom that holds the name is not smooth."""
        return self.total(value.slope(place) * self._rate(self.meanings[place], name) for place in value.places)

    def _rate(self, meaning: str | Atom, name: str) -> Value:
        if isinstance(meaning, str):
            return self.one if meaning == name else self.zero
        rates = [self.derivative(part, name) for part in meaning.arguments]
        if not any(rates):
            return self.zero
        itself, first, last = self.variable(meaning), meaning.arguments[0], meaning.arguments[-1]
        match meaning.function:
            case "exp":
                return itself * rates[0]
            case "log":
                return rates[0] / first
            case "root":
                return itself * rates[0] / (last * first)
            case "power":
                return itself * (last * rates[0] / first + rates[1] * self.call("log", first))
        raise Rejected(f"{meaning.function} has no derivative here")
