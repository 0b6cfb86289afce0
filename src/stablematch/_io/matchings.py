"""Read back a matching that `solve` wrote, or that someone has edited since."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.draw import METHODS
from .._core.errors import MarketError, located, quote
from .._core.mechanism_names import BEST
from .._core.model import Model
from .._core.names import as_name
from .._core.numbers import whole
from .._core.origin import Source
from .._core.pairs import as_pairs
from .._core.rounds import WAYS, Earlier
from .._text import FORMULA_START, split_line
from .decoding import to_utf8
from .documents import parse_json
from .files import read_bytes
from .reading import parse_structured
from .result_text import HOW, MADE_BY, RESULT_FORMAT, TABLE_HEADINGS, WITHDRAWN_LINE
from .round_results import NOT_CHOSEN, PLACED_BY, WITHDRAWN
from .suffixes import WORKBOOKS

_OWN_HEADINGS = (b"worker,firm,rank", b"worker,firm,terms,rank", b"worker\tfirm\t")
_PRINTED = re.compile(rb"Worker  +Firm  +(Terms  +)?Choice(  +How)?\n[- ]+\n")
_PRINTED_MECHANISM = re.compile(r'^Mechanism: ([\w-]+) \(.*?\)(?:; consent is from the tag (".*"))?\.$', re.MULTILINE)
_PRINTED_DRAW = re.compile(
    r"^Ties were broken (?:(in the order)|by (one|a) lottery for [^,]+, seed (\d+))", re.MULTILINE
)


def _from_document(document: Any) -> tuple[list[Any], dict[str, Any]]:
    if not isinstance(document, dict) or not isinstance(document.get("pairs"), list):
        return as_pairs(document, "the matching"), {}
    if whole(document.get("format", RESULT_FORMAT), "format", 1) != RESULT_FORMAT:
        raise MarketError("this result was written in a later format. Upgrade stablematch.")
    return document["pairs"], {
        key: document[key]
        for key in ("ties", "seed", "tie_break", "cut_short", "withdrawn", *MADE_BY, *WAYS)
        if key in document
    }


def _way(cell: str) -> str:
    if (way := cell.strip().casefold().removesuffix(NOT_CHOSEN)) in WAYS:
        return way
    raise MarketError(f"{quote(cell)} is no way of being placed. Write {' or '.join(WAYS)}, or leave the cell empty.")


def _from_printed(text: str) -> tuple[list[Any], dict[str, Any]]:
    table, _, summary = text.partition("\n\n")
    heading, _, *lines = table.strip("\n").split("\n")
    pairs, record = [], dict[str, Any]()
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
            if heading.endswith(HOW) and cells[-1] is not None:
                record.setdefault(_way(cells[-1]), []).append(pairs[-1])
    if draw := _PRINTED_DRAW.search(summary):
        record["ties"] = "order" if draw[1] else "lottery" if draw[2] == "one" else "per-firm"
        record |= {} if draw[1] else {"seed": int(draw[3][:25])}
    if said := _PRINTED_MECHANISM.search(summary):
        record |= {"mechanism": said[1], "consent": said[2] and parse_json(said[2].encode(), "the consent")}
        record["objective"] = next(iter(re.findall(r"^Objective: (.*?), value ", summary, re.MULTILINE)), None)
    if withdrawn := re.search(rf"^{WITHDRAWN_LINE}(\{{.*)", summary, re.MULTILINE):
        record["withdrawn"] = parse_json(withdrawn[1].encode(), "the withdrawn")
    return pairs, record


@dataclass
class StoredResult:
    """A result's file, opened before its market is, since it may say who has withdrawn."""

    record: dict[str, Any]  # its tie-break and what it set aside, as in the JSON
    pairs: list[Any] | None = None
    grid: Any = None  # a table, whose names are matched loosely
    context: Any = None

    def pairs_in(self, model: Model, warnings: list[str]) -> Iterable[Any]:
        if self.pairs is not None:
            return self.pairs
        from .tables.side_tables import matching_from_grid

        pairs = matching_from_grid(model, self.grid, self.context)
        warnings += (f"{doubt.place}: {doubt.cause}." for doubt in self.context.doubts)
        return pairs

    def as_earlier(self, model: Model) -> Earlier:
        """A table as `solve` wrote it may name those who have gone since."""
        columns = {} if self.pairs is not None else _columns(self.grid)
        is_own = list(columns)[:2] == ["worker", "firm"] and ("rank" in columns)
        pairs = [pair for pair in _named_rows(self.grid, columns) if pair] if is_own else self.pairs_in(model, [])
        return Earlier([_as_pair(pair) for pair in pairs], self.record)


