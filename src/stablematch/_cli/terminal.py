"""Notices and progress, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from .. import _progress
from .._text import visible

_QUIET_SECONDS = 1.0
_lock = threading.Lock()
_is_shown = False
_voice: Callable[[str], str] = str


def speak_with(voice: Callable[[str], str]) -> None:
    global _voice
    _voice = voice


def spoken(text: str) -> str:
    """In the words of --words, if that was given."""
    return _voice(text)


def clear_progress() -> None:
    """Before other output, which the progress line would garble. It returns with the next note."""
    global _is_shown
    with _lock:
        _progress.note("")
        if _is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        _is_shown = False


def notify(notices: Iterable[str], label: str = "note") -> None:
    for notice in notices:
        status = _progress.status
        clear_progress()
        print(f"{label}: {visible(spoken(notice))}", file=sys.stderr, flush=True)
        _progress.note(status)


def _tick(stop: threading.Event) -> None:
    global _is_shown
    started = time.monotonic()
    stop.wait(_QUIET_SECONDS)
    while not stop.is_set():
        with _lock:
            if _progress.status:
                print(
                    f"\r\x1b[K{_progress.status} ({time.monotonic() - started:.0f} s)",
                    end="",
                    file=sys.stderr,
                    flush=True,
                )
                _is_shown = True
        stop.wait(0.2)


@contextmanager
def progress_display() -> Iterator[None]:
    stop = threading.Event()
    if sys.stderr.isatty():
        threading.Thread(target=_tick, args=(stop,), daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        clear_progress()
