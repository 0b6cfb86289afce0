"""Pairs and costs in pandas or Polars objects, read without importing either."""

from typing import Any

from .errors import MarketError


def is_frame(value: object) -> bool:
    return type(value).__module__.partition(".")[0] in ("pandas", "polars") and hasattr(value, "columns")


def frame_rows(frame: Any, what: str, *amounts: str) -> list[tuple[Any, ...]]:
    """(worker, firm, terms, *amounts) for each row that has a firm."""
    if not {"worker", "firm", *amounts} <= set(frame.columns):
        raise MarketError(
            f"{what}: the frame needs the columns {', '.join(['worker', 'firm', *amounts])}. Rename them."
        )

    def cells(name: str) -> list[Any]:
        if name not in frame.columns:
            return [None] * len(frame)
        column = frame[name]
        return list(
            (column.astype(object).where(column.notna(), None) if hasattr(column, "notna") else column).to_list()
        )

    return [row for row in zip(*map(cells, ["worker", "firm", "terms", *amounts]), strict=True) if row[1] is not None]


def labels(value: object, axis: str = "index") -> list[Any] | None:
    """A pandas object's labels along an axis."""
    return list(getattr(value, axis)) if type(value).__module__.startswith("pandas") and hasattr(value, axis) else None
