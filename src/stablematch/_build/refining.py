"""Add to firms' lists what tables say beside them: marks that break their ties, and a place for the unranked."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.listings import Listings, dense_ranks, ints
from .._core.model import Model
from .._core.orders import Priorities
from .._engine.instance import IntArray


def _first_of_each(*keys: NDArray[Any]) -> IntArray:
    """For each row, the first with the same keys."""
    _, first, group = np.unique(np.stack(keys), axis=1, return_index=True, return_inverse=True)
    return ints(first[group.reshape(-1)])


def _entries(firm: IntArray, rank: IntArray, entry: IntArray) -> IntArray:
    """Renumbered so that an entry whose contracts got different ranks becomes one for each of them."""
    first = _first_of_each(firm, entry)
    is_split = np.zeros(len(first), np.bool_)
    is_split[first[rank != rank[first]]] = True
    return dense_ranks(firm, entry.astype(np.int64) << 32 | np.where(is_split[first], np.arange(len(first)), 0))


def by_contract(model: Model) -> Model:
    """Marks that differ between one worker's contracts rank the contracts, and not the worker."""
    priorities, firm = model.priorities, model.edges.firm
    if model.edges.terms is None or (priorities.key == priorities.key[_first_of_each(firm, priorities.entry)]).all():
        return model
    entry = _entries(firm, priorities.rank, priorities.entry)
    return replace(
        model, priorities=Priorities(model.edges, priorities.rank, priorities.is_given, entry, priorities.spares)
    )


def worker_marks(listings: Listings, marks: IntArray, workers: int) -> IntArray:
    """Each worker's mark, from one for each of its listings. Where those give no single mark, it comes last."""
    last = np.iinfo(np.int32).max
    by_worker = np.full(workers, last, np.int32)
    by_worker[listings.owner] = marks
    by_worker[listings.owner[by_worker[listings.owner] != marks]] = last
    return by_worker


def refined(model: Model, marks: IntArray | None = None, by_worker: IntArray | None = None) -> Model:
    """The unranked come after all others, and `marks` break ties. A list that needs neither keeps its ranks.

    `marks` are by edge. Those whom a firm lists and who did not apply stand by their mark in `by_worker`.
    """
    priorities, spares, count = model.priorities, model.priorities.spares, len(model.edges)
    firm = np.concatenate([model.edges.firm, spares.owner])
    rank = np.concatenate([priorities.rank, spares.rank])
    entry = np.concatenate([priorities.entry, ints() if spares.entry is None else spares.entry])
    longest = np.zeros(len(model.firms), np.int32)
    np.maximum.at(longest, firm, rank)
    is_unranked = rank == 0
    rank[is_unranked] = longest[firm[is_unranked]] + 1
    if marks is not None and by_worker is not None:
        rank = dense_ranks(firm, rank.astype(np.int64) << 32 | np.concatenate([marks, by_worker[spares.partner]]))
        if model.edges.terms is not None:
            # The unranked are numbered by worker, apart from the entries that were written.
            entry = _entries(firm, rank, ints(np.where(is_unranked, entry + entry.max(initial=0) + 1, entry)))
    is_given = priorities.is_given | (marks is not None)
    spares = spares._replace(rank=rank[count:], entry=entry[count:])
    return replace(model, priorities=Priorities(model.edges, rank[:count], is_given, entry[:count], spares))
