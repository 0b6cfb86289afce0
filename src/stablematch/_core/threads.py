"""How many threads a large market may use. No result depends on it."""

import os

from .errors import LimitError, MarketError, quote
from .numbers import whole

VARIABLE = "STABLEMATCH_THREADS"
MOST_THREADS = 256
_MOST_BY_DEFAULT = 8  # the work is bound by memory, so more gain little
_ITEMS_FOR_A_THREAD = 750_000

_chosen: int | None = None


def _checked(count: object, what: str) -> int:
    if (number := whole(count, what, 1)) > MOST_THREADS:
        raise LimitError(f"{what} is {quote(count)}, past the limit of {MOST_THREADS}. Use fewer.")
    return number


def set_threads(count: int | None) -> None:
    """Use at most so many threads on a large market. Results are the same for any number.

    None restores the default: the variable STABLEMATCH_THREADS, or else one for each core, up to 8.
    """
    global _chosen
    _chosen = None if count is None else _checked(count, "the number of threads")


def allowed_threads() -> int:
    if _chosen is not None:
        return _chosen
    if text := os.environ.get(VARIABLE, "").strip():
        if not text.isdecimal() or len(text) > 9:
            raise MarketError(f"{VARIABLE} is {quote(text)}. Set it to a whole number from 1, or unset it.")
        return _checked(int(text), VARIABLE)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


def threads_for(items: int) -> int:
    return min(allowed_threads(), max(1, items // _ITEMS_FOR_A_THREAD))
