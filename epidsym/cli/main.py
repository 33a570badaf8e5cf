"""Finds the subcommand, runs it, and turns errors into exit statuses."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from epidsym import commands
from epidsym.cli.arguments import parser
from epidsym.errors import BAD_INPUT, WITHHELD, CrossCheckError, EpidsymError
from epidsym.terminal import silence_output, tell

INTERRUPTED = 130
_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000
_EXPRESSIONS_REMEMBERED = 30_000


def _run(command: str, models: Sequence[str] = (), **options: Any) -> int:
    if command == "serve":
        from epidsym.cli.serve import serve

        return serve(**options)
    return int(getattr(commands, "import_" if command == "import" else command)(*models, **options))


def program() -> int:
    """The `epidsym` script. Collecting garbage as often as Python would, and again at exit, costs a fifth of a run."""
    os.environ.setdefault("SYMPY_CACHE_SIZE", str(_EXPRESSIONS_REMEMBERED))
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    try:
        return main()
    finally:
        gc.freeze()


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command line, and gives its exit status."""
    try:
        status = _run(**vars(parser().parse_args(words)))
        sys.stdout.flush()
        return status
    except EpidsymError as error:
        tell(str(error))
        return WITHHELD if isinstance(error, CrossCheckError) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        silence_output()
        return 0
    except OSError as error:
        silence_output()
        tell(f"{error.filename or 'standard output'}: {error.strerror or error}")
        return BAD_INPUT
