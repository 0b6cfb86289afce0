"""A table of sets: the stage takes the first that is on offer. The table must obey the axioms."""

import cython
import numpy as np

from .instance import pack

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .rule import Rule


class SubsetsRule(Rule):
    def __init__(self, bars: Bars, capacity: ConstInts, tables: dict[int, list[list[int]]]) -> None:
        super().__init__(bars, capacity)
        sets = [sorted(subset) for stage in sorted(tables) for subset in [*tables[stage], []]]
        self.first_set: Ints = pack({stage: range(len(tables[stage]) + 1) for stage in tables}, len(capacity))[0]
        self.set_start: Ints
        self.members: Ints
        self.set_start, self.members = pack(dict(enumerate(sets)), len(sets))
        self.held: Ints = np.asarray(self.first_set)[1:] - 1

    @cython.exceptval(check=False)
    def contains(self, subset: i32, edge: i32) -> flag:
        first: i32 = self.set_start[subset]
        return find_sorted(cython.address(self.members[0]), first, self.set_start[subset + 1], edge) >= 0

    @cython.exceptval(check=False)
    def on_offer(self, subset: i32, held: i32, edge: i32) -> flag:
        index: i32
        for index in range(self.set_start[subset], self.set_start[subset + 1]):
            if self.members[index] != edge and not self.contains(held, self.members[index]):
                return False
        return True

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        if rank_of(self.priorities.key(stage, edge)) == 0:
            return edge
        held: i32 = self.held[stage]
        chosen: i32 = self.first_set[stage]
        while not self.on_offer(chosen, held, edge):
            chosen += 1
        if not self.contains(chosen, edge):
            return edge
        if commit:
            self.held[stage] = chosen
        index: i32
        for index in range(self.set_start[held], self.set_start[held + 1]):
            if not self.contains(chosen, self.members[index]):
                return self.members[index]
        return NOBODY

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.held[stage] = self.first_set[stage + 1] - 1
        return 0
