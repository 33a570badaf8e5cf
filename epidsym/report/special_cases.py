"""A section for each special case in which a refuted or open theorem holds: a small report on the simpler model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import S

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.derivation.disease_free import POINT, disease_free_of
from epidsym.analysis.instead import LEMMAS, Off, special_cases, with_lemmas, without
from epidsym.analysis.results import Theorem
from epidsym.notation.formulas import equation
from epidsym.report.contents import PLACES, WORKING
from epidsym.report.document import Block, Heading, Reference
from epidsym.report.paper_style import briefly, unused_working
from epidsym.report.prose import prose_for
from epidsym.report.theorem_outline import theorem_blocks, without_repeats
from epidsym.report.wording import Wording
from epidsym.steps import Step, say


@dataclass(frozen=True)
class SpecialCase:
    """`references` give each of the `theorems` its label and number."""

    off: Off
    analysis: Analysis
    theorems: Sequence[Theorem]
    references: Mapping[str, Reference]

    def _working(self) -> Iterator[Step]:
        """What the proofs argue from."""
        counts = [t for t in self.theorems if PLACES[t.name] == "endemic" and t.steps[-1].key not in LEMMAS]
        names = [name for name in WORKING if name not in unused_working(self.theorems)]
        for name in ["endemic", *names] if counts or names else ():
            yield from (say("paragraph"), *briefly(self.analysis.section(name).steps))

    @property
    def is_long(self) -> bool:
        """Whether it derives the endemic equilibria afresh."""
        return any(True for _ in self._working())

    def blocks(self, wording: Wording) -> Iterator[Block]:
        analysis, settings = self.analysis, [equation(p, S.Zero) for p in self.off]
        point = equation(POINT, tuple(disease_free_of(analysis).shown.values()))
        steps = [say("special.opening", point, settings=settings, r0=analysis.r0_symbol), *self._working()]
        prose = prose_for(analysis, wording)
        yield Heading(wording.inline(say("heading.special_case", settings=settings)))
        yield from prose.blocks(steps)
        for theorem in self.theorems:
            stated = replace(without_repeats(theorem, (), self.references), conditions=(*settings, *theorem.conditions))
            yield from theorem_blocks(stated, analysis.model, prose, self.references[theorem.name])


def cases_of(analysis: Analysis, theorems: Sequence[Theorem], numbered: int) -> Iterator[SpecialCase]:
    """Their theorems are counted on from `numbered`."""
    for place, (off, names) in enumerate(special_cases(theorems).items(), 1):
        reduced = without(analysis, off)
        found = with_lemmas(reduced, names)
        ordered = [found[name] for name in PLACES if name in found]
        references = {t.name: Reference(f"{t.name}-case-{place}", numbered + n) for n, t in enumerate(ordered, 1)}
        numbered += len(ordered)
        yield SpecialCase(off, reduced, ordered, references)
