"""All firms' seats as a tree of pools, with the arcs by which edges enter them."""

from typing import NamedTuple

import numpy as np

from .._audit.choices import edge_traits
from .._core.listings import ints
from .._core.model import Model
from .._core.stage import Pool, Stage
from .._engine.instance import IntArray, Mask
from .._rules.ranking import RankingSelector

_STEPS = 2  # to a stage: reserves, then open seats


class Pools(NamedTuple):
    """The last pool is the sink. Arcs are sorted by edge, and then by step."""

    parent: IntArray
    capacity: IntArray
    gated: Mask
    arc_edge: IntArray
    arc_pool: IntArray
    arc_rank: IntArray
    arc_step: IntArray

    @property
    def sink(self) -> int:
        return len(self.parent) - 1

    def stages(self, arcs: IntArray | slice) -> IntArray:
        return self.arc_step[arcs] // _STEPS


class _Kinds:
    """Applicants by their tags and terms, numbered in an order that the order of rows does not affect."""

    def __init__(self, model: Model) -> None:
        codes = model.tags.profile[model.edges.worker].astype(np.int64) * (len(model.terms) + 1)
        codes += 0 if model.edges.terms is None else model.edges.terms + 1
        _, first, of_edge = np.unique(codes, return_index=True, return_inverse=True)
        order = np.argsort(first)
        self.kinds = [(model.tags_of(edge), model.terms_of(edge)) for edge in first[order].tolist()]
        self.of_edge = np.argsort(order)[of_edge]


def _stage_arcs(model: Model, firm: int, stage: Stage, kinds: _Kinds) -> tuple[list[Pool], list[IntArray]]:
    """A stage's pools; and the edge, pool, rank and step of its arcs."""
    order, selector = model.firm_order(firm, stage), stage.selector
    numbers, kind = np.unique(kinds.of_edge[order.edges], return_inverse=True)
    present = [kinds.kinds[number] for number in numbers.tolist()]
    is_considered = np.array([tags.issuperset(stage.only) for tags, _ in present], np.bool_)
    if not selector.is_ranked:  # offered everyone, it takes as many as it ever will
        considered = order.edges[is_considered[kind]]
        selector = RankingSelector(len(selector.choose(considered.tolist(), edge_traits(model, considered))))
    pools, doors = selector.pools([own for own, is_in in zip(present, is_considered, strict=True) if is_in])
    rows = [
        (number, *door)
        for number, own in zip(np.flatnonzero(is_considered).tolist(), doors, strict=True)
        for door in own
    ]
    door_kind, door_pool, door_step = ints(rows if pools[0].capacity else []).reshape(-1, 3).T
    count = np.bincount(door_kind, minlength=len(present))[kind]
    row = np.repeat(np.arange(len(kind)), count)
    door = np.searchsorted(door_kind, kind)[row] + np.arange(len(row)) - (np.cumsum(count) - count)[row]
    is_behind = ints([stage.favor is not None and stage.favor not in tags for tags, _ in present])
    rank = order.rank + is_behind[kind] * order.rank.max(initial=0)
    return pools, [order.edges[row], door_pool[door], rank[row], door_step[door]]


def pools_of(model: Model) -> Pools:
    """A plain firm is the pool of its own number."""
    pools = [Pool(capacity) for capacity in model.capacity.tolist()]
    is_plain = model.capacity > 0
    is_plain[list(model.stages)] = False
    plain = ints(np.flatnonzero(is_plain[model.edges.firm]))
    arcs = [[plain, model.edges.firm[plain], model.priorities.rank[plain], np.zeros_like(plain)]]
    kinds = _Kinds(model) if model.stages else None
    for firm in sorted(model.stages):
        roots: list[int] = []
        seats = 0
        for number, stage in enumerate(model.stages[firm]):
            assert kinds is not None
            own, (edge, pool, rank, step) = _stage_arcs(model, firm, stage.beside(seats), kinds)
            seats += stage.selector.capacity
            places = ints(
                [
                    len(pools) if number else firm,
                    *range(len(pools) + bool(number), len(pools) + bool(number) + len(own) - 1),
                ]
            )
            own = [each._replace(parent=int(places[each.parent])) if each.parent >= 0 else each for each in own]
            pools += own[not number :]
            pools[places[0]] = own[0]
            while stage.takes_unfilled and roots:  # earlier stages then lie inside it, as reserves do
                inner = roots.pop()
                pools[inner] = pools[inner]._replace(parent=int(places[0]))
            roots.append(int(places[0]))
            arcs.append([edge, places[pool], rank, step + _STEPS * number])
    edge, pool, rank, step = (ints(np.concatenate(column)) for column in zip(*arcs, strict=True))
    order = np.argsort(edge, kind="stable") if model.stages else slice(None)
    capacity, parent, gated = ints([*pools, Pool(0)]).T
    parent = np.where(parent < 0, len(pools), parent)
    return Pools(
        ints(parent), ints(capacity), gated.astype(np.bool_), edge[order], pool[order], rank[order], step[order]
    )
