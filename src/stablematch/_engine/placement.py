"""The cheapest placement under given cutoffs: a minimum-cost flow that follows each change of them.

A worker may take an arc whose rank is at most the cutoff. It *demands* one whose rank is below it,
and may then take nothing that it likes less. A pool with a cutoff should be full. A placement that
meets all this is stable. Prices prove it cheapest: everyone is at its best option, price included.
"""

import cython
import numpy as np

from .graph import group_by
from .instance import Network

if not cython.compiled:
    from ._native import *

    UNPLACED, COST, WASTE, SETTLED, BY_TREE = 0, 1, 2, -1, -1


class Placement:
    def __init__(self, network: Network) -> None:
        self.arc_start: ConstInts = network.arc_start
        self.arc_worker: ConstInts = network.arc_worker
        self.arc_pool: ConstInts = network.arc_pool
        self.arc_rank: ConstInts = network.arc_rank
        self.arc_tie: ConstInts = network.arc_tie
        self.arc_edge: ConstInts = network.arc_edge
        self.arc_step: ConstInts = network.arc_step
        self.arc_barred: ConstBytes = network.arc_barred.view(np.uint8)
        self.parent: ConstInts = network.parent
        self.capacity: ConstInts = network.capacity
        self.gated: ConstBytes = network.gated.view(np.uint8)
        pools, workers, arcs = len(network.parent), len(network.arc_start) - 1, len(network.arc_pool)
        self.sink = pools - 1
        self.child_start: ConstInts
        self.children: ConstInts
        self.child_start, self.children = group_by(network.parent[: pools - 1], pools)
        # No path is dearer than one more place, and no place is worth an empty seat behind a cutoff.
        self.unplaced_cost = (int(network.arc_cost.max(initial=0)) + 1) * pools
        self.waste_cost = 3 * self.unplaced_cost
        self.arc_cost: ConstLongs = network.arc_cost + self.unplaced_cost * (network.arc_edge < 0)
        self.work = 0

        self.cutoff: Longs = np.full(pools, NO_BAR, np.int64)
        self.price: Longs = np.zeros(pools, np.int64)
        self.flow: Longs = np.zeros(pools, np.int64)
        self.excess: Longs = np.zeros(pools, np.int64)
        self.first_member: Longs = np.full(pools, -1, np.int64)
        self.arc: Longs = np.full(workers, -1, np.int64)
        self.next_member: Longs = np.full(workers, -1, np.int64)
        self.previous_member: Longs = np.full(workers, -1, np.int64)
        self.option_count: Longs = np.zeros(workers, np.int64)
        self.options: Longs = np.zeros(arcs, np.int64)
        self.totals: Longs = np.zeros(3, np.int64)
        # Half of it holds whatever one `refresh` or `settle` can write, so a caller may fill the other half.
        self.journal: Longs = np.empty(
            2**18 + 4 * int(np.diff(network.arc_start).max(initial=0)) + 128 * pools, np.int64
        )
        self.journal[0] = -1

        self.pending: Ints = np.zeros(pools, np.int32)
        self.is_pending: Bytes = np.zeros(pools, np.uint8)
        self.reached: Ints = np.zeros(pools, np.int32)
        self.heap: Ints = np.zeros(pools, np.int32)
        self.heap_place: Ints = np.zeros(pools, np.int32)
        self.came_from: Ints = np.zeros(pools, np.int32)
        self.came_by: Ints = np.zeros(pools, np.int32)
        self.distance: Longs = np.zeros(pools, np.int64)
        self.seen: Longs = np.zeros(pools, np.int64)
        self.pending_count = self.reached_count = self.heap_size = 0
        self.search_count = 0

    @cython.exceptval(check=False)
    def write(self, cell: LongPointer, value: i64) -> None:
        record(cython.address(self.journal[0]), cell, value)

    @cython.exceptval(check=False)
    def undo(self) -> None:
        self.work += self.journal[0]
        roll_back(cython.address(self.journal[0]))
        while self.pending_count:
            self.pending_count -= 1
            self.is_pending[self.pending[self.pending_count]] = False

    @cython.exceptval(check=False)
    def add_excess(self, pool: i32, amount: i64) -> None:
        self.write(cython.address(self.excess[pool]), self.excess[pool] + amount)
        if self.excess[pool] > 0 and not self.is_pending[pool]:
            self.is_pending[pool] = True
            self.pending[self.pending_count] = pool
            self.pending_count += 1

    @cython.exceptval(check=False)
    def set_flow(self, pool: i32, amount: i64) -> None:
        change: i64 = amount - self.flow[pool]
        self.write(cython.address(self.flow[pool]), amount)
        self.add_excess(pool, -change)
        self.add_excess(self.parent[pool], change)
        if self.cutoff[pool] != NO_BAR:
            self.write(cython.address(self.totals[WASTE]), self.totals[WASTE] - change)

    @cython.exceptval(check=False)
    def tree_cost(self, pool: i32) -> i64:
        """Of one more seat in use there, prices included."""
        return self.price[self.parent[pool]] - self.price[pool] - self.waste_cost * (self.cutoff[pool] != NO_BAR)

    @cython.exceptval(check=False)
    def set_cutoff(self, pool: i32, cutoff: i64) -> None:
        closing: i64 = (cutoff != NO_BAR) - (self.cutoff[pool] != NO_BAR)
        free: i64 = self.capacity[pool] - self.flow[pool]
        self.write(cython.address(self.cutoff[pool]), cutoff)
        self.write(cython.address(self.totals[WASTE]), self.totals[WASTE] + closing * free)
        if self.tree_cost(pool):
            self.set_flow(pool, self.capacity[pool] if self.tree_cost(pool) < 0 else 0)

    @cython.exceptval(check=False)
    def cutoff_for(self, arc: i32) -> i64:
        pool: i32 = self.arc_pool[arc]
        cutoff: i64 = self.cutoff[pool]
        while self.gated[pool]:
            pool = self.parent[pool]
            cutoff = min(cutoff, self.cutoff[pool])
        return cutoff

    @cython.exceptval(check=False)
    def move(self, worker: i32, arc: i32) -> None:
        old: i64 = self.arc[worker]
        pool: i32 = self.sink
        unplaced: i64 = self.arc_edge[arc] < 0
        cost: i64 = self.arc_cost[arc] - unplaced * self.unplaced_cost
        if old >= 0:
            pool = self.arc_pool[old]
            unplaced -= pool == self.sink
            cost -= self.arc_cost[old] * (pool != self.sink)
            before: i64 = self.previous_member[worker]
            after: i64 = self.next_member[worker]
            if before >= 0:
                self.write(cython.address(self.next_member[before]), after)
            else:
                self.write(cython.address(self.first_member[pool]), after)
            if after >= 0:
                self.write(cython.address(self.previous_member[after]), before)
        self.add_excess(pool, -1)
        pool = self.arc_pool[arc]
        self.add_excess(pool, 1)
        if self.first_member[pool] >= 0:
            self.write(cython.address(self.previous_member[self.first_member[pool]]), worker)
        self.write(cython.address(self.next_member[worker]), self.first_member[pool])
        self.write(cython.address(self.previous_member[worker]), -1)
        self.write(cython.address(self.first_member[pool]), worker)
        self.write(cython.address(self.arc[worker]), arc)
        self.write(cython.address(self.totals[UNPLACED]), self.totals[UNPLACED] + unplaced)
        self.write(cython.address(self.totals[COST]), self.totals[COST] + cost)
        self.work += 16

    @cython.exceptval(check=False)
    def refresh(self, worker: i32) -> i32:
        first: i32 = self.arc_start[worker]
        end: i32 = self.arc_start[worker + 1]
        count: i32 = 0
        demanded: i32 = -1
        taken_edge: i32 = -2  # a step takes it, so later steps never see it
        best: i32 = -1
        least: i64 = 0
        arc: i32 = first
        while arc < end and (demanded < 0 or self.arc_tie[arc] == self.arc_tie[demanded]):
            # Of the reserves that one step offers, only the laxest can be sat in.
            last: i32 = arc + 1
            cutoff: i64 = self.cutoff_for(arc)
            while (
                last < end and self.arc_edge[last] == self.arc_edge[arc] and self.arc_step[last] == self.arc_step[arc]
            ):
                cutoff = max(cutoff, self.cutoff_for(last))
                last += 1
            if self.arc_rank[arc] <= cutoff and self.arc_edge[arc] != taken_edge:
                option: i32
                for option in range(arc, last):
                    if last - arc > 1 and self.cutoff_for(option) != cutoff:
                        continue
                    if self.arc_rank[option] < cutoff:
                        demanded, taken_edge = option, self.arc_edge[option]
                    if not self.arc_barred[option]:
                        self.write(cython.address(self.options[first + count]), option)
                        count += 1
                        value: i64 = self.arc_cost[option] + self.price[self.arc_pool[option]]
                        if best < 0 or value < least or (value == least and option == self.arc[worker]):
                            best, least = option, value
            arc = last
        self.work += 8 + 3 * (arc - first)
        self.write(cython.address(self.option_count[worker]), count)
        if best < 0:
            return demanded
        if best != self.arc[worker]:
            self.move(worker, best)
        return -1

    @cython.exceptval(check=False)
    def reach(self, pool: i32, distance: i64, source: i32, arc: i32) -> None:
        if self.seen[pool] != self.search_count:
            self.seen[pool] = self.search_count
            self.heap_place[pool] = self.heap_size
            self.heap_size += 1
        elif distance >= self.distance[pool]:
            return
        self.distance[pool], self.came_from[pool], self.came_by[pool] = distance, source, arc
        place: i32 = self.heap_place[pool]
        while place and self.distance[self.heap[(place - 1) >> 1]] > distance:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.heap_place[self.heap[place]] = place
            place = (place - 1) >> 1
        self.heap[place], self.heap_place[pool] = pool, place
        self.work += 4

    @cython.exceptval(check=False)
    def nearest(self) -> i32:
        pool: i32 = self.heap[0]
        self.heap_size -= 1
        last: i32 = self.heap[self.heap_size]
        place: i32 = 0
        child: i32 = 1
        while child < self.heap_size:
            if child + 1 < self.heap_size and self.distance[self.heap[child + 1]] < self.distance[self.heap[child]]:
                child += 1
            if self.distance[self.heap[child]] >= self.distance[last]:
                break
            self.heap[place], self.heap_place[self.heap[child]] = self.heap[child], place
            place, child = child, 2 * child + 1
        self.heap[place], self.heap_place[last] = last, place
        return pool

    @cython.exceptval(check=False)
    def scan(self, pool: i32) -> i32:
        """Look at all ways out of a pool. Returns a pool with a free seat, if one is no farther than this."""
        here: i64 = self.distance[pool]
        other: i32 = self.parent[pool]
        index: i64
        if pool != self.sink and self.flow[pool] < self.capacity[pool]:
            self.reach(other, here + self.tree_cost(pool), pool, BY_TREE)
            if self.excess[other] < 0 and self.distance[other] == here:
                return other
        for index in range(self.child_start[pool], self.child_start[pool + 1]):
            other = self.children[index]
            if self.flow[other]:
                self.reach(other, here - self.tree_cost(other), pool, BY_TREE)
                if self.excess[other] < 0 and self.distance[other] == here:
                    return other
        worker: i64 = self.first_member[pool]
        while worker >= 0:
            leaving: i64 = here - self.arc_cost[self.arc[worker]] - self.price[pool]
            self.work += 2 + self.option_count[worker]
            for index in range(self.arc_start[worker], self.arc_start[worker] + self.option_count[worker]):
                arc: i32 = self.options[index]
                other = self.arc_pool[arc]
                distance: i64 = leaving + self.arc_cost[arc] + self.price[other]
                if self.seen[other] != self.search_count or distance < self.distance[other]:
                    self.reach(other, distance, pool, arc)
                    if distance == here and self.excess[other] < 0:
                        return other
            worker = self.next_member[worker]
        return -1

    @cython.exceptval(check=False)
    def augment(self, source: i32) -> flag:
        self.search_count += 1
        self.heap_size = self.reached_count = 0
        self.reach(source, 0, -1, BY_TREE)
        target: i32 = -1
        pool: i32
        while target < 0:
            if not self.heap_size:
                return False
            pool = self.nearest()
            self.reached[self.reached_count] = pool
            self.reached_count += 1
            target = pool if self.excess[pool] < 0 else self.scan(pool)
        index: i32
        for index in range(self.reached_count):
            pool = self.reached[index]
            self.write(cython.address(self.price[pool]), self.price[pool] + self.distance[target] - self.distance[pool])
        while target != source:
            pool = self.came_from[target]
            if self.came_by[target] != BY_TREE:
                self.move(self.arc_worker[self.came_by[target]], self.came_by[target])
            elif self.parent[pool] == target:
                self.set_flow(pool, self.flow[pool] + 1)
            else:
                self.set_flow(target, self.flow[target] - 1)
            target = pool
        if self.price[self.sink] >> 56:  # prices only rise, and only their differences count
            for pool in range(self.sink + 1):
                self.write(cython.address(self.price[pool]), self.price[pool] - self.price[self.sink])
        return True

    @cython.exceptval(check=False)
    def settle(self) -> i32:
        while self.pending_count:
            pool: i32 = self.pending[self.pending_count - 1]
            if self.excess[pool] > 0:
                return self.augment(pool)
            self.is_pending[pool] = False
            self.pending_count -= 1
        return SETTLED
