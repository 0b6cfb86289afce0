"""Build a market from lists and rules that use names."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from .._core.errors import MarketError, located, quote
from .._core.listings import NO_TERMS, Listings, ints
from .._core.model import Model
from .._core.names import Contract, Entry, Names, as_name
from .._core.orders import Order
from .._core.stage import Stage
from .._core.tags import Tags
from .._core.values import as_list, as_tags
from .._engine.instance import IntArray
from .._rules.entries import positions
from .._rules.oracle import Oracle
from .._rules.ranking import Ranking, RankingSelector
from .._rules.rule import Rule, Written, written
from .._rules.rule_checks import with_stages
from .linking import Draft, link


def as_names(side: str, keys: Iterable[object]) -> Names:
    values: list[Any] = list(keys)
    if set(map(type, values)) == {str} and all(values):
        return Names(side, values)
    with located(f"{side}s"):
        names = Names(side, [as_name(value) for value in values])
    names.require_distinct()
    return names


class _ListReader:
    """Reads one side's lists. Both sides number terms in the same `terms`."""

    def __init__(self, owners: Names, partners: Names, terms: dict[str, int]) -> None:
        self.owners, self.partners, self.terms = owners, partners, terms

    def resolve(self, entry: Entry) -> tuple[int, int]:
        if isinstance(entry, Contract):
            return self.partners.number(entry.partner), self.terms.setdefault(entry.terms, len(self.terms))
        return self.partners.number(entry), NO_TERMS

    def rows(self, owner: int, prefs: Iterable[Any]) -> list[tuple[int, int, int]]:
        """(partner, terms, rank) for each entry."""
        with located(self.owners.describe(owner)):
            return [(*self.resolve(entry), rank) for rank, entry in positions(prefs)]

    def listings(self, lists: Sequence[Sequence[Any]]) -> Listings:
        lengths = np.fromiter(map(len, lists), np.int64, len(lists))
        entries = list(chain.from_iterable(lists))
        # Nearly all lists hold plain names, and those need no Python step for each entry.
        if set(map(type, entries)) <= {str, int}:
            try:
                partner = np.fromiter(map(self.partners.numbers.__getitem__, entries), np.int32, len(entries))
            except KeyError:
                pass
            else:
                rank = np.arange(1, len(entries) + 1) - np.repeat(np.cumsum(lengths) - lengths, lengths)
                return Listings(np.repeat(np.arange(len(lists), dtype=np.int32), lengths), partner, ints(rank))
        rows = [(owner, *row) for owner, prefs in enumerate(lists) for row in self.rows(owner, prefs)]
        owner, partner, terms, rank = ints(ints(rows).reshape(-1, 4).T)
        return Listings(owner, partner, rank, terms if (terms != NO_TERMS).any() else None)


def _worker_prefs(rule: Written, reader: _ListReader, worker: int) -> list[Any]:
    """The worker's one list; for a sequence, its own prefs and then whatever else its stages list."""
    stages = rule.stages
    if not all(_is_plain(stage) for stage in stages):
        raise MarketError(
            f"{reader.owners.describe(worker)}: a worker chooses by a Ranking, or a Sequential of rankings, "
            "without tags. Put other rules on the firms' side."
        )
    if any(stage.prefs is None for stage in stages):
        raise MarketError(f"{reader.owners.describe(worker)} has no prefs. Give it a list, which may be empty.")
    lists = [prefs for prefs in (rule.prefs, *(stage.prefs for stage in stages)) if prefs is not None]
    if all(prefs is lists[0] for prefs in lists):
        return lists[0]
    merged = list(lists[0])
    seen = {row[:2] for row in reader.rows(worker, merged)}
    for prefs in lists[1:]:
        ties: dict[int, list[Entry]] = {}
        for row, (rank, entry) in zip(reader.rows(worker, prefs), positions(prefs), strict=True):
            if row[:2] not in seen:
                seen.add(row[:2])
                ties.setdefault(rank, []).append(entry)
        merged += ties.values()
    return merged


