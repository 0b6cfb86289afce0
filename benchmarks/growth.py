"""Inputs chosen to make some stage superlinear. Each is run at two sizes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import stablematch as sm

from .measuring import Row, race, require, shown

FACTOR = 4


def _one_firm(size: int, tags: int, rule: Callable[[dict[str, int]], Any] | None) -> sm.Market:
    """Everyone applies to one firm, worst first, so that every offer is accepted."""
    group = np.random.default_rng(0).integers(max(1, tags), size=(2, size))
    own = {worker: [f"t{tag}" for tag in row[: 1 + (rule is reserves)]] for worker, row in enumerate(group.T.tolist())}
    limits = {f"t{tag}": size // (3 * tags) for tag in range(tags)}
    order = list(range(size))[::-1]
    spec = {"prefs": order, "capacity": size // 2} | ({} if rule is None else rule(limits))
    return sm.Market({worker: ["f"] for worker in range(size)}, {"f": spec}, tags=own if tags else None)


def reserves(limits: dict[str, int]) -> dict[str, Any]:
    return {"reserves": limits}


def caps(limits: dict[str, int]) -> dict[str, Any]:
    return {"caps": limits}


def _chain(size: int, spec: Callable[[list[int]], dict[str, Any]], tags: int = 0) -> sm.Market:
    """A firm with `size` seats whose members leave one rotation at a time, each swapping with a small firm."""
    workers = {worker: ["big", worker] for worker in range(size)} | {
        size + worker: [worker, "big"] for worker in range(size)
    }
    firms: dict[Any, Any] = {firm: [firm, size + firm] for firm in range(size)}
    firms["big"] = spec(list(range(2 * size))[::-1])
    return sm.Market(
        workers, firms, tags={worker: [f"t{worker % size % tags}"] for worker in workers} if tags else None
    )


def _split_seats(order: list[int], tags: int) -> dict[str, Any]:
    return {
        "prefs": order,
        "capacity": len(order) // 2,
        "reserves": {f"t{tag}": len(order) // 2 // tags for tag in range(tags)},
    }


def _two_orders(order: list[int]) -> dict[str, Any]:
    return {"sequence": [{"prefs": list(order), "capacity": len(order) // 4} for _ in range(2)]}


SHAPES: dict[str, tuple[int, Callable[[int], sm.Market]]] = {
    "one huge firm": (50_000, lambda size: _one_firm(size, 0, None)),
    "one huge firm, 8 overlapping reserves": (50_000, lambda size: _one_firm(size, 8, reserves)),
    "one huge firm, a cap for every 30 workers": (50_000, lambda size: _one_firm(size, size // 30, caps)),
    "one huge firm, an overlapping reserve for every 30 workers": (
        10_000,
        lambda size: _one_firm(size, size // 30, reserves),
    ),
    "a chain of rotations at one firm": (
        10_000,
        lambda size: _chain(size, lambda order: {"prefs": order, "capacity": size}),
    ),
    "the same, 4 reserves": (10_000, lambda size: _chain(size, partial(_split_seats, tags=4), 4)),
    "the same, a reserve for every 10 seats": (
        2_000,
        lambda size: _chain(size, partial(_split_seats, tags=size // 10), size // 10),
    ),
    "the same, stages with lists of their own": (500, lambda size: _chain(size, _two_orders)),
}


def _answer(build: Callable[[int], sm.Market], size: int) -> tuple[int, int]:
    lattice = sm.Lattice(build(size))
    return len(lattice.hasse), len(lattice.firm_optimal)


def growth() -> Iterator[Row]:
    for name, (size, build) in SHAPES.items():
        small, large = race(partial(_answer, build, size), partial(_answer, build, FACTOR * size), repeats=3)
        require(
            large.answer[1] > small.answer[1] and (large.answer[0] > size or "huge" in name),
            f"{name} has the intended shape",
        )
        yield Row(
            f"{name}, size {FACTOR * size:,}",
            shown(large),
            f"a quarter the size: {shown(small)}",
            f"{large.seconds / small.seconds:.1f}× the time",
        )
