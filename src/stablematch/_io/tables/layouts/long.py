"""A row for each choice."""

import numpy as np
from numpy.typing import NDArray

from ...._core.doubts import Remedy, use
from ...._core.errors import MarketError, quote
from ...._core.listings import ints
from .. import contents, headings
from ..cells import PADDING
from ..outliers import doubt_odd_values, doubt_ranks_below_one
from ..table import Column, Table, describe
from ..values import grades, order_keys
from . import grid_words
from .answers import require_one_person, superseded
from .entries import Entries, Sheet, cell_order, in_order
from .layout import Layout
from .search import Search

_ROWS_WORTH_FREEING = 1_000_000


def recognise(search: Search) -> Layout | None:
    if (column := search.lone_column) is None:
        return None
    found = order_candidates(search, column)
    if len(found) > 1:
        raise MarketError(
            f"{search.table.label}: the order of the choices could be in {describe(found)}. "
            "Say which with --column rank=HEADING."
        )
    if not found:
        _doubt_row_order(search, column)
        return Layout("long", search.key, [column])
    words = grid_words.labelled_numbers(search.table, found) or {}
    holds = None if search.own_cells else grid_words.direction(words)
    if not holds and not search.own_cells and grid_words.says_something(words):
        search.doubt_direction(found[0], "the labels beside these numbers may say which end is best")
    return Layout("long", search.key, [column], found[0], holds or _direction(search, found[0]), words=words)


def order_candidates(search: Search, choices: Column) -> list[Column]:
    table, key = search.table, search.key
    if chosen := table.chosen("rank"):
        return chosen
    others = [column for column in search.others if column is not choices and column.sample]
    numeric = [column for column in others if search.is_graded(column)]
    for column in others:
        is_titled = headings.OWN_RANK.fullmatch(column.words) or headings.SCORE.fullmatch(column.words)
        if (
            column not in numeric
            and is_titled
            and (headings.OWN_RANK.fullmatch(column.words) or contents.varies_within(key, column))
        ):
            raise MarketError(
                f"{table.label}: column {column} seems to order the choices, but holds {quote(column.sample[0])}. "
                "Give its words with --scale, best first; "
                f"or use --ignore {quote(table.ref(column))} to go by the order of the rows."
            )
    head = key.cells.head(100_000)
    if search.role == "workers" and not search.forced and head.n_unique() == len(head):
        # With one choice each, only a column of ones can be the rank of that choice.
        numeric = [column for column in numeric if set(column.sample) <= {"1", "1.0"}]
    elif search.role == "workers":  # one that says the same in each of a worker's rows is about the worker
        numeric = [column for column in numeric if not _describes_owner(key, column)]
    ranks = [column for column in numeric if headings.OWN_RANK.fullmatch(column.words)]
    if len(ranks) > 1:
        ranks = [column for column in ranks if not headings.UNCLEAR_ORDER.fullmatch(column.words)] or ranks
    scores = [column for column in numeric if headings.SCORE.fullmatch(column.words)]
    if ranks:
        return ranks
    counting = [column for column in numeric[:50] if contents.are_rankings(contents.groups(key, column))]
    varying = [column for column in numeric[:50] if contents.varies_within(key, column)]
    if scores and counting and not set(counting) & set(scores) and not search.own_cells:
        table.context.doubt(
            "guess",
            table.at(counting[0]),
            f"this column counts from 1 as ranks do, but the choices are ordered by {scores[0]}",
            use("If it orders them", "--column", f"rank={table.ref(counting[0])}"),
            use("If not", "--ignore", table.ref(counting[0])),
        )
    if len(counting) == 1 and not scores:
        _doubt_row_numbers(search, counting[0], varying)
    return (
        scores
        or counting
        or [column for column in varying if not contents.is_serial(column)]
        or varying
        or numeric[:1] * bool(search.own_cells)
    )