def _as_pair(pair: object) -> tuple[Any, ...]:
    if not isinstance(pair, tuple | list) or len(pair) not in (2, 3):
        raise MarketError(f"{quote(pair)} is not a pair. Write [worker, firm], or [worker, firm, terms].")
    return tuple(as_name(name) for name in pair if name is not None or pair[:2].count(None))


def _columns(grid: Any) -> dict[str, Any]:
    heads = grid.headings or [column[0] for column in grid.columns]
    columns: dict[str, Any] = {}
    for head, column in zip(heads, grid.columns, strict=True):
        columns.setdefault(head, column if grid.headings else column[1:])
    return columns


def _named_rows(grid: Any, columns: dict[str, Any]) -> list[tuple[str, ...] | None]:
    """Each row's pair, if it has one."""
    named = [columns[head] for head in ("worker", "firm", "terms") if head in columns]
    named = [own.str.replace(f"^'('*{FORMULA_START})", "${1}") for own in named] if grid.separator else named
    return [tuple(filter(None, row)) if all(row[:2]) else None for row in zip(*named, strict=True)]


def _from_table(path: Path, text: bytes | None, encoding: str | None, sources: list[Source]) -> StoredResult:
    from .tables.delimited import read_delimited
    from .tables.options import Context
    from .tables.sources import Opener

    context = Context(encoding=encoding, sources=sources)
    is_own = text is not None and text.startswith(_OWN_HEADINGS)
    grid = Opener(context).grid(path, "workers") if text is None else read_delimited(str(path), text, is_own)
    columns = _columns(grid)
    last = {head: str(column[-1]) for head, column in columns.items() if len(column)}
    is_recorded = last.get("ties") in (*METHODS, BEST) and re.fullmatch("[0-9]{1,20}", last.get("seed", ""))
    record: dict[str, Any] = {"ties": last["ties"], "seed": int(last["seed"])} if is_recorded else {}
    for head, column in columns.items():
        if record and (chosen := re.fullmatch(r"tie-break \((\w+)(, with conditions)?\)", str(head))):
            rows = parse_json(f"[{','.join(column.drop_nulls())}]".encode(), f"{path}, column {quote(head)}")
            record["tie_break"] = {"chosen_by": chosen[1], "has_conditions": bool(chosen[2]), "leads": rows}
    record |= {key: last[head] for key, head in MADE_BY.items() if head in last}
    for cell in columns[WITHDRAWN].drop_nulls().head(1) if WITHDRAWN in columns else ():
        record["withdrawn"] = parse_json(cell.encode(), f"{path}, column {quote(WITHDRAWN)}")
    if columns.keys() >= {"worker", "firm", PLACED_BY}:
        with located(f"{path}, column {quote(PLACED_BY)}"):
            for pair, way in zip(_named_rows(grid, columns), columns[PLACED_BY], strict=True):
                if pair and way and way.strip():
                    record.setdefault(_way(way), []).append(pair)
    return StoredResult(record, None, grid, context)


def open_result(path: Path, sources: list[Source], encoding: str | None = None) -> StoredResult:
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
            pairs, record = _from_printed((text or b"").decode()) if document is None else _from_document(document)
        return StoredResult(record, pairs)
    return _from_table(path, text, encoding, sources)


def read_matching(
    model: Model, path: Path, sources: list[Source], warnings: list[str], encoding: str | None = None
) -> tuple[Iterable[Any], dict[str, Any]]:
    """The pairs, and what else the file records. It is added to `sources`, and its doubts to `warnings`."""
    stored = open_result(path, sources, encoding)
    return stored.pairs_in(model, warnings), stored.record
