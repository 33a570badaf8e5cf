"""`epidsym check`: a verdict on each claim in some files and folders."""

from __future__ import annotations

import argparse
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from epidsym import readers
from epidsym.algebra.budget import Budget
from epidsym.claims.verdict import CheckedModel
from epidsym.cli import options, output
from epidsym.cli.main import BAD_INPUT, WITHHELD, silence_output
from epidsym.cli.workers import in_parallel
from epidsym.errors import CrossCheckError, EpidsymError, InputError
from epidsym.referee import judged
from epidsym.steps import say

UNEXPECTED = 1
_WIDEST_TERMINAL = 120
_START_OF_A_FILE = 1_000_000
_LOOKS_LIKE_A_MODEL = re.compile(rb"equations|claims", re.IGNORECASE)
_NEVER_MODELS = ("pyproject.toml", "Cargo.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        metavar="MODEL",
        nargs="+",
        help="a manuscript, a model file, a folder of model files, or a bundled name",
    )
    parser.add_argument("--errata", action="store_true", help="only an index of the false and unreadable claims")
    options.add_output(parser)
    options.add_system(parser)
    options.add_budget(parser)


def _model_files(folder: str) -> Iterator[str]:
    """Every TOML file that could be a model, in hidden folders excepted."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            path = os.path.join(parent, name)
            if name.lower().endswith(".toml") and name not in _NEVER_MODELS and _could_be_a_model(path):
                yield path


def _could_be_a_model(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return bool(_LOOKS_LIKE_A_MODEL.search(file.read(_START_OF_A_FILE).replace(b"\0", b"")))
    except OSError:
        return True  # Reading it as a model then gives the message.


def _files(names: Sequence[str]) -> list[str]:
    found: dict[str, str] = {}
    for name in names:
        inside = list(_model_files(name)) if os.path.isdir(name) else [name]
        if not inside:
            raise InputError("this folder holds no model file", place=name, hint="A model file ends in .toml.")
        for file in inside:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _checked(
    file: str, budget: Budget, system: int | None, progress: Callable[[str], None] | None = None
) -> CheckedModel | EpidsymError:
    """One bad file stops no other."""
    try:
        model = readers.read(file, system)
    except EpidsymError as error:
        return error
    try:
        return judged(model, budget, progress)
    except InputError as error:
        return error.within(file)
    except EpidsymError as error:
        return type(error)(f"{file}: {error}")


def _report(files: Mapping[str, CheckedModel], refused: Mapping[str, str], arguments: argparse.Namespace) -> None:
    format, wording = options.chosen_format(arguments), output.wording_of(arguments)
    if arguments.errata:
        from epidsym.report.check_errata import errata_document

        output.emit_document(errata_document(files, wording), arguments)
    elif format == "json":
        from epidsym.report.check_data import check_data

        output.emit_json(check_data(files, wording, refused), arguments.output)
    elif format == "text":
        from epidsym.report.check_terminal import check_text

        direct = arguments.output is None
        width = min(shutil.get_terminal_size().columns, _WIDEST_TERMINAL) if direct and sys.stdout.isatty() else None
        encoding = (direct and sys.stdout.encoding) or "utf-8"
        output.emit(check_text(files, wording, width, encoding).encode(encoding, "replace"), arguments.output)
    else:
        from epidsym.report.check_outline import check_document

        output.emit_document(check_document(files, wording, refused=refused), arguments)


def run(arguments: argparse.Namespace) -> int:
    format, names = options.chosen_format(arguments), _files(arguments.models)
    output.check_destination(arguments.output, format, [Path(name) for name in names])
    output.wording_of(arguments)
    if arguments.errata and format == "json":
        raise InputError("the errata are a document", hint="Leave out --errata: the JSON has every verdict.")
    if format in ("pdf", "html", "docx"):
        from epidsym.report import converters

        converters.require(format)
    with output.progress() as note:
        if len(names) == 1:
            outcomes = [_checked(names[0], arguments.budget, arguments.system, note)]
        else:
            outcomes = in_parallel(partial(_checked, budget=arguments.budget, system=arguments.system), names, note)
    files = {name: found for name, found in zip(names, outcomes, strict=True) if isinstance(found, CheckedModel)}
    errors = {name: found for name, found in zip(names, outcomes, strict=True) if isinstance(found, EpidsymError)}
    for name, checked in files.items():
        output.warn([*checked.model.warnings, *([] if checked else [say("check.nothing_to_check")])], arguments, name)
    if files:
        try:
            _report(files, {name: str(error) for name, error in errors.items()}, arguments)
        except BrokenPipeError:
            silence_output()  # The exit status still tells the verdict.
    for error in errors.values():
        output.tell(str(error))
    if any(not isinstance(error, CrossCheckError) for error in errors.values()):
        return BAD_INPUT
    if errors or any(verdict.withheld for checked in files.values() for verdict in checked):
        return WITHHELD
    return 0 if all(checked.passed for checked in files.values()) else UNEXPECTED
