"""`epidsym import`: a paper's LaTeX or an SBML file, printed as a model file."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from epidsym import readers
from epidsym.cli import output
from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.model.model import Model
from epidsym.readers.text import decoded
from epidsym.steps import say

_PASTED = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="LaTeX, Markdown or SBML; - reads LaTeX from standard input")
    parser.add_argument("--system", type=int, metavar="N", help="which of several systems; without it they are listed")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write to this new file")
    parser.add_argument("--lang", default="en", help="the language of warnings: en (the default) or id")
    parser.set_defaults(templates=None)


def run(arguments: argparse.Namespace) -> int:
    output.check_destination(arguments.output, inputs=[arguments.file])
    if arguments.output is not None and arguments.output.is_file():
        # It may be an earlier import that the user has since corrected.
        raise InputError("this file exists already", place=str(arguments.output), hint="Choose another name.")
    output.wording_of(arguments)
    place = "standard input" if arguments.file == _PASTED else arguments.file
    model = _imported(arguments.file, arguments.system, place)
    warnings = list(model.warnings)
    try:
        _ = model.infected
    except InputError:
        warnings.append(say("import.infected"))
    output.warn(warnings, arguments, place)
    output.emit(model.to_toml().encode(), arguments.output)
    return 0


def _imported(file: str, system: int | None, place: str) -> Model:
    from epidsym.algebra.budget import Budget
    from epidsym.readers.documents import DOCUMENT_BYTES, text_source
    from epidsym.readers.paper import Paper
    from epidsym.referee import with_its_claims

    if file == _PASTED:
        with at(place):
            found: Model | Paper = Paper(text_source(decoded(sys.stdin.buffer.read(DOCUMENT_BYTES))), system)
    else:
        found = readers.read(file, system)
    return found if isinstance(found, Model) else with_its_claims(found, Budget())
