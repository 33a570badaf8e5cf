"""What a check finds, as data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from sympy import Basic, Expr, Symbol

from epidsym.errors import InputError
from epidsym.model.keys import suggestion
from epidsym.model.model import Model
from epidsym.notation.formulas import Chain
from epidsym.readers.paper.source import Place
from epidsym.steps import Step

Outcome = Literal["confirmed", "same-threshold", "refuted", "undecided", "unreadable"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
UPHELD: tuple[Outcome, ...] = ("confirmed", "same-threshold")
_SEVERITY = (*UPHELD, "undecided", "refuted", "unreadable")


class Unreadable(Exception):
    """A claim that means nothing for this model. `reason` says why, and what to do."""

    def __init__(self, reason: Step) -> None:
        super().__init__(reason.key)
        self.reason = reason


@dataclass(frozen=True)
class Finding:
    """The outcome of one comparison. `derived` is what the claim was compared with, as it is printed.

    `steps` give the reason in a line or two. `proof` is a prover's argument, or what it tried.
    """

    outcome: Outcome
    steps: tuple[Step, ...] = ()
    derived: Any = None
    counterexample: Mapping[Expr, Expr] | None = None
    proof: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Repair:
    """A small change, with the verdict that was proved after it. `stated` and `let` are there if they changed."""

    changes: tuple[Step, ...]
    stated: Any = None
    verdict: Outcome = "confirmed"
    let: Mapping[Symbol, Expr] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Verdict:
    """The verdict on one claim.

    `stated` is the claim as it was read and `derived` what it was compared with, which may hold `abbreviations`.
    `subject` names what the claim is about, or states its theorem.
    `counterexample` gives the parameters exactly, and an equilibrium's states to 15 digits where they are irrational.
    A manuscript's statement has a `place` and a `system`, and `follows` is the place of an error that it only inherits.
    """

    id: str
    verdict: Outcome
    expect: str = "confirmed"
    where: str = ""
    note: str = ""
    about: str = ""
    subject: Step | None = None
    stated: Any = None
    derived: Any = None
    counterexample: Mapping[Expr, Expr] | None = None
    repair: Repair | None = None
    let: Mapping[Symbol, Expr] = field(default_factory=dict)
    qualifiers: tuple[Step, ...] = ()
    steps: tuple[Step, ...] = ()
    proof: tuple[Step, ...] = ()
    abbreviations: Mapping[Symbol, Expr] = field(default_factory=dict)
    fault: InputError | None = None
    withheld: bool = False
    place: Place | None = None
    system: int | None = None
    follows: Place | None = None

    @property
    def as_expected(self) -> bool:
        return self.verdict == self.expect

    def __repr__(self) -> str:
        return f"<Verdict {self.id}: {self.verdict}>"


@dataclass(frozen=True)
class Skipped:
    """A manuscript's statement that was not judged."""

    place: Place
    text: str
    reason: Step


@dataclass(frozen=True)
class FoundSystem:
    """One of a manuscript's systems. `model` is there if it is not the report's own, and has verdicts."""

    number: int
    place: Place
    states: tuple[str, ...]
    role: str
    model: Model | None = None


@dataclass(frozen=True, repr=False)
class CheckedModel:
    """The verdicts on a model's claims, in the file's order. Index it by a claim's id or position.

    `r0` is the equation that defines the R0 which the claims were compared with.
    """

    model: Model
    verdicts: tuple[Verdict, ...]
    r0: Chain | None = None
    assumptions: tuple[Basic, ...] = ()
    systems: tuple[FoundSystem, ...] = ()
    skipped: tuple[Skipped, ...] = ()

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    def __getitem__(self, key: str | int) -> Verdict:
        if isinstance(key, int):
            return self.verdicts[key]
        by_id = {verdict.id: verdict for verdict in self.verdicts}
        if key not in by_id:
            raise KeyError(f"there is no claim {key}. {suggestion(str(key), by_id, 'claims')}")
        return by_id[key]

    @property
    def passed(self) -> bool:
        """Whether each claim got the verdict that it expects."""
        return all(verdict.as_expected for verdict in self.verdicts)

    @property
    def counts(self) -> dict[Outcome, int]:
        found = Counter(verdict.verdict for verdict in self.verdicts)
        return {outcome: found[outcome] for outcome in OUTCOMES}

    def __repr__(self) -> str:
        counts = ", ".join(f"{n} {outcome}" for outcome, n in self.counts.items() if n)
        return f"<CheckedModel {self.model.name!r}: {counts or 'no claims'}>"


def worst(findings: Sequence[Finding]) -> Finding:
    """The first of those that leave least of the claim standing."""
    return max(findings, key=lambda finding: _SEVERITY.index(finding.outcome))


def best(findings: Sequence[Finding]) -> Finding:
    return min(findings, key=lambda finding: _SEVERITY.index(finding.outcome))
