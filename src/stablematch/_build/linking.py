"""Turn both sides' lists into edges, and count what had to be left out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.edges import Edges
from .._core.errors import LimitError, counted, quote
from .._core.listings import NO_LISTINGS, NO_TERMS, Listings, first_rows, ints
from .._core.model import Model
from .._core.names import Names
from .._core.orders import Priorities
from .._core.tags import Tags
from .._engine import ingest
from .._engine.instance import IntArray, Mask

MOST_AGENTS = 50_000_000
MOST_PAIRS = 1_000_000_000


def require_size(workers: int, firms: int, pairs: int) -> None:
    if max(workers, firms) > MOST_AGENTS or pairs > MOST_PAIRS:
        raise LimitError(
            f"a market of {workers:,} workers, {firms:,} firms and {pairs:,} pairs is past the limit of "
            f"{MOST_AGENTS:,} agents a side and {MOST_PAIRS:,} pairs. Split it into markets that share no agent."
        )


def _firsts(lists: Listings, owners: int, partners: int) -> Mask:
    if lists.terms is None:
        return ingest.first_listings(lists.owner, lists.partner, partners)
    return np.equal(first_rows(lists, lists, owners, partners), np.arange(len(lists.owner)))


def covering_rows(firm_lists: Listings, applications: Listings, firms: int, workers: int) -> IntArray:
    """For each application, the firm's first entry that stands for it, or -1. A plain name covers all terms."""
    asked = Listings(applications.partner, applications.owner, applications.rank)
    rows = first_rows(firm_lists, asked, firms, workers)
    if applications.terms is not None:
        named = first_rows(firm_lists, asked._replace(terms=applications.terms), firms, workers)
        rows = np.where((named >= 0) & ((named < rows) | (rows < 0)), named, rows)
    return rows


@dataclass
class Draft:
    """A market before its lists are matched up. Listings are grouped by owner, best first.

    Firms give either `firm_lists`, or a `priority` for each of the workers' listings, which is low
    first and 0 for the unacceptable.
    """

    workers: Names
    firms: Names
    worker_lists: Listings
    quota: IntArray
    capacity: IntArray
    tags: Tags
    has_prefs: Mask
    firm_lists: Listings = NO_LISTINGS
    priority: IntArray | None = None
    terms: list[str] = field(default_factory=list)
    stage_lists: Listings = NO_LISTINGS  # whom firms' stages list on their own
    takes_anyone: Mask | None = None  # by firm; by default, those that have no prefs


def link(draft: Draft) -> tuple[Model, Mask]:
    """The market, with plain rankings for rules; and which of the workers' listings became its edges."""
    lists, workers, firms = draft.worker_lists, len(draft.workers), len(draft.firms)
    require_size(workers, firms, max(len(lists.owner), len(draft.firm_lists.owner)))
    first = _firsts(lists, workers, firms)
    entry, firm_spares, notices = None, NO_LISTINGS, []
    if draft.priority is not None:
        priority = draft.priority
    else:
        rows = covering_rows(draft.firm_lists, lists, firms, workers)
        entry = rows + 1
        priority = np.concatenate([ints([0]), draft.firm_lists.rank])[entry]
        used = np.zeros(len(draft.firm_lists.owner) + 1, np.bool_)
        used[entry] = True
        firm_spares = draft.firm_lists.select(~used[1:])._replace(entry=ints(np.flatnonzero(~used[1:]) + 1))
        if not entry.all():  # those whom no list names stand in the order of the workers
            entry = np.where(entry > 0, entry, lists.owner)
        repeated = ~_firsts(draft.firm_lists, firms, workers)
        notices += _notice(draft.firms, draft.workers, draft.terms, draft.firm_lists, repeated, "repeat")
        notices += _notice(
            draft.firms, draft.workers, draft.terms, draft.firm_lists, ~used[1:] & ~repeated, "unreturned"
        )

    accepted = priority > 0
    takes_anyone = ~draft.has_prefs if draft.takes_anyone is None else draft.takes_anyone
    if takes_anyone.any():
        accepted |= takes_anyone[lists.partner]
    if len(draft.stage_lists.owner):
        accepted |= covering_rows(draft.stage_lists, lists, firms, workers) >= 0
    if not draft.has_prefs.all():
        priority = np.where(draft.has_prefs[lists.partner], priority, np.int32(1))
    notices += _notice(draft.workers, draft.firms, draft.terms, lists, ~first, "repeat")
    notices += _notice(draft.workers, draft.firms, draft.terms, lists, first & ~accepted, "unreturned")

    kept = first & accepted
    rows_kept: Any = slice(None) if kept.all() else kept
    chosen = lists.select(rows_kept)
    start = ints(np.searchsorted(chosen.owner, np.arange(workers + 1, dtype=np.int32)))
    edges = Edges(start, chosen.owner, chosen.partner, chosen.rank, chosen.terms)
    priorities = Priorities(
        edges, priority[rows_kept], draft.has_prefs, None if entry is None else entry[rows_kept], firm_spares
    )
    worker_spares = lists.select(~kept)
    silent = np.diff(start) == 0
    silent[worker_spares.owner] = False
    notices += empty_list_notice(draft.workers, silent)
    if draft.priority is None:
        notices += empty_list_notice(
            draft.firms, draft.has_prefs & (np.bincount(draft.firm_lists.owner, minlength=firms) == 0)
        )
    model = Model(
        draft.workers,
        draft.firms,
        edges,
        priorities,
        draft.quota,
        draft.capacity,
        draft.tags,
        draft.terms,
        worker_spares=worker_spares,
    )
    return model.noting(notices), kept


def empty_list_notice(names: Names, empty: Mask) -> list[str]:
    if not empty.any():
        return []
    subject = counted(int(empty.sum()), f"{names.side} has", f"{names.side}s have")
    return [f"{subject} an empty list (first: {quote(names[int(empty.argmax())])})"]


def _notice(owners: Names, partners: Names, terms: list[str], lists: Listings, rows: Mask, kind: str) -> list[str]:
    if not rows.any():
        return []
    count, row = int(rows.sum()), int(rows.argmax())
    example = f"{quote(owners[lists.owner[row]])} lists {quote(partners[lists.partner[row]])}"
    if lists.terms is not None and lists.terms[row] != NO_TERMS:
        example += f" for {quote(terms[lists.terms[row]])}"
    if kind == "repeat":
        return [
            f"{counted(count, 'repeat')} in {owners.side}s' lists ignored; the first counts (first: {example} again)"
        ]
    return [
        f"{counted(count, 'listing')} by {owners.side}s not returned by the {partners.side}, ignored (first: {example})"
    ]
