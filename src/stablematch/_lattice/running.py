"""Hand a tie-broken market to the engine, and read its answers back in the market's own edges."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._core.complete import CompleteEdges, CompletePriorities
from .._core.draw import OWN_TIES_OFFSET, Draw, scrambled
from .._core.listings import ints
from .._core.names import Entry, digest_names
from .._core.stage import Labels, Stage
from .._core.threads import threads_for
from .._engine import precedence
from .._engine.instance import (
    SHUT_OUT,
    ContradictionError,
    Instance,
    IntArray,
    Lanes,
    Mask,
    OwnOrder,
    OwnTies,
    Parties,
    RawPoset,
    StageRule,
)
from .._engine.joint import Joint
from .._engine.redraws import Redraws
from .._engine.turns import Turns
from .._engine.waivers import Waivers
from .._rules.oracle import EngineOracle

Result = TypeVar("Result")


class Run:
    """The engine's view of a market under one draw. Its edges are numbered by `Draw.positions`."""

    def __init__(self, draw: Draw) -> None:
        self._draw = draw
        self._oracles: dict[int, list[EngineOracle]] = {}
        self._shared_rules: dict[int, StageRule] = {}
        model = draw.model
        edges = model.edges
        self._term_labels = {terms: len(model.tags.numbers) + number for number, terms in enumerate(model.terms)}
        order: Any = slice(None) if draw.edge_order is None else draw.edge_order
        terms = (
            None
            if edges.terms is None
            else np.where(edges.terms < 0, edges.terms, edges.terms + len(model.tags.numbers))
        )
        is_as_given = isinstance(model.priorities, CompletePriorities) and not (
            draw.leads or model.worker_stages or model.minimums
        )
        matrices = edges.matrices if is_as_given and isinstance(edges, CompleteEdges) else None
        worker, firm, rank = (
            [ints()] * 3 if matrices else (edges.worker, edges.firm[order], draw.engine_priorities[order])
        )
        self._instance = Instance(
            seat_start=edges.start,
            seat_quota=model.quota,
            bid_seat=worker,
            bid_edge=None,
            edge_worker=worker,
            edge_firm=firm,
            edge_rank=rank,
            edge_terms=None if terms is None else terms[order],
            capacity=model.capacity,
            stages={firm: [self._rule(firm, stage) for stage in stages] for firm, stages in model.stages.items()},
            worker_profile=model.tags.profile,
            profile_start=model.tags.packed[0],
            profile_tags=model.tags.packed[1],
            worker_number=draw.worker_numbers,
            firm_salt=draw.firm_salts,
            matrices=matrices,
            threads=threads_for(len(edges)),
        )
        if model.worker_stages:
            self._split_workers()

    def _rule(self, firm: int, stage: Stage) -> StageRule:
        if id(stage) in self._shared_rules:
            return self._shared_rules[id(stage)]
        draw, tags = self._draw, self._draw.model.tags.numbers

        def edges() -> dict[Entry, int]:
            own = draw.model.edges_of_firm(firm)
            return dict(zip(draw.model.entries(own, 0), draw.positions(own).tolist(), strict=True))

        rule = stage.selector.compile(Labels(tags, self._term_labels, edges))
        unborne = len(tags) + len(self._term_labels)
        rule.only = tuple(tags.get(tag, unborne) for tag in stage.only)
        rule.takes_unfilled = stage.takes_unfilled
        rule.favor = None if stage.favor is None else tags.get(stage.favor)
        if stage.order is not None:
            positions = draw.positions(stage.order.edges)
            ascending = np.argsort(positions)
            rule.order = OwnOrder(positions[ascending], draw.engine_keys(stage.order)[ascending])
        if isinstance(rule.oracle, EngineOracle):
            self._oracles.setdefault(firm, []).append(rule.oracle)
        self._shared_rules[id(stage)] = rule
        return rule

    def _split_workers(self) -> None:
        """The reduction of §8: each stage of a sequential worker proposes by itself."""
        model = self._draw.model
        bids, quotas = [], []
        for worker, quota in enumerate(model.quota.tolist()):
            if worker not in model.worker_stages:
                bids.append(model.edges.of_worker(worker))
                quotas.append(quota)
            for stage in model.worker_stages.get(worker, ()):
                bids.append(self._draw.positions(self._draw.worker_list(worker, stage)))
                quotas.append(stage.selector.capacity)
        lengths = [len(own) for own in bids]
        self._instance.seat_start = ints(np.cumsum([0, *lengths]))
        self._instance.seat_quota = ints(quotas)
        self._instance.bid_seat = np.repeat(np.arange(len(bids), dtype=np.int32), lengths)
        self._instance.bid_edge = np.concatenate(bids)

    def edges_of(self, bids: IntArray) -> IntArray:
        positions = bids if self._instance.bid_edge is None else self._instance.bid_edge[bids]
        return positions if self._draw.edge_order is None else self._draw.edge_order[positions]

    def _guarded(self, compute: Callable[[Instance], Result]) -> Result:
        try:
            return compute(self._instance)
        except ContradictionError as contradiction:
            firm = contradiction.firm
        errors = [oracle.error() for oracle in self._oracles[firm] if oracle.recent]
        raise min(errors, key=lambda error: len(error.axiom))

    def _in_drawn_order(self, by_edge: Mask) -> Mask:
        return by_edge if self._draw.edge_order is None else by_edge[self._draw.edge_order]

    def worker_optimal(self, is_shut: Mask | None = None) -> IntArray:
        """In the market without the edges that are shut."""

        def propose(instance: Instance) -> IntArray:
            if is_shut is not None:
                ranks = np.where(self._in_drawn_order(is_shut), np.int32(SHUT_OUT), instance.edge_rank)
                instance = replace(instance, edge_rank=ranks)
            return precedence.worker_optimal(instance)

        edges = self.edges_of(self._guarded(propose))
        return edges if self._instance.bid_edge is None and self._draw.edge_order is None else np.sort(edges)

    @property
    def seats(self) -> tuple[IntArray, IntArray]:
        """Where each seat's bids start, and its quota."""
        return self._instance.seat_start, self._instance.seat_quota

    def turns(self) -> Turns:
        return Turns(self._instance)

    def worker_optimal_bids(self) -> IntArray:
        return self._guarded(precedence.worker_optimal)

    def waived(self, bids: IntArray, worst: IntArray, lanes: Lanes, consents: Mask) -> IntArray:
        return self._guarded(lambda instance: Waivers(instance, bids, worst, lanes, consents).improved())

    def _parties(self) -> Parties:
        draw, model, instance = self._draw, self._draw.model, self._instance
        singles = ints(np.flatnonzero(~model.is_member))
        own = ints(np.flatnonzero(~model.is_member[model.edges.worker]))  # a worker's positions are its edges' numbers
        offers = [offer for group in model.offers for offer in group]
        joint = draw.positions(ints([edge for offer in offers for edge in sorted(offer.edges)]))
        keys: list[Any] = [draw.firm_numbers(self.edges_of(model.edges.all())), instance.edge_rank, instance.edge_firm]
        return Parties(
            ints(np.cumsum([0, *np.diff(model.edges.start)[singles], *map(len, model.offers)])),
            ints([*model.quota[singles], *[1] * len(model.groups)]),
            np.arange(len(singles) + len(model.groups)) >= len(singles),
            ints(np.cumsum(np.concatenate([[0], np.ones_like(own), [len(offer.edges) for offer in offers]]))),
            ints(np.concatenate([own, [offer.rank for offer in offers]])),
            np.concatenate([own, joint]),
            ints(np.lexsort(keys)),
        )

    def jointly(self) -> Callable[[Mask, int, int], tuple[IntArray, bool, int]]:
        """From the edges that are shut, a seed and a limit on work: a matching, whether it is stable, and its work."""
        joint = Joint(self._instance, self._parties())

        def attempt(is_shut: Mask, seed: int, work: int) -> tuple[IntArray, bool, int]:
            before = joint.work
            bids, is_stable = self._guarded(lambda _: joint.attempt(self._in_drawn_order(is_shut), seed, work))
            return np.sort(self.edges_of(bids)), is_stable, joint.work - before

        return attempt

    def redrawn(self) -> Callable[[int], IntArray] | None:
        """From a seed to its worker-optimal edges, worker by worker; None if the engine must start afresh for each."""
        model, instance = self._draw.model, self._instance
        rules = self._shared_rules.values()
        names_edges = any(rule.order is not None or rule.subsets is not None for rule in rules)
        if self._oracles or model.worker_stages or (names_edges and model.edges.has_worker_ties):
            return None
        if self._draw.edge_order is not None:
            written = self._draw.positions(model.edges.all())
            terms = None if instance.edge_terms is None else instance.edge_terms[written]
            instance = replace(instance, edge_firm=model.edges.firm, edge_rank=model.priorities.key, edge_terms=terms)
        labels = digest_names([*model.tags.numbers, *model.terms])
        ties = OwnTies(*model.edges.worker_ties, model.firms.digests, labels, OWN_TIES_OFFSET)
        redraws = Redraws(instance, model.workers.digests, ties)
        return lambda seed: redraws.matching(scrambled(seed))

    def rotation_poset(self) -> RawPoset:
        """An edge that only moves between a worker's seats is left out of its rotation."""
        raw = self._guarded(precedence.rotation_poset)
        first, add, drop = self.edges_of(raw.first_bids), self.edges_of(raw.swap_add), self.edges_of(raw.swap_drop)
        moves = add != drop
        return raw._replace(
            first_bids=np.sort(first),
            swap_rotation=raw.swap_rotation[moves],
            swap_add=add[moves],
            swap_drop=drop[moves],
        )
