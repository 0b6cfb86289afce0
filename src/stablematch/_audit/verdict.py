"""Decide whether some tie-break makes a matching stable.

Letting its pairs win their ties can only help it. What is left open is the order among those pairs,
which matters at few agents: where stages compete for the same members, and where one entry stands
for both a contract that is held and another that is wanted. Only there is a search needed.
"""

import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .. import _progress
from .._core.draw import Draw
from .._core.errors import LimitError
from .._core.leads import NO_LEAD, Leads
from .._core.listings import ints
from .._core.names import Pair
from .._core.outcome import Given
from .._engine.instance import IntArray, Mask
from .._rules.ranking import stages_of_firm
from .knots import Knot, LeadNotes, open_knots, order_entries
from .stability import Faults, faults, workers_view
from .strength import strict_faults

SEARCH_SECONDS = 60.0


@dataclass(frozen=True)
class Verdict:
    """`blocking` pairs would both rather be matched. One side would not keep an `unacceptable` pair.

    `set_aside` says in words what was not judged: assigned, kept and filled places, and the withdrawn and closed.
    `blocking_entries` has the pairs of each entry with which people who go together block; they are in `blocking` too.
    """

    blocking: list[Pair]
    unacceptable: list[Pair]
    set_aside: tuple[str, ...] = field(default=(), repr=False)
    blocking_entries: tuple[list[Pair], ...] = field(default=(), repr=False)

    @property
    def stable(self) -> bool:
        """Whether both lists are empty."""
        return not self.blocking and not self.unacceptable

    def __bool__(self) -> bool:
        return self.stable


class Judgement(NamedTuple):
    """The kindest tie-break found, and the faults under it. If there are any, every tie-break has some."""

    draw: Draw
    faults: Faults

    def verdict(self) -> Verdict:
        return Verdict(self.draw.model.pairs(self.faults.blocking), self.draw.model.pairs(self.faults.dropped))


def verdict_on(given: Given, stability: str = "weak") -> Verdict:
    outcome, strays = given[:2]
    if stability == "weak":
        verdict = judge(outcome.draw, outcome.edges, is_unstable=bool(strays)).verdict()
    else:
        verdict = Judgement(outcome.draw, strict_faults(outcome.model, outcome.edges, stability)).verdict()
    return Verdict(verdict.blocking, strays + verdict.unacceptable)


def in_favour(draw: Draw, held: Mask) -> Leads:
    """The held edges first, in the order that they have in `draw`."""

    def favouring(leads: Any, is_held: Mask) -> IntArray:
        return ints(np.where(is_held, np.minimum(leads, NO_LEAD - 1), NO_LEAD))

    if draw.leads is None:
        return Leads("given", favouring(0, held), favouring(0, held))
    own = {order: favouring(leads, held[order.edges]) for order, leads in draw.leads.in_own_list.items()}
    return Leads("given", favouring(draw.leads.at_firm, held), favouring(draw.leads.at_worker, held), own)


def _outside(knots: list[Knot], found: Faults, draw: Draw, held: Mask) -> Faults:
    """The faults that no agent of these knots could remove."""
    edges = draw.model.edges
    at_worker = np.isin(edges.worker, [worker for knot in knots for worker in knot.workers])
    at_firm = np.isin(edges.firm, [firm for knot in knots for firm in knot.firms])
    is_open = np.where(workers_view(draw, held)[1], at_worker, at_firm)
    return Faults(found.blocking[~(at_worker | at_firm)[found.blocking]], found.dropped[~is_open[found.dropped]])


def _untangled(draw: Draw, edges: IntArray, seconds: float) -> tuple[Draw, Faults, list[Knot]]:
    """The kindest tie-break found, its faults, and the knots in which it is not proved that some must remain."""
    held = draw.model.edges.mask(edges)
    leads = in_favour(draw, held)
    favoured = draw.led(leads)
    found = faults(favoured, edges)
    knots = open_knots(favoured, held, found.edges)
    if not knots:
        return favoured, found, []
    notes = LeadNotes(leads.at_firm.copy(), leads.at_worker.copy(), dict(leads.in_own_list))
    deadline, unproved = time.monotonic() + seconds, []
    for number, knot in enumerate(knots):
        _progress.note(f"looking for a tie-break: {number:,} of {len(knots):,}")
        if not knot.workers and len(stages_of_firm(draw.model, knot.firms[0])) == 1:
            order_entries(knot, notes)
        else:
            from .tie_program import search_ties

            if not search_ties(knot, notes, deadline):
                unproved.append(knot)
    favoured = draw.led(Leads("given", *notes))
    return favoured, faults(favoured, edges), unproved


def kindest_draw(draw: Draw, edges: IntArray, may_search: bool) -> Draw:
    """With no claim that the matching is stable under it."""
    return _untangled(draw, edges, SEARCH_SECONDS * may_search)[0]


def judge(draw: Draw, edges: IntArray, is_unstable: bool = False) -> Judgement:
    """Raises LimitError if the answer is not known, unless the caller knows that the matching `is_unstable`."""
    model = draw.model
    if not model.has_ties:
        return Judgement(draw, faults(draw, edges))
    favoured, found, unproved = _untangled(draw, edges, SEARCH_SECONDS)
    certain = _outside(unproved, found, favoured, model.edges.mask(edges)) if unproved and len(found.edges) else found
    if len(found.edges) and not len(certain.edges) and not is_unstable:
        firm = int(model.edges.firm[found.edges[0]])
        cause = (
            "its rule is a Python function"
            if model.has_oracle(firm)
            else f"the search ended at {SEARCH_SECONDS:g} seconds"
        )
        raise LimitError(
            f"could not decide whether some way of breaking the ties at {model.firms.describe(firm)} makes this "
            f"matching stable, as {cause}. Give the tie-break that made it: --ties and --seed, or break_ties."
        )
    return Judgement(favoured, certain)
