"""A reading, and a few of the agents that it gave, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ..._core.errors import counted, ordinal, quote
from ..._core.model import Model
from ..._core.names import option_name
from ..._text import table_lines, visible
from .ordering import WORKERS_SHOWN
from .reading import ColumnReading, Reading, TableReading, role_parts

_MOST_ALIKE = 6  # columns with one role, before they share a line
_MOST_LISTED = 5
_PREFIXED = {
    "reserve": "seats reserved for",
    "cap": "the most seats for",
    "stage": "seats filled first, and only by",
    "tag": "yes or no:",
    "period": "in the period",
    "seats": "seats in the period",
}
_MEANINGS = {
    "minimum": "the fewest with which it runs",
    "team": "those with the same value go to one firm",
    "couple": "those with the same value have a joint list",
    "worker": "workers' names",
    "firm": "firms' names",
    "supervisor": "supervisors' names",
    "capacity": "seats",
    "supervisor-capacity": "the supervisor's seats",
    "quota": "places that the worker may have",
    "rank-by": "the order of workers; lower is better",
    "score-by": "the order of workers; higher is better",
    "tags": "a list of tags",
    "ignored": "left out, as asked",
}


def meaning_of(role: str, table: TableReading) -> str:
    name, detail = role_parts(role)
    grades = f"{table.cells}; {'lower' if table.cells == 'ranks' else 'higher'} is better"
    if name == "choice":
        by_layout = {
            "matrix": grades,
            "transposed": grades,
            "list": f"choices, best first, with {quote(table.separator)} between",
        }
        return f"{ordinal(int(detail))} choice" if detail else by_layout.get(table.layout, "choices")
    if name in _PREFIXED and detail:
        return f"{_PREFIXED[name]} {detail}"
    return grades if name == "rank" else _MEANINGS.get(name, name) + f", part {detail}" * bool(detail)


def _column_rows(table: TableReading) -> Iterator[Sequence[object]]:
    def kind(column: ColumnReading) -> list[str]:
        return [role_parts(role)[0] for role in column.roles]

    def meaning(column: ColumnReading) -> str:
        return "; ".join(meaning_of(role, table) for role in column.roles) or "not used"

    for roles, group in groupby(table.columns, kind):
        first, *rest = columns = list(group)
        if (
            len(columns) > _MOST_ALIKE
            and roles in (["choice"], ["cost"])
            and all(own.position < later.position for own, later in zip(columns, rest, strict=False))
        ):
            words = " to ".join(dict.fromkeys(map(meaning, (first, rest[-1]))))
            yield [f"{first.position}-{rest[-1].position}", f"{first.heading[:20]} ... {rest[-1].heading[:20]}", words]
        else:
            yield from (
                [own.position, own.heading[:45] + "..." * (len(own.heading) > 45) or None, meaning(own)]
                for own in columns
            )


def _listed(names: list[str], ranks: list[int]) -> str:
    ties = [
        (rank, [name for _, name in tie]) for rank, tie in groupby(zip(ranks, names, strict=True), lambda own: own[0])
    ]
    parts = [
        f"{ordinal(rank)} {' = '.join(tie[:_MOST_LISTED])}"
        + f" (and {len(tie) - _MOST_LISTED:,} more, all equal)" * (len(tie) > _MOST_LISTED)
        for rank, tie in ties[:_MOST_LISTED]
    ]
    left = sum(len(tie) for _, tie in ties[_MOST_LISTED:])
    return ", ".join(parts + [f"and {left:,} more"] * bool(left))


def _lists(model: Model, worker: int) -> Iterator[str]:
    edges = model.edges.of_worker(worker)
    pairs, ranks = list(model.pairs(edges)), model.edges.worker_ranks(edges).tolist()
    if not model.has_periods:
        yield _listed(list(map(option_name, pairs)), ranks)
        return
    for period in model.terms:
        if own := [(str(pair[1]), rank) for pair, rank in zip(pairs, ranks, strict=True) if pair[2:] == (period,)]:
            yield f"in {period}, {_listed([name for name, _ in own], [rank for _, rank in own])}"


def examples(model: Model) -> Iterator[str]:
    """Only the pairs that both sides accept are in a market, so only those are shown."""
    merits = model.origin.merits
    for worker in range(min(WORKERS_SHOWN, len(model.workers))):
        quota = 1 if model.has_periods else int(model.quota[worker])
        parts = [
            "; ".join(_lists(model, worker)) or "no acceptable choice",
            *merits[worker : worker + 1],
            counted(quota, "place") * (quota != 1),
        ]
        yield f"{model.workers[worker]}: {'; '.join(filter(None, parts))}"
    for firm in range(min(WORKERS_SHOWN, len(model.firms))):
        edges = np.flatnonzero(model.edges.firm == firm).astype(np.int32)
        edges = edges[np.argsort(model.priorities.rank[edges], kind="stable")]
        ranking = _listed([option_name(pair, 0) for pair in model.pairs(edges)], model.priorities.rank[edges].tolist())
        order = ranking if model.priorities.is_given[firm] else f"no ranking of its {counted(len(edges), 'applicant')}"
        seats = counted(int(model.capacity[firm]), "seat")
        yield f"{model.firms[firm]}: {seats}; {order if len(edges) else 'no applicants'}"


def reading_lines(model: Model) -> Iterator[str]:
    reading: Reading = model.origin.reading
    for role, table in reading.tables.items():
        source = (table.path or "as given") + f', sheet "{table.sheet}"' * bool(table.sheet)
        yield visible(f"{role.capitalize()}: {source}" + f"; {table.layout} layout" * (table.layout != "none"))
        if table.columns:
            yield from table_lines(["column", "heading", "read as"], _column_rows(table))
        if table.words:
            meanings = (
                f"{quote(word)} is {'not acceptable' if own is None else f'{own:g}'}"
                for word, own in table.words.items()
            )
            yield visible(f"In the cells, {', '.join(meanings)}.")
        yield ""
    yield from map(visible, examples(model))
    yield ""
