"""Find the edges that users' pairs name."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from .._engine.instance import IntArray
from .errors import MarketError, located, quote, suggest
from .frames import frame_rows, is_frame
from .listings import NO_TERMS, Listings, first_rows, ints
from .model import Model
from .names import Pair, as_name


def show_pair(pair: Pair) -> str:
    return f"{quote(pair[0])} with {quote(pair[1])}" + "".join(f" on terms {quote(terms)}" for terms in pair[2:])


def as_pairs(value: object, what: str) -> list[Any]:
    """Pairs from a list of them, or from a mapping of workers to firms."""
    if is_frame(value):
        return [row if row[2] is not None else row[:2] for row in frame_rows(value, what)]
    if isinstance(value, Mapping):
        lists = {worker: own if isinstance(own, list | set | frozenset) else [own] for worker, own in value.items()}
        return [
            (worker, *(firm if isinstance(firm, tuple) else [firm]))
            for worker, own in lists.items()
            for firm in own
            if firm is not None
        ]
    if isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise MarketError(f'{what} is {quote(value)}. Give a list of pairs, such as [("ana", "north")].')
    return list(value)


class PairFinder:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._terms = {terms: number for number, terms in enumerate(model.terms)}

    def numbers(self, pair: object) -> tuple[int, int, int]:
        """(worker, firm, terms). Terms that only one firm offers, such as a project, may stand for the firm."""
        model = self._model
        if isinstance(pair, np.ndarray):
            pair = pair.tolist()
        if not isinstance(pair, tuple | list) or len(pair) not in (2, 3):
            raise MarketError(f"{quote(pair)} is not a pair. Write [worker, firm], or [worker, firm, terms].")
        worker = model.workers.number(pair[0])
        if len(pair) == 3 and pair[2] is not None:
            terms = str(as_name(pair[2], "a name for terms"))
            if terms not in self._terms:
                remedy = suggest(terms, self._terms, "Correct them, or leave them out.")
                raise MarketError(f"no contract has the terms {quote(terms)}.{remedy}")
            return worker, model.firms.number(pair[1]), self._terms[terms]
        if model.firms.find(pair[1]) is None and (firm := self.sole_firms.get(str(pair[1]))) is not None:
            return worker, firm, self._terms[str(pair[1])]
        return worker, model.firms.number(pair[1]), NO_TERMS

    @cached_property
    def sole_firms(self) -> dict[str, int]:
        edges = self._model.edges
        firms: dict[str, set[int]] = {}
        if edges.terms is not None:
            for terms, firm in np.unique(np.stack([edges.terms, edges.firm])[:, edges.terms >= 0], axis=1).T.tolist():
                firms.setdefault(self._model.terms[terms], set()).add(firm)
        return {terms: min(own) for terms, own in firms.items() if len(own) == 1}

    def is_ambiguous(self, pair: Pair) -> bool:
        """Whether the name in it is both a firm's and a project's."""
        return len(pair) == 2 and str(pair[1]) in self.sole_firms and self._model.firms.find(pair[1]) is not None

    def _exact_listings(self, pairs: list[Any]) -> Listings | None:
        """The usual case, without a call for each pair: two names, spelt as in the market."""
        if not set(map(type, pairs)) <= {tuple, list} or set(map(len, pairs)) != {2}:
            return None
        sides = []
        for side, names in enumerate((self._model.workers, self._model.firms)):
            given = list(map(itemgetter(side), pairs))
            if not set(map(type, given)) <= {str, int} or None in (numbers := list(map(names.numbers.get, given))):
                return None
            sides.append(ints(numbers))
        return Listings(sides[0], sides[1], sides[0], np.full_like(sides[0], NO_TERMS) if self._terms else None)

    def listings(self, pairs: list[Any], what: str) -> Listings:
        if (exact := self._exact_listings(pairs)) is not None:
            return exact
        rows: list[tuple[int, int, int]] = []
        try:
            rows.extend(map(self.numbers, pairs))
        except MarketError:
            with located(f"{what}, entry {len(rows) + 1}"):
                raise
        worker, firm, terms = ints(ints(rows).reshape(-1, 3).T)
        return Listings(worker, firm, worker, terms if self._terms else None)

    def edges(self, listings: Listings) -> IntArray:
        """The edge with exactly each listing's worker, firm and terms, or -1."""
        model = self._model
        if model.edges.terms is None and listings.terms is None and (np.diff(listings.owner) > 0).all():
            # One pair for each worker, in order, as in most results.
            wanted, found = np.full((2, len(model.workers)), -1, np.int32)
            wanted[listings.owner] = listings.partner
            edges = np.flatnonzero(model.edges.firm == np.repeat(wanted, np.diff(model.edges.start)))
            found[model.edges.worker[edges]] = edges
            return ints(found[listings.owner])
        return first_rows(edge_listings(model), listings, len(model.workers), len(model.firms))

    def contracts(self, pair: object) -> list[int]:
        """The edges that one pair stands for: without terms, all between that worker and that firm."""
        worker, firm, terms = self.numbers(pair)
        edges = self._model.edges
        own = edges.of_worker(worker)
        own = own[edges.firm[own] == firm]
        if terms != NO_TERMS:
            own = own[:0] if edges.terms is None else own[edges.terms[own] == terms]
        return [*own.tolist()]


def edge_listings(model: Model) -> Listings:
    return Listings(model.edges.worker, model.edges.firm, model.edges.worker, model.edges.terms)


def named_pairs(model: Model, listings: Listings) -> list[Pair]:
    terms = [NO_TERMS] * len(listings.owner) if listings.terms is None else listings.terms.tolist()
    names = zip(model.workers.take(listings.owner), model.firms.take(listings.partner), terms, strict=True)
    return [(worker, firm) if own == NO_TERMS else (worker, firm, model.terms[own]) for worker, firm, own in names]


class KnownPairs:
    """Pairs whose names have been looked up already."""

    def __init__(self, model: Model, listings: Listings) -> None:
        self._model, self.listings = model, listings

    def __iter__(self) -> Iterator[Pair]:
        return iter(named_pairs(self._model, self.listings))


def find_edges(model: Model, matching: object, what: str = "the matching") -> tuple[IntArray, list[Pair]]:
    """The edges of a list of pairs, ascending; and those pairs that one side does not list."""
    finder = PairFinder(model)
    listings = (
        matching.listings if isinstance(matching, KnownPairs) else finder.listings(as_pairs(matching, what), what)
    )
    edges = finder.edges(listings)
    pairs = named_pairs(model, listings.select(edges < 0))
    for pair in filter(finder.is_ambiguous, pairs):
        raise MarketError(
            f"{what}: in {show_pair(pair)}, the second name is both a firm's and a project's. Give each pair as "
            'worker, firm and terms; in a table, head three columns "worker", "firm" and "terms".'
        )
    return ints(np.flatnonzero(model.edges.mask(edges[edges >= 0]))), list(dict.fromkeys(pairs))
