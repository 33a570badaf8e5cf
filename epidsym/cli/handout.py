"""`epidsym handout`: a worksheet, and its solutions in a second file."""

from __future__ import annotations

import argparse
from pathlib import Path

from epidsym.analysis.analysis import Analysis
from epidsym.cli import options, output
from epidsym.errors import InputError
from epidsym.model.keys import at
from epidsym.readers import load
from epidsym.report import converters
from epidsym.report.handout import handout
from epidsym.report.render import shows_figures
from epidsym.steps import say

_MOST_VARIANTS = 300
_LARGEST_SEED = 10**18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a bundled model")
    options.add_system(parser)
    options.add_output(parser, formats=options.DOCUMENT_FORMATS)
    parser.add_argument("--solutions", type=Path, metavar="FILE", help="default: the name of -o with -solutions added")
    parser.add_argument(
        "--variants",
        type=options.whole_number(1, _MOST_VARIANTS),
        default=0,
        metavar="N",
        help="add a page of different numbers for each of N students, and an answer key",
    )
    parser.add_argument(
        "--seed", type=options.whole_number(0, _LARGEST_SEED), default=0, metavar="S", help="chooses the numbers"
    )
    options.add_figures(parser)
    options.add_budget(parser)


def _solutions_path(arguments: argparse.Namespace, format: str) -> Path | None:
    """Both destinations are checked before any work is done."""
    sheet: Path | None = arguments.output
    output.check_destination(sheet, format, [arguments.model])
    solutions: Path | None = arguments.solutions
    if solutions is None and sheet is not None and (sheet.is_file() or not sheet.exists()):
        solutions = sheet.with_stem(f"{sheet.stem}-solutions")
    if solutions is not None:
        output.check_destination(solutions, format, [arguments.model])
        if sheet is not None and solutions.resolve() == sheet.resolve():
            raise InputError("the worksheet and its solutions have one name", place=str(sheet), hint="Change one.")
    return solutions


def run(arguments: argparse.Namespace) -> int:
    if arguments.solutions and not (arguments.output or arguments.format):
        arguments.format = options.chosen_format(arguments, arguments.solutions)
    format, wording = options.chosen_format(arguments), output.wording_of(arguments)
    solutions = _solutions_path(arguments, format)
    if arguments.figures and format in ("tex", "tex-fragment") and not arguments.output:
        raise InputError("LaTeX keeps its figures in files beside it", hint="Name the output file, with -o.")
    converters.require(format)
    figures = shows_figures(format, arguments.figures)
    model = load(arguments.model, arguments.system)
    output.warn(model.warnings, arguments, arguments.model)
    with output.progress() as note, at(arguments.model):
        if model.extensions.order is not None:
            raise InputError("the exercises are for ordinary derivatives", place="order", hint="Remove this line.")
        made = handout(
            Analysis(model, arguments.budget, note),
            wording,
            variants=arguments.variants,
            seed=arguments.seed,
            figures=figures,
            read_back=format != "text",
        )
    output.emit_document(made.worksheet, arguments)
    if solutions is None:
        output.tell(wording.text(say("handout.no_solutions")))
    else:
        output.emit_document(made.solutions, arguments, solutions)
        output.tell(wording.text(say("handout.solutions_in", file=str(solutions))))
    return 0
