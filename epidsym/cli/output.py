"""Where results, warnings and progress go. No file is ever left half written."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from epidsym.cli.options import chosen_format
from epidsym.errors import InputError
from epidsym.report.narrow import narrowed
from epidsym.steps import Step, say

if TYPE_CHECKING:
    from epidsym.report.document import Document
    from epidsym.report.wording import Wording

_BINARY_FORMATS = ("pdf", "docx", "png")
_WIDEST_TERMINAL = 120
_QUIET_SECONDS = 1.0


def wording_of(arguments: argparse.Namespace) -> Wording:
    from epidsym.report.wording import Wording

    return Wording(arguments.lang, arguments.templates)


def check_destination(path: Path | None, format: str = "", inputs: Iterable[str | Path] = ()) -> None:
    """Refuses a place that cannot or should not be written, before any work is done."""
    if path is None:
        if format in _BINARY_FORMATS and sys.stdout.isatty():
            raise InputError(f"a terminal cannot show {format.upper()}", hint=f"Name a file, as in -o out.{format}")
    elif os.path.isdir(path):
        raise InputError("this is a folder", place=str(path), hint="Name a file inside it.")
    elif not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {path.parent}", place=str(path), hint="Create the folder first.")
    elif os.path.exists(path) and any(os.path.exists(read) and path.samefile(read) for read in inputs):
        raise InputError("the output would overwrite the input", place=str(path), hint="Choose another name.")


def write_file(path: Path, content: bytes) -> None:
    """Writes beside `path`, then renames. A device or a pipe is written directly."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".epidsym-{os.getpid()}.part"
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        hint = "Close the file if another program has it open, or choose another place."
        raise InputError(f"cannot be written: {error.strerror}", place=str(path), hint=hint) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def emit(content: bytes, path: Path | None) -> None:
    """Writes to the file, or to standard output if there is none."""
    if path is not None:
        write_file(path, content)
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def emit_json(data: Any, path: Path | None) -> None:
    emit((json.dumps(data, indent=1, ensure_ascii=False) + "\n").encode(errors="replace"), path)


def emit_document(document: Document, arguments: argparse.Namespace, path: Path | None = None) -> None:
    """Writes in the chosen format to `path`, or else where `-o` says. Markdown's and LaTeX's figures go beside it."""
    from epidsym.report import formats

    format, path = chosen_format(arguments), path or arguments.output
    check_destination(path, format)
    if format == "text" and path is None:
        width = min(shutil.get_terminal_size().columns, _WIDEST_TERMINAL) if sys.stdout.isatty() else None
        text = formats.as_text(document, templates=arguments.templates, width=width, encoding=_encoding(sys.stdout))
        sys.stdout.write(text)
        sys.stdout.flush()
        return
    folder = formats.figure_folder(path.stem) if path else None
    content = formats.write(document, format, templates=arguments.templates, figure_folder=folder)
    if path and folder:
        for name, image in formats.figure_files(document, format).items():
            with suppress(OSError):  # Writing the first figure then gives the message.
                (path.parent / folder).mkdir(exist_ok=True)
            write_file(path.parent / folder / name, image)
    emit(content, path)


def _encoding(stream: TextIO) -> str:
    return getattr(stream, "encoding", None) or "utf-8"


def tell(message: str) -> None:
    """A line on standard error, in the characters that it can show."""
    print("\n".join(narrowed(line, _encoding(sys.stderr)) for line in message.split("\n")), file=sys.stderr)


def warn(warnings: Sequence[Step], arguments: argparse.Namespace, place: str = "") -> None:
    """Prints each warning in the chosen language."""
    if warnings:
        wording = wording_of(arguments)
        for warning in warnings:
            tell(": ".join(filter(None, [place, wording.text(say("cli.warning")), wording.text(warning)])))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function to call with the name of each step. A step that takes long is shown on a terminal."""
    if prefix := os.environ.get("EPIDSYM_PROGRESS"):  # For a program that runs this one: a line for each step.
        yield lambda name: tell(prefix + name)
        return
    if not sys.stderr.isatty():
        yield lambda _name: None
        return
    current, finished = [""], threading.Event()

    def show() -> None:
        shown = ""
        while not finished.wait(_QUIET_SECONDS / 5 if shown else _QUIET_SECONDS):
            line = narrowed(f"{current[0]} ...", _encoding(sys.stderr))
            if line != shown:
                print(f"\r{line:<{len(shown)}}", end="", file=sys.stderr, flush=True)
                shown = line
        if shown:
            print(f"\r{'':<{len(shown)}}\r", end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=show, daemon=True)
    ticker.start()
    try:
        yield lambda name: current.__setitem__(0, name)
    finally:
        finished.set()
        ticker.join()
