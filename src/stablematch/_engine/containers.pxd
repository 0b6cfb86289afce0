cimport cython
from ._native cimport *

cdef void sink(KeyPointer keys, i64 size, i64 root, Key key) noexcept nogil
cdef void order_worst(HeapPointer heap) noexcept nogil

@cython.final
cdef class IntList:
    cdef IntPointer items
    cdef i64 size, room
    cdef i32 append(self, i32 value) except -1 nogil
    cdef i32 pop(self) noexcept nogil
    cpdef object to_array(self)

# A bank of lists. Threads may add to different ones at once.
@cython.final
cdef class Piles:
    cdef PilePointer piles
    cdef i32 count
    cdef i32 append(self, i32 pile, i32 value) except -1 nogil

# A bank of heaps, each with its worst key on top. `top` and `pop` need a heap that is not empty.
@cython.final
cdef class Heaps:
    cdef HeapPointer heaps
    cdef i32 count, room
    cdef i32 add(self) except -1 nogil
    cdef i32 push(self, i32 heap, Key key) except -1 nogil
    cdef Key top(self, i32 heap) noexcept nogil
    cdef Key pop(self, i32 heap) noexcept nogil
    cdef void replace_top(self, i32 heap, Key key) noexcept nogil  # straight after `top`
    cdef void clear(self, i32 heap) noexcept nogil
    # Offer `key` to a heap that keeps the best `room`; the answer is that of Rule.offer.
    cdef i32 keep_best(self, i32 heap, i32 room, Key key, flag commit) except -2 nogil

# Heaps from which any key can be removed. It waits in a twin heap until it comes to the top.
@cython.final
cdef class Bags:
    cdef Heaps present, removed
    cdef i32 add(self) except -1 nogil
    cdef i32 push(self, i32 bag, Key key) except -1 nogil
    cdef Key top(self, i32 bag) noexcept nogil
    cdef i32 remove(self, i32 bag, Key key) except -1 nogil
    cdef i32 exchange(self, i32 bag, Key leaving, Key entering) except -1 nogil
    cdef void settle(self, i32 bag) noexcept nogil
    cdef void clear(self, i32 bag) noexcept nogil
