"""Serve the pages to this computer's own browser, and to nothing else."""

import logging
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import flask
from flask import abort, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from .._core.errors import MarketError
from .._text import visible
from . import labels
from .jobs import Jobs
from .names import REPORT
from .steps import Steps
from .uploads import MOST_BYTES

HOST = "127.0.0.1"
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_REFUSALS = {
    404: "This page does not exist. If the app was started again, its earlier work is gone.",
    413: f"The files are larger than {MOST_BYTES >> 20} MB. Leave out sheets that are not needed.",
    500: "The app failed unexpectedly. Go back, as your choices are still there, and try again.",
}


def _guard(token: str, port: int) -> ResponseReturnValue | None:
    """The token is in the path, as a cookie would also go to other programs' ports."""
    hosts = [f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")]
    host, origin = request.headers.get("Host"), request.headers.get("Origin")
    is_foreign = request.method != "GET" and request.headers.get("Sec-Fetch-Site", "none") not in (
        "same-origin",
        "none",
    )
    has_token = secrets.compare_digest(request.path.split("/")[1].encode(errors="replace"), token.encode())
    if host not in hosts or origin not in (None, f"http://{host}") or is_foreign or not has_token:
        return "Open the whole address that stablematch printed when it started.\n", 403, {"Content-Type": "text/plain"}
    if (request.content_length or 0) > MOST_BYTES:
        abort(413)
    return None


def _with_headers(response: flask.Response) -> flask.Response:
    is_report = request.path.endswith(f"/result/{REPORT}") and "Content-Disposition" in response.headers
    response.headers.update(
        {
            "Content-Security-Policy": "frame-ancestors 'none'" if is_report else _POLICY,  # the report has its own
            "Cache-Control": "no-store",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
    )
    return response


def _refused(error: HTTPException | MarketError) -> ResponseReturnValue:
    if isinstance(error, MarketError):
        return render_template("refused.html", problem=labels.without_flags(str(error))), 400
    return render_template("refused.html", problem=_REFUSALS.get(error.code or 0, error.description)), error.code or 500


def application(token: str, port: int, steps: Steps) -> flask.Flask:
    app = flask.Flask(__package__, static_url_path=f"/{token}/static")
    app.config.update(MAX_CONTENT_LENGTH=MOST_BYTES, MAX_FORM_MEMORY_SIZE=2**24, MAX_FORM_PARTS=1000)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters |= {"visible": visible, "n": "{:,}".format}
    app.jinja_env.globals["labels"] = labels
    app.before_request(lambda: _guard(token, port))
    app.after_request(_with_headers)
    for kind in (HTTPException, MarketError):
        app.register_error_handler(kind, _refused)
    steps.register(pages := flask.Blueprint("steps", __name__, url_prefix=f"/{token}"))
    app.register_blueprint(pages)
    return app


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise MarketError(
            f"port {port} cannot be used ({error.strerror}). Leave out --port, or give another."
        ) from None


def serve(port: int, opens_browser: bool, program: list[str]) -> None:
    """Until Ctrl-C, or until it is told to end. `program` runs one job."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its lines would repeat the token
    with (
        _listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="stablematch-", ignore_cleanup_errors=True) as folder,
    ):
        token, port, jobs = secrets.token_urlsafe(24), listener.getsockname()[1], Jobs(program, Path(folder))
        server = make_server(
            HOST, port, application(token, port, Steps(jobs, Path(folder))), threaded=True, fd=listener.fileno()
        )
        try:
            with suppress(KeyboardInterrupt):
                for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # each then ends it as Ctrl-C does, with a clean-up
                    if hasattr(signal, name):
                        signal.signal(getattr(signal, name), signal.default_int_handler)
                print(address := f"http://{HOST}:{port}/{token}/", flush=True)
                print(
                    "Open that address in your browser. Press Ctrl-C to stop; uploads are then deleted.",
                    file=sys.stderr,
                )
                if opens_browser:
                    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
                server.serve_forever()
        finally:
            jobs.cancel_all()
