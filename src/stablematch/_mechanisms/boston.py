"""Immediate acceptance: in round k each unplaced worker applies to its k-th choice, and a place is final."""

import numpy as np

from .._core.draw import Draw
from .._core.listings import ints
from .._core.mechanism_names import BOSTON
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.instance import IntArray
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import Space
from .standing import applicants
from .support import require_rankings_and_caps, require_single_places


def _tied_spares_before(model: Model, start: IntArray, ranks: IntArray, stages: int) -> IntArray:
    """By bid: how many options of earlier ties did not list the worker. They go last in their ties."""
    spares, seat = model.worker_spares, np.repeat(np.arange(len(start) - 1), np.diff(start))
    owner = spares.owner.astype(np.int64) * stages + (spares.terms if stages > 1 and spares.terms is not None else 0)
    keys, own = np.sort(owner << 32 | spares.rank), seat << 32 | ranks
    tied = keys[np.append(False, keys[1:] == keys[:-1]) | np.isin(keys, own)]
    return ints(np.searchsorted(tied, own) - np.searchsorted(tied, seat << 32))


def _rounds_of_bids(draw: Draw, start: IntArray, edges: IntArray) -> IntArray:
    """Each option of a tie costs a round, and so does one that does not list the worker. A withdrawn one does not."""
    model = draw.model
    ranks = model.ranks_in(edges)
    if model.edges.has_worker_ties or model.has_periods:
        seat = np.repeat(np.arange(len(start) - 1), np.diff(start))
        repeats = np.cumsum(np.append(False, (ranks[1:] == ranks[:-1]) & (seat[1:] == seat[:-1])))[: len(ranks)]
        rounds = ints(ranks + repeats - repeats[start[seat]])
    else:
        rounds = ranks.copy()
    stages = len(model.terms) if model.has_periods else 1
    if len(model.worker_spares.owner):
        rounds += _tied_spares_before(model, start, ranks, stages)
    for worker, lost in model.origin.lost_options.items():
        for stage in range(stages):
            own = slice(start[worker * stages + stage], start[worker * stages + stage + 1])
            gone = {rank for rank, pair in lost if stages == 1 or pair[2] == model.terms[stage]}
            rounds[own] -= np.searchsorted(sorted(gone.difference(ranks[own].tolist())), ranks[own])
    return rounds


def application_rounds(draw: Draw) -> IntArray:
    """By edge."""
    run = Run(draw)
    edges = run.edges_of(draw.model.edges.all())
    rounds = np.empty_like(edges)
    rounds[edges] = _rounds_of_bids(draw, run.seats[0], edges)
    return rounds


def immediate_acceptance(draw: Draw, request: Request, space: Space | None) -> Outcome:
    require_rankings_and_caps(draw.model, request)
    require_single_places(draw.model, request)
    run, standing = Run(draw), applicants(draw)
    start, turns, edges = run.seats[0], run.turns(), run.edges_of(draw.model.edges.all())
    rounds, cursor, seats = _rounds_of_bids(draw, start, edges), start[:-1].copy(), np.arange(len(start) - 1)
    while len(seats := seats[(turns.rooms()[seats] > 0) & (cursor[seats] < start[seats + 1])]):
        due = rounds[cursor[seats]]
        applying = seats[due == due.min()]
        bids = cursor[applying]
        turns.grant(bids[standing.select(edges[bids]).best_first(draw)])
        cursor[applying] += 1
    return Outcome(draw, np.sort(edges[turns.won()]), BOSTON)
