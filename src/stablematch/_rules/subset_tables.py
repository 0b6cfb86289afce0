"""An exact check of a table of subsets, without trying every set of applicants.

"The first set on offer" is always consistent. It obeys the other axioms exactly when every subset
of a chosen set is chosen, one offer displaces at most one member, and any two offers commute.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._core.errors import LimitError
from .axioms import Counterexample, Offer, broken_by, shrunk

MOST_SETS = 10_000
MOST_CELLS = 2_000_000_000


def choose_subset(table: Iterable[frozenset[Any]], offered: Iterable[Any]) -> frozenset[Any]:
    available = set(offered)
    return next((subset for subset in table if available.issuperset(subset)), frozenset())


def table_counterexample(table: Sequence[frozenset[Hashable]]) -> Counterexample | None:
    items = sorted(frozenset().union(*table), key=repr)
    if len(table) > MOST_SETS or len(table) * len(items) ** 2 > MOST_CELLS:
        raise LimitError(
            f"a table of {len(table):,} sets on {len(items):,} workers is too large to check. "
            "Describe the rule by capacity, reserves, caps or stages."
        )

    def choose(offered: Offer) -> Offer:
        return choose_subset(table, offered)

    for larger, smaller in _suspects([*dict.fromkeys([*table, frozenset()])], items):
        for axiom in broken_by(choose, larger, smaller):
            return shrunk(choose, axiom, larger, smaller)
    return None


def _suspects(table: list[frozenset[Hashable]], items: list[Hashable]) -> Iterator[tuple[Offer, Offer]]:
    """Pairs of sets, among which is a counterexample if there is one at all."""
    member = np.array([[item in subset for item in items] for subset in table], np.float32)
    after = np.zeros(member.shape, np.intp)  # [set, item]: the set held once the item is offered
    chosen = []
    for index in range(len(table)):
        outside = 1 - member[index]
        with np.errstate(invalid="ignore"):  # BLAS can raise the flag on sums of noughts and ones
            missing = member[:index] @ outside
        if missing.all():
            chosen.append(index)
            nearly = np.flatnonzero(missing == 1)
            after[index] = index
            np.minimum.at(after[index], np.nonzero(member[nearly] * outside)[1], nearly)

    acceptable = {table[index] for index in chosen}
    for index in chosen:
        held = table[index]
        yield from ((held, held - {item}) for item in held if held - {item} not in acceptable)
        for column, result in enumerate(after[index].tolist()):
            if len(table[result]) < len(held):
                yield held | {items[column]}, held
    for index in chosen:
        twice = after[after[index]]
        for first, second in np.argwhere(twice != twice.T).tolist():
            yield table[index] | {items[first], items[second]}, table[index] | {items[first]}
