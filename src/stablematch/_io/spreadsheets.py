"""Write frames as CSV or xlsx, so that users' text stays text."""

import io
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import polars as pl

from .._core.errors import MarketError
from .._core.origin import Source
from .._text import FORMULA_START, HARMLESS
from .files import replacing
from .workbook import write_workbook


def _defused(cells: pl.Series) -> pl.Series:
    """`_text.defused` for a whole column. `check` takes the apostrophes off again."""
    risky = cells.str.contains(f"^'*{FORMULA_START}").fill_null(False)
    return (
        ("'" + cells).zip_with(risky & ~cells.str.contains(HARMLESS).fill_null(False), cells).alias(cells.name)
        if risky.any()
        else cells
    )


def write_csv(frame: pl.DataFrame, stream: IO[bytes], for_excel: bool, separator: str = ",") -> None:
    """Excel needs a byte-order mark to read accents; programs at the end of a pipe do not want one."""
    names = _defused(pl.Series(frame.columns, dtype=pl.String))
    safe = pl.DataFrame(
        [
            (_defused(column) if column.dtype == pl.String else column).alias(name)
            for column, name in zip(frame, names, strict=True)
        ]
    )
    if for_excel:
        safe.write_csv(stream, include_bom=True, separator=separator)
    else:
        for first in range(0, max(1, safe.height), 100_000):
            stream.write(safe.slice(first, 100_000).write_csv(include_header=not first, separator=separator).encode())


def write_folder(frames: Mapping[str, pl.DataFrame], folder: Path, sources: Iterable[Source]) -> None:
    """No file is replaced until all have been written."""
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise MarketError(f"{folder}: the folder cannot be made ({error.strerror}). Choose another place.") from None
    try:
        with ExitStack() as files:
            for name, frame in frames.items():
                stream = files.enter_context(replacing(folder / f"{name}.csv", sources))
                write_csv(frame, stream, for_excel=True)
                stream.flush()  # a full disk must show now, and not once some files are in place
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def write_frames(frames: Mapping[str, pl.DataFrame], path: Path, kind: str, sources: Iterable[Source]) -> None:
    """A single CSV, TSV or Parquet file takes the first frame alone."""
    if kind == "folder":
        return write_folder(frames, path, sources)
    first = next(iter(frames.values()))
    with replacing(path, sources) as stream:
        if kind in ("xlsx", "parquet"):
            packed = io.BytesIO()  # both libraries turn a failed write into errors of their own
            if kind == "xlsx":
                write_workbook(frames, packed)
            else:
                first.write_parquet(packed)
            stream.write(packed.getbuffer())
        else:
            write_csv(first, stream, for_excel=True, separator="\t" if kind == "tsv" else ",")
