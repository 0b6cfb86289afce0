"""CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from ..._core.errors import MarketError
from .grid import Grid, from_rows, require_dense
from .headings import is_known

SEPARATORS = ",;\t|"
LARGE = 2**20  # from here on, Polars is worth its stricter rules
_SAMPLE = 2**18
_MOST_FIELD = 2**28


def _rows(text: str, separator: str, strict: bool, verbatim: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), _MOST_FIELD))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=not verbatim, strict=strict)


def _fitness(sample: str, separator: str) -> tuple[int, float, bool, int]:
    """The right separator exposes known headings, and splits the rows evenly, the first of them too."""
    rows = [row for row in islice(_rows(sample, separator, strict=False), 60) if any(row)]
    split = [row for row in rows if len(row) > 1]
    if not split:
        return 0, 0, False, 0
    width, count = Counter(map(len, split)).most_common(1)[0]
    known = max(sum(is_known(cell.strip()) for cell in row[:50] if '"' not in cell) for row in split[:10])
    # A comma in a name has a space after it, and one in a number has digits on both sides.
    is_plain = separator == "\t" or (separator == "," and re.search(r"[^\d\n],\S|,[^\d\s]", sample[:2000]) is not None)
    return (
        known if known > 1 or 2 * count > len(rows) else 0,
        (len(split) + count) / len(rows) + (len(rows[0]) > 1),
        is_plain,
        width,
    )


def _is_regular(data: bytes, separator: str) -> bool:
    """Whether every quote opens or closes a whole field. Otherwise Polars may misread the file silently."""
    if b'"' not in data:
        return True
    edge = re.escape(separator).encode() + rb"\n"
    return re.fullmatch(rb'(?:[^"]*+(?<![^%b])"(?:[^"]++|"")*+"(?![^%b]))*+[^"]*+' % (edge, edge), data) is not None


def _read_large(label: str, data: bytes, separator: str, sample: str) -> Grid | None:
    width = max(map(len, _rows(sample, separator, strict=False)))
    require_dense(label, data.count(b"\n") if width > 200 else 1, width, len(data))
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            schema={f"column_{number}": pl.String for number in range(width)},
            missing_columns="insert",
            truncate_ragged_lines=False,
        )
    except pl.exceptions.PolarsError:
        return None
    is_tidy = data.isascii() and not any(blank in data for blank in set(b' \t\0\v\f"') - {ord(separator)})
    return Grid(label, frame.get_columns(), separator=separator, is_tidy=is_tidy)


def _read_leniently(label: str, text: str, separator: str, verbatim: bool) -> Grid:
    for attempt in (text, None):
        # Spaces after a closing quote are harmless; a quote that never closes swallows rows.
        reader = _rows(
            attempt or re.sub(rf'" +(?=[{re.escape(separator)}\n]|\Z)', '"', text), separator, True, verbatim
        )
        rows: list[list[str]] = []
        try:
            rows.extend(reader)
        except csv.Error:
            continue
        return from_rows(label, rows, separator)
    raise MarketError(
        f"{label}, row {len(rows) + 1}: a quotation mark is not closed, or has text after it. "
        'Double a quote that is part of a cell ("").'
    )


def read_delimited(label: str, data: bytes, verbatim: bool = False) -> Grid:
    """`data` is UTF-8 with plain line ends. With `verbatim`, a space after a separator is part of the cell."""
    declared = re.match(rb'"?sep=([,;\t|])"?[,;\t]*\n', data, re.IGNORECASE)
    if declared:
        data = data[declared.end() - 1 :]
    sample = data[:_SAMPLE].decode(errors="ignore").replace("\r", " ")
    separator = declared[1].decode() if declared else max(SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
    grid = _read_large(label, data, separator, sample) if len(data) > LARGE and _is_regular(data, separator) else None
    grid = grid or _read_leniently(label, data.decode(), separator, verbatim)
    grid.may_hold_errors = b"#" in data or (b":" in data and b"Err:" in data)
    return grid
