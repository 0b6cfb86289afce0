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
        self.heaps[self.count] = Heap(cython.NULL, 0, 0)
        self.count += 1
        return self.count - 1

    @cython.exceptval(-1, check=False)
    def grow(self, heap: i32) -> i32:
        """Add a place at the end, and return it."""
        size: i32 = self.heaps[heap].size
        if size == self.heaps[heap].room:
            self.heaps[heap].keys = resize_keys(self.heaps[heap].keys, 2 * size + 1)
            self.heaps[heap].room = 2 * size + 1
        self.heaps[heap].size = size + 1
        return size

    @cython.exceptval(-1, check=False)
    def fill(self, heap: i32, key: Key, room: i32) -> i32:
        place: i32 = self.grow(heap)
        self.heaps[heap].keys[place] = key
        if place + 1 == room:
            for place in range(room // 2 - 1, -1, -1):
                sink(self.heaps[heap].keys, room, place, self.heaps[heap].keys[place])
        return 0

    @cython.exceptval(-1, check=False)
    def push(self, heap: i32, key: Key) -> i32:
        hole: i32 = self.grow(heap)
        keys: KeyPointer = self.heaps[heap].keys
        while hole and worse(key, keys[(hole - 1) >> 1]):
            keys[hole] = keys[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
        keys[hole] = key
        return 0

    @cython.exceptval(check=False)
    def top(self, heap: i32) -> Key:
        return self.heaps[heap].keys[0]

    @cython.exceptval(check=False)
    def pop(self, heap: i32) -> Key:
        worst: Key = self.heaps[heap].keys[0]
        self.heaps[heap].size -= 1
        self.replace_top(heap, self.heaps[heap].keys[self.heaps[heap].size])
        return worst

    @cython.exceptval(check=False)
    def replace_top(self, heap: i32, key: Key) -> None:
        sink(self.heaps[heap].keys, self.heaps[heap].size, 0, key)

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
        self.present.heaps[bag].size = self.removed.heaps[bag].size = 0
