"""The page's routes. They answer only its own requests, on this machine."""

from __future__ import annotations

import io
import secrets
import threading
import tomllib
from typing import Any

from flask import Flask, Response, abort, jsonify, request, send_file

from epidsym.errors import InputError
from epidsym.page.actions import command_for, safe_name
from epidsym.page.jobs import Job
from epidsym.readers.bundled import bundled
from epidsym.resources import shipped

_LARGEST_UPLOAD = 51 * 1024**2
_MOST_RUNNING, _MOST_KEPT = 4, 24
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"


def application(jobs: dict[str, Job]) -> Flask:
    app, lock = Flask(__name__, static_folder=shipped("templates") / "page", static_url_path=""), threading.Lock()
    app.config.update(MAX_CONTENT_LENGTH=_LARGEST_UPLOAD, TRUSTED_HOSTS=["127.0.0.1", "localhost"])

    @app.before_request
    def refuse_other_sites() -> None:
        # Another site's script cannot add a header without asking first, and is never given leave.
        is_foreign = request.headers.get("Origin", request.host_url[:-1]) != request.host_url[:-1]
        if is_foreign or (request.path.startswith("/api/") and "X-Epidsym" not in request.headers):
            abort(403)

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        return response

    @app.errorhandler(InputError)
    def refusal(error: InputError) -> Any:
        return jsonify(message=str(error)), 400

    @app.errorhandler(413)
    def too_large(_: Exception) -> Any:
        return jsonify(message="The file is larger than the limit of 50 MB."), 413

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/examples")
    def examples() -> Response:
        return jsonify({name: path.read_text(encoding="utf-8") for name, path in bundled().items()})

    @app.post("/api/scenarios")
    def scenarios() -> Response:
        return jsonify(_sliders(request.get_data(as_text=True)))

    @app.post("/api/jobs")
    def start() -> Response:
        upload = request.files["file"]
        name = safe_name(upload.filename or "")
        words, output = command_for(request.form, request.form.getlist("set"), name)
        with lock:
            if sum(job.state == "running" for job in jobs.values()) >= _MOST_RUNNING:
                raise InputError("Too much is running at once.", hint="Wait for it, or cancel it.")
            for old in [key for key, job in jobs.items() if job.state != "running"][:-_MOST_KEPT]:
                del jobs[old]
            jobs[key := secrets.token_urlsafe()] = Job(words, name, upload.read(), output)
        return jsonify(id=key)

    @app.route("/api/jobs/<key>", methods=["GET", "DELETE"])
    def status(key: str) -> Response:
        job = jobs.get(key) or abort(404)
        if request.method == "DELETE":
            job.cancel()
        return jsonify(state=job.state, step=job.step, message="\n".join(job.messages), name=job.output)

    @app.get("/api/jobs/<key>/result")
    def result(key: str) -> Response:
        job = jobs.get(key) or abort(404)
        return send_file(io.BytesIO(job.result), as_attachment=True, download_name=job.output)

    return app


def _sliders(text: str) -> list[Any]:
    """Each scenario of a model file with those of its parameters that are plain numbers, the first of a list."""
    try:
        tables = {name: own.get("parameters", {}) for name, own in tomllib.loads(text).get("scenarios", {}).items()}
        firsts = {n: [(p, v[0] if isinstance(v, list) else v) for p, v in own.items()] for n, own in tables.items()}
    except (tomllib.TOMLDecodeError, AttributeError, IndexError, RecursionError):
        return []
    return [[name, [pair for pair in own if isinstance(pair[1], int | float)]] for name, own in firsts.items()]
