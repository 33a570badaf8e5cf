"""Runs the independent checker, in this process or on another core while the search goes on. It needs no SymPy."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, islice
from queue import SimpleQueue
from typing import Any

from epidsym.algebra.budget import OverBudget, cores, seconds_left, time_limit
from epidsym.checker.verify import verify_one

# Called, it waits for the checker, and gives the reason if the proof is rejected.
Answer = Callable[[], str]


class Checker:
    def __init__(self) -> None:
        self._worker: Any = None
        self._numbers, self._replies = count(), list[bytes]()

    @contextmanager
    def aside(self, seconds: float) -> Iterator[None]:
        """Within it, `ask` returns at once. The other process has so much processor time in all."""
        command = [sys.executable or "", "-P", "-m", __name__, str(seconds)]
        settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with suppress(OSError):
            self._worker = subprocess.Popen(command, env=settings, **pipes) if cores() > 1 else None
        try:
            yield
        finally:
            worker, self._worker = self._worker, None
            if worker:
                with suppress(OSError), worker:
                    worker.kill()

    def ask(self, saved: Mapping[str, Any], name: str) -> Answer:
        """If the other process fails, the proof is checked here."""
        if self._worker is None:
            failure = verify_one(saved, name).failure
            return lambda: failure
        number = next(self._numbers)
        with suppress(OSError):
            self._worker.stdin.write(json.dumps([number, seconds_left(), saved, name]).encode() + b"\n")
            self._worker.stdin.flush()
        return lambda: verify_one(saved, name).failure if (reply := self._reply(number)) is None else reply

    def _reply(self, number: int) -> str | None:
        heard = -1
        while heard < len(self._replies):
            heard = len(self._replies)
            for asked, failure in (json.loads(line) for line in self._replies if line.endswith(b"]\n")):
                if asked == number and failure is None:
                    raise OverBudget("time")
                if asked == number:
                    return failure
            # One call reads the line and keeps it, so a time limit cannot come between the two and lose it.
            self._replies.extend(islice(self._worker.stdout if self._worker else (), 1))
        return None


def _serve(seconds_in_all: float) -> None:
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        """The asker must never wait for room in the pipe, and nothing is left running once it has gone."""
        for line in sys.stdin.buffer:
            requests.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        (number, seconds, saved, name), failure = json.loads(requests.get()), None
        with suppress(OverBudget), time_limit(min(seconds, seconds_in_all - time.thread_time())):
            failure = verify_one(saved, name).failure
        sys.stdout.buffer.write(json.dumps([number, failure]).encode() + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(float(sys.argv[1]))