def _doubt_row_numbers(search: Search, counting: Column, varying: list[Column]) -> None:
    """Numbers that only count each agent's rows are no ranks, if the rows are not sorted by the marks beside them."""
    table = search.table

    def is_sorted(column: Column, may_fall: bool) -> bool:
        lists = [[contents.value(cell) or 0 for cell in own] for own in contents.groups(search.key, column)]
        return all(own == sorted(own) or (may_fall and own == sorted(own, reverse=True)) for own in lists)

    for column in varying if is_sorted(counting, may_fall=False) else ():
        is_label = headings.is_label(column.words)
        if not is_label and not contents.is_id_like(column) and not is_sorted(column, may_fall=True):
            table.context.doubt(
                "unused",
                table.at(column),
                f"the choices are ordered by {counting}, which may only number the rows, and not by this column",
                use("If that is right", "--column", f"rank={table.ref(counting)}"),
                Remedy(f"If not, give this one to --column rank=, with {search.cells_flags}"),
            )


def _describes_owner(key: Column, column: Column) -> bool:
    lists = contents.groups(key, column)
    return (
        any(len(own) > 1 for own in lists) and len(set(column.sample)) > 1 and all(len(set(own)) == 1 for own in lists)
    )


def _doubt_row_order(search: Search, choices: Column) -> None:
    table = search.table
    for column in search.others[:50] if search.has_many_rows else ():
        if column is choices or not column.sample or contents.is_time(column):
            continue
        is_level = (
            (
                len(set(column.sample)) <= 10
                or max(map(len, column.sample)) <= 3
                or headings.MERIT.fullmatch(column.words)
            )
            and not contents.is_distinct(column, 1)
            and contents.varies_within(search.key, column)
        )
        if is_level or (
            column.is_numeric and (headings.SCORE.fullmatch(column.words) or headings.OWN_RANK.fullmatch(column.words))
        ):
            ref = table.ref(column)
            words = Remedy(
                f"If it orders them, use --column {quote('rank=' + ref)}, and give its words to --scale, best first"
            )
            table.context.doubt(
                "guess",
                table.at(column),
                "the choices are read in the order of the rows, and not by this column",
                use("If it orders them", "--column", f"rank={ref}") if column.is_numeric else words,
                otherwise="If that is right",
            )


def _direction(search: Search, column: Column) -> str:
    table, context = search.table, search.table.context
    if not column.is_numeric and context.scale:
        return "ranks"
    lists = contents.groups(search.key, column)
    counts_up = 5 * sum(map(contents.is_ranking, lists)) >= 4 * len(lists)
    says_rank, says_score = headings.OWN_RANK.fullmatch(column.words), headings.SCORE.fullmatch(column.words)
    is_plain = says_score or (says_rank and (counts_up or headings.PLAIN_RANK.fullmatch(column.words)))
    # Beside a plain heading, the workers' --cells may have been meant for the firms' matrix.
    if search.own_cells and not (is_plain and search.role == "workers"):
        context.applied.add(search.cells_option)
        return search.own_cells
    if says_score:
        return "scores"
    if says_rank or table.chosen("rank"):
        if not is_plain and not counts_up and not table.chosen("rank"):
            search.doubt_direction(column, "these numbers are read as ranks, though they do not count from 1")
        return "ranks"
    leave_out = use("If it is something else", "--ignore", table.ref(column))
    if not contents.are_rankings(lists):
        remedy = f"{search.cells_flags}; or leave it out with --ignore {quote(table.ref(column))}"
        raise search.either(f"ranks in column {column}", "scores", remedy)
    values = [[contents.value(cell) or 0 for cell in own] for own in lists]
    if any(own != sorted(own) for own in values):
        search.doubt_direction(column, "these numbers count from 1, so they are read as ranks", leave_out)
    return "ranks"


