"""The interface of a choice rule, and the plain ranking."""

import cython

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .containers import Heaps, IntList


class Rule:
    def __init__(self, bars: Bars, capacity: ConstInts) -> None:
        self.bars, self.priorities = bars, bars.priorities
        self.capacity = capacity

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        raise NotImplementedError

    @cython.exceptval(-2, check=False)
    def make_room(self, stage: i32, commit: flag) -> i32:
        raise NotImplementedError

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        raise NotImplementedError

    @cython.exceptval(-1, check=False)
    def load(self, stage: i32, edges: IntList, last: flag) -> i32:
        self.clear(stage)
        self.bars.lift(stage)
        left: i64 = 0
        index: i64
        for index in range(edges.size):
            released: i32 = self.offer(stage, edges.items[index], True)
            if released != NOBODY:
                edges.items[left] = released
                left += 1
        edges.size = left
        return 0


class RankingRule(Rule):
    """The best `capacity`."""

    def __init__(self, bars: Bars, capacity: ConstInts) -> None:
        super().__init__(bars, capacity)
        self.held = Heaps(len(capacity))

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        key: Key = self.priorities.key(stage, edge)
        if rank_of(key) == 0:
            return edge
        room: i32 = self.capacity[stage]
        released: i32 = self.held.keep_best(stage, room, key, commit)
        if commit and released != edge and self.held.heaps[stage].size == room:
            worst: Key = self.held.top(stage)
            self.bars.set(stage, worst, worst)
        return released

    @cython.exceptval(-2, check=False)
    def make_room(self, stage: i32, commit: flag) -> i32:
        if self.held.heaps[stage].size < self.capacity[stage]:
            return NOBODY
        return edge_of(self.held.pop(stage) if commit else self.held.top(stage))

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.held.clear(stage)
        return 0
