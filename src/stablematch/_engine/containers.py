"""Growable native containers."""

import cython
import numpy as np

from .instance import IntArray

if not cython.compiled:
    from ._native import *


@cython.exceptval(check=False)
def sink(keys: KeyPointer, size: i64, root: i64, key: Key) -> None:
    """Put `key` in place of `root`, whose subtrees are heaps.

    The hole sinks to a leaf and the key then rises: most keys belong near the bottom, and the way
    down has no branch to mispredict.
    """
    hole: i64 = root
    child: i64 = 2 * root + 1
    while child + 1 < size:
        child += worse(keys[child + 1], keys[child])
        keys[hole] = keys[child]
        hole = child
        child = 2 * hole + 1
    if child < size:
        keys[hole] = keys[child]
        hole = child
    while hole > root and worse(key, keys[(hole - 1) >> 1]):
        keys[hole] = keys[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    keys[hole] = key


@cython.exceptval(check=False)
def order_worst(heap: HeapPointer) -> None:
    """Make a heap of about the worst fifth of the keys. Most of the others will never be asked for."""
    keys: KeyPointer = heap[0].keys
    size: i32 = heap[0].size
    ordered: i32 = size
    divide: Key = Key(0, 0)
    index: i32
    if size > 12:
        chance: u64 = keys[0].low
        for _ in range(4):
            chance = mix(chance + 1)
            sample: Key = keys[(chance >> 32) * size >> 32]
            divide = sample if worse(sample, divide) else divide
        ordered = 0
        for index in range(size):  # swapping always is quicker than a branch that cannot be predicted
            key: Key = keys[index]
            keys[index] = keys[ordered]
            keys[ordered] = key
            ordered += not worse(divide, key)
    for index in range(ordered // 2 - 1, -1, -1):
        sink(keys, ordered, index, keys[index])
    heap[0].ordered, heap[0].divide = ordered, divide


class IntList:
    items: IntPointer
    size: i64
    room: i64

    def __dealloc__(self) -> None:
        release(self.items)

    @cython.exceptval(-1, check=False)
    def append(self, value: i32) -> i32:
        if self.size == self.room:
            self.items = resize_ints(self.items, 2 * self.room + 16)
            self.room = 2 * self.room + 16
        self.items[self.size] = value
        self.size += 1
        return 0

    @cython.exceptval(check=False)
    def pop(self) -> i32:
        self.size -= 1
        return self.items[self.size]

    def to_array(self) -> IntArray:
        array = np.empty(self.size, np.int32)
        view: Ints = array
        index: i64
        for index in range(self.size):
            view[index] = self.items[index]
        return array


class Piles:
    piles: PilePointer
    count: i32

    def __init__(self, count: i32) -> None:
        self.piles = resize_piles(cython.NULL, count)
        while self.count < count:
            self.piles[self.count] = Pile(cython.NULL, 0, 0)
            self.count += 1

    def __dealloc__(self) -> None:
        pile: i32
        for pile in range(self.count):
            release(self.piles[pile].items)
        release(self.piles)

    @cython.exceptval(-1, check=False)
    def append(self, pile: i32, value: i32) -> i32:
        size: i32 = self.piles[pile].size
        if size == self.piles[pile].room:
            self.piles[pile].room = min(NO_BAR, 2 * cython.cast(i64, size) + 256)
            self.piles[pile].items = resize_ints(self.piles[pile].items, self.piles[pile].room)
        self.piles[pile].items[size] = value
        self.piles[pile].size = size + 1
        return 0


class Heaps:
    heaps: HeapPointer
    count: i32
    room: i32

    def __init__(self, count: i32) -> None:
        while self.count < count:
            self.add()

    def __dealloc__(self) -> None:
        heap: i32
        for heap in range(self.count):
            release(self.heaps[heap].keys)
        release(self.heaps)

    @cython.exceptval(-1, check=False)
    def add(self) -> i32:
        if self.count == self.room:
            self.heaps = resize_heaps(self.heaps, 2 * self.room + 16)
            self.room = 2 * self.room + 16
        self.heaps[self.count] = Heap(cython.NULL, 0, 0, 0, Key(0, 0))
        self.count += 1
        return self.count - 1

    @cython.exceptval(-1, check=False)
    def push(self, heap: i32, key: Key) -> i32:
        own: HeapPointer = cython.address(self.heaps[heap])
        if own[0].size == own[0].room:
            own[0].room = min(NO_BAR, 2 * cython.cast(i64, own[0].size) + (1 if own[0].size < 3 else 12))
            own[0].keys = resize_keys(own[0].keys, own[0].room)
        keys: KeyPointer = own[0].keys
        hole: i32 = own[0].size
        if own[0].ordered and not worse(own[0].divide, key):
            keys[hole] = keys[own[0].ordered]
            hole = own[0].ordered
            own[0].ordered += 1
            while hole and worse(key, keys[(hole - 1) >> 1]):
                keys[hole] = keys[(hole - 1) >> 1]
                hole = (hole - 1) >> 1
        keys[hole] = key
        own[0].size += 1
        return 0

    @cython.exceptval(check=False)
    def top(self, heap: i32) -> Key:
        if not self.heaps[heap].ordered:
            order_worst(cython.address(self.heaps[heap]))
        return self.heaps[heap].keys[0]

    @cython.exceptval(check=False)
    def clear(self, heap: i32) -> None:
        self.heaps[heap].size = self.heaps[heap].ordered = 0

    @cython.exceptval(check=False)
    def pop(self, heap: i32) -> Key:
        worst: Key = self.top(heap)
        own: HeapPointer = cython.address(self.heaps[heap])
        own[0].size -= 1
        own[0].ordered -= 1
        sink(own[0].keys, own[0].ordered, 0, own[0].keys[own[0].ordered])
        own[0].keys[own[0].ordered] = own[0].keys[own[0].size]
        return worst

    @cython.exceptval(check=False)
    def replace_top(self, heap: i32, key: Key) -> None:
        own: HeapPointer = cython.address(self.heaps[heap])
        if worse(own[0].divide, key):
            own[0].ordered -= 1
            sink(own[0].keys, own[0].ordered, 0, own[0].keys[own[0].ordered])
            own[0].keys[own[0].ordered] = key
        else:
            sink(own[0].keys, own[0].ordered, 0, key)

    @cython.exceptval(-2, check=False)
    def keep_best(self, heap: i32, room: i32, key: Key, commit: flag) -> i32:
        if self.heaps[heap].size < room:
            if commit:
                self.push(heap, key)
            return NOBODY
        if room == 0 or worse(key, self.top(heap)):
            return edge_of(key)
        displaced: i32 = edge_of(self.top(heap))
        if commit:
            self.replace_top(heap, key)
        return displaced


class Bags:
    def __init__(self, count: i32) -> None:
        self.present, self.removed = Heaps(count), Heaps(count)

    @cython.exceptval(-1, check=False)
    def add(self) -> i32:
        self.removed.add()
        return self.present.add()

    @cython.exceptval(-1, check=False)
    def push(self, bag: i32, key: Key) -> i32:
        return self.present.push(bag, key)

    @cython.exceptval(check=False)
    def top(self, bag: i32) -> Key:
        return self.present.top(bag)

    @cython.exceptval(-1, check=False)
    def remove(self, bag: i32, key: Key) -> i32:
        if key.low != self.top(bag).low:
            return self.removed.push(bag, key)
        self.present.pop(bag)
        self.settle(bag)
        return 0

    @cython.exceptval(-1, check=False)
    def exchange(self, bag: i32, leaving: Key, entering: Key) -> i32:
        if leaving.low != self.top(bag).low:
            self.removed.push(bag, leaving)
            return self.present.push(bag, entering)
        self.present.replace_top(bag, entering)
        self.settle(bag)
        return 0

    @cython.exceptval(check=False)
    def settle(self, bag: i32) -> None:
        while self.removed.heaps[bag].size and self.removed.top(bag).low == self.top(bag).low:
            self.removed.pop(bag)
            self.present.pop(bag)

    @cython.exceptval(check=False)
    def clear(self, bag: i32) -> None:
        self.present.clear(bag)
        self.removed.clear(bag)
