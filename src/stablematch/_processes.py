"""Local processes that work from notebooks and unguarded scripts, and that end on Ctrl-C."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

shared: Any = None  # in a pool's process: what the pool was given


def _start(value: Any) -> None:
    global shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its pool
    shared = value


@contextmanager
def process_pool(size: int, value: Any = None) -> Iterator[Any]:
    """An executor whose processes each receive `value` once. None starts before the first task."""
    import loky

    pool = loky.ProcessPoolExecutor(size, initializer=_start, initargs=(value,))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
