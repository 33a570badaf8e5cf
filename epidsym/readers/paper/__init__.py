"""Reads a model from a pasted block, a Markdown note or a whole manuscript. What cannot be read is refused."""

from __future__ import annotations

import os
from pathlib import Path

from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.model.model import Model, with_notes
from epidsym.readers import MARKDOWN_SUFFIXES
from epidsym.readers.paper.context import Context
from epidsym.readers.paper.doubts import other_derivative
from epidsym.readers.paper.manuscript import Manuscript
from epidsym.readers.paper.source import PAPER_BYTES, Source, latex_source, markdown_source, parts_in
from epidsym.readers.paper.systems import PrintedSystem, is_stray, systems_in
from epidsym.readers.paper.translation import model_in
from epidsym.readers.text import read_text


def read_paper(path: str | os.PathLike[str], system: int | None = None) -> Model:
    """The paper's one system, or the one of this number. Its formula for R0 becomes a claim."""
    text = read_text(path, PAPER_BYTES)
    with at(os.fspath(path)):
        return paper_from_text(text, Path(path), system)


def paper_from_text(text: str, path: Path | None = None, system: int | None = None) -> Model:
    """The same for a text, which was read from `path` or else pasted."""
    is_markdown = path.suffix.lower() in MARKDOWN_SUFFIXES if path else "```" in text
    name, parts = (path.name, parts_in(path.parent)) if path else ("", None)
    return read_source(markdown_source(text, name) if is_markdown else latex_source(text, name, parts), system)


def read_source(source: Source, system: int | None = None) -> Model:
    """The paper's one system, or the one of this number."""
    paper = Manuscript(source)
    systems = systems_in(paper)
    if not systems:
        raise _nothing_found(paper)
    if system is None and len(systems) == 1:
        system = 1
    if system is None or not 1 <= system <= len(systems):
        raise _choice(paper, systems, system)
    return with_notes(model_in(Context(paper, systems[system - 1], systems), source.name), source.notes)


def _nothing_found(paper: Manuscript) -> InputError:
    if stray := next(filter(is_stray, paper.statements), None):
        return other_derivative(stray, paper)
    return InputError(
        "no differential equations were found",
        hint=r"Each should read \frac{dS}{dt} = ..., \dot S = ... or S' = ... . "
        "Difference equations and stochastic ones are not covered.",
    )


def _choice(paper: Manuscript, systems: list[PrintedSystem], asked: int | None) -> InputError:
    rows = [f"  {n}  {paper.source.place(one.start)}: {', '.join(one.rates)}" for n, one in enumerate(systems, 1)]
    return InputError(
        f"there are {len(systems)} systems of equations" if asked is None else f"there is no system {asked}",
        hint="\n".join([*rows, f"Pick one, as in: epidsym import {paper.source.name or '-'} --system 1 -o model.toml"]),
    )
