"""A set of pairs of one market, as users see it."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core.draw import Draw
from .._core.mechanism_names import ALTERNATIVES, STABLE
from .._core.model import Model
from .._core.names import Name, Pair
from .._core.outcome import Given, Outcome
from .._core.pairs import PairFinder, find_edges
from .._engine.instance import IntArray
from .market import Market, draw_of

if TYPE_CHECKING:
    import polars


class Matching:
    """A matching: stable, unless you asked for another `mechanism`. Iterate over it, or read `pairs`.

    `value` is that of `objective`, where it has one. `optimal` is false if a search ended without a
    proof; `bound` is then a value that no matching of this size can beat. `market` has the tie-break used.
    """

    def __init__(
        self,
        market: Market,
        edges: IntArray,
        objective: str | None = None,
        value: Any = None,
        bound: Any = None,
        optimal: bool = True,
    ) -> None:
        self._adopt(market, Outcome(market._draw, edges, None, objective, value, bound, optimal))

    def _adopt(self, market: Market, outcome: Outcome) -> Self:
        self.market, self._outcome = market, outcome
        self.objective, self.value = outcome.objective, outcome.value
        self.bound, self.optimal = outcome.bound, outcome.optimal
        return self

    @classmethod
    def _of(cls, market: Market, outcome: Outcome) -> Self:
        has_more_edges = outcome.round is not None and outcome.model is not market._model
        is_as_given = outcome.draw is market._draw or has_more_edges
        return cls.__new__(cls)._adopt(market if is_as_given else Market._of(outcome.draw), outcome)

    @property
    def pairs(self) -> list[Pair]:
        """(worker, firm), or (worker, firm, terms), in the order of the market's workers."""
        return list(self._outcome.pairs)

    @property
    def placed(self) -> int:
        """The number of places filled. With quotas of 1, that is the number of workers who have one."""
        return len(self)

    @cached_property
    def placed_bound(self) -> int:
        """A number of places that no stable matching can pass, however the ties are broken."""
        from .._search.bounds import placed_bound

        return placed_bound(self._outcome)

    @property
    def unmatched(self) -> list[Name]:
        """The workers that have no place."""
        return self._outcome.unmatched

    @property
    def rank_counts(self) -> dict[int, int]:
        """How many places are a worker's first choice, second choice, and so on."""
        return self._outcome.rank_counts

    @property
    def mechanism(self) -> str:
        """Either "stable", or the other mechanism that gave it. `check` says whether that result is stable too."""
        return self._outcome.mechanism if self._outcome.mechanism in ALTERNATIVES else STABLE

    @property
    def set_aside(self) -> dict[Pair, str]:
        """The pairs that the matching did not decide, each "assigned", "kept" or "filled"."""
        outcome = self._outcome
        ways = outcome.round.placed_by if outcome.round else {}
        return {
            pair: ways[edge] for edge, pair in zip(outcome.edges.tolist(), outcome.pairs, strict=True) if edge in ways
        }

    @property
    def closed(self) -> list[dict[str, Any]]:
        """What did not reach its minimum: `firm`, `terms`, `minimum`, `applicants`, `would_rather` and `reason`."""
        from .._io.round_results import closed_rows

        return closed_rows(self._outcome)

    @property
    def changes(self) -> list[dict[str, Any]]:
        """After `keep`, each `worker` whose places differ, with `before`, `after` and `reason`."""
        from .._io.round_results import change_rows

        return change_rows(self._outcome)

    def waiting_lists(self) -> dict[Name, list[Any]]:
        """For each firm, the workers or contracts that would rather be there, in the firm's order."""
        from .._io.round_results import waiting_lists

        return waiting_lists(self._outcome)

    def by_worker(self) -> dict[Name, list[Any]]:
        """Each worker's firms, or contracts."""
        return self._outcome.partners(0)

    def by_firm(self) -> dict[Name, list[Any]]:
        """Each firm's workers, or contracts."""
        return self._outcome.partners(1)

    def to_array(self) -> NDArray[np.int32]:
        """A row for each pair: the positions of its worker and its firm in the market."""
        outcome = self._outcome
        if (model := self.market._model) is not outcome.model:
            listings = PairFinder(model).listings(outcome.pairs, "the pairs")
            return np.stack([listings.owner, listings.partner], axis=1)
        return np.stack([outcome.workers, outcome.model.edges.firms_of(outcome.edges)], axis=1)

    def to_frames(self) -> dict[str, "polars.DataFrame"]:
        """The tables "workers", "firms", "unmatched" and "summary", and those of a round, as Polars frames."""
        from .._io.results import result_frames

        return result_frames(self._outcome)

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._outcome.pairs)

    def __len__(self) -> int:
        return len(self._outcome.edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matching):
            return NotImplemented
        if other._outcome.model is self._outcome.model:
            return np.array_equal(self._outcome.edges, other._outcome.edges)
        return set(self) == set(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return f"<{self._outcome}>"

    def _repr_html_(self) -> str:
        from .._report.notebook import matching_html

        return matching_html(self._outcome)


def _differ_in_words(one: Model, other: Model) -> bool:
    parts = (own.name for own in fields(Model) if own.name != "origin")
    return one.origin.words != other.origin.words and all(getattr(one, own) is getattr(other, own) for own in parts)


def outcome_of(market: Market, matching: object) -> Given:
    """Any matching, in this market's edges. A `Matching` brings its own tie-break, and what it set aside."""
    draw = draw_of(market)
    if isinstance(matching, Matching) and matching._outcome.model is draw.model:
        return Given(matching._outcome, [], True)
    if isinstance(matching, Matching) and _differ_in_words(matching._outcome.model, draw.model):
        own = matching._outcome.draw
        model = draw.model if draw.model.origin.words else own.model
        return Given(replace(matching._outcome, draw=Draw(model, own.method, own.seed, own.leads)), [], True)
    if not isinstance(matching, Matching) and not (draw.model.groups or draw.model.minimums):
        edges, strays = find_edges(draw.model, matching)
        return Given(Outcome(draw, edges), strays, not draw.is_default)
    from .._audit.given import given_in, record_of, without_withdrawn

    if not isinstance(matching, Matching):
        return given_in(draw.model, matching, {}, "the matching", draw)
    record = record_of(matching._outcome)
    given = given_in(without_withdrawn(draw.model, record), matching.pairs, record, "the matching")
    if given.outcome.round and (found := matching._outcome.round):
        given = given._replace(
            outcome=replace(given.outcome, round=replace(given.outcome.round, changes=found.changes))
        )
    return given._replace(is_attested=True)
