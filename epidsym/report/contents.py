"""Everything that a whole derivation holds, computed in one fixed order so that its names never vary."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import dataclass

from epidsym.analysis.analysis import Analysis
from epidsym.analysis.catalogue import FURTHER_SECTIONS, SECTIONS
from epidsym.analysis.instead import with_variants
from epidsym.analysis.numerical import numbers
from epidsym.analysis.proving import checks_aside, prove_all, search_all
from epidsym.analysis.results import Section, Theorem
from epidsym.errors import InputError
from epidsym.model.keys import suggestion

GLOBAL = "global_stability"
# In reading order, each theorem with the section that it ends.
PLACES = {
    "endemic.absent": "endemic",
    "endemic.exists": "endemic",
    "endemic.unique": "endemic",
    "dfe.stable": "dfe_linearisation",
    "dfe.unstable": "dfe_linearisation",
    "endemic.stable": "endemic_linearisation",
    "dfe.globally_stable": GLOBAL,
    "endemic.globally_stable": GLOBAL,
    "persistent": GLOBAL,
}
WORKING = ("jacobian", "dfe_linearisation", "endemic_linearisation")
SECTION_NAMES = ("model", *SECTIONS, GLOBAL, *FURTHER_SECTIONS, "sensitivity", "scenarios")


@dataclass(frozen=True)
class Contents:
    """`chosen` are the names of the sections that were asked for."""

    main: tuple[Section, ...]
    theorems: tuple[Theorem, ...]
    further: tuple[Section, ...]
    numerical: tuple[Section, ...]
    chosen: Collection[str] = SECTION_NAMES

    @property
    def sections(self) -> tuple[Section, ...]:
        return (*self.main, *self.further, *self.numerical)

    @property
    def withheld(self) -> list[Section]:
        rejected = [t for t in self.theorems if t.status == "undecided" and t.steps[-1].key == "analysis.withheld"]
        proofs = [Section(theorem.name, tuple(theorem.steps), state="withheld") for theorem in rejected]
        return [section for section in (*self.sections, *proofs) if section.state == "withheld"]


def contents_of(analysis: Analysis, scenarios: bool = True, chosen: Collection[str] = SECTION_NAMES) -> Contents:
    """The scenarios' sections hold no result, and simulate if they can. Only what is chosen is computed.

    A written report could not print a large model's Jacobians, so it has them only if they are asked for.
    """
    for name in set(chosen) - set(SECTION_NAMES):
        raise InputError(f"there is no section {name[:80]!r}", hint=suggestion(name, SECTION_NAMES, "sections"))
    idle = WORKING if scenarios and analysis.is_large and chosen == SECTION_NAMES else ()
    wanted = [name for name, place in PLACES.items() if place in chosen]
    with checks_aside(analysis) if wanted else nullcontext():
        main = tuple(Section(name) if name in idle else analysis.section(name) for name in SECTIONS if name in chosen)
        search_all(analysis, wanted)
        if chosen == SECTION_NAMES:
            further = analysis.extra_sections()
        else:  # One that is asked for by name must say if it has nothing.
            further = tuple(analysis.section(name) for name in FURTHER_SECTIONS if name in chosen)
        last = [analysis.section("sensitivity")] if "sensitivity" in chosen else []
        if scenarios and "scenarios" in chosen:
            last += [numbers.section(analysis, further), *analysis.scenario_sections()]
        theorems = prove_all(analysis, wanted)
    return Contents(main, tuple(with_variants(analysis, theorems).values()), further, tuple(last), chosen)