def _own_order(owner: int, rows: list[tuple[int, int, int]], edges: Mapping[tuple[int, int], list[int]]) -> Order:
    found: dict[int, tuple[int, int, int]] = {}
    spares = []
    for entry, (partner, terms, rank) in enumerate(rows, 1):
        fresh = [edge for edge in edges.get((partner, terms), ()) if edge not in found]
        found |= {edge: (edge, rank, entry) for edge in fresh}
        if not fresh:
            spares.append((owner, partner, rank, terms, entry))
    own, ranks, entries = ints(ints(list(found.values())).reshape(-1, 3).T)
    return Order(own, ranks, entries, Listings(*ints(ints(spares).reshape(-1, 5).T)))


def _own_orders(
    owner: int, rule: Written, reader: _ListReader, edges: Mapping[tuple[int, int], list[int]]
) -> list[Order | None]:
    """For each stage; None if it inherits the agent's prefs."""
    lists = {id(stage.prefs): stage.prefs for stage in rule.stages if stage.prefs is not rule.prefs}
    orders = {key: _own_order(owner, reader.rows(owner, prefs or []), edges) for key, prefs in lists.items()}
    return [orders.get(id(stage.prefs)) for stage in rule.stages]


def _edges_by_entry(model: Model, edges: IntArray, partners: IntArray) -> dict[tuple[int, int], list[int]]:
    terms = [NO_TERMS] * len(edges) if model.edges.terms is None else model.edges.terms[edges].tolist()
    rows = zip(edges.tolist(), partners[edges].tolist(), terms, strict=True)
    return {(partner, own_terms): [edge] for edge, partner, own_terms in rows}


def _firm_stages(model: Model, firm: int, rule: Written, reader: _ListReader) -> list[Stage]:
    exact: dict[tuple[int, int], list[int]] = {}
    covered: dict[tuple[int, int], list[int]] = {}
    if any(stage.selector.named or stage.prefs is not rule.prefs for stage in rule.stages):
        exact = _edges_by_entry(model, model.edges_of_firm(firm), model.edges.worker)
        for (worker, terms), (edge,) in exact.items():
            for key in {(worker, terms), (worker, NO_TERMS)}:
                covered.setdefault(key, []).append(edge)

    def resolve(entry: Entry) -> Entry:
        key = reader.resolve(entry)
        edges = exact.get(key) or covered.get(key, [])
        if len(edges) > 1:
            raise MarketError(f"{quote(entry)} has several contracts here. In subsets, name each with its terms.")
        if edges:
            return model.entries(ints(edges), 0)[0]
        return Contract(model.workers[key[0]], entry.terms) if isinstance(entry, Contract) else model.workers[key[0]]

    return [
        replace(stage.stage(order), selector=stage.selector.linked(resolve, model.firms.describe(firm)))
        for stage, order in zip(rule.stages, _own_orders(firm, rule, reader, covered), strict=True)
    ]


def _merged_tags(workers: Names, sources: Iterable[Mapping[Any, Any]]) -> Tags:
    """Tags from the market and from rules. Sources that mention the same tag must agree on its bearers."""
    bearers: dict[str, set[int]] = {}
    for source in sources:
        own: dict[str, set[int]] = defaultdict(set)
        for name, tags in source.items():
            try:
                worker = workers.number(name)
                for tag in as_tags(tags):
                    own[tag].add(worker)
            except MarketError:
                with located(f"tags of {quote(name)}"):
                    raise
        for tag, members in own.items():
            if bearers.setdefault(tag, members) != members:
                raise MarketError(
                    f"the tag {quote(tag)} is given to different workers in two places. Give tags once, to the market."
                )
    if not bearers:
        return Tags.none(len(workers))
    sets: list[list[str]] = [[] for _ in workers]
    for tag, members in bearers.items():
        for worker in members:
            sets[worker].append(tag)
    return Tags.from_sets(map(frozenset, sets))


