"""Count ideals without listing them, and use the same table for samples and shares.

An ideal either lacks a pivot and all above it, or holds it and all below it. What is left falls
into connected parts that are counted once each.
"""

import math
import random
import time
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context, Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _progress
from .._core.errors import LimitError
from .._engine.instance import Mask
from .._engine.splitter import Splitter
from .poset import Poset

TIME_LIMIT = 60.0
MEMORY_LIMIT = 2048.0
_ENTRY_OVERHEAD = 400  # bytes of Python objects around each part


class _Entry(NamedTuple):
    part: bytes
    pivot: int
    without: Sequence["_Entry"]
    with_pivot: Sequence["_Entry"]
    count_without: int
    total: int


def _product(numbers: list[int]) -> int:
    """Balanced, as a running product of many factors would take quadratic time."""
    while len(numbers) > 64:
        numbers = [math.prod(numbers[first : first + 8]) for first in range(0, len(numbers), 8)]
    return math.prod(numbers)


def show_count(count: int) -> str:
    """In full while that is readable, and otherwise rounded down."""
    if count < 10**30:
        return f"{count:,}"
    return f"{Context(prec=3, rounding=ROUND_DOWN, Emax=10**15).plus(Decimal(count)):e}"


class CountTable:
    def __init__(self, poset: Poset, time_limit: float, memory_limit: float) -> None:
        self._poset = poset
        deadline = time.monotonic() + time_limit
        self._splitter = Splitter(*poset.covers, poset.size)
        self._entries: dict[bytes, _Entry] = {}
        roots = self._splitter.connected_parts()
        pending: list[tuple[bytes, tuple[int, Sequence[bytes], Sequence[bytes]] | None]]
        pending = [(part, None) for part in sorted(roots, key=len, reverse=True)]
        used = 0
        while pending:
            part, split = pending.pop()
            if split is not None:
                self._record(part, *split)
                used += _ENTRY_OVERHEAD + self._entries[part].total.bit_length() // 4
            elif part not in self._entries:
                if time.monotonic() > deadline:
                    raise self._stopped(roots, f"{time_limit:g} seconds", "time limit")
                if used > memory_limit * 2**20:
                    raise self._stopped(roots, f"{memory_limit:g} MB", "memory limit")
                if len(part) > 4096 or not len(self._entries) % 1024:
                    _progress.note(f"counting: {len(self._entries):,} parts, {used >> 20:,} MB")
                split = self._splitter.split(part)
                pending.append((part, split))
                fresh = [child for child in (*split[1], *split[2]) if child not in self._entries]
                used += sum(map(len, fresh))
                pending.extend((child, None) for child in fresh)
        self._roots = [self._entries[part] for part in roots]
        self.total = _product([entry.total for entry in self._roots])

    def _record(self, part: bytes, pivot: int, without: Sequence[bytes], with_pivot: Sequence[bytes]) -> None:
        sides = [tuple(map(self._entries.__getitem__, parts)) for parts in (without, with_pivot)]
        counts = [_product([entry.total for entry in side]) for side in sides]
        self._entries[part] = _Entry(part, pivot, sides[0], sides[1], counts[0], sum(counts))

    def _stopped(self, roots: Sequence[bytes], budget: str, option: str) -> LimitError:
        # Each non-empty set of nodes of one depth is an antichain, and so gives an ideal of its own.
        bound = _product(
            [
                self._entries[part].total
                if part in self._entries
                else 1 + sum(2**size - 1 for size in self._splitter.level_sizes(part))
                for part in roots
            ]
        )
        self._entries.clear()
        return LimitError(
            f"counting stopped at its budget of {budget}. There are at least {show_count(bound)} stable matchings; "
            "the exact number is not known. "
            f"Raise the {option}, or narrow the question by forcing or forbidding pairs.",
            bound,
        )

    def sample(self, generator: random.Random) -> Mask:
        pivots = self._poset.uniform(False)
        pending = list(self._roots)
        while pending:
            entry = pending.pop()
            taken = generator.randrange(entry.total) >= entry.count_without
            pivots[entry.pivot] = taken
            pending.extend(entry.with_pivot if taken else entry.without)
        return self._poset.down_closure(pivots)

    def containing(self) -> NDArray[Any]:
        """For each node, the number of ideals that hold it."""
        counts = np.zeros(self._poset.size, object)
        # By part: in how many ways all else can be settled so that exactly this part is left open.
        ways = {entry.part: self.total // entry.total for entry in self._roots}
        for entry in reversed(self._entries.values()):
            own = ways.pop(entry.part)
            count_with = entry.total - entry.count_without
            for children, count in ((entry.without, entry.count_without), (entry.with_pivot, count_with)):
                for child in children:
                    ways[child.part] = ways.get(child.part, 0) + own * count // child.total
            counts[self._splitter.below(entry.part, entry.pivot)] += own * count_with
        return counts
