"""Firms' lists as flat arrays, for the mechanisms that go down them."""

from typing import NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.leads import NO_LEAD
from .._core.listings import dense_ranks, ints
from .._engine.instance import IntArray, WordArray


class Standing(NamedTuple):
    """A row for each entry of a list. A firm has one list, or one for each period."""

    list: IntArray
    rank: IntArray  # only for comparing
    worker: IntArray
    firm: IntArray

    def select(self, rows: IntArray) -> "Standing":
        return Standing(*(column[rows] for column in self))

    def _packed(self, draw: Draw) -> WordArray | None:
        """One number for each row, as those sort several times faster than rows. It ends in the lottery's place."""
        widths = int(self.rank.max(initial=0)).bit_length(), len(draw.model.workers).bit_length()
        if draw.method != "lottery" or int(self.list.max(initial=0)).bit_length() + sum(widths) > 64:
            return None
        keys = self.list.astype(np.uint64)
        for column, width in zip((self.rank, draw.lottery_places[self.worker]), widths, strict=True):
            keys <<= np.uint64(width)
            keys |= column.view(np.uint32)
        return keys

    def best_first(self, draw: Draw) -> IntArray:
        """The rows, list by list, with ties broken by the lottery and then as the rows stand."""
        if (keys := self._packed(draw)) is None:
            return ints(np.lexsort((draw.numbers_at(self.worker, self.firm), self.rank, self.list)))
        return ints(np.argsort(keys, stable=draw.model.edges.terms is not None))

    def workers_best_first(self, draw: Draw) -> IntArray:
        if (keys := self._packed(draw)) is None:
            return self.worker[self.best_first(draw)]
        keys.sort()
        keys &= np.uint64(2 ** len(draw.model.workers).bit_length() - 1)
        return draw.lottery_order[keys.view(np.int64)]


def applicants(draw: Draw, is_refined: bool = True) -> Standing:
    """By edge. Refined ranks leave only the ties that the lottery breaks."""
    model, edges = draw.model, draw.model.edges
    rank = draw.engine_priorities if is_refined else model.priorities.key
    if not model.has_periods or edges.terms is None:
        return Standing(edges.firm, rank, edges.worker, edges.firm)
    rank = rank.copy()
    for order in (stage.order for stages in model.stages.values() for stage in stages if stage.order):
        rank[order.edges] = draw.engine_keys(order) if is_refined else order.rank
    return Standing(ints(edges.firm * len(model.terms) + edges.terms), rank, edges.worker, edges.firm)


def whole_lists(draw: Draw, is_refined: bool = True) -> Standing:
    """Also those whom a firm lists, and who did not apply to it."""
    priorities, edges = draw.model.priorities, draw.model.edges
    spares = priorities.spares
    if not len(spares.owner) or spares.entry is None or draw.model.has_periods:
        return applicants(draw, is_refined)
    firm, rank = np.concatenate([edges.firm, spares.owner]), np.concatenate([priorities.rank, spares.rank])
    refinements = [] if draw.leads is None else [(draw.leads.at_firm, np.full_like(spares.rank, NO_LEAD))]
    for parts in [*refinements, *[(priorities.entry, spares.entry)] * (draw.method == "order")] * is_refined:
        rank = dense_ranks(firm, rank.astype(np.int64) << 32 | np.concatenate(parts))
    return Standing(firm, rank, np.concatenate([edges.worker, spares.partner]), firm)
