# Native types and primitives of the kernels. _native.pyi describes the same names to mypy.
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport free as release, realloc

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
ctypedef unsigned short[::1] Shorts
ctypedef const unsigned short[::1] ConstShorts
ctypedef int* IntPointer
ctypedef long long* LongPointer

cdef enum:
    NOBODY = -1  # an offer that is accepted and displaces no edge
    NO_BAR = 0x7FFFFFFE  # the one rank above this keeps an edge from ever being offered
    SIGNAL_WORK = 0x40000  # steps between looks for Ctrl-C, each of which waits for Python's lock

# An edge's place in a strict order, low first. From the top, the 128 bits hold:
# "not favoured" (1), rank (31), lottery number (64), edge (32).
ctypedef struct Key:
    u64 high
    u64 low

ctypedef Key* KeyPointer

# Only the first `ordered` keys form a heap. They are those that are no better than `divide`; the rest lie loose.
ctypedef struct Heap:
    KeyPointer keys
    i32 size
    i32 room
    i32 ordered
    Key divide

ctypedef Heap* HeapPointer

ctypedef struct Pile:
    IntPointer items
    i32 size
    i32 room
ctypedef Pile* PilePointer

# Edges or bids, each with an owner, a firm and a rank at that firm. If `width` is not 0, every owner lists that
# many firms: `listed` then holds the lists, and `ranks` a row of `owners` ranks for each firm.
ctypedef struct Pairs:
    const i32* owner
    const i32* firm
    const i32* rank
    unsigned int width
    i64 owners
    const unsigned short* listed
    const unsigned short* ranks

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define stablematch_prefetch(address) __builtin_prefetch(address)
    #else
    #define stablematch_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "stablematch_prefetch"(const void* address) noexcept nogil

cdef inline flag worse(Key a, Key b) noexcept nogil:
    return a.high > b.high if a.high != b.high else a.low > b.low

cdef inline i32 edge_of(Key key) noexcept nogil:
    return <i32>(key.low & 0xFFFFFFFFULL)

cdef inline i32 rank_of(Key key) noexcept nogil:
    return <i32>((key.high >> 32) & 0x7FFFFFFFULL)

# The upper half of the lottery number.
cdef inline u64 number_of(Key key) noexcept nogil:
    return key.high & 0xFFFFFFFFULL

# Worse than every key.
cdef inline Key no_key() noexcept nogil:
    return Key(~(1ULL << 32), ~0ULL)

# The output function of SplitMix64. Stored seeds depend on it: it must never change.
cdef inline u64 mix(u64 x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)

cdef inline void* resize(void* block, size_t size) except NULL nogil:
    block = realloc(block, size + 1)
    if block == NULL:
        with gil:
            raise MemoryError()
    return block

cdef inline KeyPointer resize_keys(KeyPointer block, i64 count) except NULL nogil:
    return <KeyPointer>resize(block, count * sizeof(Key))

cdef inline HeapPointer resize_heaps(HeapPointer block, i64 count) except NULL nogil:
    return <HeapPointer>resize(block, count * sizeof(Heap))

cdef inline IntPointer resize_ints(IntPointer block, i64 count) except NULL nogil:
    return <IntPointer>resize(block, count * sizeof(i32))

# The position of `value` in the sorted values[low:high], or -1.
cdef inline i32 find_sorted(const i32* values, i32 low, i32 high, i32 value) noexcept nogil:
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

cdef inline PilePointer resize_piles(PilePointer block, i64 count) except NULL nogil:
    return <PilePointer>resize(block, count * sizeof(Pile))

cdef inline i32 check_signals() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()

# Count work, and look for Ctrl-C now and then.
cdef inline i32 spend(i64* spent, i64 work) except -1 nogil:
    spent[0] += work
    if spent[0] < SIGNAL_WORK:
        return 0
    spent[0] = 0
    return check_signals()

cdef inline Pairs sparse_pairs(ConstInts owner, ConstInts firm, ConstInts rank) noexcept:
    return Pairs(&owner[0], &firm[0], &rank[0], 0, 0, NULL, NULL)

cdef inline Pairs dense_pairs(ConstShorts listed, ConstShorts ranks, i32 width) noexcept:
    return Pairs(NULL, NULL, NULL, width, listed.shape[0] // width, &listed[0], &ranks[0])

cdef inline i32 owner_at(Pairs pairs, i32 index) noexcept nogil:
    return <i32>(<unsigned int>index // pairs.width) if pairs.width else pairs.owner[index]

cdef inline i32 firm_at(Pairs pairs, i32 index) noexcept nogil:
    return pairs.listed[index] if pairs.width else pairs.firm[index]

cdef inline i32 rank_at(Pairs pairs, i32 index) noexcept nogil:
    return pairs.ranks[pairs.listed[index] * pairs.owners + owner_at(pairs, index)] if pairs.width else pairs.rank[index]

# The first of an owner's pairs from `index` whose rank is within its firm's bar, or `end`.
cdef inline i32 first_within(Pairs pairs, const i32* bar, i32 owner, i32 index, i32 end) noexcept nogil:
    if pairs.width:
        while index < end and pairs.ranks[pairs.listed[index] * pairs.owners + owner] > bar[pairs.listed[index]]:
            index += 1
    else:
        while index < end and pairs.rank[index] > bar[pairs.firm[index]]:
            index += 1
    return index

cdef inline void fetch_pair(Pairs pairs, i32 index) noexcept nogil:
    if not pairs.width:
        prefetch(pairs.owner + index)
        prefetch(pairs.firm + index)
        prefetch(pairs.rank + index)
