"""Linear-time tools for directed graphs given as arrays of arcs. None of them recurses."""

import cython
import numpy as np

from .instance import IntArray, Mask

if not cython.compiled:
    from ._native import *
    from .containers import IntList


def group_by(keys: ConstInts, count: i32) -> tuple[IntArray, IntArray]:
    """A stable counting sort of keys below `count`: where each key starts, and the sorted indices."""
    start_array = np.zeros(count + 2, np.int32)
    order_array = np.empty(len(keys), np.int32)
    start: Ints = start_array
    order: Ints = order_array
    index: i64
    with cython.nogil:
        for index in range(len(keys)):
            start[keys[index] + 2] += 1
        for index in range(count):
            start[index + 2] += start[index + 1]
        for index in range(len(keys)):
            order[start[keys[index] + 1]] = index
            start[keys[index] + 1] += 1
    return start_array[: count + 1], order_array


def adjacency(tails: IntArray, heads: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """Where each node's arcs start, and their heads."""
    start, order = group_by(tails, count)
    return start, heads[order]


def distinct_arcs(tails: IntArray, heads: IntArray, count: i32) -> tuple[IntArray, IntArray]:
    """The arcs without repeats or loops, grouped by tail."""
    start: Ints
    targets: Ints
    start, targets = adjacency(tails, heads, count)
    seen_from: Ints = np.full(count, -1, np.int32)
    kept_tails: IntList = IntList()
    kept_heads: IntList = IntList()
    node: i32
    arc: i32
    with cython.nogil:
        for node in range(count):
            seen_from[node] = node
            for arc in range(start[node], start[node + 1]):
                if seen_from[targets[arc]] != node:
                    seen_from[targets[arc]] = node
                    kept_tails.append(node)
                    kept_heads.append(targets[arc])
    return kept_tails.to_array(), kept_heads.to_array()


def reachable(tails: IntArray, heads: IntArray, sources: Mask) -> Mask:
    start: Ints
    targets: Ints
    start, targets = adjacency(tails, heads, len(sources))
    reached_array = sources.copy()
    reached: Bytes = reached_array.view(np.uint8)
    pending: IntList = IntList()
    node: i32
    arc: i32
    with cython.nogil:
        for node in range(len(reached)):
            if reached[node]:
                pending.append(node)
        while pending.size:
            node = pending.pop()
            for arc in range(start[node], start[node + 1]):
                if not reached[targets[arc]]:
                    reached[targets[arc]] = True
                    pending.append(targets[arc])
    return reached_array


def strong_components(tails: IntArray, heads: IntArray, count: i32) -> IntArray:
    """Each node's component, numbered so that arcs lead upwards; an order that does so already is kept.

    Tarjan's algorithm, run against the arcs, closes a component after all that precede it.
    """
    start: Ints
    sources: Ints
    start, sources = adjacency(heads, tails, count)
    next_arc: Ints = np.array(start)
    visit: Ints = np.zeros(count, np.int32)
    low: Ints = np.zeros(count, np.int32)
    component_array = np.full(count, -1, np.int32)
    component: Ints = component_array
    path: IntList = IntList()
    unplaced: IntList = IntList()
    clock: i32 = 0
    closed: i32 = 0
    root: i32
    with cython.nogil:
        for root in range(count):
            if not visit[root]:
                path.append(root)
            while path.size:
                node: i32 = path.items[path.size - 1]
                if not visit[node]:
                    clock += 1
                    visit[node] = low[node] = clock
                    unplaced.append(node)
                if next_arc[node] < start[node + 1]:
                    other: i32 = sources[next_arc[node]]
                    if not visit[other]:
                        path.append(other)
                        continue
                    if component[other] < 0:
                        low[node] = min(low[node], low[other])
                    next_arc[node] += 1
                    continue
                path.pop()
                if low[node] == visit[node]:
                    while component[node] < 0:
                        component[unplaced.pop()] = closed
                    closed += 1
    return component_array


def covering_arcs(tails: IntArray, heads: IntArray, count: i32) -> Mask:
    """Which arcs no longer path implies. Arcs must be distinct, and lead upwards.

    Tails are taken 64 at a time, as the bits of one word, so memory stays linear.
    """
    start: Ints
    arcs: Ints
    start, arcs = group_by(heads, count)
    sources: Ints = tails[np.asarray(arcs)]
    farthest_array = np.zeros(count // 64 + 1, np.int32)
    np.maximum.at(farthest_array, tails // 64, heads)
    farthest: Ints = farthest_array
    covering_array = np.ones(len(tails), np.bool_)
    covering: Bytes = covering_array.view(np.uint8)
    below: Words = np.zeros(count, np.uint64)
    one: u64 = 1
    spent: i64 = 0
    block: i32
    node: i32
    arc: i32
    with cython.nogil:
        for block in range(len(farthest)):
            spend(cython.address(spent), max(1, farthest[block] - 64 * block))
            first: i32 = 64 * block
            for node in range(first, min(farthest[block] + 1, count)):
                indirect: u64 = 0
                direct: u64 = 0
                for arc in range(start[node], start[node + 1]):
                    if sources[arc] >= first:
                        indirect |= below[sources[arc]]
                        if sources[arc] < first + 64:
                            direct |= one << (sources[arc] - first)
                below[node] = indirect | direct
                if indirect & direct:
                    for arc in range(start[node], start[node + 1]):
                        if 0 <= sources[arc] - first < 64 and indirect >> (sources[arc] - first) & 1:
                            covering[arcs[arc]] = False
    return covering_array
