"""The engine's front door: the worker-optimal matching, or the whole rotation poset."""

import cython
import numpy as np

from .graph import distinct_arcs
from .instance import Instance, IntArray, RawPoset, StageRule

if not cython.compiled:
    from ._native import *
    from .history import History
    from .rounds import fill_vacancies
    from .route import Route
    from .search import Search
    from .sweep import Sweep


def worker_optimal(instance: Instance) -> IntArray:
    """The bids of the worker-optimal matching, ascending."""
    route: Route = Route(instance)
    fill_vacancies(route, instance.threads)
    route.note_first_bids()
    return route.first_bids


def rotation_poset(instance: Instance) -> RawPoset:
    route: Route = Route(instance)
    fill_vacancies(route, instance.threads)
    route.note_first_bids()
    first_bar = np.array(route.firms.bars.rank)[: len(instance.capacity)]
    route.walk()

    has_copies = np.zeros(len(first_bar), np.bool_)
    if instance.bid_edge is not None:
        has_copies[instance.edge_firm[np.flatnonzero(np.bincount(instance.bid_edge) > 1)]] = True
    is_plain = ~has_copies
    is_plain[list(instance.stages)] = False
    history: History = History(route, first_bar, is_plain)
    sweep: Sweep = Sweep(history)
    search: Search = Search(history)
    for firm in history.replayed.tolist():
        labels = _lane_labels(instance.stages.get(firm, []))
        if labels is None or has_copies[firm]:
            search.run(firm)
        else:
            sweep.run(firm, labels)

    tails, heads = distinct_arcs(history.tails.to_array(), history.heads.to_array(), route.rotation_count)
    return RawPoset(
        route.first_bids,
        route.rotation_count,
        route.swap_rotation.to_array(),
        route.swap_add.to_array(),
        route.swap_drop.to_array(),
        tails,
        heads,
    )


def _lane_labels(stages: list[StageRule]) -> frozenset[int] | None:
    """The labels that tell a firm's bids apart, or None if its stages do not share one ranking."""
    labels: set[int] = set()
    for stage in stages:
        if stage.order is not None or stage.subsets is not None or stage.oracle is not None:
            return None
        labels.update(stage.reserves, stage.caps, stage.only, () if stage.favor is None else (stage.favor,))
    return frozenset(labels)
