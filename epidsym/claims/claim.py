"""A claim, once its formulas are read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from sympy import Expr, ImmutableMatrix, S, Symbol
from sympy.core.relational import Relational

from epidsym.notation.formulas import Chain, equation

Shape = Literal["scalar", "tuple", "matrix", "list", "equation", "relations", "theorem"]


@dataclass(frozen=True)
class Claim:
    """The formulas are kept flat in `entries`, in the author's names, so that every shape is edited alike.

    A matrix is in rows of `columns` entries. An equation has its two sides, and each of the relations in `signs` has
    two entries. `literals` are the numbers as printed, each with half a unit of its last digit. A `negated`
    polynomial was labelled det(J - lambda I), whose sign changes with the degree.
    """

    about: str
    shape: Shape
    entries: tuple[Expr, ...] = ()
    columns: int = 1
    signs: tuple[str, ...] = ()
    given: tuple[Relational, ...] = ()
    let: Mapping[Symbol, Expr] = field(default_factory=dict)
    at: str = ""
    degree: int | None = None
    variable: Symbol | None = None
    scenario: str = ""
    small: Symbol | None = None
    literals: tuple[tuple[Expr, Expr], ...] = ()
    negated: bool = False
    order: tuple[Symbol, ...] = ()
    some: bool = False
    time: Expr = S.One

    @property
    def formulas(self) -> tuple[Expr, ...]:
        """The entries, and then the abbreviations' values."""
        return (*self.entries, *self.let.values())

    def with_formulas(self, formulas: Sequence[Expr]) -> Claim:
        count = len(self.entries)
        return replace(self, entries=tuple(formulas[:count]), let=dict(zip(self.let, formulas[count:], strict=True)))

    def with_value(self, value: Any) -> Claim:
        """The claim that states this expression, point, matrix or list."""
        if isinstance(value, ImmutableMatrix):
            return replace(self, shape="matrix", entries=tuple(value), columns=value.cols)
        if isinstance(value, tuple | list):
            return replace(self, shape="tuple" if isinstance(value, tuple) else "list", entries=tuple(value))
        return replace(self, shape="scalar", entries=(value,))

    @property
    def links(self) -> list[tuple[Expr, str, Expr]]:
        return list(zip(self.entries[::2], self.signs, self.entries[1::2], strict=True))

    @property
    def difference(self) -> Expr:
        """The expression, or the left side of an equation less its right side."""
        return self.entries[0] - (self.entries[1] if self.shape == "equation" else S.Zero)

    @property
    def shown(self) -> Any:
        """What is stated, for printing. A list is a run of separate formulas."""
        match self.shape:
            case "theorem":
                return None
            case "equation":
                return equation(*self.entries)
            case "relations":
                chains = _chains(self.links)
                return chains[0] if len(chains) == 1 else chains
        return shaped(self.entries, self.shape, self.columns)


def shaped(entries: Sequence[Any], shape: str, columns: int = 1) -> Any:
    match shape:
        case "matrix":
            return ImmutableMatrix(len(entries) // columns, columns, entries)
        case "tuple":
            return tuple(entries)
        case "list":
            return list(entries)
    return entries[0]


def _chains(links: Sequence[tuple[Expr, str, Expr]]) -> list[Chain]:
    chains: list[Chain] = []
    for left, sign, right in links:
        if chains and chains[-1].parts[-1] == left:
            chains[-1] = Chain((*chains[-1].parts, right), (*chains[-1].signs, sign))
        else:
            chains.append(Chain((left, right), (sign,)))
    return chains
