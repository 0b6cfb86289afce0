"""Judge many firms at once, by one cutoff for each firm and kind of applicant.

A firm that goes down one ranking takes a newcomer exactly if, in some pass, all the counters that the newcomer needs
still have room at its place. So only the members are seated, and applicants are held against where the counters filled.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.draw import Draw
from .._core.listings import ints
from .._core.model import Model
from .._core.stage import Stage
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .._rules.ranking import RankingSelector
from .choices import go_down_one_ranking, order_keys

_SHUT, _OPEN = -1, np.iinfo(np.int32).max  # cutoffs before every member, and after every one
_MOST_SHAPES = 32


class _Shape(NamedTuple):
    """Firms whose rules differ only in their numbers."""

    stages: Sequence[Stage]
    firms: IntArray
    limits: list[NDArray[np.int64]]  # by stage: [counter, firm]


def _shapes(model: Model) -> Iterator[_Shape]:
    is_plain = np.ones(len(model.firms), np.bool_)
    is_plain[list(model.stages)] = False
    if is_plain.any():
        yield _Shape(
            [Stage(RankingSelector(0))], ints(np.flatnonzero(is_plain)), [model.capacity[None, is_plain] + np.int64(0)]
        )
    alike: dict[Any, list[int]] = defaultdict(list)
    for firm, stages in model.stages.items():
        if go_down_one_ranking(stages):
            alike[
                *(
                    (
                        own.selector.kind,
                        own.selector.tags,
                        bool(own.selector.terms),
                        own.only,
                        own.favor,
                        own.takes_unfilled,
                    )
                    for own in stages
                )
            ].append(firm)
    for firms in sorted(alike.values(), key=len, reverse=True)[:_MOST_SHAPES]:
        stages = model.stages[firms[0]]
        if all(own.selector.limits() for own in stages):
            limits = [[model.stages[firm][number].selector.limits() for firm in firms] for number in range(len(stages))]
            yield _Shape(stages, ints(firms), [np.array(own, np.int64).T for own in limits])


def _passes(stage: Stage, kinds: list[frozenset[str]], counters: int) -> Iterator[Mask]:
    """Which counters each kind needs, as [counter, kind]. A kind that needs none takes no part."""
    for needs in zip(*map(stage.selector.passes, kinds), strict=True):
        for is_favoured in (False,) if stage.favor is None else (True, False):
            table = np.zeros((counters, len(kinds)), np.bool_)
            for kind, (tags, own) in enumerate(zip(kinds, needs, strict=True)):
                if own and tags.issuperset(stage.only) and (stage.favor in tags) == is_favoured:
                    table[own, kind] = True
            yield table


def _go_down(firm: IntArray, place: IntArray, needs: Mask, room: NDArray[np.int64]) -> tuple[Mask, IntArray]:
    """Who is taken, and the place at which each counter fills. `room` loses what they use.

    Rows are firm by firm, best first. Each turn finds the next counter to fill at every firm.
    """
    cutoff = ints(np.where(room > 0, _OPEN, _SHUT))
    start = np.searchsorted(firm, np.arange(room.shape[1] + 1, dtype=np.int32))
    taken: Any = ~(needs & (room <= 0).take(firm, axis=1)).any(axis=0)
    while True:
        counts = np.zeros((len(room), len(firm) + 1), np.int32)
        np.cumsum(needs & taken, axis=1, out=counts[:, 1:])
        # For each counter and firm, the row that uses its last seat.
        last = np.stack(
            [
                np.searchsorted(own, ints(np.minimum(own[start[:-1]] + left, _OPEN))) - 1
                for own, left in zip(counts, room, strict=True)
            ]
        )
        last[(last >= start[1:]) | (cutoff != _OPEN)] = len(firm)
        fills = (last == last.min(axis=0)) & (last < len(firm))
        if not fills.any():
            room -= np.diff(counts[:, start], axis=1)
            return taken, cutoff
        cutoff[fills] = place[last[fills]]
        taken &= ~(needs & (place > cutoff.take(firm, axis=1))).any(axis=0)


def _cutoffs(
    shape: _Shape, kinds: list[frozenset[str]], firm: IntArray, kind: IntArray, place: IntArray
) -> tuple[IntArray, Mask]:
    """By firm and kind, the place of the member whom a newcomer must beat; and the members that no stage takes."""
    cutoffs = np.full((len(shape.firms), len(kinds)), _SHUT, np.int32)
    is_left = np.ones(len(firm), np.bool_)
    unfilled = np.zeros(len(shape.firms), np.int64)
    for stage, room in zip(shape.stages, shape.limits, strict=True):
        if stage.takes_unfilled:
            room[0] += unfilled
            unfilled[:] = 0
        for table in _passes(stage, kinds, len(room)):
            rows = np.flatnonzero(is_left & table[0][kind])
            taken, filled = _go_down(firm[rows], place[rows], table.take(kind[rows], axis=1), room)
            is_left[rows[taken]] = False
            for own in np.flatnonzero(table[0]).tolist():
                cutoffs[:, own] = np.maximum(cutoffs[:, own], filled[table[:, own]].min(axis=0))
        unfilled += room[0]
    return cutoffs, is_left


def _ranked(draw: Draw, edges: IntArray) -> IntArray:
    """Firm by firm, strictly best first. Only ties need the slow sort."""
    model = draw.model
    coarse = model.edges.firm[edges].astype(np.int64) << 32 | model.priorities.key[edges]
    order = np.argsort(coarse)
    edges, coarse = edges[order], coarse[order]
    repeats = coarse[1:] == coarse[:-1]
    tied = np.flatnonzero(np.append(repeats, False) | np.append(False, repeats))[: len(edges)]
    keys = order_keys(draw, model.priorities.keyed(edges[tied]), is_own=False)
    by_rank = np.lexsort(keys)
    edges[tied] = edges[tied][by_rank[group_by(model.edges.firm[edges[tied][by_rank]], len(model.firms))[1]]]
    return edges


def _beats(draw: Draw, edges: IntArray, rivals: IntArray) -> Mask:
    key = draw.model.priorities.key
    is_ahead: Mask = key[edges] < key[rivals]
    tied = np.flatnonzero(key[edges] == key[rivals])
    own, other = (order_keys(draw, draw.model.priorities.keyed(side[tied]), is_own=False) for side in (edges, rivals))
    for first, second in zip(own, other, strict=True):
        is_ahead[tied] = np.where(first == second, is_ahead[tied], first < second)
    return is_ahead


def judge_firms(draw: Draw, held: Mask, wanted: Mask) -> tuple[IntArray, Mask]:
    """The wanted edges that these firms would take; and by firm, whether it was judged.

    One that would let a member go is left to the definition, as is one whose rule has no counters.
    """
    model = draw.model
    members, applicants = _ranked(draw, ints(np.flatnonzero(held))), ints(np.flatnonzero(wanted))
    is_judged, welcome = np.zeros(len(model.firms), np.bool_), [ints()]
    sides = [(model.edges.firm[own], model.tags.profile[model.edges.worker[own]]) for own in (members, applicants)]
    for shape in _shapes(model):
        told_apart = frozenset().union(*(stage.tags for stage in shape.stages))
        numbers: dict[frozenset[str], int] = {}
        kind_of = ints([numbers.setdefault(tags & told_apart, len(numbers)) for tags in model.tags.profiles])
        order = np.argsort(shape.firms)
        shape = shape._replace(firms=shape.firms[order], limits=[own[:, order] for own in shape.limits])
        number_of = np.full(len(model.firms), -1, np.int32)
        number_of[shape.firms] = np.arange(len(shape.firms))
        (firm, profile), (other_firm, other_profile) = ((number_of[own], profiles) for own, profiles in sides)
        place, rows = ints(np.flatnonzero(firm >= 0)), np.flatnonzero(other_firm >= 0)
        cutoffs, is_left = _cutoffs(shape, list(numbers), firm[place], kind_of[profile[place]], place)
        is_judged[shape.firms] = np.bincount(firm[place][is_left], minlength=len(shape.firms)) == 0
        cutoff = cutoffs[other_firm[rows], kind_of[other_profile[rows]]]
        is_welcome, is_close = cutoff == _OPEN, (cutoff != _OPEN) & (cutoff != _SHUT)
        is_welcome[is_close] = _beats(draw, applicants[rows[is_close]], members[cutoff[is_close]])
        welcome.append(applicants[rows[is_welcome]])
    for own in (members, applicants):
        is_judged[model.edges.firm[own[model.priorities.key[own] == 0]]] = False
    found = np.concatenate(welcome)
    return found[is_judged[model.edges.firm[found]]], is_judged
