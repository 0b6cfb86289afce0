"""Efficiency-adjusted deferred acceptance: those who consent waive the priorities that can gain them nothing."""

import numpy as np

from .._core.draw import Draw
from .._core.errors import counted
from .._core.listings import ints
from .._core.mechanism_names import EADAM
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.graph import group_by
from .._engine.instance import IntArray, Lanes, Mask
from .._lattice.request import Request
from .._lattice.running import Run
from .._lattice.space import Space
from .standing import applicants
from .support import refuse, require_plain_request


def _lanes(draw: Draw, bids: IntArray, edges: IntArray) -> Lanes:
    """Applicants share a lane if the firm has one ranking for them, and its rule cannot tell them apart."""
    model, standing = draw.model, applicants(draw).select(edges)
    lane, lane_firm = standing.firm, np.arange(len(model.firms), dtype=np.int32)
    if model.stages:
        ruled = frozenset().union(*(stage.tags for stages in model.stages.values() for stage in stages))
        numbers: dict[frozenset[str], int] = {}
        kinds = np.array([numbers.setdefault(own & ruled, len(numbers)) for own in model.tags.profiles], np.int64)
        kind = kinds[model.tags.profile[standing.worker]] * (len(model.terms) + 1)
        kind += 0 if model.edges.terms is None else model.edges.terms[edges] + 1
        is_ruled, is_opaque = np.zeros((2, len(model.firms)), np.bool_)
        for firm, stages in model.stages.items():
            is_ruled[firm] = True
            is_opaque[firm] = any(not own.selector.is_ranked or (own.order and not model.has_periods) for own in stages)
        kind = np.where(
            is_opaque[standing.firm], bids, np.unique(kind, return_inverse=True)[1] * is_ruled[standing.firm]
        )
        codes, inverse = np.unique(standing.firm.astype(np.int64) << 32 | kind, return_inverse=True)
        lane, lane_firm = ints(inverse), ints(codes >> 32)
    order = standing._replace(list=lane).best_first(draw)
    return Lanes(group_by(lane_firm, len(model.firms))[0], group_by(lane, len(lane_firm))[0], bids[order])


def _consenting(model: Model, tag: str | None) -> Mask:
    return np.ones(len(model.workers), np.bool_) if tag is None else model.tags.bearers(tag)


def efficiency_adjusted(draw: Draw, request: Request, space: Space | None) -> Outcome:
    model, run = draw.model, Run(draw)
    require_plain_request(model, request)
    start, quota = run.seats
    edges = run.edges_of(np.arange(start[-1], dtype=np.int32))
    for edge in np.flatnonzero(np.bincount(edges) > 1)[:1].tolist() if model.worker_stages else ():
        worker = model.workers.describe(int(model.edges.worker[edge]))
        refuse(request, f"a worker whose stages share an option, such as {worker}")
    held, seat = run.worker_optimal_bids(), np.repeat(np.arange(len(quota)), np.diff(start))
    worst, consents = start[:-1].copy(), np.zeros(len(quota), np.bool_)
    np.maximum.at(worst, seat[held], held)
    worst = np.where(np.bincount(seat[held], minlength=len(quota)) < quota, start[1:], worst)
    is_refused = np.arange(len(seat)) < worst[seat]
    is_refused[held] = False
    refused = ints(np.flatnonzero(is_refused))
    consents[seat[refused]] = _consenting(model, request.consent)[model.edges.worker[edges[refused]]]
    bids = run.waived(held, worst, _lanes(draw, refused, edges[refused]), consents)
    moved = len(np.unique(model.edges.worker[edges[np.setdiff1d(bids, held, assume_unique=True)]]))
    remark = (
        f"{counted(moved, 'worker is', 'workers are')} better off than by deferred acceptance, and none is worse off."
    )
    return Outcome(draw, np.sort(edges[bids]), EADAM, remarks=(remark,), consent=request.consent)
