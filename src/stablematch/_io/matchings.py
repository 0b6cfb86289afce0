"""Read back a matching that `solve` wrote, or that someone has edited since."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._core.draw import METHODS
from .._core.errors import MarketError, located, quote
from .._core.mechanism_names import BEST
from .._core.model import Model
from .._core.numbers import whole
from .._core.origin import Source
from .._core.pairs import as_pairs
from .._text import split_line
from .decoding import to_utf8
from .documents import parse_json
from .files import read_bytes
from .reading import parse_structured
from .result_text import RESULT_FORMAT, TABLE_HEADINGS
from .suffixes import WORKBOOKS

_OWN_HEADINGS = (b"worker,firm,rank", b"worker,firm,terms,rank", b"worker\tfirm\t")
_PRINTED = re.compile(rb"Worker  +Firm  +(Terms  +)?Choice\n[- ]+\n")
_PRINTED_DRAW = re.compile(
    r"^Ties were broken (?:(in the order)|by (one|a) lottery for \w+ firms?, seed (\d+))", re.MULTILINE
)


def _from_document(document: Any) -> tuple[list[Any], dict[str, Any]]:
    if not isinstance(document, dict) or not isinstance(document.get("pairs"), list):
        return as_pairs(document, "the matching"), {}
    if whole(document.get("format", RESULT_FORMAT), "format", 1) != RESULT_FORMAT:
        raise MarketError("this result was written in a later format. Upgrade stablematch.")
    return document["pairs"], {
        key: document[key] for key in ("ties", "seed", "tie_break", "cut_short") if key in document
    }


def _from_printed(text: str) -> tuple[list[Any], dict[str, Any]]:
    table, _, summary = text.partition("\n\n")
    heading, _, *lines = table.strip("\n").split("\n")
    pairs = []
    for number, line in enumerate(lines, 3):
        try:
            cells = split_line(line)
        except ValueError:
            cells = []
        if len(cells) != len(heading.split()):
            raise MarketError(
                f"line {number} does not fit the columns. Keep two spaces between cells, and - for an empty one."
            )
        if cells[1] is not None:
            pairs.append(cells[: 2 + (TABLE_HEADINGS[2] in heading and cells[2] is not None)])
    draw = _PRINTED_DRAW.search(summary)
    if draw is None:
        return pairs, {}
    return pairs, {"ties": "order"} if draw[1] else {
        "ties": "lottery" if draw[2] == "one" else "per-firm",
        "seed": int(draw[3][:25]),
    }


def _from_table(
    model: Model, path: Path, text: bytes | None, encoding: str | None, sources: list[Source], warnings: list[str]
) -> tuple[Iterable[Any], dict[str, Any]]:
    from .tables.delimited import read_delimited
    from .tables.options import Context
    from .tables.side_tables import matching_from_grid
    from .tables.sources import Opener

    context = Context(encoding=encoding, sources=sources)
    grid = (
        Opener(context).grid(path, "workers")
        if text is None
        else read_delimited(str(path), text, text.startswith(_OWN_HEADINGS))
    )
    heads = grid.headings or [column[0] for column in grid.columns]
    last = {head: str(column[-1]) for head, column in zip(heads, grid.columns, strict=True) if len(column)}
    is_recorded = last.get("ties") in (*METHODS, BEST) and re.fullmatch("[0-9]{1,20}", last.get("seed", ""))
    record: dict[str, Any] = {"ties": last["ties"], "seed": int(last["seed"])} if is_recorded else {}
    for head, column in zip(heads, grid.columns, strict=True):
        if record and (chosen := re.fullmatch(r"tie-break \((\w+)(, with conditions)?\)", str(head))):
            cells = (column if grid.headings else column[1:]).drop_nulls()
            rows = parse_json(f"[{','.join(cells)}]".encode(), f"{path}, column {quote(head)}")
            record["tie_break"] = {"chosen_by": chosen[1], "has_conditions": bool(chosen[2]), "leads": rows}
    pairs = matching_from_grid(model, grid, context)
    warnings += (f"{doubt.place}: {doubt.cause}." for doubt in context.doubts)
    return pairs, record


def read_matching(
    model: Model, path: Path, sources: list[Source], warnings: list[str], encoding: str | None = None
) -> tuple[Iterable[Any], dict[str, Any]]:
    """The pairs, and any draw that the file records. It is added to `sources`, and its doubts to `warnings`."""
    path = path / "workers.csv" if path.is_dir() else path
    text = None
    if path.suffix.lower() not in (*WORKBOOKS, ".parquet"):
        data = read_bytes(path, sources)
        # Our own CSV keeps a carriage return inside a name, so its line ends are left alone.
        is_own = (
            data.removeprefix(b"\xef\xbb\xbf").startswith(_OWN_HEADINGS)
            and b"\r" not in data[:4096].partition(b"\n")[0]
        )
        text = to_utf8(data, str(path), encoding, [], keep_returns=is_own)
    if text is not None and re.match(rb'\{"format".*\}\n\{|\[\[.*\]\]\n\[', text):
        raise MarketError(
            f"{path}: the file holds several matchings, one a line. Save the one to check in a file of its own."
        )
    if text is not None and text.startswith(b'{"format"'):  # --format may have overruled the file's name
        document = parse_json(text, str(path))
    else:
        document = (
            None if text is None or text.startswith((b"Worker  ", *_OWN_HEADINGS)) else parse_structured(text, path)
        )
    if document is not None or (text is not None and _PRINTED.match(text)):
        with located(str(path)):
            return _from_printed((text or b"").decode()) if document is None else _from_document(document)
    return _from_table(model, path, text, encoding, sources, warnings)
