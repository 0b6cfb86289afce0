"""§8: a copy of each sequential worker for each of its stages."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from .._build.document import read_agents
from .._core.draw import Draw
from .._core.names import Contract, Name, Pair
from .._rules.oracle import Oracle
from .._rules.ranking import Ranking
from .graph import EdgeSet, Graph

StagesOf: TypeAlias = Mapping[Name, list[tuple[Name, list[Pair], int]]]  # each copy's name, list and quota


class Copies(NamedTuple):
    draw: Draw
    origin: Mapping[Pair, Pair]
    stages: StagesOf


def entry_of(edge: Pair, side: int) -> Any:
    return edge[side] if len(edge) == 2 else Contract(edge[side], edge[2])


def fresh(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def standing_in(graph: Graph, firm: Name, origin: Mapping[Any, Pair]) -> Oracle:
    """The firm's choice among stand-ins for its edges. Of several for one edge, the first in `origin` is kept."""

    def choose(offered: frozenset[Any]) -> list[Any]:
        first: dict[Pair, Any] = {}
        for entry in origin:
            if entry in offered:
                first.setdefault(origin[entry], entry)
        return [first[edge] for edge in graph.choose(firm, first)]

    return Oracle(choose)


def copy_workers(graph: Graph) -> Copies:
    taken = set(map(str, graph.stages))
    stages = {
        worker: [
            (fresh(f"{worker}#{number}", taken) if len(own) > 1 else worker, *stage)
            for number, stage in enumerate(own, 1)
        ]
        for worker, own in graph.stages.items()
    }
    copies = [stage for own in stages.values() for stage in own]
    origin = {(name, *edge[1:]): edge for name, order, _ in copies for edge in order}
    workers = {name: Ranking([entry_of(edge, 1) for edge in order], quota) for name, order, quota in copies}
    seen_by: dict[Name, dict[Any, Pair]] = {firm: {} for firm in graph.draw.model.firms}
    for copy, edge in origin.items():
        seen_by[edge[1]][entry_of(copy, 0)] = edge
    firms = {firm: standing_in(graph, firm, own) for firm, own in seen_by.items()}
    return Copies(Draw(read_agents(workers, firms, None, None), "lottery", 0), origin, stages)


def lift(stages: StagesOf, matching: Iterable[Pair]) -> EdgeSet:
    left, lifted = set(map(tuple, matching)), []
    for name, order, quota in chain(*stages.values()):
        taken = [edge for edge in order if edge in left][:quota]
        left.difference_update(taken)
        lifted += [(name, *edge[1:]) for edge in taken]
    return frozenset(lifted)
