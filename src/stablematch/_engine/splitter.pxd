cimport cython
from ._native cimport *
from .containers cimport IntList

@cython.final
cdef class Splitter:
    cdef ConstInts up_start, up, down_start, down
    cdef Longs present  # by node: equal to `epoch` while it is in the part being split
    cdef i64 epoch
    cdef Ints depth, height, component
    cdef IntList pending
    cdef void mark(self, ConstInts nodes) noexcept
    cdef i32 choose_pivot(self, ConstInts nodes) except -1
    cdef i32 remove_cone(self, i32 pivot, ConstInts start, ConstInts targets) except -1
    cdef i32 spread(self, i32 node, i32 label, ConstInts start, ConstInts targets) except -1
    cdef object components(self, ConstInts nodes)
