"""What a column's cells show it to be, whatever its heading. Only samples are looked at."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from . import headings
from .cells import CROSSES, EMAIL, PADDING, QUANTITY, TICKS, TIME, figure, is_wordy
from .table import Column

HEAD = 3000
_WHOLE_SEARCH = 200_000


def _mostly(flags: Iterable[object], share: float = 0.8) -> bool:
    found = list(map(bool, flags))
    return bool(found) and sum(found) >= share * len(found)


def is_time(column: Column) -> bool:
    return _mostly(TIME.fullmatch(cell) for cell in column.sample[:40])


def is_address(column: Column) -> bool:
    return _mostly(EMAIL.fullmatch(cell) for cell in column.sample[:40])


def is_prose(column: Column) -> bool:
    return _mostly(map(is_wordy, column.sample[:40]), 0.5)


def is_figures(column: Column) -> bool:
    return bool(column.sample) and column.is_numeric and not is_time(column)


def is_yes_or_no(column: Column) -> bool:
    cells = {cell.casefold() for cell in column.sample}
    return bool(cells & TICKS and cells & CROSSES) and cells <= TICKS | CROSSES


def has_unit(column: Column) -> bool:
    """Numbers such as "3 seats" or "71 / 100"."""
    units = Counter(found[2] for cell in column.sample if (found := QUANTITY.fullmatch(cell)))
    return not column.is_numeric and 0 < len(units) <= 2 and units.total() >= 0.8 * len(column.sample)


def figures(column: Column) -> list[float]:
    return [value for value in map(figure, column.sample) if value is not None]


def is_whole(column: Column) -> bool:
    values = figures(column)
    return is_figures(column) and bool(values) and all(value >= 0 and value.is_integer() for value in values)


def is_constant(column: Column) -> bool:
    return column.cells.head(_WHOLE_SEARCH).n_unique() <= 1


def is_distinct(column: Column, share: float = 0.8) -> bool:
    """A few people answer twice."""
    cells = column.cells.head(HEAD).drop_nulls()
    return len(cells) > 0 and cells.n_unique() >= share * len(cells)


def is_in_runs(column: Column) -> bool:
    head = column.cells.head(HEAD)
    return head.rle().len() == head.n_unique()


def is_counter(column: Column) -> bool:
    values = [figure(cell or "") for cell in column.cells.head(50)]
    return (
        len(values) > 1 and values[0] in (0, 1) and values == list(range(int(values[0]), int(values[0]) + len(values)))
    )


def is_serial(column: Column) -> bool:
    """Long numbers of one length, as ids and telephone numbers are."""
    lengths = {len(cell) for cell in column.sample}
    return is_whole(column) and min(lengths) >= 5 and max(lengths) - min(lengths) <= (min(lengths) > 7)


def is_id_like(column: Column) -> bool:
    """Places in a large exam have five or six digits too, but they spread further than most ids."""
    return is_serial(column) and (len(column.sample[0]) > 6 or max(figures(column)) < 1.2 * min(figures(column)))


def is_sorted(column: Column) -> bool:
    values = figures(column)
    return is_figures(column) and sorted(values) in (values, values[::-1])


def groups(key: Column, column: Column) -> list[list[str]]:
    """For some of the key's values, the column's cells in their rows."""
    if "group rows" not in key.memo:
        head = key.cells.head(HEAD)
        if len(key.cells) > _WHOLE_SEARCH and head.rle().len() < 0.7 * HEAD:  # each one's rows are together
            key.memo["group rows"] = np.flatnonzero(head.ne_missing(head[-1]).to_numpy())
        else:
            some = head.drop_nulls().unique(maintain_order=True).head(200)
            key.memo["group rows"] = key.cells.is_in(some.implode()).arg_true().head(10 * HEAD).to_numpy()
    rows = key.memo["group rows"]
    found: dict[str, list[str]] = {}
    for name, cell in zip(key.cells.gather(rows), column.cells.gather(rows), strict=True):
        if name and cell and cell.casefold() not in PADDING:
            found.setdefault(name, []).append(cell)
    return list(found.values())


def rows_of(columns: Sequence[Column]) -> list[list[str]]:
    """The filled cells of some rows."""
    depth = max(5, min(200, 20_000 // max(1, len(columns))))
    rows = zip(*(column.cells.head(depth) for column in columns), strict=True)
    return [[cell for cell in row if cell and cell.casefold() not in PADDING] for row in rows]


def value(cell: str) -> float | None:
    number = figure(cell)
    return headings.ordinal_value(cell) if number is None else number


def is_ranking(cells: Iterable[str]) -> bool:
    """Whether these are places from the first, in any order: 1, 2, 3; or 1, 2, 2, 3; or 1, 2, 2, 4."""
    values = sorted(number for number in map(value, cells) if number is not None)
    start = values[0] if values else None
    return start in (0, 1) and all(
        later in (earlier, earlier + 1, place + start) for place, (earlier, later) in enumerate(pairwise(values), 1)
    )


def are_rankings(lists: Sequence[Sequence[str]]) -> bool:
    """Ratings on a short scale also start from 1, but they tie far more."""
    filled = [own for own in lists if own]
    entries = sum(map(len, filled))
    return (
        entries > len(filled)
        and _mostly(map(is_ranking, filled))
        and sum(len(set(own)) for own in filled) >= 0.7 * entries
    )


def never_repeat(lists: Sequence[Sequence[str]]) -> bool:
    """Whether each list names different things, as choices do and ratings do not."""
    return _mostly((len(set(own)) == len(own) for own in lists if len(own) > 1), 0.7)


def varies_within(key: Column, column: Column) -> bool:
    return any(len(set(own)) > 1 for own in groups(key, column))


def sharing_values(columns: Sequence[Column]) -> list[Column]:
    """The largest set of columns that draw on the same values."""
    values = {column: Counter(cell.casefold() for cell in column.sample) for column in columns[:200] if column.sample}
    families: list[list[Column]] = []
    for column, own in values.items():
        kin = [family for family in families if _overlap(own, {cell for other in family for cell in values[other]})]
        families = [family for family in families if family not in kin]
        families.append([*(other for family in kin for other in family), column])
    largest = max(families, key=len, default=[])
    return sorted(largest, key=lambda column: column.index) if len(largest) > 1 else []


def _overlap(own: Counter[str], others: set[str]) -> bool:
    return len(others & own.keys()) >= 0.3 * min(len(own), len(others))


def vocabulary(columns: Sequence[Column]) -> list[str]:
    """The columns' different cells, the commonest first."""
    cells = pl.concat([column.cells.head(_WHOLE_SEARCH // len(columns) + 50).rename("cell") for column in columns])
    found = Counter(cells.drop_nulls())
    return [cell for cell, _ in found.most_common() if cell.casefold() not in PADDING]
