"""Write frames as the sheets of a workbook.

XlsxWriter makes the file, with its styles and headings. It takes several microseconds a cell, so the rows below the
headings are worded a column at a time by Polars, and put into its sheets afterwards.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO, Any

import polars as pl

from .._core.errors import LimitError

MOST_SHEET_ROWS = 1_048_576
MOST_SHEET_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 32_767
_CELLS_AT_A_TIME = 2**19
_MARKUP = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# The format's own escapes for what XML cannot hold, or would not give back as it is.
_ESCAPES = {chr(code): f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)}


def _fitted(column: pl.Series) -> pl.Series:
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return column.cast(pl.Int8) if column.dtype == pl.Boolean else column
    column = column.cast(pl.String)
    rows = (column.str.len_chars() > MOST_CELL_CHARACTERS).arg_true()
    if len(rows) and column.name != "members":
        raise LimitError(
            f"a cell under {column.name!r} has more than the {MOST_CELL_CHARACTERS:,} characters that a sheet allows. "
            "Write CSV files."
        )
    cut = [cell[: MOST_CELL_CHARACTERS - 100].rpartition("; ")[0] for cell in column.gather(rows)]
    return (
        column.clone().scatter(rows, [f"{own}; ... (all are in the workers sheet)" for own in cut]) if cut else column
    )


def _frame_of_sheet(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    if frame.height >= MOST_SHEET_ROWS or frame.width > MOST_SHEET_COLUMNS:
        raise LimitError(
            f"the {name} table of {frame.height:,} rows and {frame.width:,} columns does not fit in a sheet. "
            "Write CSV files."
        )
    return pl.DataFrame(list(map(_fitted, frame)))


def _write_headings(sheet: Any, frame: pl.DataFrame, bold: Any, text: Any) -> None:
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(frame):
        longest = max(len(str(cell)) for cell in [column.name, *column.head(200)])
        sheet.set_column(index, index, min(max(longest + 2, 10), 70), text if column.dtype == pl.String else None)
        if re.fullmatch(r"(?s)<r>.*</r>", name := column.name):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(0, index, name[:1], name[1:2], name[2:], bold)
        else:
            sheet.write_string(0, index, name, bold)


def _escaped(cells: pl.Expr) -> pl.Expr:
    """Text that only looks like an escape has its underscore escaped."""
    guarded = cells.str.replace_all(r"_(x[0-9a-fA-F]{4})", "_x005F_${1}")
    cells = pl.when(cells.str.contains(r"_x[0-9a-fA-F]{4}[\W_]")).then(guarded).otherwise(cells)
    return cells.str.replace_many(_MARKUP | _ESCAPES)


def _rows(frame: pl.DataFrame, text_style: int) -> Iterator[bytes]:
    from xlsxwriter.utility import xl_col_to_name

    step = max(1, _CELLS_AT_A_TIME // max(1, frame.width))
    for first in range(0, frame.height, step):
        part = frame.slice(first, step)
        number = pl.lit(pl.int_range(first + 2, first + 2 + part.height, eager=True).cast(pl.String))
        cells = []
        for index, column in enumerate(part):
            start, value = pl.lit(f'<c r="{xl_col_to_name(index)}'), pl.nth(index)
            if column.dtype == pl.String:
                opening = f'" s="{text_style}" t="inlineStr"><is><t xml:space="preserve">'
                cells.append(pl.concat_str(start, number, pl.lit(opening), _escaped(value), pl.lit("</t></is></c>")))
            else:
                value = pl.when(value.is_finite()).then(value).cast(pl.String)
                cells.append(pl.concat_str(start, number, pl.lit('"><v>'), value, pl.lit("</v></c>")))
        row = pl.concat_str(pl.lit('<row r="'), number, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
        yield part.select(row.str.join("").cast(pl.Binary)).item()


def write_workbook(frames: Mapping[str, pl.DataFrame], stream: IO[bytes]) -> None:
    import xlsxwriter
    from xlsxwriter.utility import xl_rowcol_to_cell

    outline, sheets = io.BytesIO(), {}
    with xlsxwriter.Workbook(outline, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        text = book.add_format({"num_format": "@"})
        for number, (name, frame) in enumerate(frames.items(), 1):
            fitted = sheets[f"xl/worksheets/sheet{number}.xml"] = _frame_of_sheet(name, frame)
            _write_headings(book.add_worksheet(name), fitted, bold, text)
    with (
        zipfile.ZipFile(outline) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in source.namelist():
            own = sheets.get(name, pl.DataFrame())
            is_huge = own.estimated_size() * 8 + own.height * own.width * 100 > zipfile.ZIP64_LIMIT
            with book.open(name, "w", force_zip64=is_huge) as part:
                head, end, tail = source.read(name).partition(b"</sheetData>")
                extent = f'<dimension ref="A1:{xl_rowcol_to_cell(own.height, max(0, own.width - 1))}"/>'
                part.write(re.sub(rb"<dimension [^>]*>", extent.encode(), head, count=1))
                part.writelines(_rows(own, text.xf_index))
                part.write(end + tail)
