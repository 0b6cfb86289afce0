"""Run parts of one job at once. The parts are kernels that release Python's lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Together: TypeAlias = Callable[[Callable[[int], Any]], list[Any]]


@contextmanager
def team(size: int) -> Iterator[Together]:
    """Gives a function that calls a task with each number below `size`, and returns the results in order."""
    if size == 1:
        yield lambda task: [task(0)]
        return
    from concurrent.futures import ThreadPoolExecutor

    # No pool outlives its job, because a fork would inherit it without its threads.
    with ThreadPoolExecutor(size - 1) as pool:

        def together(task: Callable[[int], Any]) -> list[Any]:
            others = [pool.submit(task, part) for part in range(1, size)]
            return [task(0), *(other.result() for other in others)]

        yield together


def in_parts(task: Callable[[int, int], Any], count: int, parts: int) -> list[Any]:
    """Call `task` with the start and the end of each of `parts` equal stretches of `range(count)`."""
    with team(parts) as together:
        return together(lambda part: task(count * part // parts, count * (part + 1) // parts))
