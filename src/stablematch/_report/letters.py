"""Every worker's explanation at once. Most refusals differ only in a rank, so each wording is worked out once."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _progress
from .._core.errors import ordinal
from .._core.listings import ints
from .._core.names import option_name
from .._engine.graph import group_by
from .._engine.instance import IntArray, Mask
from .._text import encodable
from .explanations import NONE_HIGHER, Explainer

if TYPE_CHECKING:
    import polars

_RANK_PHRASE = "ranks you {}."
PLACED, NO_OPTION = 0, -1


class Letters(NamedTuple):
    """Lines in parallel arrays, grouped by worker. A worker's first line says where it is placed.

    A line with an option starts with `choice` and that option. Its text is a wording, whose pieces
    are joined by "ranks you" and `rank`. The wording PLACED stands for "placed at" the option.
    """

    start: IntArray
    choice: IntArray
    option: IntArray
    wording: IntArray
    rank: IntArray
    options: list[str]
    wordings: list[tuple[str, ...]]

    def texts(self) -> Iterator[list[str]]:
        """Each worker's lines."""
        ordinal_of = cache(ordinal)
        lines = []
        for choice, option, wording, rank in zip(*(own.tolist() for own in self[1:5]), strict=True):
            text = _RANK_PHRASE.format(ordinal_of(rank)).join(self.wordings[wording])
            if wording == PLACED:
                text = f"placed at {self.options[option]}, {ordinal_of(choice)} choice."
            elif option != NO_OPTION:
                text = f"{ordinal_of(choice)} choice, {self.options[option]}: {text}"
            lines.append(text)
        return (lines[first:end] for first, end in pairwise(self.start.tolist()))


def _alike(explainer: Explainer, edges: IntArray) -> tuple[IntArray, IntArray]:
    """One edge of each group whose refusals read the same but for the rank, and each edge's group."""
    seating, model = explainer.seating, explainer.seating.model
    firm, rank = model.edges.firm, model.priorities.rank
    members = ints([edge for own in np.unique(firm[edges]).tolist() for edge in seating.firm(own).thresholds()])
    thresholds, standing = (firm[own].astype(np.int64) << 32 | rank[own] for own in (members, edges))
    thresholds.sort()
    band = np.searchsorted(thresholds, standing) + np.searchsorted(thresholds, standing, "right") + 2 * firm[edges]
    kind = model.tags.profile[model.edges.worker[edges]].astype(np.int64)
    if model.edges.terms is not None:
        kind = np.unique(kind * (len(model.terms) + 1) + model.edges.terms[edges], return_inverse=True)[1]
    _, first, group = np.unique(band << 32 | kind, return_index=True, return_inverse=True)
    return edges[first], ints(group)


def _needs_own_words(explainer: Explainer) -> Mask:
    """The workers whose letters depend on more than a kind and a rank."""
    seating, model = explainer.seating, explainer.seating.model
    edges, held = model.edges, seating.outcome.edges
    place = np.full(len(model.workers), -1, np.int32)
    place[edges.worker[held]] = edges.firm[held]
    has_lists = np.zeros(len(model.firms), np.bool_)
    has_lists[[firm for firm, stages in model.stages.items() if any(stage.order for stage in stages)]] = True
    is_odd = has_lists[edges.firm] | (place[edges.worker] == edges.firm) | (model.priorities.key == 0)
    family = explainer.space and explainer.space.family
    for odd in (seating.faults.blocking, *((family.edges, family.fixed) if family else ())):
        is_odd[odd] = True
    needs = (model.quota != 1) | (np.diff(edges.start) == 0)
    for workers in (
        edges.worker[is_odd & seating.wanted],
        model.worker_spares.owner,
        list(model.worker_stages),
        explainer.has_own_words(),
    ):
        needs[workers] = True
    return np.asarray(needs)


def all_letters(explainer: Explainer) -> Letters:
    """The same lines as `Explainer.worker` gives."""
    seating, model = explainer.seating, explainer.seating.model
    edges, is_apart = model.edges, _needs_own_words(explainer)
    numbers: dict[tuple[str, ...], int] = {(): PLACED}

    def number(*pieces: str) -> int:
        return numbers.setdefault(pieces, len(numbers))

    _progress.note("finding the cutoffs")
    held, refused = (ints(np.flatnonzero(own & ~is_apart[edges.worker])) for own in (seating.held, seating.wanted))
    examples, group = _alike(explainer, refused)
    shared = []
    for edge, rank in zip(examples.tolist(), model.priorities.rank[examples].tolist(), strict=True):
        shared.append(number(*explainer.refusal(edge, names=False).text.split(_RANK_PHRASE.format(ordinal(rank)))))
    named = np.concatenate([held, refused])
    terms = 0 if edges.terms is None else edges.terms[named] + 1
    _, first, option = np.unique(
        edges.firm[named].astype(np.int64) << 32 | terms, return_index=True, return_inverse=True
    )

    def with_option(own: IntArray, options: Any, wordings: Any) -> list[Any]:
        return [edges.worker[own], edges.worker_ranks(own), options, wordings, model.priorities.rank[own]]

    def plain(workers: Any, wordings: Any) -> list[Any]:
        return [workers, 0, NO_OPTION, wordings, 0]

    is_refused = np.bincount(edges.worker[refused], minlength=len(is_apart)) > 0
    parts = [
        plain(np.flatnonzero(~is_apart & ~seating.outcome.is_placed), number("not placed.")),
        with_option(held, option[: len(held)], PLACED),
        with_option(refused, option[len(held) :], ints(shared)[group]),
        plain(np.flatnonzero(~is_apart & ~is_refused), number(NONE_HIGHER)),
    ]
    rows = []
    for count, worker in enumerate(np.flatnonzero(is_apart).tolist()):
        if not count % 1000:
            _progress.note(f"explaining: {count:,} of {int(is_apart.sum()):,}")
        explanation = explainer.worker(worker, names=False)
        head, *rest = explanation.lines
        rows += [(worker, number(line)) for line in [head.removeprefix(f"{explanation.subject}: "), *rest]]
    parts.append(plain(*ints(rows).reshape(-1, 2).T))
    worker_of, *columns = (
        ints(np.concatenate(own)) for own in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    )
    start, order = group_by(worker_of, len(is_apart))
    choice, options, wording, rank = (column[order] for column in columns)
    return Letters(
        start, choice, options, wording, rank, list(map(option_name, model.pairs(named[first]))), list(numbers)
    )


def letter_frame(explainer: Explainer) -> "polars.DataFrame":
    """A row for each worker, with the user's own columns, for a mail merge."""
    import polars as pl

    from .._io.results import worker_columns

    texts = list(all_letters(explainer).texts())
    columns = {
        "result": [f"{lines[0][0].upper()}{lines[0][1:]}" for lines in texts],
        "reasons": ["\n".join(lines[1:]) for lines in texts],
    }
    return worker_columns(
        explainer.seating.model,
        {name: pl.Series(list(map(encodable, own)), dtype=pl.String) for name, own in columns.items()},
    )
