"""Hand a tie-broken market to the engine, and read its answers back in the market's own edges."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from .._core.draw import Draw
from .._core.errors import AxiomError
from .._core.listings import ints
from .._core.model import Stage
from .._engine import precedence
from .._engine.instance import ContradictionError, Instance, IntArray, OwnOrder, RawPoset, StageRule
from .._rules.axioms import Offer, answer, find_counterexample

Result = TypeVar("Result")


class _OracleStage:
    """A user's function, speaking in the engine's edge numbers."""

    def __init__(self, function: Callable[[Offer], Iterable[Any]], items: dict[int, Any], subject: str) -> None:
        self.function, self.items, self.subject = function, items, subject
        self.recent: deque[tuple[Offer, Offer]] = deque(maxlen=8)

    def choose(self, offered: Offer) -> Offer:
        return answer(self.function, offered, self.subject)

    def __call__(self, edges: list[int]) -> list[int]:
        offered = frozenset(map(self.items.__getitem__, edges))
        chosen = self.choose(offered)
        self.recent.append((offered, chosen))
        return [edge for edge in edges if self.items[edge] in chosen]


class Run:
    """The engine's view of a market under one draw. Its edges are numbered by `Draw.positions`."""

    def __init__(self, draw: Draw) -> None:
        self._draw = draw
        self._oracles: dict[int, list[_OracleStage]] = {}
        self._shared_rules: dict[int, StageRule] = {}
        model = draw.model
        edges = model.edges
        self._term_labels = {terms: len(model.tags.numbers) + number for number, terms in enumerate(model.terms)}
        rank = edges.priority
        if draw.method == "order" and edges.place is not None:
            rank = np.where(edges.place > 0, edges.place, rank)
        order: Any = slice(None) if draw.edge_order is None else draw.edge_order
        terms = (
            None
            if edges.terms is None
            else np.where(edges.terms < 0, edges.terms, edges.terms + len(model.tags.numbers))
        )
        self._instance = Instance(
            seat_start=edges.start,
            seat_quota=model.quota,
            bid_seat=edges.worker,
            bid_edge=None,
            edge_worker=edges.worker,
            edge_firm=edges.firm[order],
            edge_rank=rank[order],
            edge_terms=None if terms is None else terms[order],
            capacity=model.capacity,
            stages={firm: [self._rule(firm, stage) for stage in stages] for firm, stages in model.stages.items()},
            worker_profile=model.tags.profile,
            profile_start=model.tags.packed[0],
            profile_tags=model.tags.packed[1],
            worker_number=draw.worker_numbers,
            firm_salt=draw.firm_salts,
        )
        if model.seats:
            self._split_workers()

    def _rule(self, firm: int, stage: Stage) -> StageRule:
        if id(stage) in self._shared_rules:
            return self._shared_rules[id(stage)]
        draw, limits = self._draw, stage.limits
        tags = draw.model.tags.numbers
        unborne = len(tags) + len(self._term_labels)
        rule = StageRule(
            limits.capacity,
            reserves={tags[tag]: count for tag, count in limits.reserves.items() if count and tag in tags},
            caps={tags[tag]: count for tag, count in limits.caps.items() if tag in tags}
            | {
                self._term_labels[terms]: count
                for terms, count in limits.term_caps.items()
                if terms in self._term_labels
            },
            only=tuple(tags.get(tag, unborne) for tag in stage.only),
            favor=None if stage.favor is None else tags.get(stage.favor),
        )
        if stage.order is not None:
            positions = draw.positions(stage.order.edges)
            ascending = np.argsort(positions)
            rank = stage.order.place if draw.method == "order" else stage.order.rank
            rule.order = OwnOrder(positions[ascending], rank[ascending])
        if stage.subsets is not None:
            rule.subsets = [draw.positions(ints(list(subset))).tolist() for subset in stage.subsets]
        if stage.oracle is None:
            self._shared_rules[id(stage)] = rule
        else:
            edges = draw.model.edges_of_firm(firm)
            items = dict(zip(draw.positions(edges).tolist(), draw.model.entries(edges, 0), strict=True))
            rule.oracle = oracle = _OracleStage(stage.oracle, items, f"the oracle of {draw.model.firms.describe(firm)}")
            self._oracles.setdefault(firm, []).append(oracle)
        return rule

    def _split_workers(self) -> None:
        """The reduction of §8: each stage of a sequential worker proposes by itself."""
        model = self._draw.model
        bids, quotas = [], []
        for worker, quota in enumerate(model.quota.tolist()):
            for stage in model.seats.get(worker, [None]):
                if stage is None or stage.order is None:
                    bids.append(model.edges.of_worker(worker))
                    quotas.append(quota)
                else:
                    bids.append(self._draw.positions(self._draw.strict_list(stage.order)))
                    quotas.append(stage.limits.capacity)
        lengths = [len(own) for own in bids]
        self._instance.seat_start = ints(np.cumsum([0, *lengths]))
        self._instance.seat_quota = ints(quotas)
        self._instance.bid_seat = np.repeat(np.arange(len(bids), dtype=np.int32), lengths)
        self._instance.bid_edge = np.concatenate(bids)

    def _edges(self, bids: IntArray) -> IntArray:
        positions = bids if self._instance.bid_edge is None else self._instance.bid_edge[bids]
        return positions if self._draw.edge_order is None else self._draw.edge_order[positions]

    def _guarded(self, compute: Callable[[Instance], Result]) -> Result:
        try:
            return compute(self._instance)
        except ContradictionError as contradiction:
            firm = contradiction.firm
        errors: list[AxiomError] = [
            find_counterexample(oracle.choose, list(oracle.recent), oracle.items.values()).error(oracle.subject)
            for oracle in self._oracles[firm]
            if oracle.recent
        ]
        raise min(errors, key=lambda error: len(error.axiom))

    def worker_optimal(self) -> IntArray:
        edges = self._edges(self._guarded(precedence.worker_optimal))
        return edges if self._instance.bid_edge is None and self._draw.edge_order is None else np.sort(edges)

    def rotation_poset(self) -> RawPoset:
        """An edge that only moves between a worker's seats is left out of its rotation."""
        raw = self._guarded(precedence.rotation_poset)
        first, add, drop = self._edges(raw.first_bids), self._edges(raw.swap_add), self._edges(raw.swap_drop)
        moves = add != drop
        return raw._replace(
            first_bids=np.sort(first),
            swap_rotation=raw.swap_rotation[moves],
            swap_add=add[moves],
            swap_drop=drop[moves],
        )
