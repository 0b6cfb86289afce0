"""Reserved seats for overlapping tags: one augmenting path over the tags for each offer."""

from collections.abc import Mapping

import cython
import numpy as np

if not cython.compiled:
    from ._native import *
    from .containers import Bags, Heaps, IntList
    from .groups import Groups
    from .priorities import Priorities
    from .rule import Rule


class ReservesRule(Rule):
    """Whoever the reserved seats refuse or let go competes for the seats that are left."""

    def __init__(self, priorities: Priorities, capacity: ConstInts, seats: dict[int, Mapping[int, int]]) -> None:
        super().__init__(priorities, capacity)
        self.groups = Groups(priorities, seats, len(capacity))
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
        self.search_count = 0

    @cython.exceptval(-2, check=False)
    def offer(self, stage: i32, edge: i32, commit: flag) -> i32:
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
        released: i32 = NOBODY
        if self.open_seats.heaps[stage].size == room:
            released = edge_of(self.open_seats.pop(stage) if commit else self.open_seats.top(stage))
        if commit:
            self.reserved[stage] += 1
            self.shift(stage, group, key)
        return released

    @cython.exceptval(check=False)
    def search(self, stage: i32, key: Key) -> i32:
        """The group that gives way to `key`, by a free seat or by its worst member; or -1."""
        self.search_count += 1
        end: i32 = 0
        index: i32
        group: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            group = self.groups.found[index]
            if key.high <= self.bound[group]:
                self.seen[group] = self.search_count
                self.came_from[group] = -1
                self.queue[end] = group
                end += 1

        weakest: i32 = -1
        worst: Key = key
        index = 0
        while index < end:
            group = self.queue[index]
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
                    and self.seen[target] != self.search_count
                    and key.high <= self.bound[target]
                ):
                    self.seen[target] = self.search_count
                    self.came_from[target] = group
                    self.came_by[target] = link
                    self.queue[end] = target
                    end += 1
                link = self.link_next.items[link]
        # Later offers only improve the seats within reach, so this bound holds until `clear`.
        for index in range(end):
            self.bound[self.queue[index]] = min(self.bound[self.queue[index]], worst.high)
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
        index: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            if self.groups.found[index] != group:
                link: i32 = self.link(group, self.groups.found[index])
                self.movers.push(link, key)
        return 0

    @cython.exceptval(-1, check=False)
    def unseat(self, stage: i32, group: i32, key: Key) -> i32:
        self.groups.size[group] -= 1
        self.groups.members.remove(group, key)
        index: i32
        for index in range(self.groups.find(stage, edge_of(key))):
            if self.groups.found[index] != group:
                link: i32 = self.link(group, self.groups.found[index])
                self.movers.remove(link, key)
        return 0

    @cython.exceptval(-1, check=False)
    def link(self, group: i32, target: i32) -> i32:
        link: i32 = self.first_link[group]
        while link >= 0 and self.link_target.items[link] != target:
            link = self.link_next.items[link]
        if link < 0:
            link = self.movers.add()
            self.link_next.append(self.first_link[group])
            self.link_target.append(target)
            self.first_link[group] = link
        return link

    @cython.exceptval(-1, check=False)
    def clear(self, stage: i32) -> i32:
        self.reserved[stage] = 0
        self.open_seats.heaps[stage].size = 0
        self.groups.clear(stage)
        group: i32
        for group in range(self.groups.start[stage], self.groups.start[stage + 1]):
            self.bound[group] = ~cython.cast(u64, 0)
            link: i32 = self.first_link[group]
            while link >= 0:
                self.movers.clear(link)
                link = self.link_next.items[link]
        return 0
