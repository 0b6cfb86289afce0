"""Local processes that work from notebooks and unguarded scripts, and that end on Ctrl-C."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._core.errors import LimitError

shared: Any = None  # in a pool's process: what the pool was given


def _start(value: Any) -> None:
    global shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its pool
    shared = value


def can_start_processes() -> bool:
    """A daemonic process, such as a pool's or Dask's worker, may have no children."""
    import multiprocessing  # here, as most commands never need it

    return not multiprocessing.current_process().daemon


@contextmanager
def process_pool(size: int, value: Any = None) -> Iterator[Any]:
    """An executor whose processes each receive `value` once. None starts before the first task."""
    from concurrent.futures import BrokenExecutor

    import loky

    pool = loky.ProcessPoolExecutor(size, initializer=_start, initargs=(value,))
    try:
        yield pool
    except BrokenExecutor:
        raise LimitError(
            "a helper process was killed, which usually means that memory ran out. "
            "Free some memory, or use fewer processes."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)
