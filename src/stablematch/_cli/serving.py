"""The command that opens the app."""

import sys
from argparse import Namespace
from importlib.util import find_spec

from .._core.errors import MarketError, missing_extra


def run_app(options: Namespace) -> None:
    if find_spec("flask") is None:
        raise missing_extra("app", "the app")
    if not 0 <= options.port < 2**16:
        raise MarketError(f"--port is {options.port}. Use a number from 1 to 65535, or leave it out.")
    from .._app.server import serve

    # -P keeps the folder of uploads off Python's path.
    serve(options.port, not options.no_browser, [sys.executable, "-P", "-m", f"{__package__}.errands"])
