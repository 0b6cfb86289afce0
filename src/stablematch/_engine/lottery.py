"""Hashes behind the lottery. Stored seeds depend on every bit: docs/ties.md fixes the formulas."""

import cython
import numpy as np

from .instance import WordArray

if not cython.compiled:
    from ._native import *
    from .containers import sink

_FNV_BASIS = 0xCBF29CE484222325


@cython.exceptval(check=False)
def absorb(state: u64, byte: u64) -> u64:
    """One step of FNV-1a, whose prime is 2**40 + 435."""
    state ^= byte
    return (state << 40) + state * 435


def digest_texts(data: ConstBytes, offsets: ConstLongs) -> WordArray:
    """The digest of each UTF-8 text `data[offsets[i]:offsets[i + 1]]`."""
    result = np.empty(len(offsets) - 1, np.uint64)
    digests: Words = result
    basis: u64 = _FNV_BASIS
    text: i64
    index: i64
    with cython.nogil:
        for text in range(len(digests)):
            state: u64 = basis
            for index in range(offsets[text], offsets[text + 1]):
                state = absorb(state, data[index])
            digests[text] = mix(state)
    return result


def digest_range(count: i64) -> WordArray:
    """The digests of the texts "0", "1", … without writing them out."""
    result = np.empty(count, np.uint64)
    states: Words = result
    basis: u64 = _FNV_BASIS
    number: i64
    with cython.nogil:
        for number in range(count):
            states[number] = absorb(states[number // 10] if number >= 10 else basis, 48 + number % 10)
        for number in range(count):
            states[number] = mix(states[number])
    return result


def mixed(values: ConstWords, addend: u64) -> WordArray:
    result = np.empty(len(values), np.uint64)
    output: Words = result
    index: i64
    with cython.nogil:
        for index in range(len(values)):
            output[index] = mix(values[index] + addend)
    return result


@cython.exceptval(check=False)
def sort_tie(keys: KeyPointer, count: i32, edges: IntPointer) -> None:
    """Write the edges of `keys` by ascending number. Their edges must ascend, and their order is lost."""
    index: i32
    other: i32
    if count <= 24:  # counting has no branch to mispredict
        for index in range(count):
            place: i32 = 0
            for other in range(index):
                place += keys[other].high <= keys[index].high
            for other in range(index + 1, count):
                place += keys[other].high < keys[index].high
            edges[place] = edge_of(keys[index])
        return
    for index in range(count // 2 - 1, -1, -1):
        sink(keys, count, index, keys[index])
    for index in range(count - 1, -1, -1):
        edges[index] = edge_of(keys[0])
        sink(keys, index, 0, keys[index])


def sort_ties(edges: Ints, numbers: ConstWords, start: ConstInts) -> None:
    """Sort each stretch `edges[start[i]:start[i + 1]]` by the numbers that stand beside it."""
    longest: i32 = np.diff(start).max(initial=0)
    keys: KeyPointer = resize_keys(cython.NULL, longest)
    tie: i64
    index: i32
    with cython.nogil:
        for tie in range(len(start) - 1):
            for index in range(start[tie], start[tie + 1]):
                keys[index - start[tie]] = Key(numbers[index], edges[index])
            sort_tie(keys, start[tie + 1] - start[tie], cython.address(edges[start[tie]]))
        release(keys)
