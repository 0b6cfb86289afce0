"""One order of workers for all firms, from a column."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core.doubts import Remedy, use
from ..._core.errors import MarketError, counted
from ..._core.listings import ints
from ..._engine.instance import IntArray
from . import contents, headings, unused
from .agents import agent_column
from .layouts.lists import Lists
from .outliers import doubt_odd_values
from .reading import MERIT_ROLES
from .table import Column, Table, describe
from .times import times
from .values import exact_order, grades, order_keys, without_unit

WORKERS_SHOWN = 3
_SAMPLE = 200_000


class Merit(NamedTuple):
    table: Table
    column: Column | None  # None where the order of the rows is the order of merit
    high_first: bool


def find_merit(tables: Mapping[str, Table]) -> Merit | None:
    found = [
        Merit(table, column, role == "score-by")
        for table in tables.values()
        for role in MERIT_ROLES
        for column in table.having(role)
    ]
    if len(found) > 1:
        raise MarketError(
            f"{describe(own.column for own in found if own.column)} each put the workers in order. Keep one."
        )
    return found[0] if found else None


def recognise_merit(table: Table) -> None:
    """Where firms have no rankings, a column that is plainly a rank or a score gives the order."""
    patterns = (headings.MASTER_RANK, headings.SCORE, headings.UNCLEAR_ORDER)
    found = [column for pattern in patterns for column in table.find(pattern) if contents.is_figures(column)]
    if len(found) > 1 or (found and headings.UNCLEAR_ORDER.fullmatch(found[0].words)):
        raise MarketError(
            f"{table.label}: the firms have no rankings, and {describe(found)} might give them one. "
            "Use --rank-by COLUMN "
            "if low is best, or --score-by COLUMN if high is; for a lottery instead, use --ignore COLUMN."
        )
    for column in found:
        column.give("score-by" if headings.SCORE.fullmatch(column.words) else "rank-by")
        unused.doubt_rival_merits(table, column)


def recognise_merit_list(table: Table) -> None:
    """A table of priorities with a row for each worker, and no word of firms."""
    if find_merit({"": table}):
        return
    numeric = [column for column in table.unused if contents.is_figures(column) and not contents.is_serial(column)]
    ranks = [
        column
        for column in numeric
        if headings.PLAIN_RANK.fullmatch(column.words) and headings.is_known(column.heading)
    ]
    scores = [column for column in numeric if headings.SCORE.fullmatch(column.words)]
    counting = [column for column in numeric if contents.is_counter(column) or contents.is_ranking(column.sample)]
    # Row numbers give the order only if the list is sorted by whatever marks it has.
    if any(column not in counting and not contents.is_sorted(column) for column in numeric):
        ranks = [column for column in ranks if not headings.is_code(column.words) or not contents.is_counter(column)]
        counting = []
    elif len(counting) > 1:
        counting = [column for column in counting if not contents.is_counter(column)] or counting
    found = ranks or scores or counting
    if numeric and len(found) != 1:
        raise MarketError(
            f"{table.label}: this is one list of all workers, and {describe(numeric)} might order it. "
            "Use --rank-by COLUMN if low is best, or --score-by COLUMN if high is."
        )
    for column in found:
        column.give("score-by" if column in scores else "rank-by")
        if not ranks and not scores and not contents.is_counter(column):
            ways = (
                use("If low is best", "--rank-by", table.ref(column)),
                use("If high is", "--score-by", table.ref(column)),
            )
            table.context.doubt(
                "guess", table.at(column), "these numbers count from 1, so they are read as ranks", *ways
            )
    if found and not contents.is_counter(found[0]):
        unused.doubt_rival_merits(table, found[0])
    else:
        unused.doubt_row_order(table)
    if not found and table.context.layout.get(table.role) != "merit":
        cause = "this is read as one order of workers for all firms, with the best in the first row"
        table.context.doubt("guess", table.at(), cause, use("If that is right", "--layout", "priorities=merit"))


def _values(table: Table, column: Column, high_first: bool) -> NDArray[np.float64]:
    """Low first, and NaN for those who come last."""
    context = table.context
    if contents.is_time(column):
        return -times(table, column) if high_first else times(table, column)
    column = column if context.scale else without_unit(column, may_be_share=True)
    values = grades(table, column, "scores" if high_first else "ranks", {})
    if high_first or not headings.PLAIN_RANK.fullmatch(column.words) or headings.is_code(column.words):
        doubt_odd_values(table, [column], values)
    if not high_first and len(values):
        values = _settle_zero(table, column, values)
    context.applied |= set() if high_first else {"zero"}
    return exact_order(table, [column], -values if high_first else values)


def _settle_zero(table: Table, column: Column, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Those who were never ranked are often given 0 or -1, which would put them first."""
    context, lowest = table.context, np.fmin.reduce(values)
    if context.zero == "unlisted" and "zero" not in context.applied:
        return np.where(values == 0, np.nan, values)
    # Priority classes may well start from 0, with many in each.
    if lowest > 0 or (lowest == 0 and (context.zero or headings.UNCLEAR_ORDER.fullmatch(column.words))):
        return values
    some = values[:_SAMPLE]
    next_up = np.fmin.reduce(some[some > lowest], initial=np.inf)
    is_apart = (
        (some == 0).sum() > 1.5 * (some == next_up).sum() + 3 * (len(values) > _SAMPLE) if lowest == 0 else next_up >= 1
    )
    if is_apart and np.isfinite(next_up):
        at_lowest = values == lowest
        row = int(at_lowest.argmax())
        context.doubt(
            "odd",
            table.at(column, row),
            f"{counted(int(at_lowest.sum()), 'row has', 'rows have')} {column.cells[row]} here, "
            "which puts them first of all",
            use("If it means not ranked", "--unlisted", column.cells[row]),
            otherwise="If that is right",
        )
    return values


