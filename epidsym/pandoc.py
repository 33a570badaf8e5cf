"""Runs pandoc, which is given no way to read the user's files or the network."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

from epidsym.errors import EpidsymError, InputError
from epidsym.resources import optional

_SECONDS = 300
_OWN_PANDOC = "EPIDSYM_PANDOC"


def pandoc_program() -> str:
    """The one that the user names, or else the wheel's own, whose output is known."""
    if named := os.environ.get(_OWN_PANDOC):
        if not (found := shutil.which(named)):
            raise InputError(f"there is no program {named}", place=_OWN_PANDOC, hint="Give the path of pandoc.")
        return found
    pypandoc = optional("pypandoc", "documents")
    bundled = sorted(Path(str(pypandoc.__file__)).parent.glob("files/pandoc*"))
    try:
        return str(bundled[0]) if bundled else str(pypandoc.get_pandoc_path())
    except OSError as missing:
        raise EpidsymError(f"pandoc is missing. Install it, and set {_OWN_PANDOC} to its path.") from missing


def run_pandoc(source: bytes, *options: str) -> bytes:
    command = [pandoc_program(), "--sandbox", *options]
    environment = {**os.environ, "SOURCE_DATE_EPOCH": "315532800"}  # The first date that a zip file can hold.
    try:
        done = subprocess.run(command, input=source, capture_output=True, env=environment, timeout=_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EpidsymError(f"pandoc could not be run: {error}. Set {_OWN_PANDOC} to a pandoc that can.") from error
    if done.returncode:
        raise InputError(f"pandoc refused the document: {done.stderr.decode(errors='replace').strip()[:1000]}")
    return done.stdout
