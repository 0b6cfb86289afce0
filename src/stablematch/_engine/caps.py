"""Nested caps: an offer competes with the worst member of the smallest full group that it is in."""

from collections.abc import Mapping

import cython
import numpy as np

if not cython.compiled:
    from ._native import *
    from .containers import Heaps
    from .groups import Groups
    from .priorities import Priorities
    from .rule import Rule


class CapsRule(Rule):
    """A member sits in the heap of each of its groups, and is removed only when it comes to the top."""

    def __init__(self, priorities: Priorities, capacity: ConstInts, caps: dict[int, Mapping[int, int]]) -> None:
        super().__init__(priorities, capacity)
        self.groups = Groups(priorities, caps, len(capacity))
        self.everyone = Heaps(len(capacity))
        self.size: Ints = np.zeros(len(capacity), np.int32)
        self.holder: Ints = np.zeros(len(priorities.edge_firm), np.int32)  # stage + 1, or 0

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        key: Key = self.priorities.key(stage, edge)
        full: flag = self.size[stage] == self.capacity[stage]
        if rank_of(key) == 0 or (full and (self.size[stage] == 0 or worse(key, self.everyone.top(stage)))):
            return edge

        # Full groups around one edge are nested, so the one with the lowest cap is innermost.
        count: i32 = self.groups.find(stage, edge)
        tightest: i32 = -1
        index: i32
        for index in range(count):
            group: i32 = self.groups.found[index]
            limit: i32 = self.groups.limit[group]
            if self.groups.size[group] == limit and (tightest < 0 or limit < self.groups.limit[tightest]):
                tightest = group

        released: i32 = NOBODY
        if tightest >= 0:
            if self.groups.limit[tightest] == 0 or worse(key, self.groups.members.top(tightest)):
                return edge
            released = edge_of(self.groups.members.top(tightest))
        elif full:
            released = edge_of(self.everyone.top(stage))
        if commit:
            self.admit(stage, key, count)
            if released != NOBODY:
                self.dismiss(stage, released)
        return released

    @cython.exceptval(-1, check=False)
    def admit(self, stage: i32, key: Key, group_count: i32) -> i32:
        self.holder[edge_of(key)] = stage + 1
        self.size[stage] += 1
        self.everyone.push(stage, key)
        index: i32
        for index in range(group_count):
            self.groups.size[self.groups.found[index]] += 1
            self.groups.members.push(self.groups.found[index], key)
        return 0

    @cython.exceptval(check=False)
    def dismiss(self, stage: i32, edge: i32) -> None:
        self.holder[edge] = 0
        self.size[stage] -= 1
        self.tidy(self.everyone, stage, stage)
        index: i32
        for index in range(self.groups.find(stage, edge)):
            self.groups.size[self.groups.found[index]] -= 1
            self.tidy(self.groups.members, self.groups.found[index], stage)

    @cython.exceptval(check=False)
    def tidy(self, heaps: Heaps, heap: i32, stage: i32) -> None:
        while heaps.heaps[heap].size and self.holder[edge_of(heaps.heaps[heap].keys[0])] != stage + 1:
            heaps.pop(heap)

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.size[stage] = 0
        self.everyone.heaps[stage].size = 0
        self.groups.clear(stage)
        return 0
