"""Agents' rules in a CP-SAT program, with their ties left open.

The program decides in which stage each member sits. Within a tie, putting earlier stages' members
first then meets every demand at once, so most ties need no variable. Only a tie in which an entry
has several contracts gets a position for each entry.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.model import Model
from .._core.orders import Order
from .._core.stage import Contender, Contest, Stage, Traits
from .._engine.instance import IntArray, Mask
from .._rules.ranking import stages_of_firm
from .choices import edge_traits
from .knots import ranks_and_entries


@dataclass
class Agent:
    stages: Sequence[Stage]
    traits: Traits
    kinds: list[list[int]]  # edges that are alike in every way
    places: dict[Order | None, dict[int, Any]]  # by list: each edge's place within its tie, where that is a variable
    taken: list[dict[int, Any]] = field(default_factory=list)  # by stage and by a kind's first edge
    contests: list[Contest] = field(default_factory=list)


class Contests:
    """The matching is `held`. With `holds`, a literal for each edge, it is any part of that."""

    def __init__(self, program: Any, model: Model, held: Mask, holds: Sequence[Any] | None = None) -> None:
        self.program, self.model, self._held, self._holds = program, model, held, holds
        self.refusals: dict[int, list[Any]] = defaultdict(list)  # by edge: true if this or that end would refuse it
        self.let_go: list[Any] = []  # how many of each kind of member no stage takes
        self.sizes: dict[int, int] = {}  # of each kind, by its first edge
        self._agents: list[Agent] = []
        self._workers: set[int] = set()
        self._own_places: dict[int, Any] = {}
        self._own_span = 1

    def _free_places(self, count: int, levels: int) -> list[Any]:
        """Distinct values below count², each in any of so many levels."""
        return [self.program.new_int_var(0, min(count, levels) - 1, "") * count + index for index in range(count)]

    def add_worker(self, worker: int, refused: Collection[int] = ()) -> Agent:
        """Before its firms. It need not refuse the edges in `refused`."""
        self._workers.add(worker)
        model, prefs = self.model, self.model.worker_order(worker)
        places: dict[int, Any] = {}
        for rank in np.unique(prefs.rank).tolist():
            tie = prefs.edges[prefs.rank == rank]
            if len(set(model.edges.firm[tie].tolist())) < len(tie):  # a firm's entry follows this order too
                places.update(zip(tie.tolist(), self._free_places(len(tie), len(tie)), strict=True))
                self._own_span = max(self._own_span, len(tie) ** 2)
        self._own_places |= places
        kinds = [[edge] for edge in prefs.edges.tolist() if edge not in refused]
        agent = Agent(model.worker_stages[worker], edge_traits(model, prefs.edges), kinds, {None: places})
        positions = []
        for stage in agent.stages:
            order, within = model.worker_order(worker, stage), agent.places.get(stage.order, {})
            ranked = zip(order.edges.tolist(), order.rank.tolist(), strict=True)
            own = {edge: rank * self._own_span + within.get(edge, 0) for edge, rank in ranked}
            positions.append((own, (int(order.rank.max(initial=0)) + 1) * self._own_span))
        return self._staged(agent, positions)

    def add_firm(self, firm: int, edges: IntArray) -> Agent:
        model = self.model
        stages, traits = stages_of_firm(model, firm), edge_traits(model, edges)
        lists = {stage.order: ranks_and_entries(model, stage, edges) for stage in stages}
        cutoffs = sum(1 + len(stage.selector.tags) + len(stage.selector.terms) for stage in stages)
        places = {order: self._entry_places(listed, cutoffs) for order, listed in lists.items()}
        tags = frozenset().union(*(stage.tags for stage in stages))
        are_named = self._holds is not None or not all(stage.selector.is_ranked for stage in stages)
        kinds: dict[Any, list[int]] = defaultdict(list)
        for edge in edges.tolist():
            is_alone = (
                are_named or model.edges.worker[edge] in self._workers or any(edge in own for own in places.values())
            )
            ranks = tuple(listed.get(edge, (0,))[0] for listed in lists.values())
            kinds[edge if is_alone else (self._held[edge], traits.tags(edge) & tags, traits.terms(edge), ranks)].append(
                edge
            )

        worker_rank = dict(zip(edges.tolist(), model.edges.worker_ranks(edges).tolist(), strict=True))
        entry_span = (max(worker_rank.values(), default=0) + 1) * self._own_span
        positions = []
        for stage in stages:
            listed, within = lists[stage.order], places[stage.order]
            level = {
                edge: (stage.favor not in traits.tags(edge), rank)
                for edge, (rank, _) in listed.items()
                if traits.tags(edge).issuperset(stage.only)
            }
            numbers = {own: number for number, own in enumerate(sorted(set(level.values())))}
            tie_span = len(within) ** 2 * entry_span + 1
            own = {edge: (numbers[level[edge]] + 1) * tie_span - 1 for edge in level}  # the end of its tie
            for edge in sorted(own.keys() & within.keys()):
                in_entry = worker_rank[edge] * self._own_span + self._own_places.get(edge, 0)
                own[edge] = numbers[level[edge]] * tie_span + within[edge] * entry_span + in_entry
            positions.append((own, len(numbers) * tie_span))
        return self._staged(Agent(stages, traits, list(kinds.values()), places), positions)

    def _entry_places(self, listed: dict[int, tuple[int, int]], cutoffs: int) -> dict[int, Any]:
        """Entries that hold nothing stay last. The others need only stand at a cutoff, or between two."""
        ties: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for edge, (rank, entry) in listed.items():
            ties[rank][entry].append(edge)
        places: dict[int, Any] = {}
        for entries in ties.values():
            holding = [own for own in entries.values() if self._held[own].any()]
            if any(len(own) > 1 for own in holding):
                for own, place in zip(holding, self._free_places(len(holding), 2 * cutoffs + 1), strict=True):
                    places |= dict.fromkeys(own, place)
        return places

    def _staged(self, agent: Agent, positions: list[tuple[dict[int, Any], int]]) -> Agent:
        """`positions` has, for each stage, those of the edges that it considers and a bound on them."""
        program, holds = self.program, self._holds
        self.sizes |= {own[0]: len(own) for own in agent.kinds}
        firsts = [own[0] for own in agent.kinds]
        left = {edge: self.sizes[edge] if holds is None else holds[edge] for edge in firsts if self._held[edge]}
        refusals = {edge: program.new_bool_var("") for edge in firsts if holds is not None or edge not in left}
        for edge, refusal in refusals.items():
            self.refusals[edge].append(refusal)
        for stage, (position, end) in zip(agent.stages, positions, strict=True):
            contenders, taken = [], {}
            for edge in filter(position.__contains__, firsts):
                if edge not in left:
                    contenders.append(Contender(edge, position[edge], 0, 0, program.new_constant(0), refusals[edge]))
                    continue
                offered, is_taken, is_refused = left[edge], program.new_bool_var(""), program.new_bool_var("")
                taken[edge], left[edge] = (program.new_int_var(0, self.sizes[edge], "") for _ in range(2))
                program.add(taken[edge] + left[edge] == offered)
                program.add(taken[edge] <= self.sizes[edge] * is_taken)
                program.add(left[edge] <= self.sizes[edge] * is_refused)
                if edge in refusals:
                    program.add_implication(refusals[edge], is_refused)
                contenders.append(Contender(edge, position[edge], offered, taken[edge], is_taken, is_refused))
            earlier = sum(count for own in agent.taken for count in own.values()) if stage.takes_unfilled else 0
            agent.contests.append(Contest(program, contenders, agent.traits, end, earlier))
            seats = sum(own.selector.capacity for own in agent.stages[: len(agent.taken)])
            stage.beside(seats).selector.constrain(agent.contests[-1])
            agent.taken.append(taken)
        self.let_go += left.values()
        self._agents.append(agent)
        return agent

    def learn_from_oracles(self, value: Callable[[Any], int]) -> bool:
        """Ask each oracle about what the solution offers it. True if the solution guessed wrong.

        By substitutability, whoever is refused stays so among more, and whoever is taken, among fewer.
        """
        is_wrong = False
        for agent in self._agents:
            for stage, (program, contenders, traits, *_) in zip(agent.stages, agent.contests, strict=True):
                if stage.selector.is_known:
                    continue
                offered = [own.edge for own in contenders if value(own.offered)]
                for own in contenders:
                    others = [edge for edge in offered if edge != own.edge]
                    is_welcome = own.edge in stage.selector.choose([*others, own.edge], traits)
                    if is_welcome and value(own.is_refused):
                        more = [each.offered for each in contenders if each is not own and each.edge not in others]
                        program.add(own.is_refused <= sum(more))
                    elif not is_welcome and value(own.taken):
                        program.add(
                            own.taken + sum(each.offered for each in contenders if each.edge in others) <= len(others)
                        )
                    else:
                        continue
                    is_wrong = True
        return is_wrong
