"""Find a matching in a lattice, and move from one to another."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from .._audit.stability import first_fault
from .._core.errors import MarketError, quote
from .._core.listings import ints
from .._core.names import Pair
from .._core.numbers import whole
from .._core.outcome import Outcome
from .._core.values import as_list
from .._engine.instance import IntArray, Mask
from .rotation import Rotation
from .space import Space


def ideal_of(space: Space, edges: IntArray, strays: list[Pair]) -> Mask:
    ideal = None if strays else space.family.ideal(edges)
    if ideal is not None:
        return ideal
    reason = first_fault(space.draw, edges, strays)
    if reason is None:
        raise MarketError(
            "the matching is stable, but breaks this lattice's forced or forbidden pairs. Use the whole lattice."
        )
    draw = f" once ties are broken {space.draw.describe()}" if space.model.has_ties else ""
    raise MarketError(f"the matching is not stable{draw}: {reason}. Use a matching of this lattice.")


def _index(space: Space, rotation: object) -> int:
    index = rotation.index if isinstance(rotation, Rotation) else whole(rotation, "the rotation")
    if index >= space.family.poset.size or (isinstance(rotation, Rotation) and rotation != space.rotations[index]):
        raise MarketError(
            f"rotation {quote(index)} is not one of this lattice's {space.family.poset.size}. "
            "Take it from lattice.rotations."
        )
    return index


def _closed(space: Space, ideal: Mask, problem: str) -> Outcome:
    poset = space.family.poset
    for arc in np.flatnonzero(ideal[poset.heads] & ~ideal[poset.tails])[:1]:
        raise MarketError(f"{problem}: rotation {poset.tails[arc]} must precede rotation {poset.heads[arc]}.")
    return space.at(ideal)


def after(space: Space, rotations: object) -> Outcome:
    applied = space.family.poset.uniform(False)
    applied[ints([_index(space, own) for own in as_list(rotations, "the ideal", ordered=False)])] = True
    return _closed(space, applied, "the set is not an ideal")


def turned(space: Space, ideal: Mask, rotation: object, applied: bool) -> Outcome:
    index = _index(space, rotation)
    if ideal[index] == applied:
        raise MarketError(f"rotation {index} is {'already' if applied else 'not'} applied in this matching.")
    ideal[index] = applied
    return _closed(space, ideal, f"rotation {index} cannot be {'applied' if applied else 'undone'} here")


def compare(one: Mask, other: Mask) -> Literal[-1, 0, 1] | None:
    if (one & ~other).any():
        return None if (other & ~one).any() else 1
    return -1 if (other & ~one).any() else 0


def route(space: Space, ideal: Mask, goal: Mask) -> Iterator[Outcome]:
    yield space.at(ideal)
    for rotation in [*np.flatnonzero(ideal & ~goal)[::-1], *np.flatnonzero(goal & ~ideal)]:
        ideal[rotation] = goal[rotation]
        yield space.at(ideal)
