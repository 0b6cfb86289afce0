"""Pairs and costs in pandas or Polars objects, read without importing either."""

from typing import Any

import numpy as np

from .errors import MarketError


def is_pandas(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "pandas"


def is_frame(value: object) -> bool:
    return type(value).__module__.partition(".")[0] in ("pandas", "polars") and hasattr(value, "columns")


def frame_rows(frame: Any, what: str, *amounts: str) -> list[tuple[Any, ...]]:
    """(worker, firm, terms, *amounts) for each row that has a firm."""
    if is_pandas(frame) and {"worker", "firm"} & (set(frame.index.names) - set(frame.columns)):
        frame = frame.reset_index()
    if not {"worker", "firm", *amounts} <= set(frame.columns):
        raise MarketError(
            f"{what}: the frame needs the columns {', '.join(['worker', 'firm', *amounts])}. Rename them."
        )

    def cells(name: str) -> list[Any]:
        if name not in frame.columns:
            return [None] * len(frame)
        column = frame[name]
        if str(column.dtype).lower() == "float32":  # widened, 0.1 would be 0.10000000149
            return [np.float32(cell) if cell == cell and cell is not None else None for cell in _cells(column)]
        return _cells(column)

    return [row for row in zip(*map(cells, ["worker", "firm", "terms", *amounts]), strict=True) if row[1] is not None]


def _cells(column: Any) -> list[Any]:
    return list((column.astype(object).where(column.notna(), None) if hasattr(column, "notna") else column).to_list())


def labels(value: object, axis: str = "index") -> list[Any] | None:
    """A pandas object's labels along an axis."""
    return list(getattr(value, axis)) if is_pandas(value) and hasattr(value, axis) else None
