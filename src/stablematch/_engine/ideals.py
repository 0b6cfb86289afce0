"""List the ideals of a poset as matchings, in memory that does not grow."""

import cython
import numpy as np

from .graph import adjacency
from .instance import IntArray

if not cython.compiled:
    from ._native import *
    from .containers import IntList


class IdealWalker:
    """Each ideal is reached once, by applying its rotations in ascending order. Arcs must lead upwards.

    A matching is a row of values; a rotation's swaps each change one column.
    """

    def __init__(
        self,
        tails: IntArray,
        heads: IntArray,
        row: IntArray,
        swaps: tuple[IntArray, IntArray, IntArray, IntArray],
    ) -> None:
        self.swap_start: ConstInts = swaps[0]
        self.swap_column: ConstInts = swaps[1]
        self.swap_before: ConstInts = swaps[2]
        self.swap_after: ConstInts = swaps[3]
        count: i32 = len(self.swap_start) - 1
        self.arc_start: ConstInts
        self.successors: ConstInts
        self.arc_start, self.successors = adjacency(tails, heads, count)
        self.row: Ints = row.copy()
        self.missing: Ints = np.bincount(heads, minlength=count).astype(np.int32)
        self.exposed: Words = np.zeros(count // 64 + 1, np.uint64)
        rotation: i32
        for rotation in range(count):
            self.exposed[rotation >> 6] |= cython.cast(u64, self.missing[rotation] == 0) << (rotation & 63)
        self.applied = IntList()
        self.finished = False

    def take(self, most: i64) -> IntArray:
        """The next matchings, a row each: `most` of them unless they run out."""
        width: i64 = len(self.row)
        block = np.empty(most * width, np.int32)
        cells: Ints = block
        taken: i64 = 0
        column: i64
        spent: i64 = 0
        with cython.nogil:
            while taken < most and not self.finished:
                for column in range(width):
                    cells[taken * width + column] = self.row[column]
                taken += 1
                self.step()
                spend(cython.address(spent), 1)
        return block[: taken * width].reshape(taken, width)

    @cython.exceptval(-1, check=False)
    def step(self) -> i32:
        rotation: i32 = self.first_exposed(self.applied.items[self.applied.size - 1] + 1 if self.applied.size else 0)
        while rotation < 0 and self.applied.size:
            rotation = self.applied.pop()
            self.turn(rotation, False)
            rotation = self.first_exposed(rotation + 1)
        if rotation < 0:
            self.finished = True
        else:
            self.applied.append(rotation)
            self.turn(rotation, True)
        return 0

    @cython.exceptval(check=False)
    def first_exposed(self, lowest: i32) -> i32:
        word: i64 = lowest >> 6
        bits: u64 = self.exposed[word] >> (lowest & 63)
        while not bits:
            word += 1
            if word == len(self.exposed):
                return -1
            bits, lowest = self.exposed[word], word << 6
        while not bits & 1:
            bits >>= 1
            lowest += 1
        return lowest

    @cython.exceptval(check=False)
    def turn(self, rotation: i32, forward: flag) -> None:
        index: i32
        for index in range(self.swap_start[rotation], self.swap_start[rotation + 1]):
            self.row[self.swap_column[index]] = self.swap_after[index] if forward else self.swap_before[index]
        for index in range(self.arc_start[rotation], self.arc_start[rotation + 1]):
            later: i32 = self.successors[index]
            changes: u64 = self.missing[later] == (1 if forward else 0)
            self.missing[later] += -1 if forward else 1
            self.exposed[later >> 6] ^= changes << (later & 63)