def merit_keys(merit: Merit, lists: Lists, row_worker: IntArray | None) -> tuple[IntArray, tuple[str, ...]]:
    """A key for each of the workers' listings, low first; and the first workers' merits in words.

    `row_worker` has the worker of each row, unless the column is in the workers' own table.
    """
    table, column, high_first = merit
    rows, workers = lists.rows, len(lists.owners)
    if column is None:
        assert row_worker is not None
        place = np.full(workers + 1, np.nan)
        place[row_worker] = np.arange(1, len(row_worker) + 1)
        words = [
            "not in the list" if np.isnan(own) else f"number {own:.0f} in the list"
            for own in place[:-1][:WORKERS_SHOWN]
        ]
        return order_keys(place[:-1])[lists.listings.owner], tuple(words)
    if row_worker is not None:
        table, column = agent_column(table, column, row_worker, workers)
        rows = lists.listings.owner
    elif lists.row_owner is None:
        raise MarketError(
            f"{table.label}: the workers are columns here, so {column} cannot order them. Put it in --tags FILE."
        )
    values = _values(table, column, high_first)
    if (missing := np.isnan(values)).any():
        told = f"{counted(int(missing.sum()), 'row has', 'rows have')} nothing in {column}, and so come last"
        table.context.notices.append(f"{table.label}: {told}")
        if row_worker is None:
            missing &= column.cells.is_null().to_numpy() | (not table.context.unlisted and not table.context.zero)
            is_listed = np.zeros(len(missing), np.bool_)
            is_listed[rows] = True
            missing &= is_listed
        else:  # those with no row at all have been reported
            missing &= np.isin(np.arange(workers), row_worker) & (
                column.cells.is_null().to_numpy() | (not table.context.unlisted)
            )
        if missing.any():
            where = table.at(column, int(missing.argmax()))
            table.context.doubt("missing", where, told, Remedy("Fill them in"), otherwise="If that is right")
    return order_keys(values)[rows], _in_words(merit._replace(column=column), lists, rows)


def _in_words(merit: Merit, lists: Lists, rows: IntArray | slice) -> tuple[str, ...]:
    assert merit.column is not None
    starts = np.searchsorted(lists.listings.owner, ints(range(WORKERS_SHOWN + 1)))
    name = merit.column.heading or f"column {merit.column}"
    is_scale = merit.table.context.scale and not merit.column.is_numeric
    better = ("later", "earlier") if contents.is_time(merit.column) else ("higher", "lower")
    direction = "on the scale given" if is_scale else f"{better[not merit.high_first]} is better"
    words = []
    for start, end in pairwise(starts.tolist()):
        cells = merit.column.cells.gather(np.arange(start, end) if isinstance(rows, slice) else rows[start:end])
        marks = [cell or "empty" for cell in cells]
        words.append(
            f"{name} {marks[0] if len(set(marks)) == 1 else ' / '.join(marks[:5])}, {direction}" if marks else ""
        )
    return tuple(words)
