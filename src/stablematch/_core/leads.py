"""A tie-break that was chosen and not drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._engine.instance import IntArray
from .model import Model
from .orders import Order

NO_LEAD = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Leads:
    """Numbers that settle ties ahead of the lottery, which settles what they leave. The lower wins.

    Any way of breaking the ties of every list can be written so.
    """

    purpose: str  # the mechanism that chose it, or "given" if it was inferred from a matching
    at_firm: IntArray  # by edge; the same for all edges of one entry
    at_worker: IntArray
    in_own_list: Mapping[Order, IntArray] = field(default_factory=dict)  # for a stage's list, in place of the above
    has_conditions: bool = False  # it was chosen to meet forced or forbidden pairs


def entry_leads(model: Model, order: Order, leads: IntArray) -> IntArray:
    """Each edge of a firm's list with the best lead of its entry, as an entry moves as one."""
    if model.edges.terms is None or not len(leads):
        return leads
    keys = (order.entry, order.rank, model.edges.firm[order.edges])
    ranked = np.lexsort((leads, *keys))
    is_first = np.any([np.diff(key[ranked], prepend=-1) != 0 for key in keys], axis=0)
    result = np.empty_like(leads)
    result[ranked] = leads[ranked][is_first][np.cumsum(is_first) - 1]
    return result
