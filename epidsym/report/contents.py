"""Everything that a whole derivation holds, computed in one fixed order so that its names never vary."""

from __future__ import annotations

from dataclasses import dataclass

from epidsym.analysis import numerical
from epidsym.analysis.analysis import SECTIONS, Analysis
from epidsym.analysis.numerical import numbers
from epidsym.analysis.results import Section, Theorem


@dataclass(frozen=True)
class Contents:
    main: tuple[Section, ...]
    theorems: tuple[Theorem, ...]
    further: tuple[Section, ...]
    numerical: tuple[Section, ...]

    @property
    def sections(self) -> tuple[Section, ...]:
        return (*self.main, *self.further, *self.numerical)

    @property
    def withheld(self) -> list[Section]:
        rejected = [t for t in self.theorems if t.steps and t.steps[-1].key == "analysis.withheld"]
        proofs = [Section(theorem.name, theorem.steps, state="withheld") for theorem in rejected]
        return [section for section in (*self.sections, *proofs) if section.state == "withheld"]


def contents_of(analysis: Analysis, scenarios: bool = True) -> Contents:
    """The scenarios' sections hold no result, and simulate if they can."""
    main, theorems = tuple(map(analysis.section, SECTIONS)), tuple(analysis.theorems().values())
    further, last = analysis.extra_sections(), [numerical.sensitivity_section(analysis)]
    if scenarios:
        last += [numbers.section(analysis, further), *numerical.scenario_sections(analysis)]
    return Contents(main, theorems, further, tuple(last))
