"""Judge a result with what it set aside: assigned, kept and filled pairs, and closed firms."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._build.reshaping import carried, carried_edges, reshaped
from .._core.closing import Minimums
from .._core.errors import MarketError, counted
from .._core.listings import ints
from .._core.needs import Minimum
from .._core.outcome import Given, Outcome
from .._core.rounds import ASSIGNED, FILLED, KEPT, Closure, Round
from .._engine.instance import IntArray, Mask
from .beforehand import NoRoomError, seated
from .joint import judge_jointly, preferred
from .stability import workers_view
from .verdict import Verdict, in_favour, verdict_on

_MOST_NAMED = 10
_WAYS = {ASSIGNED: "assigned beforehand", KEPT: "kept from an earlier result", FILLED: "filled, and not chosen"}


def marked(outcome: Outcome, *ways: str) -> IntArray:
    placed_by = outcome.round.placed_by if outcome.round else {}
    return ints(sorted(edge for edge, way in placed_by.items() if way in ways))


class Rest(NamedTuple):
    """The market of which stability is claimed, and the result's other pairs in it."""

    outcome: Outcome
    closed: list[Minimum]
    short: IntArray  # the result's edges at places that run below their minimum


def rest_of(outcome: Outcome, still_listed: tuple[int, ...] = ()) -> Rest:
    model, edges = outcome.model, np.setdiff1d(outcome.edges, marked(outcome, FILLED))
    minimums, before = Minimums(model), marked(outcome, ASSIGNED, KEPT)
    is_closed = minimums.closed_in(edges)
    is_short = ~is_closed & (minimums.counts(edges) < minimums.size)
    left = replace(seated(model, before, still_listed), minimums=())
    gone = model.edges.mask(marked(outcome, FILLED)) | minimums.edges_of(is_closed)
    left = reshaped(left, ~left.edges.mask(carried_edges(ints(np.flatnonzero(gone)), model, left)))[0]
    rest = Outcome(carried(outcome.draw, left), carried_edges(edges, model, left), outcome.mechanism)
    is_wrong = minimums.edges_of(is_short) | minimums.edges_of(is_closed)
    closed = [own for own, is_out in zip(model.minimums, is_closed, strict=True) if is_out]
    return Rest(rest, closed, outcome.edges[is_wrong[outcome.edges]])


def wished_for(outcome: Outcome) -> Mask:
    """The edges that their workers like strictly better than what they chose or kept. The assigned wish for none."""
    model, filled = outcome.model, marked(outcome, FILLED)
    edges = np.setdiff1d(outcome.edges, filled)
    held = model.edges.mask(edges)
    wanted = workers_view(outcome.draw.led(in_favour(outcome.draw, held)), held)[0]
    wanted &= ~model.is_member[model.edges.worker]
    wanted[[edge for _, own, offer in preferred(model, edges) for edge in offer.edges - own]] = True
    assigned = model.edges.worker[marked(outcome, ASSIGNED)]
    is_settled = np.bincount(assigned, minlength=len(model.quota)) >= model.quota
    wanted[filled] = False
    return np.asarray(wanted & ~is_settled[model.edges.worker])


def closures_of(outcome: Outcome) -> tuple[Closure, ...]:
    model = outcome.model
    if not model.minimums:
        return ()
    minimums = Minimums(model)
    applicants, wanting = minimums.counts(model.edges.all()), minimums.counts(ints(np.flatnonzero(wished_for(outcome))))
    closed = np.flatnonzero(minimums.closed_in(outcome.edges)).tolist()
    return tuple(Closure(model.minimums[own], int(applicants[own]), int(wanting[own])) for own in closed)


def is_plain(outcome: Outcome) -> bool:
    return outcome.round is None and not outcome.model.groups and not outcome.model.minimums


def some_names(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)


def set_aside_statements(outcome: Outcome, with_closures: bool = True) -> list[str]:
    """Each completes "set aside: ..."."""
    model, lines = outcome.model, []
    for way, count in sorted(Counter((outcome.round or Round()).placed_by.values()).items()):
        names = list(map(str, model.workers.take(np.unique(model.edges.worker[marked(outcome, way)]))))
        lines.append(f"{counted(count, 'place')} {_WAYS[way]} ({some_names(names)})")
    if withdrawn := [str(name) for names in model.origin.withdrawn.values() for name in names]:
        lines.append(f"{len(withdrawn):,} withdrawn ({some_names(withdrawn)})")
    if with_closures and (closed := [model.place_name(*own.minimum[:2]) for own in closures_of(outcome)]):
        lines.append(f"{len(closed):,} closed for want of the minimum ({some_names(closed)})")
    return lines


def _overfilled(outcome: Outcome) -> list[tuple[object, ...]]:
    """Filled seats must fit beside all the others."""
    model, filled = outcome.model, marked(outcome, FILLED)
    is_near = np.isin(model.edges.firm, model.edges.firm[filled]) | np.isin(
        model.edges.worker, model.edges.worker[filled]
    )
    is_near &= ~np.isin(model.edges.firm, [firm for firm in model.stages if model.has_oracle(firm)])
    try:
        seated(model, outcome.edges[is_near[outcome.edges]])
    except NoRoomError as error:
        return error.pairs
    return []


def full_verdict(given: Given, stability: str = "weak") -> Verdict:
    outcome, strays, is_attested, _ = given
    set_aside = tuple(set_aside_statements(outcome))
    if is_plain(outcome):
        return replace(verdict_on(given, stability), set_aside=set_aside)
    try:
        rest, _, short = rest_of(outcome)
    except NoRoomError as error:
        return Verdict([], strays + error.pairs, set_aside)
    model = rest.model
    # A pair that is neither set aside nor left in the rest belongs to someone whose places were settled beforehand.
    others = np.setdiff1d(outcome.edges, marked(outcome, ASSIGNED, KEPT, FILLED))
    lost = np.setdiff1d(others, carried_edges(rest.edges, model, outcome.model))
    broken = list(dict.fromkeys([*strays, *outcome.model.pairs(np.union1d(short, lost)), *_overfilled(outcome)]))
    if not model.groups:
        return replace(verdict_on(Given(rest, broken, is_attested), stability), set_aside=set_aside)
    if stability != "weak":
        raise MarketError(f"--stability {stability} is not supported for people who go together. Leave it out.")
    found = judge_jointly(rest.draw, rest.edges, bool(broken))[1]
    entries = [model.pairs(ints(sorted(offer.edges))) for offer in found.offers]
    blocking = dict.fromkeys([*model.pairs(found.singles.blocking), *(pair for own in entries for pair in own)])
    return Verdict(list(blocking), broken + model.pairs(found.singles.dropped), set_aside, tuple(entries))
