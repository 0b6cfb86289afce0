"""Run some draws and add them up. Sums are whole numbers, so they do not depend on how the work is split."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._audit.summary import leading_tags
from .._core.draw import Draw
from .._core.listings import NO_LISTINGS, ints
from .._core.mechanism_names import ALTERNATIVES, STABLE
from .._core.model import Model
from .._core.origin import Origin
from .._core.outcome import BY_USER, Outcome
from .._engine.instance import IntArray
from .._engine.tally import count_places
from .._lattice.request import Request
from .._lattice.running import Run
from .._mechanisms.table import decide

MOST_TAGS = 50
PLACED, FIRST_CHOICES, RANK_SUM, RANKED_PLACES = range(4)
_CELLS_IN_A_BATCH = 2**18
_UNPLACED = np.iinfo(np.int32).max


class Policy(NamedTuple):
    model: Model
    request: Request


@dataclass
class Tally:
    first_draws: list[int]
    blocks: list[NDArray[np.int64]]  # each [draw, policy, group, measure]
    pair_counts: list[NDArray[np.int32]]  # by policy: the draws in which each edge was matched
    rank_sums: NDArray[np.int64]  # [power - 1, policy, group, rank]: places, and their squares, over the draws
    change_blocks: list[NDArray[np.int64]]  # each [draw, group, better or worse]

    def merged(self, other: "Tally") -> "Tally":
        return Tally(
            self.first_draws + other.first_draws,
            self.blocks + other.blocks,
            [mine + theirs for mine, theirs in zip(self.pair_counts, other.pair_counts, strict=True)],
            self.rank_sums + other.rank_sums,
            self.change_blocks + other.change_blocks,
        )

    def in_order(self, blocks: list[NDArray[np.int64]]) -> NDArray[np.int64]:
        return np.concatenate([blocks[index] for index in np.argsort(self.first_draws)])


def _bare(model: Model, request: Request) -> Model:
    """Without what only output needs. Some mechanisms go by whole lists, and by which options were withdrawn."""
    if request.mechanism in ALTERNATIVES:
        return replace(model, origin=Origin(lost_options=model.origin.lost_options))
    priorities = (
        replace(model.priorities, spares=NO_LISTINGS) if len(model.priorities.spares.owner) else model.priorities
    )
    return replace(model, priorities=priorities, worker_spares=NO_LISTINGS, origin=Origin())


class Job:
    """All that a draw needs, sent once to each process. Draw k has the seed `seed + k`.

    Groups are everyone, then the first policy's tags. `counterpart` gives each of its workers' number
    in the second policy.
    """

    def __init__(self, policies: list[Policy], ties: str, seed: int, counterpart: Any) -> None:
        self.models = [_bare(*policy) for policy in policies]
        self.requests = [policy.request for policy in policies]
        self.ties, self.seed, self.counterpart = ties, seed, counterpart
        self._idle: list[list[Callable[[int], IntArray]]] = []  # a set for each thread that has run draws
        self.is_compiled = True  # once a draw has run: whether draws leave Python's lock free
        sizes = leading_tags(self.models, MOST_TAGS)
        self.tags, self.group_sizes = list(sizes), [len(self.models[0].workers), *sizes.values()]
        self.worst_rank = max(
            int(model.edges.worker_ranks(model.edges.start[1:][np.diff(model.edges.start) > 0] - 1).max(initial=1))
            for model in self.models
        )

    @cached_property
    def _kinds(self) -> tuple[list[NDArray[np.intp]], NDArray[np.int64]]:
        """Workers in the same groups are one kind: each policy's workers' kinds, and each group's kinds."""
        tags = self.models[0].tags
        member = np.array([[1, *(tag in own for tag in self.tags)] for own in tags.profiles], np.int64).reshape(
            -1, len(self.tags) + 1
        )
        kinds, of_profile = np.unique(member, axis=0, return_inverse=True)
        by_policy = [of_profile.reshape(-1)[tags.profile]]
        if self.counterpart is not None:
            by_policy.append(by_policy[0][np.argsort(self.counterpart)])
        return by_policy, kinds.T

    def _matcher(self, model: Model, request: Request) -> Callable[[int], IntArray]:
        """From a seed to its edges, worker by worker."""

        def afresh(seed: int) -> IntArray:
            outcome = decide(Draw(model, self.ties, seed), request)
            if outcome.cut_short == BY_USER:
                raise KeyboardInterrupt  # half a search would be a false draw
            return ints(outcome.edges)

        is_plain = request.mechanism == STABLE and request.is_plain and request.costs is None and not model.minimums
        redrawn = Run(Draw(model, self.ties, self.seed)).redrawn() if is_plain else None
        self.is_compiled &= redrawn is not None
        return redrawn or afresh

    @cached_property
    def _ranks(self) -> list[IntArray]:
        return [Outcome(Draw(model, self.ties, self.seed), model.edges.all()).ranks for model in self.models]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_ranks"} | {"_idle": []}

    def run(self, first: int, end: int) -> Tally:
        try:
            matchers = self._idle.pop()
        except IndexError:
            matchers = list(map(self._matcher, self.models, self.requests))
        (kinds, groups), policies, ranks = self._kinds, len(self.models), self.worst_rank + 1
        block = np.zeros((end - first, policies, len(groups), 4), np.int64)
        changes = np.zeros((end - first, len(groups), 2), np.int64)
        pair_counts = [np.zeros(len(model.edges), np.int32) for model in self.models]
        rank_sums = np.zeros((2, policies, len(groups), ranks), np.int64)
        rows = [ints(own * (1 + ranks)) for own in kinds]
        best = np.empty((policies, len(self.models[0].workers)), np.int32)
        batch = max(1, _CELLS_IN_A_BATCH // (max(groups.shape) * (1 + ranks)))
        for low in range(0, end - first, batch):
            cells = np.zeros((min(batch, end - first - low), policies, groups.shape[1], 1 + ranks), np.int64)
            for row, own in enumerate(cells.reshape(len(cells), policies, -1), low):
                best.fill(_UNPLACED)
                for policy, model in enumerate(self.models):
                    edges, counts = matchers[policy](self.seed + first + row), pair_counts[policy]
                    count_places(
                        edges, model.edges.worker, self._ranks[policy], rows[policy], counts, own[policy], best[policy]
                    )
                if policies == 2:
                    changes[row] = self._changes(*best)
            by_group = groups @ cells
            places = by_group[..., 1:]
            measures = [by_group[..., 0], places[..., 1], places @ np.arange(ranks), places[..., 1:].sum(axis=-1)]
            block[low : low + len(cells)] = np.stack(measures, axis=-1)
            rank_sums += [places.sum(axis=0), (places**2).sum(axis=0)]
        self._idle.append(matchers)
        return Tally([first], [block], pair_counts, rank_sums, [changes])

    def _changes(self, before: IntArray, compared: IntArray) -> NDArray[np.int64]:
        """By group: how many have a better best rank under the second policy, and how many a worse."""
        (kinds, groups), after = self._kinds, compared[self.counterpart]
        moved = np.flatnonzero(before != after)
        counts = np.bincount(kinds[0][moved] * 2 + (after[moved] > before[moved]), minlength=groups.shape[1] * 2)
        return np.asarray(groups @ counts.reshape(-1, 2), np.int64)
