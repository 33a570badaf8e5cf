"""The works that a report cites, as a list and as BibTeX."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass

from epidsym.report.wording import Wording
from epidsym.resources import shipped
from epidsym.steps import Step


@dataclass(frozen=True)
class Work:
    """`author` has each name as "Family, Initials". A book has a publisher in place of a journal."""

    key: str
    author: Sequence[str]
    year: int
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    publisher: str = ""

    @property
    def line(self) -> str:
        place = f"{self.journal} {self.volume}, {self.pages.replace('--', '–')}" if self.journal else self.publisher
        return f"{'; '.join(self.author)} ({self.year}). {self.title}. {place}."

    @property
    def bibtex(self) -> str:
        fields = vars(self) | {"key": "", "author": " and ".join(self.author), "title": f"{{{self.title}}}"}
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        return f"@{'article' if self.journal else 'book'}{{{self.key},\n{lines}}}\n"


def cited_in(wording: Wording, steps: Sequence[Step]) -> list[Work]:
    """A sentence cites a work by its authors' family names and its year."""
    table = tomllib.loads((shipped("templates") / "references.toml").read_text(encoding="utf-8"))
    works = [Work(key, **fields) for key, fields in table.items()]
    sentences = [wording.text(Step(step.key, step.facts)) for step in steps if step.key != "paragraph"]

    def is_cited(work: Work) -> bool:
        marks = [str(work.year), *(name.partition(",")[0] for name in work.author)]
        return any(all(mark in sentence for mark in marks) for sentence in sentences)

    return list(filter(is_cited, works))
