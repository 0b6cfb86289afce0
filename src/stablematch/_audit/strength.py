"""Strong and super-stability, which ask more of a matching than that some tie-break makes it stable.

A pair blocks strongly if one of the two would gain and the other would not lose. For super-stability
it is enough that neither would lose.
"""

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .._core.errors import MarketError, quote, suggest
from .._core.listings import ints
from .._core.mechanism_names import STRONG, SUPER
from .._core.model import Model
from .._engine.instance import IntArray
from .stability import Faults

STABILITIES = ("weak", STRONG, SUPER)


def read_stability(value: object) -> str:
    if not isinstance(value, str) or value not in STABILITIES:
        raise MarketError(f"the stability is {quote(value)}.{suggest(value, STABILITIES)} Use weak, strong or super.")
    return value


def require_rankings(model: Model, stability: str, single_places: bool) -> None:
    beyond = [
        *(f"{model.firms.describe(firm)} has a rule beyond a ranking" for firm in islice(model.stages, 1)),
        *(f"{model.workers.describe(worker)} has stages" for worker in islice(model.worker_stages, 1)),
        *["the market has contracts or projects"] * (model.edges.terms is not None),
        *(
            f"{model.workers.describe(own)} has a quota above 1"
            for own in np.flatnonzero(single_places & (model.quota > 1))[:1]
        ),
    ]
    if beyond:
        raise MarketError(
            f"{stability} stability is covered only for rankings with capacities, and {beyond[0]}. "
            "Leave out --stability."
        )


def _side(owner: IntArray, rank: IntArray, size: IntArray, edges: IntArray) -> tuple[NDArray[np.int64], IntArray]:
    """For each edge, the sign of what this side would gain by it; and the held edges past an agent's size."""
    ranked = edges[np.lexsort((rank[edges], owner[edges]))]
    count_before = np.arange(len(ranked)) - np.searchsorted(owner[ranked], owner[ranked])
    to_beat, last = np.where(size > 0, 2**31, -1), ranked[count_before == size[owner[ranked]] - 1]
    to_beat[owner[last]] = rank[last]
    return np.sign(to_beat[owner] - rank), ranked[count_before >= size[owner[ranked]]]


def strict_faults(model: Model, edges: IntArray, stability: str) -> Faults:
    require_rankings(model, stability, single_places=False)
    everything = model.edges
    of_worker, past_quota = _side(everything.worker, everything.worker_ranks(everything.all()), model.quota, edges)
    of_firm, past_capacity = _side(everything.firm, model.priorities.key, model.capacity, edges)
    blocks = (
        (of_worker >= 0) & (of_firm >= 0) & (of_worker + of_firm >= (stability == STRONG)) & ~everything.mask(edges)
    )
    return Faults(ints(np.flatnonzero(blocks)), np.union1d(past_quota, past_capacity))
