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
    def __init__(self, route: Route, first_bar: IntArray, is_chain: Mask) -> None:
        self.firms = route.firms
        self.rotation_count = route.rotation_count
        self.tails, self.heads = IntList(), IntList()
        bid_firm = np.asarray(self.firms.bid_firm)

        added = route.swap_add.to_array()
        start, order = group_by(bid_firm[added], len(first_bar))
        dropped = route.swap_drop.to_array()[order]
        self.swap_start: Ints = start
        self.swap_add: Ints = added[order]
        self.swap_drop: Ints = dropped
        self.swap_rotation: Ints = route.swap_rotation.to_array()[order]
        fate = np.zeros(len(bid_firm), np.int32)
        fate[dropped] = np.arange(1, len(dropped) + 1)
        self.fate: Ints = fate
        changes = np.diff(start) > 0

        replayed = changes & ~is_chain
        first = route.first_bids[replayed[bid_firm[route.first_bids]] if replayed.any() else slice(0)]
        start, order = group_by(bid_firm[first], len(first_bar))
        self.first_start: Ints = start
        self.first_bids: Ints = first[order]

        bar: Ints = np.where(changes, first_bar, -1).astype(np.int32)
        latest: Ints = np.full(len(route.seat_quota), -1, np.int32)
        skipped: IntList = IntList()
        skipped_by: IntList = IntList()
        swap: i64
        bid: i32
        for swap in range(route.swap_add.size):
            rotation: i32 = route.swap_rotation.items[swap]
            for bid in range(route.swap_skip.items[swap], route.swap_add.items[swap]):
                if self.firms.bid_rank[bid] <= bar[self.firms.bid_firm[bid]]:
                    skipped.append(bid)
                    skipped_by.append(rotation)
            # A seat only moves down its list, so its rotations form a chain.
            seat: i32 = route.bid_seat[route.swap_add.items[swap]]
            self.emit(latest[seat], rotation)
            latest[seat] = rotation
        bids = skipped.to_array()
        start, order = group_by(bid_firm[bids], len(first_bar))
        self.skipped_start: Ints = start
        self.skipped_bids: Ints = bids[order]
        self.skipped_by: Ints = skipped_by.to_array()[order]

    @cython.exceptval(-1, check=False)
    def emit(self, earlier: i32, later: i32) -> i32:
        if earlier >= 0 and earlier != later:
            self.tails.append(earlier)
            self.heads.append(later)
        return 0
