"""Runs one command in a folder of its own, within limits of time and memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import psutil

SECONDS = 300
MEMORY_BYTES = 2 * 1024**3
PROGRESS = "step: "
_POLL_SECONDS = 0.1
# A refuted claim and a withheld result each leave a report too.
_WITH_A_RESULT = (0, 1, 3)


class Job:
    """`messages` are the command's warnings and errors. `result` is the file named `output`, once it is done."""

    def __init__(self, words: Sequence[str], name: str, content: bytes, output: str) -> None:
        self.state: Literal["running", "done", "failed", "cancelled"] = "running"
        self.step, self.messages, self.result, self.output = "", list[str](), b"", output
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(words, name, content), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """Returns once the process has gone."""
        self._cancelled.set()
        self._thread.join()

    def _run(self, words: Sequence[str], name: str, content: bytes) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="epidsym-", ignore_cleanup_errors=True) as folder:
                Path(folder, name).write_bytes(content)
                status, result = self._status(words, folder), Path(folder, self.output)
                self.result = result.read_bytes() if status in _WITH_A_RESULT and result.is_file() else b""
        except OSError as error:
            self.messages.append(f"The work could not be started: {error}")
        self.state = "cancelled" if self._cancelled.is_set() else "done" if self.result else "failed"

    def _status(self, words: Sequence[str], folder: str) -> int:
        # -P keeps the folder, which holds the user's file, off the path of modules.
        command = [sys.executable, "-P", "-m", "epidsym", *words]
        settings = os.environ | {"EPIDSYM_PROGRESS": PROGRESS, "PYTHONIOENCODING": "utf-8"}
        quiet, deadline = subprocess.DEVNULL, time.monotonic() + SECONDS
        with psutil.Popen(
            command, cwd=folder, env=settings, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE
        ) as child:
            listener = threading.Thread(target=self._listen, args=(child,))
            listener.start()
            while child.poll() is None:
                with suppress(psutil.Error):
                    family = [child, *child.children(recursive=True)]
                    is_over = time.monotonic() > deadline or sum(p.memory_info().rss for p in family) > MEMORY_BYTES
                    if is_over:
                        self.messages.append(f"Stopped at the limit of {SECONDS} s or {MEMORY_BYTES >> 20} MB.")
                    for process in family if is_over or self._cancelled.is_set() else ():
                        process.kill()
                time.sleep(_POLL_SECONDS)
            listener.join()
            return int(child.returncode)

    def _listen(self, child: psutil.Popen) -> None:
        for line in (raw.decode(errors="replace").rstrip() for raw in child.stderr):
            if line.startswith(PROGRESS):
                self.step = line.removeprefix(PROGRESS)
            else:
                self.messages.append(line)
