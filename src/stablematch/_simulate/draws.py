"""Run some draws and add them up. Sums are whole numbers, so they do not depend on how the work is split."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._audit.summary import leading_tags
from .._core.draw import Draw
from .._core.listings import NO_LISTINGS
from .._core.model import Model
from .._core.origin import Origin
from .._core.outcome import BY_USER, Outcome
from .._lattice.request import Request
from .._mechanisms.table import decide

MOST_TAGS = 50
PLACED, FIRST_CHOICES, RANK_SUM, RANKED_PLACES = range(4)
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


def _bare(model: Model) -> Model:
    """Without what only output needs."""
    priorities = replace(model.priorities, spares=NO_LISTINGS)
    return replace(model, priorities=priorities, worker_spares=NO_LISTINGS, origin=Origin())


class Job:
    """All that a draw needs, sent once to each process. Draw k has the seed `seed + k`.

    Groups are everyone, then the first policy's tags. `counterpart` gives each of its workers' number
    in the second policy.
    """

    def __init__(self, policies: list[Policy], ties: str, seed: int, counterpart: Any) -> None:
        self.models = [_bare(policy.model) for policy in policies]
        self.requests = [policy.request for policy in policies]
        self.ties, self.seed, self.counterpart = ties, seed, counterpart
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

    def _by_group(self, policy: int, workers: NDArray[Any], value: Any, values: int) -> NDArray[np.int64]:
        kinds, groups = self._kinds
        counts = np.bincount(kinds[policy][workers] * values + value, minlength=groups.shape[1] * values)
        return np.asarray(groups @ counts.reshape(-1, values), np.int64)

    def _best_ranks(self, outcome: Outcome) -> NDArray[np.int32]:
        best = np.full(len(outcome.model.workers), _UNPLACED, np.int32)
        best[outcome.workers[::-1]] = outcome.ranks[::-1]
        return best

    def run(self, first: int, end: int) -> Tally:
        policies, groups, ranks = len(self.models), len(self.tags) + 1, self.worst_rank + 1
        block = np.zeros((end - first, policies, groups, 4), np.int64)
        changes = np.zeros((end - first, groups, 2), np.int64)
        pair_counts = [np.zeros(len(model.edges), np.int32) for model in self.models]
        rank_sums = np.zeros((2, policies, groups, ranks), np.int64)
        for row, draw in enumerate(range(first, end)):
            outcomes = [
                decide(Draw(model, self.ties, self.seed + draw), request)
                for model, request in zip(self.models, self.requests, strict=True)
            ]
            for policy, outcome in enumerate(outcomes):
                if outcome.cut_short == BY_USER:
                    raise KeyboardInterrupt  # half a search would be a false draw
                pair_counts[policy][outcome.edges] += 1
                places = self._by_group(policy, outcome.workers, outcome.ranks, ranks)
                placed = self._by_group(policy, np.flatnonzero(outcome.is_placed), 0, 1)
                block[row, policy] = np.stack(
                    [placed[:, 0], places[:, 1], places @ np.arange(ranks), places[:, 1:].sum(axis=1)], axis=1
                )
                rank_sums[:, policy] += [places, places**2]
            if policies == 2:
                before, after = self._best_ranks(outcomes[0]), self._best_ranks(outcomes[1])[self.counterpart]
                moved = np.flatnonzero(before != after)
                changes[row] = self._by_group(0, moved, after[moved] > before[moved], 2)
        return Tally([first], [block], pair_counts, rank_sums, [changes])
