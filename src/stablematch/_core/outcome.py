"""A set of edges, with what gave them. It need not be stable, or a point of any lattice."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._engine.instance import IntArray, Mask
from .draw import Draw
from .errors import counted
from .listings import ints
from .mechanism_names import ALTERNATIVES
from .model import Model
from .names import Name, Pair
from .rounds import Round

BY_CLOCK, BY_USER = "time limit", "interrupt"


@dataclass(frozen=True, eq=False)
class Outcome:
    draw: Draw
    edges: IntArray  # ascending
    mechanism: str | None = None  # None for a matching from elsewhere, which this draw may not have made
    objective: str | None = None
    value: Any = None
    bound: Any = None
    optimal: bool = True
    leaning: str | None = None  # completes "it favours ..."
    conditions: tuple[str, ...] = ()  # the forced and forbidden pairs and side constraints, in words
    placed_bound: int | None = None  # from a search over tie-breaks, among the matchings that meet the conditions
    cut_short: str | None = None  # BY_CLOCK or BY_USER, if such a search did not do all its work
    remarks: tuple[str, ...] = ()  # what the mechanism has to say of its result
    consent: str | None = None  # for EADAM: the tag of those who waive priorities; None for everyone
    round: Round | None = None  # if something was set aside, closed or changed, or people go together

    @property
    def model(self) -> Model:
        return self.draw.model

    @cached_property
    def pairs(self) -> list[Pair]:
        return self.model.pairs(self.edges)

    @property
    def workers(self) -> IntArray:
        """The worker of each edge."""
        return self.model.edges.workers_of(self.edges)

    @cached_property
    def is_placed(self) -> Mask:
        placed = np.zeros(len(self.model.workers), np.bool_)
        placed[self.workers] = True
        return placed

    @property
    def placed(self) -> int:
        return int(np.count_nonzero(self.is_placed))

    @cached_property
    def ranks(self) -> IntArray:
        """The rank that each edge's worker gives it; 0 for a worker that has no single list."""
        return self.model.ranks_in(self.edges)

    @property
    def unmatched(self) -> list[Name]:
        return self.model.workers.take(ints(np.flatnonzero(~self.is_placed)))

    @property
    def rank_counts(self) -> dict[int, int]:
        return {rank: count for rank, count in enumerate(np.bincount(self.ranks).tolist()) if rank and count}

    def partners(self, side: int) -> dict[Name, list[Any]]:
        """Each worker's (side 0) or each firm's (side 1)."""
        partners: dict[Name, list[Any]] = {name: [] for name in (self.model.workers, self.model.firms)[side]}
        for pair, entry in zip(self.pairs, self.model.entries(self.edges, 1 - side), strict=True):
            partners[pair[side]].append(entry)
        return partners

    def __str__(self) -> str:
        parts = [counted(len(self.edges), "pair"), f"{len(self.model.workers) - self.placed:,} unmatched"]
        if self.mechanism in ALTERNATIVES:
            parts.append(f"by {self.mechanism}")
        if self.objective is not None:
            parts.append(self.objective if self.value is None else f"{self.objective} = {self.value}")
        return f"Matching: {', '.join(parts)}{'' if self.optimal else ', not proven optimal'}"


class Given(NamedTuple):
    """A matching that the user supplied."""

    outcome: Outcome
    strays: list[Pair]  # its pairs that one side does not list
    is_attested: bool  # the draw was recorded or named, and is not merely the default
    claim: tuple[str, str | None, str] | None = None  # one of ALTERNATIVES that it names, its consent and objective
