"""Growable native containers."""

import cython
import numpy as np

from .instance import IntArray

if not cython.compiled:
    from ._native import *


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
    def push(self, heap: i32, key: Key) -> i32:
        hole: i32 = self.heaps[heap].size
        if hole == self.heaps[heap].room:
            self.heaps[heap].keys = resize_keys(self.heaps[heap].keys, 2 * hole + 1)
            self.heaps[heap].room = 2 * hole + 1
        self.heaps[heap].size = hole + 1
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
        keys: KeyPointer = self.heaps[heap].keys
        size: i64 = self.heaps[heap].size
        hole: i64 = 0
        child: i64 = 1
        # Sink the hole to a leaf, then let the key rise: most keys belong near the bottom,
        # and the way down has no branch to mispredict.
        while child + 1 < size:
            child += worse(keys[child + 1], keys[child])
            keys[hole] = keys[child]
            hole = child
            child = 2 * hole + 1
        if child < size:
            keys[hole] = keys[child]
            hole = child
        while hole and worse(key, keys[(hole - 1) >> 1]):
            keys[hole] = keys[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
        keys[hole] = key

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
