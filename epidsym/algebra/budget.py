"""Bounds on work. Size comes first, as it is reproducible; the working thread's processor time is the last resort.

A watchdog thread raises `OverBudget` in a thread that is past its limit. That needs no signal, so it works in any
thread and on Windows. It arrives between two bytecodes, so one call into FLINT or z3 runs to its end.
"""

from __future__ import annotations

import ctypes
import math
import os
import sys
import threading
import time
from dataclasses import dataclass
from types import FrameType

from epidsym.algebra.thread_clock import thread_clock
from epidsym.errors import InputError

_SECONDS_BETWEEN_LOOKS = 0.02
# It is raised again, since a library may swallow the first exception.
_SECONDS_BEFORE_RAISING_AGAIN = 0.2
_local = threading.local()


class OverBudget(Exception):
    """A computation would pass its bound on size or on time."""


@dataclass(frozen=True)
class Budget:
    """The work allowed to one step. `factor` scales every bound, and is the command line's `--budget`."""

    factor: float = 1.0

    def seconds(self, usual: float) -> float:
        return usual * self.factor

    def size(self, usual: int) -> int:
        return round(usual * self.factor)


def budget_of(factor: float) -> Budget:
    if not isinstance(factor, int | float) or not 0 < factor < math.inf:
        raise InputError(f"{factor!r} is not a positive number", place="budget", hint="1 is the usual budget.")
    return Budget(factor)


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Watch:
    """One thread's open limits, each a deadline and the frame of its block. A watchdog runs while there are any."""

    def __init__(self) -> None:
        self.limits: tuple[tuple[float, FrameType], ...] = ()
        self.lock = threading.Lock()
        self._thread, self._clock, self._watched = threading.get_ident(), thread_clock(), False

    def add(self, deadline: float, frame: FrameType) -> None:
        with self.lock:
            if not self._watched:
                threading.Thread(target=self._watch, name="epidsym budget", daemon=True).start()
            self.limits, self._watched = (*self.limits, (deadline, frame)), True

    def _watch(self) -> None:
        spared_until = 0.0
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            with self.lock:
                if not (limits := self.limits):
                    self._watched = False
                    return
                if (now := self._clock()) >= max(limits[-1][0], spared_until) and self._stopped(limits):
                    spared_until = now + _SECONDS_BEFORE_RAISING_AGAIN

    def _stopped(self, limits: tuple[tuple[float, FrameType], ...]) -> bool:
        """Not in a finaliser, which would only print the exception, nor halfway through an import or this file."""
        outermost, innermost = limits[0][1], limits[-1][1]
        place, frame = innermost.f_lasti, sys._current_frames().get(self._thread)
        while frame is not outermost:
            if frame is None or frame.f_code.co_name in ("__del__", "<module>") or frame.f_globals is globals():
                return False
            frame = frame.f_back
        send, thread = ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(self._thread)
        error = ctypes.py_object(OverBudget)
        # The thread may have gone on to leave its block. No call stands between this test and `send`, so it cannot now.
        return innermost.f_lasti == place and bool(send(thread, error))


class time_limit:
    """Raises `OverBudget` in the block after so much processor time, so a busy machine changes no result.

    Limits nest. One call into FLINT or z3 cannot be interrupted, so bound its size beforehand.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds

    def __enter__(self) -> None:
        checkpoint()
        if not hasattr(_local, "watch"):
            _local.watch = _Watch()
        self._watch, self._outer = _local.watch, _local.watch.limits
        self._watch.add(min(_deadline(), time.thread_time() + self._seconds), sys._getframe(1))

    def __exit__(self, *_: object) -> None:
        self._watch.limits = self._outer
        with self._watch.lock:  # An exception that is on its way arrives here, and not after the block.
            pass


def _deadline() -> float:
    limits = _local.watch.limits if hasattr(_local, "watch") else ()
    return limits[-1][0] if limits else math.inf


def seconds_left() -> float:
    """Processor time until the nearest enclosing limit."""
    return _deadline() - time.thread_time()


def checkpoint() -> None:
    """Stops a loop as soon as it is past its limit, without waiting for the watchdog."""
    if seconds_left() <= 0:
        raise OverBudget("time")


if hasattr(os, "register_at_fork"):  # The child has a new clock, and no watchdog.
    os.register_at_fork(after_in_child=lambda: vars(_local).clear())
