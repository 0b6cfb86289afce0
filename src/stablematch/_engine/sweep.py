"""Precedence at a firm whose stages share one ranking, read off its incremental state.

Bids with the same labels form a *lane*. A firm that refuses a bid refuses all worse ones in its
lane, so the least sets of rotations that make it refuse them are nested: one pass over the lane,
worst first, finds them all. docs/method.md has the argument.
"""

from collections.abc import Collection

import cython
import numpy as np

if not cython.compiled:
    from ._native import *
    from .containers import Heaps, IntList
    from .history import History
    from .priorities import Priorities


class Sweep:
    def __init__(self, history: History) -> None:
        self.history = history
        self.firms = history.firms
        self.lanes = Heaps(1)
        self.holding, self.pending, self.recent = IntList(), IntList(), IntList()
        self.applied: Longs = np.zeros(self.history.rotation_count, np.int64)
        self.sweep_count = self.spent = 0
        self.swap_lane: Ints = np.zeros(len(history.swap_drop), np.int32)
        self.needed, self.needing = IntList(), IntList()
        self.edge_bid: Ints = np.zeros(len(self.firms.copy_epoch), np.int32)

    @cython.exceptval(-1, check=False)
    def run(self, firm: i32, labels: Collection[int]) -> i32:
        self.labels = labels
        self.lane_numbers: dict[tuple[int, ...], int] = {(): 0}
        index: i32
        for index in range(self.history.swap_start[firm], self.history.swap_start[firm + 1]):
            self.swap_lane[index] = self.enter(self.history.swap_drop[index])
        # One lane is a chain, and skipped bids wait only for the worse bids in it: no offer is needed.
        self.is_chain = not labels
        if labels:
            self.reset(firm)
        for index in range(self.history.skipped_start[firm], self.history.skipped_start[firm + 1]):
            bid: i32 = self.history.skipped_bids[index]
            if self.is_chain or self.firms.offer(firm, bid, False) != bid:
                self.history.fate[bid] = -1 - self.history.skipped_by[index]
                self.enter(bid)
        lanes: i32 = len(self.lane_numbers)
        while self.needed.size < lanes:
            self.needed.append(-1)
        with cython.nogil:
            for index in range(lanes):
                if index:
                    self.reset(firm)
                self.sweep(firm, index)
        return 0

    @cython.exceptval(-1, check=False)
    def lane(self, bid: i32) -> i32:
        if not self.labels:
            return 0
        priorities: Priorities = self.firms.priorities
        edge: i32 = self.firms.edge(bid)
        profile: i32 = priorities.profile(edge)
        labels = [priorities.terms(edge)]
        index: i32
        for index in range(priorities.profile_start[profile], priorities.profile_start[profile + 1]):
            labels.append(priorities.profile_tags[index])
        relevant = tuple([label for label in labels if label in self.labels])
        return self.lane_numbers.setdefault(relevant, len(self.lane_numbers))

    @cython.exceptval(-1, check=False)
    def enter(self, bid: i32) -> i32:
        lane: i32 = self.lane(bid)
        if lane == self.lanes.count:
            self.lanes.add()
        edge: i32 = self.firms.edge(bid)
        if self.firms.has_copies:
            self.edge_bid[edge] = bid
        self.lanes.push(lane, self.history.key(bid))
        return lane

    @cython.exceptval(-1, check=False)
    def reset(self, firm: i32) -> i32:
        spend(cython.address(self.spent), self.holding.size + 1)
        self.holding.size = 0
        index: i32
        for index in range(self.history.first_start[firm], self.history.first_start[firm + 1]):
            self.holding.append(self.history.first_bids[index])
        return self.firms.load(firm, self.holding)

    @cython.exceptval(-1, check=False)
    def sweep(self, firm: i32, lane: i32) -> i32:
        self.sweep_count += 1
        self.recent.size = 0
        milestone: i32 = -1  # the last rotation to drop a bid of this lane; it follows all but `recent`
        self.forget_needs()
        while self.lanes.heaps[lane].size:
            bid: i32 = edge_of(self.lanes.pop(lane))
            if self.firms.has_copies:
                bid = self.edge_bid[bid]
            rotation: i32
            if self.history.fate[bid] > 0:
                rotation = self.history.swap_rotation[self.history.fate[bid] - 1]
                if not self.is_chain:
                    self.apply(firm, self.history.fate[bid] - 1)
                self.history.emit(milestone, rotation)
                while self.recent.size:
                    self.history.emit(self.recent.pop(), rotation)
                milestone = rotation
                self.forget_needs()
                continue
            # Whatever the bid would displace must be gone before the firm can refuse it.
            released: i32 = bid if self.is_chain else self.firms.offer(firm, bid, False)
            while released != bid:
                swap: i32 = self.history.fate[released] - 1
                if self.needed.items[self.swap_lane[swap]] < 0:
                    self.needing.append(self.swap_lane[swap])
                self.needed.items[self.swap_lane[swap]] = self.history.swap_rotation[swap]
                self.apply(firm, swap)
                released = self.firms.offer(firm, bid, False)
            rotation = -1 - self.history.fate[bid]
            self.history.emit(milestone, rotation)
            index: i64
            for index in range(self.needing.size):
                self.history.emit(self.needed.items[self.needing.items[index]], rotation)
        return 0

    @cython.exceptval(check=False)
    def forget_needs(self) -> None:
        while self.needing.size:
            self.needed.items[self.needing.pop()] = -1

    @cython.exceptval(-1, check=False)
    def apply(self, firm: i32, swap: i32) -> i32:
        """Offer what the swap's rotation adds, and likewise for the rotation that drops each bid let go."""
        self.pending.append(swap)
        while self.pending.size:
            swap = self.pending.pop()
            rotation: i32 = self.history.swap_rotation[swap]
            if self.applied[rotation] == self.sweep_count:
                continue
            self.applied[rotation] = self.sweep_count
            self.recent.append(rotation)
            while swap > self.history.swap_start[firm] and self.history.swap_rotation[swap - 1] == rotation:
                swap -= 1
            while swap < self.history.swap_start[firm + 1] and self.history.swap_rotation[swap] == rotation:
                released: i32 = self.firms.offer(firm, self.history.swap_add[swap], True)
                self.pending.append(self.history.fate[released] - 1)
                swap += 1
        return 0
