"""A route as each firm saw it, and the precedence arcs found so far."""

import cython
import numpy as np

from .graph import group_by
from .instance import IntArray, Mask

if not cython.compiled:
    from ._native import *
    from .containers import IntList
    from .route import Route


class History:
    """The arcs of seats, and of firms that are chains, are found at once. Other firms are left to be replayed."""

    def __init__(self, route: Route, first_bar: IntArray, is_chain: Mask) -> None:
        self.firms = route.firms
        self.rotation_count = route.rotation_count
        self.tails, self.heads = IntList(), IntList()
        added = route.swap_add.to_array()
        start, order = group_by(self.firms.firms_of(added), len(first_bar))
        dropped = route.swap_drop.to_array()[order]
        self.swap_start: Ints = start
        self.swap_add: Ints = added[order]
        self.swap_drop: Ints = dropped
        self.swap_rotation: Ints = route.swap_rotation.to_array()[order]
        changes = np.diff(start) > 0
        self.replayed = np.flatnonzero(changes & ~is_chain)
        self.is_chain: Bytes = is_chain.view(np.uint8)
        self.bar: Ints = np.where(changes, first_bar, -1).astype(np.int32)
        self.drop_rank: Ints = np.empty(len(dropped), np.int32)
        self.latest: Ints = np.full(len(route.seat_quota), -1, np.int32)
        self.skipped, self.skipping = IntList(), IntList()
        with cython.nogil:
            self.link_drops()
            self.link_seats(route)
        if len(self.replayed):
            self.prepare_replay(route)

    def prepare_replay(self, route: Route) -> None:
        firm_count = len(self.bar)
        fate = np.zeros(len(route.held), np.int32)
        fate[np.asarray(self.swap_drop)] = np.arange(1, len(self.swap_drop) + 1)
        self.fate: Ints = fate
        start, order = group_by(self.firms.firms_of(route.first_bids), firm_count)
        self.first_start: Ints = start
        self.first_bids: Ints = route.first_bids[order]
        bids = self.skipped.to_array()
        start, order = group_by(self.firms.firms_of(bids), firm_count)
        self.skipped_start: Ints = start
        self.skipped_bids: Ints = bids[order]
        self.skipped_by: Ints = self.skipping.to_array()[order]

    @cython.exceptval(-1, check=False)
    def link_drops(self) -> i32:
        """A plain ranking always drops its worst, so its rotations form a chain."""
        firm: i32
        swap: i32
        for firm in range(len(self.bar)):
            for swap in range(self.swap_start[firm], self.swap_start[firm + 1]):
                self.drop_rank[swap] = rank_at(self.firms.bids, self.swap_drop[swap])
                if self.is_chain[firm] and swap > self.swap_start[firm]:
                    self.emit(self.swap_rotation[swap - 1], self.swap_rotation[swap])
        return 0

    @cython.exceptval(-1, check=False)
    def link_seats(self, route: Route) -> i32:
        bar: IntPointer = cython.address(self.bar[0])
        swap: i64
        for swap in range(route.swap_add.size):
            rotation: i32 = route.swap_rotation.items[swap]
            end: i32 = route.swap_add.items[swap]
            seat: i32 = owner_at(self.firms.bids, end)
            bid: i32 = first_within(self.firms.bids, bar, seat, route.swap_skip.items[swap], end)
            while bid < end:
                firm: i32 = firm_at(self.firms.bids, bid)
                if self.is_chain[firm]:
                    self.emit(self.last_worse_drop(firm, bid), rotation)
                else:
                    self.skipped.append(bid)
                    self.skipping.append(rotation)
                bid = first_within(self.firms.bids, bar, seat, bid + 1, end)
            # A seat only moves down its list, so its rotations form a chain.
            self.emit(self.latest[seat], rotation)
            self.latest[seat] = rotation
        return 0

    @cython.exceptval(check=False)
    def last_worse_drop(self, firm: i32, bid: i32) -> i32:
        """The rotation after which a plain ranking refuses the bid, or -1 if it did so from the start."""
        rank: i32 = rank_at(self.firms.bids, bid)
        swap: i32 = self.swap_start[firm]
        count: i32 = self.swap_start[firm + 1] - swap
        while count:
            half: i32 = count >> 1
            is_worse: flag = self.drop_rank[swap + half] > rank
            if self.drop_rank[swap + half] == rank:
                is_worse = worse(self.key(self.swap_drop[swap + half]), self.key(bid))
            swap += (half + 1) * is_worse
            count = count - half - 1 if is_worse else half
        return self.swap_rotation[swap - 1] if swap > self.swap_start[firm] else -1

    @cython.exceptval(check=False)
    def key(self, bid: i32) -> Key:
        return self.firms.priorities.key_at(self.firms.edge(bid), rank_at(self.firms.bids, bid))

    @cython.exceptval(-1, check=False)
    def emit(self, earlier: i32, later: i32) -> i32:
        if earlier >= 0 and earlier != later:
            self.tails.append(earlier)
            self.heads.append(later)
        return 0
