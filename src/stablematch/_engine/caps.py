"""Nested caps: an offer competes with the worst member of the smallest full group that it is in."""

from collections.abc import Mapping

import cython
import numpy as np

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .containers import Bags
    from .groups import Groups
    from .rule import Rule


class CapsRule(Rule):
    def __init__(self, bars: Bars, capacity: ConstInts, caps: dict[int, Mapping[int, int]]) -> None:
        super().__init__(bars, capacity)
        self.groups = Groups(bars.priorities, caps, len(capacity))
        self.everyone = Bags(len(capacity))
        self.size: Ints = np.zeros(len(capacity), np.int32)

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        key: Key = self.priorities.key(stage, edge)
        full: flag = self.size[stage] == self.capacity[stage]
        if rank_of(key) == 0 or (full and (self.size[stage] == 0 or worse(key, self.everyone.top(stage)))):
            return edge

        # Full groups around one edge are nested, so the one with the lowest cap is innermost.
        count: i32 = self.groups.find(stage, edge)
        found: IntPointer = self.groups.found(stage)
        tightest: i32 = -1
        index: i32
        for index in range(count):
            group: i32 = found[index]
            limit: i32 = self.groups.limit[group]
            if self.groups.size[group] == limit and (tightest < 0 or limit < self.groups.limit[tightest]):
                tightest = group

        leaving: Key = key
        if tightest >= 0:
            if self.groups.limit[tightest] == 0 or worse(key, self.groups.members.top(tightest)):
                return edge
            leaving = self.groups.members.top(tightest)
        elif full:
            leaving = self.everyone.top(stage)
        is_added: flag = tightest < 0 and not full
        if commit:
            for index in range(count):
                self.groups.size[found[index]] += 1
                self.groups.members.push(found[index], key)
            if is_added:
                self.size[stage] += 1
                self.everyone.push(stage, key)
            else:
                self.everyone.exchange(stage, leaving, key)
                self.leave_groups(stage, leaving)
            if self.size[stage] == self.capacity[stage]:
                self.bars.set(stage, self.everyone.top(stage), self.everyone.top(stage))
        return NOBODY if is_added else edge_of(leaving)

    @cython.exceptval(-2, check=False)
    def make_room(self, stage: i32, commit: flag) -> i32:
        if self.size[stage] < self.capacity[stage]:
            return NOBODY
        leaving: Key = self.everyone.top(stage)
        if commit:
            self.size[stage] -= 1
            self.everyone.remove(stage, leaving)
            self.leave_groups(stage, leaving)
        return edge_of(leaving)

    @cython.exceptval(-1, check=False)
    def leave_groups(self, stage: i32, leaving: Key) -> i32:
        found: IntPointer = self.groups.found(stage)
        index: i32
        for index in range(self.groups.find(stage, edge_of(leaving))):
            self.groups.size[found[index]] -= 1
            self.groups.members.remove(found[index], leaving)
        return 0

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.size[stage] = 0
        self.everyone.clear(stage)
        self.groups.clear(stage)
        return 0
