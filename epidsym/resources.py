"""Where shipped files are, the formats and sizes that are written, and which extra brings an optional library."""

from __future__ import annotations

import importlib
from pathlib import Path
from types import ModuleType

from epidsym.errors import InputError

_PACKAGE = Path(__file__).parent

# The first of each is the default.
DOCUMENT_FORMATS = ("text", "md", "md-jupyter", "tex", "tex-fragment", "pdf", "html", "docx")
REPORT_FORMATS = (*DOCUMENT_FORMATS, "json")
IMAGE_FORMATS = ("png", "pdf", "svg")
SIMULATION_FORMATS = ("csv", "json", *IMAGE_FORMATS)
INDEX_FORMATS = (*REPORT_FORMATS, "png", "svg")
# The limits of --variants and --points.
MOST_VARIANTS, MOST_POINTS = 300, 100_001


def shipped(folder: str) -> Path:
    """`templates` or `derivations`: at the top of a checkout, or else inside the installed wheel."""
    installed = _PACKAGE / "shipped" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def optional(module: str, extra: str) -> ModuleType:
    """Imports a library that only `extra` installs."""
    try:
        return importlib.import_module(module)
    except ImportError as missing:
        raise InputError(
            f"this needs {module.partition('.')[0]}, which is not installed",
            hint=f'In epidsym\'s source folder, run: pip install ".[{extra}]"',
        ) from missing
