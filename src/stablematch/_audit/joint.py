"""The definition of stability where people go together.

A group blocks with an entry that it prefers if every firm in it, offered its members beside all others whom it holds,
would take each of them. A partner who would move to another firm still counts among those others.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, permutations, product
from typing import NamedTuple

import numpy as np

from .._build.reshaping import carried, carried_edges, reshaped
from .._core.draw import Draw
from .._core.errors import LimitError
from .._core.leads import NO_LEAD, Leads
from .._core.listings import ints
from .._core.model import Model
from .._core.needs import Offer
from .._core.orders import Order
from .._engine.instance import IntArray, Mask
from .._rules.ranking import stages_of_firm
from .choices import firm_choice
from .knots import ranks_and_entries
from .stability import Faults, faults, firms_view, workers_view
from .verdict import in_favour, judge

MOST_ORDERS = 2000  # of tied members, that are tried before giving up


class JointFaults(NamedTuple):
    singles: Faults  # with the places of a group that follows none of its entries among the dropped
    offers: list[Offer]  # those that block

    @property
    def blocking_count(self) -> int:
        return len(self.singles.blocking) + len(self.offers)

    @property
    def is_stable(self) -> bool:
        return not self.blocking_count and not len(self.singles.dropped)


def preferred(model: Model, edges: IntArray) -> Iterator[tuple[int, frozenset[int], Offer]]:
    """Each group's number and places, with each entry that it would rather have."""
    for number, (offers, own) in enumerate(zip(model.offers, model.held_by_groups(edges), strict=True)):
        rank = next((offer.rank for offer in offers if offer.edges == own), math.inf)
        yield from ((number, own, offer) for offer in offers if offer.rank < rank)


def by_firm(model: Model, offer: Offer) -> dict[int, list[int]]:
    parts = defaultdict(list)
    for edge in sorted(offer.edges):
        parts[int(model.edges.firm[edge])].append(edge)
    return parts


def refusing_firms(draw: Draw, held: Mask, offer: Offer) -> Iterator[int]:
    for firm, part in by_firm(draw.model, offer).items():
        applicants = draw.model.edges_of_firm(firm)
        is_other = ~np.isin(draw.model.edges.worker[applicants], draw.model.edges.worker[part])
        offered = sorted([*applicants[held[applicants] & is_other].tolist(), *part])
        if not firm_choice(draw, firm, ints(offered))(offered).issuperset(part):
            yield firm


def joint_faults(draw: Draw, edges: IntArray) -> JointFaults:
    model = draw.model
    if not model.groups:
        return JointFaults(faults(draw, edges), [])
    held, is_members = model.edges.mask(edges), model.is_member[model.edges.worker]
    wanted, dropped = workers_view(draw, held)
    is_welcome = np.zeros_like(held)
    for welcome, let_go in firms_view(draw, held, np.where(is_members, ~held, wanted)):
        is_welcome[welcome] = dropped[let_go] = True
    for offers, own in zip(model.offers, model.held_by_groups(edges), strict=True):
        dropped[list(own)] |= all(offer.edges != own for offer in offers)
    blocking = []
    for _, own, offer in preferred(model, edges):
        # Where the group holds nothing, whoever is refused alone is refused in company.
        present = {model.edges.firm[edge] for edge in own}
        is_hopeful = all(is_welcome[edge] or model.edges.firm[edge] in present for edge in offer.edges)
        if is_hopeful and next(refusing_firms(draw, held, offer), None) is None:
            blocking.append(offer)
    singles = Faults(ints(np.flatnonzero(is_welcome & ~is_members)), ints(np.flatnonzero(dropped)))
    return JointFaults(singles, blocking)


class _Tie(NamedTuple):
    order: Order | None  # a stage's own list, or the firm's prefs
    edges: list[int]


def _ties(model: Model, firm: int, members: IntArray) -> list[_Tie]:
    """The classes of these edges, in each of the firm's lists, whose order is open."""
    ties = []
    for order, stage in {own.order: own for own in stages_of_firm(model, firm) if own.selector.is_ranked}.items():
        listed, classes = ranks_and_entries(model, stage, members), defaultdict(list)
        for edge, (rank, _) in listed.items():
            classes[rank].append(edge)
        ties += [_Tie(order, own) for own in classes.values() if len({listed[edge] for edge in own}) > 1]
    return ties


