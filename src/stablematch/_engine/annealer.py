"""Simulated annealing over cutoffs. It holds no lock, and uses no floats or clocks."""

import cython
import numpy as np

from .instance import IntArray, Network

if not cython.compiled:
    from ._native import *
    from .placement import COST, SETTLED, UNPLACED, WASTE, Placement

    SOFT_TRIES, DOOR_OPENING, FREE_RELAXING = 4, 12, 60


class Annealer:
    def __init__(self, network: Network, cutoffs: ConstInts, seed: u64) -> None:
        self.state = Placement(network)
        self.floor: ConstInts = network.floor
        self.judged_start: ConstInts = network.judged_start
        self.judged: ConstInts = network.judged
        self.overlaps: ConstBytes = network.overlaps.view(np.uint8)
        self.random = mix(seed)
        workers = len(network.arc_start) - 1
        self.stale: Ints = np.arange(workers, dtype=np.int32)
        self.is_stale: Bytes = np.ones(workers, np.uint8)
        self.best_arcs: Longs = np.zeros(workers, np.int64)
        self.stale_count = workers
        self.spared = -1
        self.most_unplaced, self.most_cost = workers + 1, 0
        self.best_unplaced, self.best_cost = -1, 0
        pool: i32
        for pool in range(self.state.sink):
            self.state.set_cutoff(pool, max(cutoffs[pool], self.floor[pool]))

    @cython.exceptval(check=False)
    def position(self, pool: i32, rank: i64) -> i32:
        low: i32 = self.judged_start[pool]
        high: i32 = self.judged_start[pool + 1]
        while low < high:
            middle: i32 = low + ((high - low) >> 1)
            if self.state.arc_rank[self.judged[middle]] < rank:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.exceptval(check=False)
    def change(self, pool: i32, cutoff: i64) -> None:
        old: i64 = self.state.cutoff[pool]
        self.state.set_cutoff(pool, cutoff)
        first: i32 = self.position(pool, 0 if self.overlaps[pool] else min(old, cutoff))
        end: i32 = self.position(pool, max(old, cutoff) + 1)
        self.state.work += 16 + end - first
        index: i32
        for index in range(first, end):
            worker: i32 = self.state.arc_worker[self.judged[index]]
            if not self.is_stale[worker]:
                self.is_stale[worker] = True
                self.stale[self.stale_count] = worker
                self.stale_count += 1

    @cython.exceptval(check=False)
    def is_wanted(self, arc: i32) -> flag:
        held: i64 = self.state.arc[self.state.arc_worker[arc]]
        if self.state.arc_edge[held] == self.state.arc_edge[arc]:
            return self.state.arc_step[arc] < self.state.arc_step[held]
        return self.state.arc_tie[arc] < self.state.arc_tie[held]

    @cython.exceptval(check=False)
    def laxer(self, pool: i32, passed: i32) -> i64:
        index: i32
        for index in range(self.position(pool, self.state.cutoff[pool]), self.judged_start[pool + 1]):
            arc: i32 = self.judged[index]
            self.state.work += 2
            if self.is_wanted(arc):
                # Another pool on its way may keep it out whatever this one does.
                other: i32 = self.state.arc_pool[arc]
                while (other == pool or self.state.cutoff[other] > self.state.arc_rank[arc]) and self.state.gated[
                    other
                ]:
                    other = self.state.parent[other]
                if other == pool or self.state.cutoff[other] > self.state.arc_rank[arc]:
                    if not passed:
                        return self.state.arc_rank[arc]
                    passed -= 1
        return NO_BAR

    @cython.exceptval(check=False)
    def worst_member(self, pool: i32) -> i64:
        """Its rank, or 0 if the pool judges none of those who are placed."""
        index: i32 = self.position(pool, self.state.cutoff[pool] + 1)
        while index > self.judged_start[pool]:
            index -= 1
            self.state.work += 1
            if self.state.arc[self.state.arc_worker[self.judged[index]]] == self.judged[index]:
                return self.state.arc_rank[self.judged[index]]
        return 0

    @cython.exceptval(check=False)
    def tighten(self) -> flag:
        """Move the cutoff of one of the pools that overflow: to its last member, or else past that."""
        count: i32 = self.state.reached_count
        first: i64 = draw_below(cython.address(self.random), count)
        chosen: i32 = -1
        cutoff: i64 = 0
        tries: i32 = 0
        index: i32
        for index in range(count):
            pool: i32 = self.state.reached[(first + index) % count]
            if self.state.flow[pool] < self.state.capacity[pool] or (pool == self.spared and chosen >= 0):
                continue
            worst: i64 = self.worst_member(pool)
            wanted: i64 = max(min(worst, self.state.cutoff[pool] - 1), self.floor[pool])
            if worst and wanted < self.state.cutoff[pool]:
                chosen, cutoff = pool, wanted
                tries += pool != self.spared
                if pool != self.spared and (wanted >= worst or tries > SOFT_TRIES):
                    break
        if chosen >= 0:
            self.change(chosen, cutoff)
        return chosen >= 0

    @cython.exceptval(check=False)
    def refuse(self, arc: i32) -> flag:
        """End the demand for an arc that may not be taken."""
        pool: i32 = self.state.arc_pool[arc]
        while self.state.gated[pool] and draw_below(cython.address(self.random), 2):
            pool = self.state.parent[pool]
        if pool == self.state.sink or self.state.arc_rank[arc] < self.floor[pool]:
            return False
        self.change(pool, self.state.arc_rank[arc])
        return True

    @cython.exceptval(check=False)
    def repair(self, limit: i64) -> flag:
        while self.state.work < limit and 2 * self.state.journal[0] < len(self.state.journal):
            if self.stale_count:
                self.stale_count -= 1
                worker: i32 = self.stale[self.stale_count]
                self.is_stale[worker] = False
                arc: i32 = self.state.refresh(worker)
                if arc >= 0 and not self.refuse(arc):
                    return False
            else:
                progress: i32 = self.state.settle()
                if progress == SETTLED:
                    return True
                # Tightening seldom gains, so a move that is already too bad is given up.
                if not progress and (self.is_too_bad() or not self.tighten()):
                    return False
        return False

    @cython.exceptval(check=False)
    def relax(self, only_wasteful: flag) -> flag:
        """Let cutoffs go as far as the present placement allows. True if any moved."""
        has_moved: flag = False
        pool: i32
        self.state.work += self.state.sink
        for pool in range(self.state.sink):
            is_full: flag = self.state.flow[pool] == self.state.capacity[pool]
            if self.state.cutoff[pool] != NO_BAR and not (only_wasteful and is_full):
                cutoff: i64 = self.laxer(pool, 0)
                if cutoff != self.state.cutoff[pool] and 2 * self.state.journal[0] < len(self.state.journal):
                    self.change(pool, cutoff)
                    has_moved = True
        return has_moved

    @cython.exceptval(check=False)
    def pool_for_the_unplaced(self) -> i32:
        """Open a door to someone who has no place."""
        worker: i64 = self.state.first_member[self.state.sink]
        steps: i64 = draw_below(cython.address(self.random), self.state.totals[UNPLACED])
        self.state.work += steps
        while steps:
            worker, steps = self.state.next_member[worker], steps - 1
        first: i32 = self.state.arc_start[worker]
        arc: i32 = first + draw_below(cython.address(self.random), self.state.arc_start[worker + 1] - first)
        pool: i32 = self.state.arc_pool[arc]
        if self.state.cutoff[pool] < self.state.arc_rank[arc]:
            self.change(pool, self.state.arc_rank[arc])
        return pool

    @cython.exceptval(check=False)
    def perturb(self, tightening: i64) -> None:
        kind: i64 = draw_below(cython.address(self.random), 100)
        pool: i32 = draw_below(cython.address(self.random), self.state.sink)
        cutoff: i64
        if kind < tightening:
            cutoff = min(self.worst_member(pool), self.state.cutoff[pool] - 1)
            if cutoff >= self.floor[pool] and self.state.flow[pool] == self.state.capacity[pool]:
                self.change(pool, cutoff)
        elif kind < tightening + DOOR_OPENING and self.state.totals[UNPLACED]:
            pool = self.pool_for_the_unplaced()
        elif self.state.cutoff[pool] != NO_BAR:
            cutoff = self.laxer(pool, 0)
            if cutoff != NO_BAR and (
                cutoff == self.state.cutoff[pool] or draw_below(cython.address(self.random), 100) >= FREE_RELAXING
            ):
                cutoff = max(cutoff + 1, self.laxer(pool, 1 + 3 * draw_surprise(cython.address(self.random)) // 1024))
            self.change(pool, cutoff)
        self.spared = pool

    @cython.exceptval(check=False)
    def keep_if_best(self) -> None:
        unplaced: i64 = self.state.totals[UNPLACED]
        cost: i64 = self.state.totals[COST]
        if self.state.totals[WASTE] or 0 <= self.best_unplaced < unplaced:
            return
        if unplaced != self.best_unplaced or cost < self.best_cost:
            self.best_unplaced, self.best_cost = unplaced, cost
            worker: i32
            for worker in range(len(self.stale)):
                self.best_arcs[worker] = self.state.arc[worker]
            self.state.work += len(self.stale) >> 2

    @cython.exceptval(check=False)
    def is_too_bad(self) -> flag:
        unplaced: i64 = self.state.totals[UNPLACED]
        return unplaced > self.most_unplaced or (
            unplaced == self.most_unplaced and self.state.totals[COST] > self.most_cost
        )

    def start(self, work: i64) -> bool | None:
        """Seat the workers, and take every gain that is free. False at a dead end, and None if it needs more work."""
        limit: i64 = self.state.work + work
        is_done: flag = False
        with cython.nogil:
            while not is_done and self.repair(limit):
                is_done = not self.relax(False)
            if is_done:
                self.keep_if_best()
        return None if not is_done and self.state.work >= limit else bool(is_done)

    def anneal(self, work: i64, move_work: i64, temperature: i64, tightening: i64) -> None:
        """After `start`. No move may lose a place; one that adds `temperature` to the cost is taken half the time.

        A move may use `move_work`, and `tightening` in a hundred make a cutoff stricter.
        """
        limit: i64 = self.state.work + work
        with cython.nogil:
            while self.state.work < limit:
                self.state.journal[0] = 0
                self.state.work += 32
                waste: i64 = self.state.totals[WASTE]
                # While seats are wasted the placement is not stable, and whatever wastes no more will do.
                self.most_unplaced = len(self.stale) + 1 if waste else self.state.totals[UNPLACED]
                self.most_cost = self.state.totals[COST] + (
                    temperature * draw_surprise(cython.address(self.random)) >> 8
                )
                move_limit: i64 = self.state.work + move_work
                self.perturb(tightening)
                is_sound: flag = self.repair(move_limit)
                while is_sound and self.state.totals[WASTE] and self.relax(True):
                    is_sound = self.repair(move_limit)
                if is_sound and self.state.totals[WASTE] <= waste and not self.is_too_bad():
                    self.keep_if_best()
                else:
                    self.state.undo()
                    while self.stale_count:
                        self.stale_count -= 1
                        self.is_stale[self.stale[self.stale_count]] = False
            self.state.journal[0] = -1

    def best(self) -> IntArray:
        """Each worker's arc."""
        return np.asarray(self.best_arcs).astype(np.int32)
