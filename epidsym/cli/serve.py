"""`epidsym serve`: one page in the browser, on this machine alone."""

from __future__ import annotations

import argparse
import logging
import socket
import threading
import webbrowser

from epidsym.cli import options
from epidsym.errors import InputError
from epidsym.resources import optional

_LOOPBACK = "127.0.0.1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=options.whole_number(0, 65535), default=0, help="default: any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> int:
    for library in ("flask", "psutil", "pypandoc"):
        optional(library, "serve")
    from werkzeug.serving import make_server

    from epidsym.page.jobs import Job
    from epidsym.page.server import application

    try:
        listener = socket.create_server((_LOOPBACK, arguments.port))
    except OSError as error:
        raise InputError(f"port {arguments.port} cannot be used", hint="Leave out --port.") from error
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    jobs: dict[str, Job] = {}
    with listener:
        port = listener.getsockname()[1]
        server = make_server(_LOOPBACK, port, application(jobs), threaded=True, fd=listener.fileno())
        print(address := f"http://{_LOOPBACK}:{port}/", flush=True)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.serve_forever()
        finally:
            for job in list(jobs.values()):
                job.cancel()
    return 0
