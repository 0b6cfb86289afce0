cimport cython
from ._native cimport *

cdef void sink(KeyPointer keys, i64 size, i64 root, Key key) noexcept

@cython.final
cdef class IntList:
    cdef IntPointer items
    cdef i64 size, room
    cdef i32 append(self, i32 value) except -1
    cdef i32 pop(self) noexcept
    cpdef object to_array(self)

# A bank of heaps, each with its worst key on top. `top` and `pop` need a heap that is not empty.
@cython.final
cdef class Heaps:
    cdef HeapPointer heaps
    cdef i32 count, room
    cdef i32 add(self) except -1
    cdef i32 push(self, i32 heap, Key key) except -1
    # As `push`, for a heap that is not read until it has `room` keys, and is only ordered then.
    cdef i32 fill(self, i32 heap, Key key, i32 room) except -1
    cdef Key top(self, i32 heap) noexcept
    cdef Key pop(self, i32 heap) noexcept
    cdef void replace_top(self, i32 heap, Key key) noexcept
    cdef i32 grow(self, i32 heap) except -1
    # Offer `key` to a heap that keeps the best `room`; the answer is that of Rule.offer.
    cdef i32 keep_best(self, i32 heap, i32 room, Key key, flag commit) except -2

# Heaps from which any key can be removed. It waits in a twin heap until it comes to the top.
@cython.final
cdef class Bags:
    cdef Heaps present, removed
    cdef i32 add(self) except -1
    cdef i32 push(self, i32 bag, Key key) except -1
    cdef Key top(self, i32 bag) noexcept
    cdef i32 remove(self, i32 bag, Key key) except -1
    cdef i32 exchange(self, i32 bag, Key leaving, Key entering) except -1
    cdef void settle(self, i32 bag) noexcept
    cdef void clear(self, i32 bag) noexcept
