"""Results as data: a value, the steps that led to it, and how it was checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from sympy import Basic, Expr, Symbol

from epidsym.algebra.domain import Status
from epidsym.steps import Step

_GOING_ON = ("local.if_also", "local.off_the_edge", "local.open_inside")


@dataclass(frozen=True)
class Result:
    """A derived formula. `short` is as printed, with abbreviations; `value` has them written out.

    Where putting values into it does not give its number, `number` takes them with the initial state, and gives that.
    """

    name: str
    short: Any
    expand: Callable[[Any], Any] = field(repr=False, compare=False)
    details: Mapping[str, Any] = field(default_factory=dict)
    number: Callable[[Mapping[Symbol, Expr], Mapping[Symbol, Expr]], Any] | None = field(default=None, compare=False)

    @cached_property
    def value(self) -> Any:
        return self.expand(self.short)


@dataclass(frozen=True)
class Section:
    """One part of the derivation. Unless it is `done`, `steps` end with the reason, and results may be missing.

    `checks` say how the results were cross-checked. `summary` is the section's line among the findings.
    """

    name: str
    steps: tuple[Step, ...] = ()
    results: Mapping[str, Result] = field(default_factory=dict)
    checks: tuple[Step, ...] = ()
    summary: tuple[Step, ...] = ()
    state: Literal["done", "inapplicable", "unsolved", "over-budget", "failed", "withheld"] = "done"


@dataclass(frozen=True)
class Variant:
    """A proved form of a theorem, under `conditions` and with the parameters in `settings` switched off."""

    conditions: tuple[Basic, ...]
    settings: tuple[Basic, ...] = ()
    region: tuple[Basic, ...] = ()
    near_threshold: bool = False


@dataclass(frozen=True)
class Theorem:
    """A statement about all admissible values that meet `conditions`, with its proof, refutation or attempt.

    `counterexample` has every parameter and delay exactly, and for an endemic theorem the starred states.
    `certificate` is the JSON that `epidsym verify` re-checks. `details` are further keys for the JSON report.
    Where it is not proved, `holds_if` may be further conditions under which `steps` do prove it.
    """

    name: str
    status: Status
    conditions: tuple[Basic, ...] = ()
    steps: Sequence[Step] = ()
    counterexample: Mapping[Symbol, Expr] | None = None
    certificate: Mapping[str, Any] | None = field(default=None, repr=False)
    trusts_solver: bool = False
    lyapunov: Expr | None = None
    region: tuple[Basic, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    holds_if: tuple[Basic, ...] = ()
    instead: tuple[Variant, ...] = ()

    @property
    def refutation(self) -> tuple[Step, ...]:
        """The steps, without the paragraph that goes on to prove it under a further condition."""
        steps = tuple(self.steps)
        return next((steps[: n - 1] for n, step in enumerate(steps) if step.key in _GOING_ON), steps)
