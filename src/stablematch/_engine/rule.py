"""The interface of a choice rule, and the plain ranking."""

import cython

if not cython.compiled:
    from ._native import *
    from .containers import Heaps, IntList
    from .priorities import Priorities


class Rule:
    def __init__(self, priorities: Priorities, capacity: ConstInts) -> None:
        self.priorities = priorities
        self.capacity = capacity

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        raise NotImplementedError

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        raise NotImplementedError

    @cython.exceptval(-1, check=False)
    def load(self, stage: i32, edges: IntList, last: flag) -> i32:
        self.clear(stage)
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
    """The best `capacity`. A full firm publishes its worst rank in `bar`, which spares most calls."""

    def __init__(self, priorities: Priorities, capacity: ConstInts, bar: Ints, sets_bar: ConstBytes) -> None:
        super().__init__(priorities, capacity)
        self.held = Heaps(len(capacity))
        self.bar = bar
        self.sets_bar = sets_bar

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        key: Key = self.priorities.key(stage, edge)
        if rank_of(key) == 0:
            return edge
        room: i32 = self.capacity[stage]
        released: i32 = NOBODY
        if self.held.heaps[stage].size == room:
            released = self.held.keep_best(stage, room, key, commit)
        elif commit:
            self.held.fill(stage, key, room)
        if commit and released != edge and self.sets_bar[stage] and self.held.heaps[stage].size == room:
            self.bar[stage] = rank_of(self.held.heaps[stage].keys[0])
        return released

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.held.heaps[stage].size = 0
        if self.sets_bar[stage]:
            self.bar[stage] = NO_BAR
        return 0
