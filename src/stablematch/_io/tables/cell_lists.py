"""A whole list in one cell: `A; B; C`, `[574, 517]`, `A > (B, C)`."""

import json
import re
from collections.abc import Sequence

import polars as pl

from ..._core.listings import ints
from ..._engine.instance import IntArray
from .rosters import Roster
from .table import BLANKS

_SEPARATORS = (";", "\n", "|", ">", ",", " ")
_QUOTED = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'"""


def _unquoted(item: str) -> str:
    if item[0] == '"':
        try:
            return str(json.loads(item, strict=False)).encode(errors="replace").decode()
        except ValueError:
            return item
    return item[1:-1].replace("\\'", "'")


def _pieces(cell: str, separator: str) -> list[tuple[str, int]] | None:
    """Each name with its position, or None if brackets do not pair up. Brackets within a name are its own."""
    if cell[0] + cell[-1] == "[]":
        cell = cell[1:-1]
    mark = re.escape(separator)
    name = rf"(?:[^{mark}()\[\]{{}}]|\([^()]*\)|\[[^\[\]]*\])++"
    pieces: list[tuple[str, int]] = []
    position, in_tie = 0, False
    for opening, closing, quoted, plain in re.findall(
        rf"[\s{mark}]*+(?:([(\[{{])|([)\]}}])|({_QUOTED})(?=\s*(?:[{mark})\]}}]|\Z))|({name}))", cell
    ):
        if opening or closing:
            if in_tie == bool(opening):
                return None
            position, in_tie = position + bool(opening), bool(opening)
        else:
            position += not in_tie
            pieces.append((_unquoted(quoted) if quoted else plain, position))
    return None if in_tie else pieces


def best_separator(sample: Sequence[str], partners: Roster) -> tuple[str, float]:
    """The separator that leaves the largest share of known names, and that share."""
    present = [mark for mark in _SEPARATORS if any(mark in cell for cell in sample)]
    if not len(partners):
        return next((mark for mark in present if mark != " "), ";"), 0.0
    cells = pl.Series([cell[:2000] for cell in sample[:50]], dtype=pl.String)
    shares = {mark: partners.share(split(cells, mark, partners)[2].drop_nulls()) for mark in [*present, ";"]}
    best = max(shares, key=shares.__getitem__)
    return best, shares[best]


def split(cells: pl.Series, separator: str, partners: Roster) -> tuple[IntArray, IntArray, pl.Series]:
    """For every name in the cells: its row, its position, and its text."""
    frame = cells.to_frame("cell").with_row_index("row").drop_nulls()
    whole = pl.Series(partners.find(frame["cell"]) >= 0)
    inner = frame["cell"].str.replace(r"(?s)^\[(.*)\]$", "${1}")
    intricate = inner.str.contains(r"""[(\[{"'=]""") & ~whole

    simple = (
        frame.with_columns(cell=inner)
        .filter(~intricate & ~whole)
        .with_columns(pl.col("cell").str.split(separator))
        .explode("cell")
    )
    simple = simple.with_columns(position=pl.int_range(pl.len(), dtype=pl.Int32) + 1)
    rows: list[tuple[int, str, int]] = []
    for row, cell in frame.filter(intricate).iter_rows():
        pieces = _pieces(cell, separator)
        for text, position in [(cell, 1)] if pieces is None else pieces:
            tied = (
                re.split(r"\s=\s" if separator != ">" else "=", text)
                if "=" in text and not partners.known([text.strip()])[0]
                else [text]
            )
            rows += [(row, name, position) for name in tied]
    parts = [
        simple,
        pl.DataFrame(rows, simple.schema, orient="row"),
        frame.filter(whole).with_columns(position=pl.lit(1, pl.Int32)),
    ]
    merged = pl.concat(parts).sort("row", maintain_order=True)
    texts = merged["cell"].str.strip_chars(BLANKS)
    return (
        ints(merged["row"].to_numpy()),
        ints(merged["position"].to_numpy()),
        texts.set((texts == "").fill_null(False), None),
    )
