"""Cells as text, before anything is known about them."""

import datetime
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import polars as pl

from ..._core.errors import LimitError, MarketError, quote
from .headings import is_known

MOST_CELLS = 600_000_000
MOST_COLUMNS = 20_000
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # of the years 1 and 9999, counted from 1970


@dataclass
class Grid:
    label: str
    columns: list[pl.Series]
    headings: list[str] | None = None  # if the format keeps them apart from the cells
    separator: str = ""
    is_tidy: bool = False  # no cell has spaces around it


def require_size(label: str, rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
    if columns > MOST_COLUMNS or rows * columns > most_cells:
        raise LimitError(
            f"{label}: {rows:,} rows by {columns:,} columns is past the limit of {MOST_COLUMNS:,} columns and "
            f"{most_cells:,} cells. Delete stray cells far from the table, or use the long layout in a CSV file."
        )


def require_dense(label: str, rows: int, columns: int, filled: int) -> None:
    """A small file must not unfold into a vast, nearly empty table."""
    require_size(label, rows, columns, min(MOST_CELLS, max(5_000_000, 200 * filled)))


def cell_text(value: Any) -> str | None:
    if isinstance(value, str):
        return value or None
    if isinstance(value, np.ndarray | list | tuple):
        return json.dumps(
            value, ensure_ascii=False, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item)
        )
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return None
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


def from_frame(label: str, frame: Any) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        require_size(label, frame.height, frame.width)
        return Grid(label, [_polars_text(label, column) for column in frame], list(frame.columns))
    if type(frame).__module__.partition(".")[0] != "pandas" or not hasattr(frame, "columns"):
        raise MarketError(f"{label} is {quote(frame)}. Give a file name, or a pandas or Polars frame.")
    require_size(label, *frame.shape)
    headings = [cell_text(heading) or "" for heading in frame.columns]
    columns = [_text_series(column.tolist()) for _, column in frame.items()]
    # An unnamed index of whole numbers is only row numbers, unless the frame is a matrix.
    is_matrix = all(dtype.kind in "iuf" for dtype in frame.dtypes) and not any(map(is_known, headings))
    if frame.index.name is not None or frame.index.dtype.kind not in "iu" or is_matrix:
        headings.insert(0, "" if frame.index.name is None else str(frame.index.name))
        columns.insert(0, _text_series(frame.index.tolist()))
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
