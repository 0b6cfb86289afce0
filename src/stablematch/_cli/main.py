"""The entry point: exit codes, and errors without tracebacks."""

import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import TextIO

from .._text import visible
from .parser import parse
from .statuses import INTERRUPTED
from .terminal import progress_display, speak_with, spoken

_MODULES = {
    "solving": ("solve", "check", "explain", "report"),
    "lattices": ("poset", "count", "list", "sample", "pairs", "polytope"),
    "markets": ("convert", "generate"),
    "validating": ("validate",),
    "comparing": ("compare",),
    "serving": ("app",),
    "simulating": ("simulate",),
}


def _silence(stream: TextIO) -> None:
    """Python would otherwise fail again when it flushes at exit."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _fail(message: object, status: int = 2) -> int:
    try:
        for number, line in enumerate(spoken(str(message)).split("\n")):
            print(f"{'       ' if number else 'error: '}{visible(line)}", file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr)
    return status


def _limit_threads(count: int | None) -> None:
    from .._core.threads import VARIABLE, allowed_threads, set_threads

    set_threads(count)
    if (count is not None or os.environ.get(VARIABLE)) and "polars" not in sys.modules:
        os.environ["POLARS_MAX_THREADS"] = str(allowed_threads())


def _run(arguments: list[str]) -> int:
    options = parse(arguments)
    speak_with(str)
    if "numpy" not in sys.modules:  # nothing here needs BLAS, whose idle threads spin
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .._core.errors import InfeasibleError, MarketError
    from .._core.words import Voice, Words
    from .effects import account_for_options

    module = next(name for name, commands in _MODULES.items() if options.command in commands)
    try:
        with progress_display():
            if (words := vars(options).get("words")) is not None:
                speak_with(Voice(Words.of(words)))
            _limit_threads(vars(options).get("threads"))
            if options.command != "app":
                account_for_options(options)
            status = getattr(import_module(f".{module}", __package__), f"run_{options.command}")(options)
            sys.stdout.flush()
    except InfeasibleError as error:
        return _fail(error, 1)
    except MarketError as error:
        return _fail(error)
    return int(status or 0)


def main(arguments: list[str] | None = None) -> int:
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        return _fail("there is not enough memory for this. Use a larger machine, or a smaller market.")
    except OSError as error:
        _silence(sys.stdout)
        return 0 if isinstance(error, BrokenPipeError) else _fail(f"{error}. Check the files and the free space.")
    except BaseException as error:  # a panic in a Rust library is no Exception
        if isinstance(error, SystemExit) or os.environ.get("STABLEMATCH_TRACEBACK"):
            raise
        # Python's own exit status would be 1, which here means "no".
        return _fail(
            f"stablematch failed unexpectedly ({type(error).__name__}: {error}), and gives no answer. "
            "Run it again with STABLEMATCH_TRACEBACK=1 to see where, and report that."
        )
