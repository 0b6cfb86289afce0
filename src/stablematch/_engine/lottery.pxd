from ._native cimport *
from .containers cimport sink

cdef u64 absorb(u64 state, u64 byte) noexcept nogil
cdef void sort_tie(KeyPointer keys, i32 count, IntPointer edges) noexcept nogil
