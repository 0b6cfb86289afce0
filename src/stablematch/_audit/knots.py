"""Find the agents at which the order among a matching's own pairs could still remove a fault."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.draw import Draw
from .._core.leads import NO_LEAD
from .._core.listings import ints
from .._core.model import Model
from .._core.orders import Order
from .._core.stage import Stage
from .._engine.graph import strong_components
from .._engine.instance import IntArray, Mask
from .._rules.ranking import stages_of_firm
from .choices import firm_choice
from .firm_seating import FirmSeating
from .stability import workers_view


class LeadNotes(NamedTuple):
    """`Leads` in the making."""

    at_firm: IntArray
    at_worker: IntArray
    in_own_list: dict[Order, IntArray]


@dataclass(frozen=True)
class Knot:
    """Agents whose tie-breaks must be found together, as each edge between them needs a refusal from either end."""

    draw: Draw
    held: Mask
    in_play: Mask  # held, or wanted under some order of its worker's ties
    firms: list[int]
    workers: list[int]

    def of_firm(self, firm: int) -> IntArray:
        own = self.draw.model.edges_of_firm(firm)
        return own[self.in_play[own]]

    @property
    def edges(self) -> IntArray:
        return np.concatenate([*map(self.of_firm, self.firms), *map(self.draw.model.edges.of_worker, self.workers)])


def ranks_and_entries(model: Model, stage: Stage, edges: IntArray) -> dict[int, tuple[int, int]]:
    """For those of a firm's `edges` that the stage's list has. The ranks serve only to compare."""
    order = stage.order or model.priorities.keyed(edges[model.priorities.key[edges] > 0])
    rows = np.isin(order.edges, edges)
    return dict(
        zip(
            order.edges[rows].tolist(),
            zip(order.rank[rows].tolist(), order.entry[rows].tolist(), strict=True),
            strict=True,
        )
    )


def _has_a_say(model: Model, firm: int, edges: IntArray) -> bool:
    stages = stages_of_firm(model, firm)
    for stage in (stage for stage in stages if stage.selector.is_ranked):
        listed = ranks_and_entries(model, stage, edges)
        entries = set(listed.values())
        in_entries = set(zip(listed.values(), model.edges.worker_ranks(ints(list(listed))).tolist(), strict=True))
        has_ties = len({rank for rank, _ in entries}) < len(entries) or len(in_entries) < len(listed)
        if has_ties and (len(stages) > 1 or len(entries) < len(listed)):
            return True
    return False


def open_knots(draw: Draw, held: Mask, faulty: IntArray) -> list[Knot]:
    """Those that hold one of the `faulty` edges. `draw` lets the held edges win their ties."""
    model = draw.model
    is_staged = any(len(stages) > 1 for stages in model.stages.values())
    if not len(faulty) or not (is_staged or model.worker_stages or model.edges.terms is not None):
        return []
    free_workers = {
        worker
        for worker, stages in model.worker_stages.items()
        if len(stages) > 1
        and not model.has_periods
        and any(model.worker_order(worker, stage).has_ties for stage in [None, *stages])
    }
    in_play = held | workers_view(draw, held)[0] | np.isin(model.edges.worker, list(free_workers))
    seen: set[tuple[bool, int]] = set()

    def agents_of(edges: IntArray) -> list[tuple[bool, int]]:
        workers = free_workers.intersection(model.edges.worker[edges].tolist())
        return [
            *((False, own) for own in sorted(workers)),
            *((True, own) for own in np.unique(model.edges.firm[edges]).tolist()),
        ]

    knots = []
    for first in agents_of(faulty):
        knot, reached = Knot(draw, held, in_play, [], []), [first]
        for is_firm, agent in reached:
            if (is_firm, agent) not in seen:
                seen.add((is_firm, agent))
                edges = knot.of_firm(agent) if is_firm else model.edges.of_worker(agent)
                if not is_firm or _has_a_say(model, agent, edges):
                    (knot.firms if is_firm else knot.workers).append(agent)
                    reached += agents_of(edges)
        if knot.firms or knot.workers:
            knots.append(knot)
    return knots


def order_entries(knot: Knot, notes: LeadNotes) -> None:
    """For one firm with one stage. A wanted contract must be behind all its rivals, which orders the entries.

    If these demands run in a circle, no order meets them all; the lottery is left to order the circle.
    """
    draw, (firm,) = knot.draw, knot.firms
    edges = knot.of_firm(firm)
    seating = FirmSeating(draw, firm, edges[knot.held[edges]])
    choice = firm_choice(draw, firm, edges)
    (stage,), (strict,), traits = seating.stages, choice.lists, choice.traits
    listed, place = ranks_and_entries(draw.model, stage, edges), {edge: place for place, edge in enumerate(strict)}
    level = {edge: (stage.favor not in traits.tags(edge), listed[edge][0]) for edge in strict}
    members_of: dict[Any, list[int]] = defaultdict(list)
    for member in seating.taken[0]:
        members_of[listed[member]].append(member)
    # Nodes are the entries that hold a member, and one for each kind of newcomer in each tie.
    nodes: dict[Any, int] = {entry: node for node, entry in enumerate(members_of)}
    arcs = []
    for edge in strict:
        if knot.held[edge] or listed[edge] not in members_of:
            continue
        rivals = seating.rivals(0, traits.tags(edge), traits.terms(edge))
        later_own = [member for member in members_of[listed[edge]] if place[member] > place[edge]]
        if not rivals or level[rivals[-1]] != level[edge] or any(member in rivals for member in later_own):
            continue  # the order of the entries does not decide this one
        kind = (id(rivals), level[edge], None)
        if kind not in nodes:
            nodes[kind] = len(nodes)
            arcs += [(nodes[listed[rival]], nodes[kind]) for rival in rivals if level[rival] == level[edge]]
        arcs.append((nodes[kind], nodes[listed[edge]]))
    tails, heads = ints(ints(arcs).reshape(-1, 2).T)
    component = strong_components(tails, heads, len(nodes)).tolist()
    leads = {member: component[nodes[entry]] for entry, own in members_of.items() for member in own}
    if stage.order is None:
        notes.at_firm[list(leads)] = list(leads.values())
    else:
        notes.in_own_list[stage.order] = ints([leads.get(edge, NO_LEAD) for edge in stage.order.edges.tolist()])
