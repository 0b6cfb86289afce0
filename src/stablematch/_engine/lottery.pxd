from ._native cimport *

cdef u64 absorb(u64 state, u64 byte) noexcept
