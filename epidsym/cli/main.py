"""Finds the subcommand, runs it, and turns errors into exit statuses."""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from epidsym import __version__
from epidsym.errors import CrossCheckError, EpidsymError

BAD_INPUT = 2
WITHHELD = 3
INTERRUPTED = 130
_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000

# Each module has `add_arguments(parser)` and `run(arguments) -> int`. Only the one asked for is imported.
_COMMANDS = {
    "serve": ("serve", "open a page in the browser that does all of this"),
    "derive": ("derive", "derive a model's equilibria, R0 and stability, with proofs"),
    "check": ("check", "give a verdict on each formula and theorem that a paper states"),
    "handout": ("handout", "write a worksheet and its solutions"),
    "simulate": ("simulate", "compute a scenario's trajectories"),
    "sensitivity": ("sensitivity", "compute PRCC and Sobol indices of R0 over ranges of the parameters"),
    "figure": ("figure", "draw the flow diagram, a phase portrait or another figure"),
    "import": ("import_", "turn a manuscript or an SBML file into a model file"),
    "hurwitz": ("hurwitz", "apply the Routh-Hurwitz criterion to a polynomial"),
    "verify": ("verify", "re-check the proofs in a certificate"),
    "example": ("example", "list the bundled models, or print one"),
}


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epidsym", description="Derives, proves and checks the mathematics of an epidemic-model paper."
    )
    parser.add_argument("--version", action="version", version=f"epidsym {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module, job) in _COMMANDS.items():
        command = commands.add_parser(name, help=job, description=job[0].upper() + job[1:] + ".", allow_abbrev=False)
        if words and words[0] == name:
            implementation = importlib.import_module(f"epidsym.cli.{module}")
            implementation.add_arguments(command)
            command.set_defaults(run=implementation.run)
    return parser


def program() -> int:
    """The `epidsym` script. Collecting garbage as often as Python would, and again at exit, costs a fifth of a run."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    try:
        return main()
    finally:
        gc.freeze()


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command line, and gives its exit status."""
    words = sys.argv[1:] if words is None else words
    try:
        arguments = _parser(words).parse_args(words)
        status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except EpidsymError as error:
        _tell(str(error))
        return WITHHELD if isinstance(error, CrossCheckError) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        silence_output()
        return 0
    except OSError as error:
        silence_output()
        _tell(f"{error.filename or 'standard output'}: {error.strerror or error}")
        return BAD_INPUT


def silence_output() -> None:
    """Once the reader has gone, as with `| head`, or the disk is full, Python would complain again at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _tell(message: str) -> None:
    from epidsym.cli.output import tell

    tell(message)
