"""Cut a part of a poset into smaller parts, for counting its ideals.

A *part* is a convex set of nodes, held as the bytes of their ascending numbers so that it can be a key.
"""

from collections.abc import Sequence

import cython
import numpy as np

from .graph import adjacency
from .instance import IntArray

if not cython.compiled:
    from ._native import *
    from .containers import IntList


class Splitter:
    def __init__(self, tails: IntArray, heads: IntArray, count: i32) -> None:
        self.up_start: ConstInts
        self.up: ConstInts
        self.down_start: ConstInts
        self.down: ConstInts
        self.up_start, self.up = adjacency(tails, heads, count)
        self.down_start, self.down = adjacency(heads, tails, count)
        self.present: Longs = np.zeros(count, np.int64)
        self.epoch = 0
        self.depth: Ints = np.zeros(count, np.int32)
        self.height: Ints = np.zeros(count, np.int32)
        self.component: Ints = np.zeros(count, np.int32)
        self.pending = IntList()

    def connected_parts(self) -> Sequence[bytes]:
        nodes: ConstInts = np.arange(len(self.present), dtype=np.int32)
        self.mark(nodes)
        return self.components(nodes)

    def split(self, part: bytes) -> tuple[int, Sequence[bytes], Sequence[bytes]]:
        """A pivot, and the connected parts left undecided in ideals without it and in those with it."""
        nodes: ConstInts = np.frombuffer(part, np.int32)
        self.mark(nodes)
        pivot: i32 = self.choose_pivot(nodes)
        self.remove_cone(pivot, self.up_start, self.up)
        without = self.components(nodes)
        self.mark(nodes)
        self.remove_cone(pivot, self.down_start, self.down)
        return pivot, without, self.components(nodes)

    def below(self, part: bytes, pivot: i32) -> IntArray:
        """The pivot, and what precedes it in the part."""
        nodes: ConstInts = np.frombuffer(part, np.int32)
        self.mark(nodes)
        self.remove_cone(pivot, self.down_start, self.down)
        return self.pending.to_array()

    def level_sizes(self, part: bytes) -> list[int]:
        """How many nodes stand at each depth. No two of one depth are comparable."""
        nodes: ConstInts = np.frombuffer(part, np.int32)
        self.mark(nodes)
        self.choose_pivot(nodes)
        return [*np.bincount(np.asarray(self.depth)[np.asarray(nodes)])[1:].tolist()]

    @cython.exceptval(check=False)
    def mark(self, nodes: ConstInts) -> None:
        self.epoch += 1
        index: i64
        for index in range(len(nodes)):
            self.present[nodes[index]] = self.epoch
            self.component[nodes[index]] = -1

    @cython.exceptval(-1, check=False)
    def choose_pivot(self, nodes: ConstInts) -> i32:
        """A node midway along a long chain: deciding it either way settles much."""
        index: i64
        arc: i32
        node: i32
        for index in range(len(nodes)):
            node = nodes[index]
            self.depth[node] = 1
            for arc in range(self.down_start[node], self.down_start[node + 1]):
                if self.present[self.down[arc]] == self.epoch:
                    self.depth[node] = max(self.depth[node], self.depth[self.down[arc]] + 1)
        best: i64 = 0
        for index in range(len(nodes) - 1, -1, -1):
            node = nodes[index]
            self.height[node] = 1
            for arc in range(self.up_start[node], self.up_start[node + 1]):
                if self.present[self.up[arc]] == self.epoch:
                    self.height[node] = max(self.height[node], self.height[self.up[arc]] + 1)
            score: i64 = cython.cast(i64, self.depth[node]) * self.height[node]
            if score > best:
                best, self.pending.size = score, 0
            if score == best:
                self.pending.append(node)
        return self.pending.items[self.pending.size // 2]

    @cython.exceptval(-1, check=False)
    def remove_cone(self, pivot: i32, start: ConstInts, targets: ConstInts) -> i32:
        """Remove all that the pivot reaches, and leave it in `pending`."""
        self.pending.size = 0
        self.pending.append(pivot)
        self.present[pivot] = 0
        index: i64 = 0
        arc: i32
        while index < self.pending.size:
            for arc in range(start[self.pending.items[index]], start[self.pending.items[index] + 1]):
                if self.present[targets[arc]] == self.epoch:
                    self.present[targets[arc]] = 0
                    self.pending.append(targets[arc])
            index += 1
        return 0

    @cython.exceptval(-1, check=False)
    def spread(self, node: i32, label: i32, start: ConstInts, targets: ConstInts) -> i32:
        arc: i32
        for arc in range(start[node], start[node + 1]):
            if self.present[targets[arc]] == self.epoch and self.component[targets[arc]] < 0:
                self.component[targets[arc]] = label
                self.pending.append(targets[arc])
        return 0

    def components(self, nodes: ConstInts) -> Sequence[bytes]:
        members: list[IntList] = []
        own: IntList
        index: i64
        self.pending.size = 0
        for index in range(len(nodes)):
            node: i32 = nodes[index]
            if self.present[node] != self.epoch:
                continue
            if self.component[node] < 0:
                self.component[node] = len(members)
                members.append(IntList())
                self.pending.append(node)
                while self.pending.size:
                    reached: i32 = self.pending.pop()
                    self.spread(reached, self.component[node], self.up_start, self.up)
                    self.spread(reached, self.component[node], self.down_start, self.down)
            own = members[self.component[node]]
            own.append(node)
        return [own.to_array().tobytes() for own in members]
