"""Runs a function on several files at once, a process for each core."""

from __future__ import annotations

import io
import multiprocessing
import pickle
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, TypeVar

from sympy import Add, Function, Mul, Pow
from sympy.core.relational import Relational

from epidsym.algebra.budget import cores

Value = TypeVar("Value")


def _unevaluated(kind: Any, arguments: tuple[Any, ...]) -> Any:
    return kind._from_args(arguments) if kind in (Add, Mul) else kind(*arguments, evaluate=False)


class _Pickler(pickle.Pickler):
    """SymPy evaluates what it unpickles, which would turn 2(a + b) into 2a + 2b and 1 < 2 into True."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Add | Mul | Pow | Relational | Function):
            return _unevaluated, (value.func, value.args)
        return NotImplemented


def _pickled(work: Callable[[str], Any], name: str) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(work(name))
    return buffer.getvalue()


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def in_parallel(work: Callable[[str], Value], names: Sequence[str], progress: Callable[[str], None]) -> list[Value]:
    """The results in the order of `names`."""
    # A fresh process, since one that is forked beside the thread that shows progress could deadlock.
    context, results = multiprocessing.get_context("spawn"), []
    with ProcessPoolExecutor(min(cores(), len(names), 61), context, _leave_interrupts_to_the_parent) as pool:
        pending = pool.map(partial(_pickled, work), names)
        for name in names:
            progress(name)
            results.append(pickle.loads(next(pending)))
    return results
