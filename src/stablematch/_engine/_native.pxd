# Native types and primitives of the kernels. _native.pyi describes the same names to mypy.
from cpython.exc cimport PyErr_CheckSignals as check_signals
from cpython.mem cimport PyMem_Free as release, PyMem_Realloc

ctypedef int i32
ctypedef long long i64
ctypedef unsigned long long u64
ctypedef bint flag
ctypedef int[::1] Ints
ctypedef const int[::1] ConstInts
ctypedef long long[::1] Longs
ctypedef const long long[::1] ConstLongs
ctypedef unsigned long long[::1] Words
ctypedef const unsigned long long[::1] ConstWords
ctypedef unsigned char[::1] Bytes
ctypedef const unsigned char[::1] ConstBytes
ctypedef int* IntPointer
ctypedef long long* LongPointer

cdef enum:
    NOBODY = -1  # an offer that is accepted and displaces no edge
    NO_BAR = 0x7FFFFFFF
    SIGNAL_MASK = 0x3FF  # loops look for Ctrl-C when their counter has none of these bits

# An edge's place in a strict order, low first. From the top, the 128 bits hold:
# "not favoured" (1), rank (31), lottery number (64), edge (32).
ctypedef struct Key:
    u64 high
    u64 low

ctypedef Key* KeyPointer

ctypedef struct Heap:
    KeyPointer keys
    i32 size
    i32 room

ctypedef Heap* HeapPointer

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define stablematch_prefetch(address) __builtin_prefetch(address)
    #else
    #define stablematch_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "stablematch_prefetch"(const void* address) noexcept

cdef inline flag worse(Key a, Key b) noexcept:
    return a.high > b.high if a.high != b.high else a.low > b.low

cdef inline i32 edge_of(Key key) noexcept:
    return <i32>(key.low & 0xFFFFFFFFULL)

cdef inline i32 rank_of(Key key) noexcept:
    return <i32>((key.high >> 32) & 0x7FFFFFFFULL)

# The output function of SplitMix64. Stored seeds depend on it: it must never change.
cdef inline u64 mix(u64 x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)

cdef inline void* resize(void* block, size_t size) except NULL:
    block = PyMem_Realloc(block, size + 1)
    if block == NULL:
        raise MemoryError()
    return block

cdef inline KeyPointer resize_keys(KeyPointer block, i64 count) except NULL:
    return <KeyPointer>resize(block, count * sizeof(Key))

cdef inline HeapPointer resize_heaps(HeapPointer block, i64 count) except NULL:
    return <HeapPointer>resize(block, count * sizeof(Heap))

cdef inline IntPointer resize_ints(IntPointer block, i64 count) except NULL:
    return <IntPointer>resize(block, count * sizeof(i32))

# The position of `value` in the sorted values[low:high], or -1.
cdef inline i32 find_sorted(const i32* values, i32 low, i32 high, i32 value) noexcept:
    cdef i32 half, count = high - low
    if count == 0:
        return -1
    while count > 1:
        half = count >> 1
        low += half if values[low + half] <= value else 0
        count -= half
    return low if values[low] == value else -1

# Write a cell so that it can be undone. journal[0] counts the words in use after it, or is -1 to record nothing.
cdef inline void record(i64* journal, i64* cell, i64 value) noexcept nogil:
    if journal[0] >= 0 and cell[0] != value:
        journal[journal[0] + 1] = <i64><size_t>cell
        journal[journal[0] + 2] = cell[0]
        journal[0] += 2
    cell[0] = value

cdef inline void roll_back(i64* journal) noexcept nogil:
    while journal[0] > 0:
        journal[0] -= 2
        (<i64*><size_t>journal[journal[0] + 1])[0] = journal[journal[0] + 2]

# The next of a seeded stream (SplitMix64), below `count`.
cdef inline i64 draw_below(u64* state, i64 count) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return <i64>(mix(state[0]) % <u64>count)

# About -log2 of a uniform number, times 256. It uses no floats, so that every machine agrees.
cdef inline i64 draw_surprise(u64* state) noexcept nogil:
    cdef i64 value = 1 + draw_below(state, 1 << 30), halvings = 0
    while value <= 1 << 29:
        value <<= 1
        halvings += 1
    return 256 * halvings + (((1 << 30) - value) >> 21)