def _as_rule(spec: Any, names: Names, number: int) -> Written:
    if not isinstance(spec, Rule):
        with located(names.describe(number)):
            spec = Oracle(spec) if callable(spec) else Ranking(as_list(spec, "prefs"))
    rule = written(spec)
    # A lone stage with a list of its own is that agent's ranking.
    return rule.leaves[0] if len(rule.leaves) == 1 and rule.prefs is None else rule


def _is_plain(rule: Written) -> bool:
    return isinstance(rule.selector, RankingSelector) and not (
        rule.leaves or rule.only or rule.favor or rule.takes_unfilled
    )


def _stage_entries(rule: Written) -> list[Any]:
    """Whom a firm's stages list beyond its prefs."""
    entries: list[Any] = []
    for stage in rule.stages:
        if stage.prefs is not rule.prefs:
            entries += stage.prefs or []
        entries += stage.selector.named or []
    return entries


def build_model(
    workers: Mapping[Any, Any], firms: Mapping[Any, Any], tags: Mapping[Any, Any], first_terms: Sequence[str] = ()
) -> Model:
    """Each agent is a list or a rule; a firm may also be a function."""
    worker_names, firm_names = as_names("worker", workers), as_names("firm", firms)
    terms = {own: number for number, own in enumerate(first_terms)}
    of_workers, of_firms = (
        _ListReader(worker_names, firm_names, terms),
        _ListReader(firm_names, worker_names, terms),
    )

    worker_prefs = list(workers.values())
    quota = np.ones(len(workers), np.int32)
    sequential = {}
    for worker, spec in enumerate(worker_prefs):
        if type(spec) is not list:
            rule = _as_rule(spec, worker_names, worker)
            worker_prefs[worker], quota[worker] = (
                _worker_prefs(rule, of_workers, worker),
                rule.selector.capacity,
            )
            if rule.leaves:
                sequential[worker] = rule
    rules = [_as_rule(spec, firm_names, firm) for firm, spec in enumerate(firms.values())]
    rule_tags = {id(stage.tags): stage.tags for rule in rules for stage in rule.stages if stage.tags}

    draft = Draft(
        worker_names,
        firm_names,
        of_workers.listings(worker_prefs),
        quota,
        ints([rule.selector.capacity for rule in rules]),
        _merged_tags(worker_names, [tags, *rule_tags.values()]),
        has_prefs=np.array([rule.prefs is not None for rule in rules], np.bool_),
        firm_lists=of_firms.listings([rule.prefs or [] for rule in rules]),
        stage_lists=of_firms.listings([_stage_entries(rule) for rule in rules]),
        takes_anyone=np.array(
            [any(stage.prefs is None and stage.selector.named is None for stage in rule.stages) for rule in rules],
            np.bool_,
        ),
    )
    draft.terms = list(terms)
    model, _ = link(draft)
    rankless = (
        worker
        for worker, rule in sequential.items()
        if rule.prefs is None or len(worker_prefs[worker]) > len(rule.prefs)
    )
    model = replace(model, rankless_workers=frozenset(rankless))
    stages = {firm: _firm_stages(model, firm, rule, of_firms) for firm, rule in enumerate(rules) if not _is_plain(rule)}
    worker_stages = {worker: _worker_stages(model, worker, rule, of_workers) for worker, rule in sequential.items()}
    return with_stages(replace(model, worker_stages=worker_stages), stages)


def _worker_stages(model: Model, worker: int, rule: Written, reader: _ListReader) -> list[Stage]:
    edges = _edges_by_entry(model, model.edges.of_worker(worker), model.edges.firm)
    orders = _own_orders(worker, rule, reader, edges)
    if worker in model.rankless_workers and None in orders:  # its edges go beyond the prefs that these inherit
        prefs = _own_order(worker, reader.rows(worker, rule.prefs or []), edges)
        orders = [order or prefs for order in orders]
    return [stage.stage(order) for stage, order in zip(rule.stages, orders, strict=True)]
