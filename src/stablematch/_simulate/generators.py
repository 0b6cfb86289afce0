"""Seeded random markets."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._build import arrays
from .._build.linking import require_size
from .._core.errors import LimitError, MarketError, quote, suggest
from .._core.listings import dense_ranks
from .._core.model import Model
from .._core.names import Names
from .._core.numbers import exact, seats, whole
from .._rules.reserves import Reserves

KINDS = ("uniform", "correlated", "opposed", "school", "doubling")
STRENGTH = 0.8
MOST_PAIRS = 200_000_000
_DENSE_CELLS = 2**22


def _lists(generator: np.random.Generator, workers: int, weights: NDArray[Any], length: int) -> NDArray[Any]:
    """For each worker, `length` firms drawn by weight without replacement, in the order drawn."""
    firms = len(weights)
    lists = np.empty((workers, length), np.int32)
    if 8 * length > firms or np.sort(weights)[-length:].sum() > weights.sum() / 2:
        # Exponential clocks ring in the order of a weighted draw.
        for first in range(0, workers, step := max(1, _DENSE_CELLS // firms)):
            clocks = generator.exponential(size=(min(step, workers - first), firms)) / weights
            lists[first : first + step] = np.argsort(clocks, axis=1)[:, :length]
        return lists
    for place in range(length):
        rows = np.arange(workers)
        while len(rows):
            lists[rows, place] = generator.choice(firms, len(rows), p=weights / weights.sum())
            rows = rows[(lists[rows, :place] == lists[rows, place, None]).any(axis=1)]
    return lists


def _doubling(size: int) -> Model:
    if size & (size - 1):
        raise MarketError(f"a doubling market cannot have size {size}. Use a power of two, such as 8, 16 or 32.")
    ranks = (np.arange(size, dtype=np.int32)[:, None] ^ np.arange(size, dtype=np.int32)) + 1
    return arrays.from_ranks(ranks, size + 1 - ranks, 1, 1)


def _random(kind: str, workers: int, firms: int, length: int, capacity: int, strength: float, seed: int) -> Model:
    generator = np.random.default_rng(seed)
    popularity = np.exp(generator.normal(0, {"correlated": 2 * strength, "school": strength}.get(kind, 0), firms))
    firm = _lists(generator, workers, popularity, length).reshape(-1)
    worker = np.repeat(np.arange(workers, dtype=np.int32), length)
    rank = np.tile(np.arange(1, length + 1, dtype=np.int32), workers)
    noise = generator.random(len(firm))
    if kind == "school":
        priority = 1 + (noise > 0.05) + (noise > 0.3)  # siblings, neighbours, and the rest
    else:
        shared = {"correlated": generator.random(workers)[worker], "opposed": -rank / length}.get(kind, noise)
        priority = dense_ranks(firm, strength * shared + (1 - strength + 1e-9) * noise)
    model = arrays.from_pairs(worker, firm, rank, priority, np.full(firms, capacity), np.ones(workers, np.int32))
    if kind != "school":
        return model
    tags = {"low-income": generator.random(workers) < 0.3, "special-needs": generator.random(workers) < 0.1}
    reserves = {"low-income": max(min(1, capacity), capacity * 3 // 10), "special-needs": capacity // 10}
    return arrays.add_rules(
        model, tags, Reserves(None, capacity, {tag: count for tag, count in reserves.items() if count})
    )


def generated(
    kind: str, workers: int, firms: int | None, length: int | None, capacity: int | None, strength: float, seed: int
) -> Model:
    if not isinstance(kind, str) or kind not in KINDS:
        raise MarketError(
            f"unknown kind of market {quote(kind)}.{suggest(kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    workers = whole(workers, "the number of workers", 1)
    firms = (
        (max(2, workers // 50) if kind == "school" else workers)
        if firms is None
        else whole(firms, "the number of firms", 1)
    )
    length = min(
        firms, (10 if kind == "school" else firms) if length is None else whole(length, "the length of a list", 1)
    )
    capacity = -(-workers // firms) if capacity is None else seats(capacity, "capacity")
    if not 0 <= exact(strength) <= 1:
        raise MarketError(f"strength is {quote(strength)}. Use a number from 0 to 1.")
    if workers * length > MOST_PAIRS:
        raise LimitError(
            f"that market would have more than {MOST_PAIRS:,} pairs. Ask for fewer workers, or shorter lists."
        )
    require_size(workers, firms, workers * length)
    if kind == "doubling" and (firms, length, capacity) != (workers, workers, 1):
        raise MarketError("a doubling market is fixed by its number of workers. Leave out firms, length and capacity.")
    model = (
        _doubling(workers)
        if kind == "doubling"
        else _random(kind, workers, firms, length, capacity, float(strength), whole(seed, "the seed"))
    )
    return replace(
        model.with_origin(input_rows=None),
        workers=Names("worker", [f"w{number}" for number in range(workers)]),
        firms=Names("firm", [f"f{number}" for number in range(firms)]),
    )
