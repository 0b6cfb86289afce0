"""§3, §5.1 and §7: the active graph of a stable matching, and moving along its cycles."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from .._core.names import Name, Pair
from .graph import EdgeSet, Graph


class Tandem(NamedTuple):
    """Offered `add`, its firm takes it and lets go of `drop`."""

    add: Pair
    drop: Pair


@dataclass(frozen=True)
class ActiveGraph:
    """Each worker's arc to a firm, and the tandems, whose `drop` leads from that firm to a worker."""

    admissible: dict[Name, Pair]
    tandems: list[Tandem]


@dataclass(frozen=True)
class Rotation:
    """A cycle of the active graph: L⁺, L⁻, and the tandems in order around it."""

    add: EdgeSet
    drop: EdgeSet
    cycle: tuple[Tandem, ...] = field(default=(), compare=False, repr=False)


class Walk:
    """A stable matching that moves along rotations, remembering how far each worker has looked (§5.1).

    An edge that was refused stays refused. The paper also keeps an admissible edge until a rotation
    takes it, which is safe only while its firm is unchanged: after that, the firm is asked again.
    """

    def __init__(self, graph: Graph, matching: EdgeSet) -> None:
        self._graph = graph
        self._held = graph.by_firm(matching)
        self._answers: dict[Name, tuple[Pair, Pair | None]] = {}
        self._unseen: dict[Name, list[Pair]] = {}  # worst first; only for fully filled workers
        for worker, order in graph.order.items():
            places = [place for place, edge in enumerate(order) if edge in matching]
            if places and len(places) == graph.quota[worker]:
                self._unseen[worker] = order[places[-1] + 1 :][::-1]

    @property
    def matching(self) -> EdgeSet:
        return frozenset(edge for held in self._held.values() for edge in held)

    def admissible_graph(self) -> ActiveGraph:
        for worker, unseen in self._unseen.items():
            while unseen and worker not in self._answers:
                edge = unseen[-1]
                offered = self._held[edge[1]] | {edge}
                refused = offered - self._graph.choose(edge[1], offered)
                if edge in refused:
                    unseen.pop()
                else:
                    self._answers[worker] = (edge, next(iter(refused), None))
        answers = [self._answers[worker] for worker in self._unseen if worker in self._answers]
        return ActiveGraph(
            {add[0]: add for add, _ in answers}, [Tandem(add, drop) for add, drop in answers if drop is not None]
        )

    def rotations(self) -> list[Rotation]:
        return cycles(cleaned(self.admissible_graph())[-1])

    def apply(self, chosen: list[Rotation]) -> None:
        changed = set()
        for add, drop in (tandem for rotation in chosen for tandem in rotation.cycle):
            self._held[add[1]] ^= {add, drop}
            self._unseen[add[0]].pop()
            changed.add(add[1])
        self._answers = {worker: answer for worker, answer in self._answers.items() if answer[0][1] not in changed}


def cleaned(graph: ActiveGraph) -> list[ActiveGraph]:
    steps = [graph]
    while True:
        entered = Counter(tandem.drop[0] for tandem in graph.tandems)
        if all(entered[worker] for worker in graph.admissible):
            return steps
        graph = ActiveGraph(
            {worker: edge for worker, edge in graph.admissible.items() if entered[worker]},
            [tandem for tandem in graph.tandems if entered[tandem.add[0]]],
        )
        steps.append(graph)


def cycles(graph: ActiveGraph) -> list[Rotation]:
    leaving = {tandem.add[0]: tandem for tandem in graph.tandems}
    found = []
    while leaving:
        cycle = [leaving.pop(next(iter(leaving)))]
        while cycle[-1].drop[0] in leaving:
            cycle.append(leaving.pop(cycle[-1].drop[0]))
        found.append(
            Rotation(
                frozenset(tandem.add for tandem in cycle), frozenset(tandem.drop for tandem in cycle), tuple(cycle)
            )
        )
    return found
