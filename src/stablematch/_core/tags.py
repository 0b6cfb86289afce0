"""Workers' groups."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.instance import IntArray, Mask, pack
from .listings import ints


class Tags:
    """Workers with the same tags share a *profile*."""

    def __init__(self, profiles: Sequence[frozenset[str]], profile: IntArray) -> None:
        self.profiles = profiles
        self.profile = profile
        self.numbers = {tag: number for number, tag in enumerate(sorted(frozenset().union(*profiles)))}

    @classmethod
    def from_sets(cls, sets: Iterable[frozenset[str]]) -> "Tags":
        numbers: dict[frozenset[str], int] = {}
        profile = ints([numbers.setdefault(tags, len(numbers)) for tags in sets])
        return cls(list(numbers), profile)

    @classmethod
    def none(cls, workers: int) -> "Tags":
        return cls([frozenset()], np.zeros(workers, np.int32))

    def extended(self, codes: NDArray[Any], sets: Sequence[frozenset[str]]) -> "Tags":
        """With each worker also given the tags `sets[code]`."""
        keys = self.profile.astype(np.intp) * len(sets) + codes
        if len(self.profiles) * len(sets) > 16 * len(keys):
            used, index = np.unique(keys, return_inverse=True)
        else:
            is_used = np.bincount(keys) > 0
            used, index = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
        merged = Tags.from_sets(self.profiles[key // len(sets)] | sets[key % len(sets)] for key in used.tolist())
        return Tags(merged.profiles, merged.profile[index])

    def of(self, worker: int) -> frozenset[str]:
        return self.profiles[int(self.profile[worker])]

    def bearers(self, tag: str) -> Mask:
        return np.array([tag in tags for tags in self.profiles], np.bool_)[self.profile]

    @cached_property
    def packed(self) -> tuple[IntArray, IntArray]:
        rows = {row: sorted(map(self.numbers.__getitem__, tags)) for row, tags in enumerate(self.profiles)}
        return pack(rows, len(self.profiles))
