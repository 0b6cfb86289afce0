"""Firms' rankings as tables give them: by project, blank, or with people left out."""

from dataclasses import replace

import numpy as np

from ..._core.doubts import Remedy, use
from ..._core.errors import counted, quote
from ..._core.listings import Listings
from ..._engine.instance import IntArray
from .layouts.lists import Lists
from .options import Context
from .rosters import Roster
from .unused import TIES_REMAIN


def by_supervisor(lists: Lists, supervisor: IntArray, supervisors: Roster, seats: IntArray, limit: IntArray) -> Lists:
    """A supervisor's one ranking from those of their projects: first all the firsts, then all the seconds."""
    project, worker, rank = lists.listings[:3]
    order = np.lexsort((rank, supervisor[project]))
    listings = Listings(supervisor[project][order], worker[order], rank[order], project[order])
    present = np.bincount(supervisor[lists.present], minlength=len(limit)) > 0
    must_compare = (np.bincount(supervisor, seats, len(limit)) > limit) & (
        np.bincount(supervisor, minlength=len(limit)) > 1
    )
    for first in np.flatnonzero(must_compare & present)[:1].tolist():
        lists.table.context.doubt(
            "guess",
            lists.table.at(),
            f"{quote(supervisors.names[first])} has fewer places than their projects do, "
            "and chooses between projects by these ranks",
            Remedy("To decide otherwise, give one ranking for each supervisor"),
            otherwise="If that is right",
        )
    return replace(lists, owners=supervisors, present=present, listings=listings)


def unless_blank(lists: Lists) -> Lists | None:
    """A table that nobody has filled in ranks nobody; it does not turn everyone away."""
    context = lists.table.context
    context.applied.add("unranked")
    if len(lists.listings.owner) or (context.unranked == "unacceptable" and lists.present.any()):
        return lists
    if context.unranked is None and not lists.present.any():
        cause = "the table has no rows, so no firm has a ranking"
        context.doubt("missing", lists.table.at(), cause, Remedy("Fill it in"), otherwise="If that is right")
    elif context.unranked is None:
        context.doubt(
            "missing",
            lists.table.at(),
            "every ranking is blank, so all applicants are taken to be acceptable",
            use("If that is right", "--unranked", "last"),
            use("If nobody is", "--unranked", "unacceptable"),
        )
    return None


def doubt_gaps(rankings: Lists | None, applications: Listings, has_merit: bool, context: Context) -> None:
    """Leaving a few applicants out is a decision. A blank list, or a worker in none, is more often an oversight."""
    if rankings is None:
        return
    context.applied.add("unranked")
    firms, workers, ranked, table = rankings.owners, rankings.partners, rankings.listings, rankings.table
    applicants = np.bincount(applications.partner, minlength=len(firms))
    has_ties = ((ranked.rank[1:] == ranked.rank[:-1]) & (ranked.owner[1:] == ranked.owner[:-1])).any()
    unranking = (applicants > 1) & ~rankings.present
    if not (has_ties or unranking.any() or context.unranked == "last"):
        context.doubts[:] = [doubt for doubt in context.doubts if TIES_REMAIN not in doubt.cause]
    if unranking.any() and not has_merit:
        cause = (
            f"{counted(int(unranking.sum()), firms.side)} with applicants gave no ranking, so a lottery decides there"
        )
        cause += f" (first: {quote(firms.names[int(unranking.argmax())])})"
        context.doubt("missing", table.at(), cause, Remedy("Add their rankings"), otherwise="If that is right")
    if context.unranked:
        return
    blank = rankings.present & (applicants > 0) & (np.bincount(ranked.owner, minlength=len(firms)) == 0)
    absent = np.bincount(ranked.partner, minlength=len(workers)) == 0
    absent &= np.bincount(applications.owner[rankings.present[applications.partner]], minlength=len(workers)) > 0
    ways = (
        use("If that is right", "--unranked", "unacceptable"),
        use("If the unranked should come last", "--unranked", "last"),
    )
    for roster, found, told in (
        (firms, blank, "a blank ranking, which accepts nobody"),
        (workers, absent, "no place in any ranking, and so no chance"),
    ):
        if found.any():
            subject = counted(int(found.sum()), f"{roster.side} has", f"{roster.side}s have")
            context.doubt(
                "missing", table.at(), f"{subject} {told} (first: {quote(roster.names[int(found.argmax())])})", *ways
            )
