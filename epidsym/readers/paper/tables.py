"""The numbers that a manuscript's tables give to names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from epidsym.readers.paper.derivatives import name_in
from epidsym.readers.paper.manuscript import Manuscript
from epidsym.readers.paper.values import digits_in

_TABULAR = re.compile(r"\\begin\{(tabular[x*y]?|longtable|tabu)\}.*?\}(.{0,40000}?)\\end\{\1\}", re.DOTALL)
_TYPED = re.compile(r"(?m)(?:^[^\n]*[^\s\\][ ]*[|\t][^\n]*\n){2,}")
_RULES = re.compile(r"\\(?:hline|(?:top|mid|bottom)rule|c(?:mid)?(?:line|rule)(?:\(\w+\))?\{[^{}]*\})|\\\(|\\\)|[$\v]")
_LEAD_IN = 300


@dataclass(frozen=True)
class Cell:
    text: str
    start: int


@dataclass(frozen=True)
class Column:
    """One number for each of some names, as printed. `words` are the table's heads, or else its caption too."""

    values: dict[str, Cell]
    start: int
    head: str
    words: str
    has_mixed_units: bool


def columns_in(paper: Manuscript) -> Iterator[Column]:
    text = paper.source.text
    for found in _TABULAR.finditer(text):
        yield from _columns(_rows(found[2], found.start(2), r"\\\\(?:\[[^\]]*\])?", r"(?<!\\)&"), found.start(), paper)
    for found in _TYPED.finditer(text):
        yield from _columns(_rows(found[0], found.start(), r"\n", r"[|\t]"), found.start(), paper)


def _split(text: str, start: int, separator: str) -> Iterator[Cell]:
    index = 0
    for found in re.finditer(f"{separator}|\\Z", text):
        piece = text[index : found.start()]
        yield Cell(piece, start + index + len(piece) - len(piece.lstrip()))
        index = found.end()


def _rows(body: str, start: int, row_end: str, cell_end: str) -> list[list[Cell]]:
    body = _RULES.sub(lambda found: " " * len(found[0]), body)
    rows = [list(_split(row.text.lstrip(), row.start, cell_end)) for row in _split(body, start, row_end)]
    return [[Cell(cell.text.strip(), cell.start) for cell in row] for row in rows if len(row) > 1]


def _columns(rows: list[list[Cell]], start: int, paper: Manuscript) -> Iterator[Column]:
    """The names run down the table or across it, whichever gives more values."""
    across = [list(column) for column in zip(*(row for row in rows if len(row) == len(rows[-1])), strict=True)]
    heads, found = max(((grid[:1], _values(grid)) for grid in (rows, across)), key=lambda pair: sum(map(len, pair[1])))
    cells = " ".join(cell.text for row in rows for cell in row)
    units = {unit.lower() for unit in paper.cues.time_unit.findall(cells)}
    head = " ".join(cell.text for row in heads for cell in row)
    caption = paper.source.text[max(0, start - _LEAD_IN) : start].rpartition(r"\begin{table")[2]
    for values in (values for values in found if len(values) > 1):
        yield Column(values, start, head, f"{caption} {head}", len(units) > 1)


def _values(rows: Sequence[Sequence[Cell]]) -> list[dict[str, Cell]]:
    """The k-th number after each name makes the k-th column."""
    columns: dict[int, dict[str, Cell]] = {}
    for row in rows:
        name, place = None, 0
        for index, cell in enumerate(row):
            if digits := digits_in(cell.text):
                if name:
                    columns.setdefault(index - place, {}).setdefault(name, Cell(digits, cell.start))
            elif (name is None or digits_in(row[index - 1].text)) and (symbol := _symbol(cell.text)):
                name, place = symbol, index
    return [columns[place] for place in sorted(columns)]


def _symbol(text: str) -> str | None:
    return None if re.match(r"[A-Za-z]{3}", text) else name_in(text)
