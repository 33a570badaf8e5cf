"""Readers of model files, papers and SBML."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from epidsym.errors import InputError
from epidsym.model.keys import at, nearest
from epidsym.model.model import Model
from epidsym.readers.bundled import bundled
from epidsym.readers.text import read_bytes, read_text

if TYPE_CHECKING:
    from epidsym.readers.paper import Paper

_START = 8000
SBML_SUFFIXES = (".xml", ".sbml")
_MODEL_FILE_TABLE = re.compile(
    r"^[ \t]*(?:\[+ *(?:equations?|definitions|claims|scenarios\.\S+) *\]|equations *(?:= *\{|\.\w+ *=))", re.I | re.M
)
_DERIVATIVE = re.compile(r"/ *d *t\b|\\(?:[dt]?frac|dot|begin)|\w['′’](?:\(t\))? *&?=|\$")


def locate(name: str | os.PathLike[str]) -> Path:
    """The file that a path or a bundled model's name stands for. A file comes before a bundled model."""
    written = os.fspath(name)
    if os.path.exists(written) and not os.path.isdir(written):
        return Path(written)
    if os.path.isfile(inside := os.path.join(written, "model.toml")) and written:
        return Path(inside)
    models = bundled()
    if written.lower() in models:
        return models[written.lower()]
    if os.path.isdir(written):
        raise InputError("this is a folder", place=written, hint="Name a model file in it.")
    folder, file = os.path.split(written)
    beside = os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) and os.path.isdir(folder or ".") else []
    close = nearest(file, [*beside, *(() if folder else models)])
    hint = f"Did you mean {os.path.join(folder, close)}?" if close else "`epidsym example` lists the bundled models."
    raise InputError("there is no such file or bundled model", place=written[:200], hint=hint)


def is_paper(path: Path) -> bool:
    """Whether the file is a manuscript, and neither a model file nor SBML."""
    from epidsym.readers import documents

    suffix = path.suffix.lower()
    if suffix in (*documents.LATEX_SUFFIXES, *documents.MARKDOWN_SUFFIXES):
        return True
    is_document = bool(documents.format_of(read_bytes(path, _START, start_only=True)))
    return is_document or (suffix not in SBML_SUFFIXES and _is_prose(read_text(path)))


def _is_prose(text: str) -> bool:
    """A model file with a slip in it is still one, so that its own reader names the slip."""
    return not _MODEL_FILE_TABLE.search(text) and bool(_DERIVATIVE.search(text))


def load(name: str | os.PathLike[str], system: int | None = None) -> Model:
    """The model in a model file, a manuscript or an SBML file; or the bundled one of that name."""
    found = read(name, system)
    return found if isinstance(found, Model) else found.model


def read(name: str | os.PathLike[str], system: int | None = None) -> Model | Paper:
    """`system` is the number of one of a manuscript's systems of equations."""
    from epidsym.readers.model_file import MODEL_FILE_BYTES, model_from_text

    path = locate(name)
    if path.suffix.lower() != ".toml" and is_paper(path):
        from epidsym.readers.documents import source_of
        from epidsym.readers.paper import Paper

        source = source_of(path)
        with at(str(path)):
            return Paper(source, system)
    if system not in (None, 1):
        raise InputError("this file holds one system", place=str(path), hint="Leave out --system.")
    if path.suffix.lower() in SBML_SUFFIXES:
        from epidsym.readers.sbml import read_sbml

        return read_sbml(path)
    return model_from_text(read_text(path, MODEL_FILE_BYTES), str(path), path.parent)
