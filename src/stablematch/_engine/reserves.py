"""Reserved seats for overlapping tags: one augmenting path over the tags for each offer."""

from collections.abc import Mapping

import cython
import numpy as np

if not cython.compiled:
    from ._native import *
    from .bars import Bars
    from .containers import Bags, Heaps, IntList
    from .groups import Groups
    from .rule import Rule


_FEW_GROUPS = 6


class ReservesRule(Rule):
    """Whoever the reserved seats refuse or let go competes for the seats that are left."""

    def __init__(self, bars: Bars, capacity: ConstInts, seats: dict[int, Mapping[int, int]]) -> None:
        super().__init__(bars, capacity)
        self.groups = Groups(bars.priorities, seats, len(capacity))
        self.open_seats = Heaps(len(capacity))
        self.reserved: Ints = np.zeros(len(capacity), np.int32)
        self.first_link: Ints = np.full(self.groups.count, -1, np.int32)
        self.link_next, self.link_target = IntList(), IntList()
        self.movers = Bags(0)
        self.bound: Words = np.full(self.groups.count, np.iinfo(np.uint64).max, np.uint64)
        self.queue: Ints = np.zeros(self.groups.count, np.int32)
        self.came_from: Ints = np.zeros(self.groups.count, np.int32)
        self.came_by: Ints = np.zeros(self.groups.count, np.int32)
        self.seen: Longs = np.zeros(self.groups.count, np.int64)
        self.search_count: Longs = np.zeros(len(capacity), np.int64)
        # A stage with few groups has its links set aside, so that serving it never moves what others use.
        counts = np.diff(self.groups.start)
        spare = np.where(counts <= _FEW_GROUPS, counts * (counts - 1), 0)
        self.spare_link: Ints = np.where(spare > 0, np.cumsum(spare) - spare, -1).astype(np.int32)
        self.is_local = counts.max() <= _FEW_GROUPS
        for _ in range(spare.sum()):
            self.new_link()

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
        released: i32 = self.answer(stage, edge, commit)
        if commit and released != edge and released != NOBODY:
            self.publish(stage)
        return released

    @cython.exceptval(check=False)
    def publish(self, stage: i32) -> None:
        """For a stage that is full."""
        for_open: Key = self.open_seats.top(stage) if self.open_seats.heaps[stage].size else Key(0, 0)
        for_any: Key = for_open if self.is_local else no_key()
        group: i32
        for group in range(self.groups.start[stage], self.groups.start[stage + 1] if self.is_local else 0):
            if self.groups.size[group] < self.groups.limit[group]:
                for_any = no_key()
            elif self.groups.size[group] and worse(self.groups.members.top(group), for_any):
                for_any = self.groups.members.top(group)
        self.bars.set(stage, for_any, for_open)

    @cython.exceptval(-2, check=False)
    def answer(self, stage: i32, edge: i32, commit: flag) -> i32:
        key: Key = self.priorities.key(stage, edge)
        if rank_of(key) == 0:
            return edge
        room: i32 = self.capacity[stage] - self.reserved[stage]
        group: i32 = self.search(stage, key)
        if group < 0:
            return self.open_seats.keep_best(stage, room, key, commit)

        if self.groups.size[group] == self.groups.limit[group]:
            unseated: Key = self.groups.members.top(group)
            if commit:
                self.unseat(stage, group, unseated)
                self.shift(stage, group, key)
            return self.open_seats.keep_best(stage, room, unseated, commit)

        # One more reserved seat is claimed, so there is one open seat fewer.
        released: i32 = self.make_room(stage, commit)
        if commit:
            self.reserved[stage] += 1
            self.shift(stage, group, key)
        return released

    @cython.exceptval(check=False)
    def search(self, stage: i32, key: Key) -> i32:
        """The group that gives way to `key`, by a free seat or by its worst member; or -1."""
        self.search_count[stage] += 1
        mark: i64 = self.search_count[stage]
        found: IntPointer = self.groups.found(stage)
        queue: IntPointer = cython.address(self.queue[self.groups.start[stage]])
        end: i32 = 0
        index: i32
        group: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            group = found[index]
            if key.high <= self.bound[group]:
                self.seen[group] = mark
                self.came_from[group] = -1
                queue[end] = group
                end += 1

        weakest: i32 = -1
        worst: Key = key
        index = 0
        while index < end:
            group = queue[index]
            index += 1
            if self.groups.size[group] < self.groups.limit[group]:
                return group
            if worse(self.groups.members.top(group), worst):
                weakest, worst = group, self.groups.members.top(group)
            link: i32 = self.first_link[group]
            while link >= 0:
                target: i32 = self.link_target.items[link]
                if (
                    self.movers.present.heaps[link].size
                    and self.seen[target] != mark
                    and key.high <= self.bound[target]
                ):
                    self.seen[target] = mark
                    self.came_from[target] = group
                    self.came_by[target] = link
                    queue[end] = target
                    end += 1
                link = self.link_next.items[link]
        # Later offers only improve the seats within reach, so this bound holds until `clear`.
        for index in range(end):
            self.bound[queue[index]] = min(self.bound[queue[index]], worst.high)
        return weakest

    @cython.exceptval(-1, check=False)
    def shift(self, stage: i32, group: i32, key: Key) -> i32:
        """Fill the seat that is free in `group`, back along the search's path, and seat `key`."""
        while self.came_from[group] >= 0:
            source: i32 = self.came_from[group]
            mover: Key = self.movers.top(self.came_by[group])
            self.unseat(stage, source, mover)
            self.seat(stage, group, mover)
            group = source
        return self.seat(stage, group, key)

    @cython.exceptval(-1, check=False)
    def seat(self, stage: i32, group: i32, key: Key) -> i32:
        self.groups.size[group] += 1
        self.groups.members.push(group, key)
        found: IntPointer = self.groups.found(stage)
        index: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            if found[index] != group:
                link: i32 = self.link(stage, group, found[index])
                self.movers.push(link, key)
        return 0

    @cython.exceptval(-1, check=False)
    def unseat(self, stage: i32, group: i32, key: Key) -> i32:
        self.groups.size[group] -= 1
        self.groups.members.remove(group, key)
        found: IntPointer = self.groups.found(stage)
        index: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            if found[index] != group:
                link: i32 = self.link(stage, group, found[index])
                self.movers.remove(link, key)
        return 0

    @cython.exceptval(-1, check=False)
    def link(self, stage: i32, group: i32, target: i32) -> i32:
        link: i32 = self.first_link[group]
        while link >= 0 and self.link_target.items[link] != target:
            link = self.link_next.items[link]
        if link < 0:
            link = self.spare_link[stage]
            if link < 0:
                link = self.new_link()
            else:
                self.spare_link[stage] += 1
            self.link_next.items[link], self.link_target.items[link] = self.first_link[group], target
            self.first_link[group] = link
        return link

    @cython.exceptval(-1, check=False)
    def new_link(self) -> i32:
        self.link_next.append(-1)
        self.link_target.append(-1)
        return self.movers.add()

    @cython.exceptval(-2, check=False)
    def make_room(self, stage: i32, commit: flag) -> i32:
        if self.open_seats.heaps[stage].size < self.capacity[stage] - self.reserved[stage]:
            return NOBODY
        return edge_of(self.open_seats.pop(stage) if commit else self.open_seats.top(stage))

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.reserved[stage] = 0
        self.open_seats.clear(stage)
        self.groups.clear(stage)
        group: i32
        for group in range(self.groups.start[stage], self.groups.start[stage + 1]):
            self.bound[group] = ~cython.cast(u64, 0)
            link: i32 = self.first_link[group]
            while link >= 0:
                self.movers.clear(link)
                link = self.link_next.items[link]
        return 0