def _settle_low_ranks(sheet: Sheet, column: Column, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Exports write 0 or -1 for a choice that was not made, which would otherwise be the best."""
    table, context = sheet.table, sheet.table.context
    context.applied.add("zero")
    if not len(values) or not np.fmin.reduce(values) < 1:
        return values
    for row in np.flatnonzero(values < 0)[: int(np.fmax.reduce(values) > 0)].tolist():
        context.doubt(
            "odd",
            table.at(column, row),
            f"the rank {column.cells[row]} is read as better than 1",
            use("If it means not ranked", "--unlisted", column.cells[row]),
            otherwise="If that is right",
        )
    zeros = values == 0
    if context.zero == "unlisted":
        return np.where(zeros, np.nan, values)
    each = np.bincount(sheet.owner[zeros] + 1, minlength=sheet.owner.max() + 2)[np.unique(sheet.owner) + 1]
    if zeros.any() and not context.zero and (each != 1).any():
        context.doubt(
            "odd",
            table.at(column, int(zeros.argmax())),
            "rank 0 is read as the best, though not every list has just one",
            use("If that is right", "--zero", "best"),
            use("If it means not ranked", "--zero", "unlisted"),
        )
    return values


def _doubt_lost_firsts(sheet: Sheet, key: Column, values: NDArray[np.float64]) -> None:
    """Where nearly every list starts from 1, one that does not has lost a row, perhaps to another spelling."""
    if sheet.side != "worker" or sheet.defined is None or sheet.table.is_literal:
        return
    has_first = np.zeros(len(sheet.defined.roster), np.bool_)
    has_first[sheet.owner[values <= 1]] = True
    if has_first.all() or has_first.mean() < 0.8:
        return
    for row in np.flatnonzero(~has_first[sheet.owner] & (values > 1))[:1].tolist():
        cause = f"the ranks of {quote(key.cells[row])} do not start from 1, so a later choice is read as the first"
        remedy = Remedy("If a row is lost or misnamed, mend it")
        sheet.table.context.doubt("missing", sheet.table.at(key, row), cause, remedy, otherwise="If that is right")


def _free(table: Table, column: Column) -> None:
    """Text is the bulk of a national market, so it goes as soon as it has been read."""
    if table.height > _ROWS_WORTH_FREEING and len(column.roles) == 1 and not table.is_literal:
        table.context.raise_faults()
        column.set_cells(column.cells.clear())


def read(sheet: Sheet) -> Entries:
    table, layout, key, (column,) = sheet.table, sheet.layout, sheet.layout.key, sheet.layout.columns
    assert key is not None
    partner = sheet.partners.resolve(column.cells, lambda entry: table.place(entry, column))
    if not sheet.partners.is_open:
        _free(table, column)
    if layout.order is not None:
        values = grades(table, layout.order, layout.holds or "ranks", layout.words)
        if layout.holds == "ranks":
            missing = np.flatnonzero(np.isnan(values) & (partner >= 0))
            is_blank = layout.order.cells.gather(missing).str.to_lowercase().is_in(PADDING).fill_null(True)
            is_blank &= ~layout.order.cells.gather(missing).is_in(table.context.unlisted).fill_null(False)
            table.fault(
                ints(missing[is_blank.to_numpy()]), layout.order, "the rank is missing. Fill it in, or delete the row."
            )
            doubt_ranks_below_one(table, [layout.order], values)
            values = _settle_low_ranks(sheet, layout.order, values)
            _doubt_lost_firsts(sheet, key, values)
        else:
            doubt_odd_values(table, [layout.order], values)
        values = cell_order(sheet, [layout.order], values)
        _free(table, layout.order)
        refused = sheet.owner[is_refused := np.isnan(values)], partner[is_refused]
        partner[is_refused] = -1
        order = order_keys(values)
        del values, is_refused
        if sheet.defined is not None and sheet.defined.spelling is not None:
            require_one_person(table, key, sheet.defined, order)
        listings, kept = in_order(sheet.owner, partner, order)
        again = superseded(table, key, sheet.side, listings, kept, order)
        partner[again] = -1
        return Entries(sheet.owner, partner, order, None, None if len(again) else (listings, kept), refused)
    return Entries(sheet.owner, partner, np.arange(table.height, dtype=np.int32), None)


def in_words(layout: Layout) -> str:
    order = f"{layout.holds} in {layout.order}" if layout.order else "in row order"
    return f"long layout, choices in {describe(layout.columns)}, {order}"
