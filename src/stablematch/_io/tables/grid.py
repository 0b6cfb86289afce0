"""Cells as text, before anything is known about them."""

import datetime
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..._core.errors import LimitError, MarketError, quote
from ..._core.memory import require_memory
from .headings import is_known

MOST_CELLS = 600_000_000
MOST_COLUMNS = 20_000
_BYTES_FOR_A_CELL = 20  # even an empty one, as text
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # of the years 1 and 9999, counted from 1970


class Mark(NamedTuple):
    """What a sheet knows of some cells beyond their values. Rows and columns count from 0, ends included."""

    kind: str  # "hidden rows", "hidden columns", "merged", "uncalculated" or "rounded"
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    label: str
    columns: list[pl.Series]
    headings: list[str] | None = None  # if the format keeps them apart from the cells
    separator: str = ""
    is_tidy: bool = False  # no cell has spaces around it
    is_literal: bool = False  # written by a program, so that no cell is padding or a note
    may_hold_errors: bool = True  # such as #N/A, as text
    marks: list[Mark] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # from the number 7 to 00007, as the sheet shows it
    path: str | None = None
    sheet: str | None = None


def require_size(label: str, rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
    if columns > MOST_COLUMNS or rows * columns > most_cells:
        raise LimitError(
            f"{label}: {rows:,} rows by {columns:,} columns is past the limit of {MOST_COLUMNS:,} columns and "
            f"{most_cells:,} cells. Delete stray cells far from the table, or use the long layout in a CSV file."
        )
    subject = f"{label}: {rows:,} rows by {columns:,} columns"
    require_memory(
        _BYTES_FOR_A_CELL * rows * columns, subject, "Use the long layout, which has no empty cells, or arrays."
    )


def require_dense(label: str, rows: int, columns: int, filled: int) -> None:
    """A small file must not unfold into a vast, nearly empty table."""
    require_size(label, rows, columns, min(MOST_CELLS, max(5_000_000, 200 * filled)))


def cell_text(value: Any) -> str | None:
    if isinstance(value, str):
        return str.__str__(value) or None
    if isinstance(value, np.ndarray | list | tuple):
        return json.dumps(
            value, ensure_ascii=False, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item)
        )
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return None
    if isinstance(value, np.floating):  # 0.7 in 32 bits is not 0.699999988
        value = float(str(value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return value.isoformat(" ") if isinstance(value, datetime.datetime) else str(value)


def _text_series(values: Iterable[Any]) -> pl.Series:
    return pl.Series("", list(map(cell_text, values)), pl.String)


def from_rows(label: str, rows: Sequence[Sequence[Any]], separator: str = "") -> Grid:
    require_dense(label, len(rows), max(map(len, rows), default=0), sum(map(len, rows)))
    return Grid(label, [_text_series(cells) for cells in zip_longest(*rows)], separator=separator)


def _require_calendar_range(column: pl.Series) -> None:
    """Polars would panic, and print where it did."""
    if column.dtype == pl.Date or isinstance(column.dtype, pl.Datetime):
        unit = column.dtype.time_unit if isinstance(column.dtype, pl.Datetime) else "day"
        days = column.to_physical() // {"day": 1, "ms": 86_400_000, "us": 86_400_000_000, "ns": 86_400 * 10**9}[unit]
        if not days.is_between(_FIRST_DAY, _LAST_DAY).all():
            raise OverflowError


def _polars_text(label: str, column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_numeric() or column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Boolean):
        return column.cast(pl.String)
    try:
        _require_calendar_range(column)
        return _text_series(column.to_list())
    except (ValueError, OverflowError, pl.exceptions.PanicException):
        raise MarketError(
            f"{label}, column {quote(column.name)}: a date or time is out of range. Correct it, or delete the column."
        ) from None


def _pandas_text(values: Any) -> pl.Series:
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        return _text_series(values.to_numpy(f"f{values.dtype.itemsize}", na_value=np.nan))
    return _text_series(values.tolist())


def _pandas_heading(label: Any) -> str:
    """Two levels read as a form's question and its item."""
    levels = [cell_text(level) or "" for level in (label if isinstance(label, tuple) else [label])]
    *upper, last = [level for level in levels if level and not (len(levels) > 1 and "_level_" in level)] or [""]
    return f"{' '.join(upper)} [{last}]" if upper else last


def from_frame(label: str, frame: Any) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        require_size(label, frame.height, frame.width)
        return Grid(label, [_polars_text(label, column) for column in frame], list(frame.columns))
    if type(frame).__module__.partition(".")[0] != "pandas" or not hasattr(frame, "index"):
        raise MarketError(f"{label} is {quote(frame)}. Give a file name, or a pandas or Polars frame.")
    if not hasattr(frame, "columns"):
        frame = frame.to_frame("" if frame.name is None else frame.name)
    require_size(label, *frame.shape)
    headings = list(map(_pandas_heading, frame.columns))
    columns = [_pandas_text(column) for _, column in frame.items()]
    # An unnamed index of whole numbers is only row numbers, unless the frame is a matrix.
    is_matrix = all(dtype.kind in "iuf" for dtype in frame.dtypes) and not any(map(is_known, headings))
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        cells = _pandas_text(index)
        is_kept_too = str(name) in headings and cells.equals(columns[headings.index(str(name))])
        is_count = frame.index.nlevels == 1 and name is None and index.dtype.kind in "iu"
        if not is_kept_too and (not is_count or is_matrix or len(columns) == 1):
            headings.insert(0, "" if name is None else str(name))
            columns.insert(0, cells)
    return Grid(label, columns, headings)


def from_parquet(label: str, data: bytes) -> Grid:
    try:
        lazy = pl.scan_parquet(data)
        require_size(label, lazy.select(pl.len()).collect().item(), len(lazy.collect_schema()))
        return from_frame(label, lazy.collect())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise MarketError(
            f"{label}: this is not a readable Parquet file ({str(error).splitlines()[0]}). Export it again."
        ) from None