def _with_leads(draw: Draw, changes: Mapping[Order | None, Mapping[int, int]]) -> Draw:
    assert draw.leads is not None
    at_firm, own = draw.leads.at_firm.copy(), dict(draw.leads.in_own_list)
    for order, leads in changes.items():
        if order is None:
            at_firm[list(leads)] = list(leads.values())
        else:
            before = own.get(order, draw.leads.at_firm[order.edges]).tolist()
            own[order] = ints(list(map(leads.get, order.edges.tolist(), before)))
    return draw.led(Leads("given", at_firm, draw.leads.at_worker, own))


def _kinder_draws(draw: Draw, edges: IntArray, found: JointFaults, ties: list[_Tie]) -> Iterator[Draw]:
    """Each group that blocks in turn has its own members lose their ties. That nearly always suffices."""
    for turn in range(50):
        blocked = [own for _, own, offer in preferred(draw.model, edges) if offer in found.offers]
        last = {edge: NO_LEAD - 51 + turn for own in blocked for edge in own}
        draw = _with_leads(draw, {tie.order: last for tie in ties})
        yield draw
        found = joint_faults(draw, edges)


def _all_draws(draw: Draw, ties: list[_Tie]) -> Iterator[Draw]:
    for orders in product(*(permutations(tie.edges) for tie in ties)):
        changes: dict[Order | None, dict[int, int]] = defaultdict(dict)
        for tie, own in zip(ties, orders, strict=True):
            changes[tie.order].update({edge: place for place, edge in enumerate(own)})
        yield _with_leads(draw, changes)


def judge_jointly(draw: Draw, edges: IntArray, is_unstable: bool = False) -> tuple[Draw, JointFaults]:
    """The kindest tie-break found, and the faults under it. Raises LimitError if it is not known that some remain."""
    model, found = draw.model, joint_faults(draw, edges)
    if found.is_stable or not model.has_ties:
        return draw, found
    held = model.edges.mask(edges)
    fixed = replace(reshaped(model, held | ~model.is_member[model.edges.worker])[0], groups=())
    kindest, singles = judge(carried(draw, fixed), carried_edges(edges, model, fixed), is_unstable)
    draw = carried(kindest, model)
    draw = draw.led(in_favour(draw, held))
    found = joint_faults(draw, edges)
    if found.is_stable or len(singles.edges) or len(found.singles.dropped) or is_unstable:
        return draw, found
    # Those who are not held lose their ties. What is left open is the order among each firm's members, and, where
    # there are stages, among those whom an entry sends there together.
    firms = sorted({firm for _, _, offer in preferred(model, edges) for firm in by_firm(model, offer)})
    counts_too = held.copy()
    for _, _, offer in preferred(model, edges):
        for firm, part in by_firm(model, offer).items():
            counts_too[part] |= len(part) > 1 and len(stages_of_firm(model, firm)) > 1
    members = {firm: own[counts_too[own]] for firm in firms for own in [model.edges_of_firm(firm)]}
    ties_at = {firm: _ties(model, firm, members[firm]) for firm in firms}
    open_firms = [firm for firm in firms if ties_at[firm]]
    staged = {firm for firm in open_firms if len(stages_of_firm(model, firm)) > 1 or model.edges.terms is not None}
    for _, own, offer in preferred(model, edges):
        has_a_say = staged.union(model.edges.firm[list(own)].tolist()).intersection(open_firms)
        if offer in found.offers and has_a_say.isdisjoint(by_firm(model, offer)):
            return draw, found
    ties = [tie for firm in open_firms for tie in ties_at[firm]]
    is_small = math.prod(math.factorial(min(len(tie.edges), 20)) for tie in ties) <= MOST_ORDERS
    for other in chain(_kinder_draws(draw, edges, found, ties), _all_draws(draw, ties) if is_small else ()):
        if (other_faults := joint_faults(other, edges)).is_stable:
            return other, other_faults
    if not is_small:
        raise LimitError(
            f"could not decide whether some way of breaking the ties at {model.firms.describe(open_firms[0])} keeps "
            "people who go together from blocking. Give the tie-break that made the matching: --ties and --seed."
        )
    return draw, found
