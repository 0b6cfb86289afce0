cimport cython
from ._native cimport *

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
    cdef Key top(self, i32 heap) noexcept
    cdef Key pop(self, i32 heap) noexcept
    cdef void replace_top(self, i32 heap, Key key) noexcept
    # Offer `key` to a heap that keeps the best `room`; the answer is that of Rule.offer.
    cdef i32 keep_best(self, i32 heap, i32 room, Key key, flag commit) except -2
