"""Climb over tie-breaks with the engine alone, for rules that pools describe only roughly."""

from contextlib import suppress

import numpy as np

from .._audit.verdict import in_favour
from .._core.errors import InfeasibleError
from .._core.leads import NO_LEAD, Leads
from .._core.listings import ints
from .._engine.lottery import mixed
from .quest import Candidate, Quest

_ORACLE_WEIGHT = 40  # an edge at an oracle costs about so many at a compiled rule
_SETUP_EDGES = 5000  # and starting the engine about so many
_LATTICE_WEIGHT = 4  # a whole lattice costs about so many matchings


def climb(quest: Quest, work: int) -> None:
    """Let the best matching win its ties, and one more edge win ahead of it. Keep whatever is no worse."""
    if quest.best is None:
        return
    model, edges, current = quest.model, quest.model.edges, quest.best
    weight = _ORACLE_WEIGHT if any(map(model.has_oracle, model.stages)) else 1
    steps = min(work // (weight * len(edges) + _SETUP_EDGES), quest.work(4 * len(edges)))
    for number, chance in enumerate(mixed(np.arange(steps, dtype=np.uint64), quest.draw.seed).tolist()):
        if quest.is_done:
            return
        quest.note(f"trying other tie-breaks, {100 * number // steps}%")
        held = edges.mask(current.edges)
        count = np.bincount(edges.worker[current.edges], minlength=len(model.quota))
        choices = np.flatnonzero(~held & ~quest.is_barred & ((count < model.quota)[edges.worker] | bool(chance & 3)))
        if not len(choices):
            continue
        edge, leads = choices[(chance >> 2) % len(choices)], in_favour(current.draw, held)
        at_firm, at_worker = (
            np.where(own == NO_LEAD, own, np.minimum(own, NO_LEAD - 2) + 1) for own in (leads.at_firm, leads.at_worker)
        )
        at_firm[edge] = at_worker[edge] = 0
        draw = quest.draw.led(Leads("given", at_firm, at_worker))
        with suppress(InfeasibleError):
            found = quest.solve(draw, quest.steering).edges
            if quest.key(found) <= current.key and quest.harms_nobody(found):
                current = Candidate(quest.key(found), draw, found)
                quest.consider(draw, found)


def meet_conditions(quest: Quest, work: int) -> None:
    """Try lotteries in which the forced pairs win their ties and the forbidden ones lose, until one meets them all."""
    edges = quest.model.edges
    is_forced = edges.mask(ints([edge for own in quest.forced for edge in own.tolist()]))
    for number in range(work // (len(edges) + _SETUP_EDGES) // _LATTICE_WEIGHT):
        if quest.best is not None or quest.is_exhausted:
            return
        quest.note("looking for a tie-break that meets the conditions")
        numbers = np.arange(2 * len(edges), dtype=np.uint64) + np.uint64(2 * len(edges) * number)
        chances = (mixed(numbers, quest.draw.seed) >> np.uint64(40)).reshape(2, -1) + 1
        at_firm, at_worker = ints(np.where(quest.is_forbidden, NO_LEAD, np.where(is_forced, 0, chances)))
        quest.offer(quest.draw.led(Leads("given", at_firm, at_worker)))
