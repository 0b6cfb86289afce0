"""A whole list in one cell: `A; B; C`, `[574, 517]`, `A > (B, C)`."""

import json
import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from ..._core.listings import ints
from ..._engine.instance import IntArray
from .cells import BLANKS
from .rosters import Roster, fold, folded

_SEPARATORS = (";", "\n", "|", ">", ",", " ")
_SIGN = re.compile(r"""(?<=[\w)]) ?([^\w\s()\[\]{}'"=]{1,3}|[_\t]) ?(?=[\w(])""")
_MOST_AWKWARD = 100_000  # names; among more, one that holds the separator is reported as unknown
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
    if len(separator) > 1:
        cell, separator = cell.replace(separator, "\x1f"), "\x1f"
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


def _marks(sample: Sequence[str]) -> list[str]:
    """The usual separators that occur, and then the commonest other signs between words."""
    usual = [mark for mark in _SEPARATORS if any(mark in cell for cell in sample)]
    signs = Counter(sign for cell in sample[:50] for sign in _SIGN.findall(cell[:2000]))
    return usual + [sign for sign, _ in signs.most_common(4) if sign not in usual]


def _moves_about(sample: Sequence[str], mark: str) -> bool:
    """Whether the cells are the same parts in different orders. The parts of a name keep their places."""
    lists = [[part for part in map(str.strip, cell[:2000].split(mark)) if part] for cell in sample[:200]]
    places: dict[str, set[int]] = {}
    for own in lists:
        for place, part in enumerate(own):
            places.setdefault(part, set()).add(place)
    parts = [part for own in lists for part in own]
    leaders = [own[0] for own in lists if own]
    return (
        2 * sum(len(own) > 1 for own in lists) >= len(lists)
        and all(len(set(own)) >= 0.8 * len(own) for own in lists)
        and sum(len(places[part]) > 1 for part in parts) >= 0.6 * len(parts) > 0
        and 2 * sum(len(places[part]) > 1 for part in leaders) >= len(leaders)
    )


def repeated_parts(sample: Sequence[str]) -> str | None:
    """The separator of lists whose names no table gives."""
    return next((mark for mark in _marks(sample) if _moves_about(sample, mark)), None)


def best_separator(sample: Sequence[str], partners: Roster) -> tuple[str, float]:
    """The separator that leaves the largest share of known names, and that share."""
    present = _marks(sample)
    if not len(partners):
        usual = (mark for mark in present if mark in _SEPARATORS[:-1])
        return next(usual, None) or repeated_parts(sample) or ";", 0.0
    whole = partners.share(sample[:50])
    if whole == 1 or not (present or any("[" in cell for cell in sample[:50])):
        return ";", whole
    cells = pl.Series([cell[:2000] for cell in sample[:50]], dtype=pl.String)
    shares = {}
    for mark in dict.fromkeys([*present, ";"]):
        shares[mark] = partners.share(split(cells, mark, partners)[2].drop_nulls())
        if shares[mark] == 1:
            break
    best = max(shares, key=shares.__getitem__)
    return best, shares[best]


def _segments(parts: list[str], separator: str, names: set[str], longest: int) -> list[str] | None:
    """The parts joined into known names, each as short as can be; None if that cannot be done."""
    ends: dict[int, int] = {len(parts): len(parts)}
    for start in reversed(range(len(parts))):
        for end in range(start + 1, min(start + longest, len(parts)) + 1):
            if end in ends and fold(separator.join(parts[start:end])) in names:
                ends[start] = end
                break
    found, start = [], 0
    while start in ends and start < len(parts):
        found.append(separator.join(parts[start : ends[start]]))
        start = ends[start]
    return found if 0 in ends else None


def _around_names(frame: pl.DataFrame, separator: str, partners: Roster) -> list[tuple[int, str, int]]:
    """Row, name and position for the cells with a name that holds the separator, as "Art, Design" does."""
    if len(partners) > _MOST_AWKWARD or not frame.height:
        return []
    awkward = partners.names.filter(partners.names.str.contains(separator, literal=True))
    if not len(awkward):
        return []
    names = {*folded(partners.names), ""}
    longest = 1 + max(name.count(separator) for name in awkward)
    suspects = frame.filter(pl.col("cell").str.contains_any(awkward.to_list(), ascii_case_insensitive=True))
    found = {cell: _segments(cell.split(separator), separator, names, longest) for cell in suspects["cell"].unique()}
    return [
        (row, name, position)
        for row, cell in suspects.iter_rows()
        for position, name in enumerate(found[cell] or (), 1)
    ]


def split(cells: pl.Series, separator: str, partners: Roster) -> tuple[IntArray, IntArray, pl.Series]:
    """For every name in the cells: its row, its position, and its text."""
    frame = cells.to_frame("cell").with_row_index("row").drop_nulls()
    whole = pl.Series(partners.find(frame["cell"]) >= 0)
    rows = _around_names(frame.filter(~whole), separator, partners)
    is_done = frame["row"].is_in(pl.Series([row for row, *_ in rows], dtype=pl.UInt32).implode())
    frame, whole = frame.filter(~is_done), whole.filter(~is_done)
    inner = frame["cell"].str.replace(r"(?s)^\[(.*)\]$", "${1}")
    intricate = inner.str.contains(r"""[(\[{"'=]""") & ~whole

    simple = (
        frame.with_columns(cell=inner)
        .filter(~intricate & ~whole)
        .with_columns(pl.col("cell").str.split(separator))
        .explode("cell")
    )
    simple = simple.with_columns(position=pl.int_range(pl.len(), dtype=pl.Int32) + 1)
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
