"""Keep users' text as text: in a terminal, in JSON, and in aligned tables."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from operator import itemgetter

# Control characters, line separators, marks that reorder text, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NEEDS_QUOTES = re.compile(r'^["\s]|\s$|\s\s|^-$')
_PLAIN_CELLS = re.compile(r"(?:[!#-~]++[ \0])*+[!#-~]++")
_CELL = re.compile(r'"(?:[^"\\]|\\.)*+"|\S++(?:\s\S++)*+')
BLANK = "-"
FORMULA_START = r"[=+\-@\t\r]"
HARMLESS = r"^(-|-?\d+([.,]\d+)?)$"


def visible(text: object) -> str:
    """One line, with unsafe characters spelled as in JSON."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", str(text))


def encodable(text: object) -> str:
    """With lone surrogates spelled out, since a frame holds UTF-8."""
    return str(text).encode(errors="backslashreplace").decode()


def defused(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return f"'{cell}" if re.match(f"'*{FORMULA_START}", cell) and not re.fullmatch(HARMLESS, cell) else cell


def to_json(value: object) -> str:
    """Compact JSON, with decimals written in full."""
    try:
        return visible(json.dumps(value, ensure_ascii=False))
    except TypeError:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{to_json(str(key))}: {to_json(item)}" for key, item in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(to_json, value)) + "]"
        if isinstance(value, Decimal):
            return str(value)
        raise


def _cell(value: object) -> str:
    if value is None:
        return BLANK
    text = str(value)
    return to_json(text) if _NEEDS_QUOTES.search(text) or _UNSAFE.search(text) else text


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def _padded(heading: str, values: Sequence[object]) -> list[str]:
    """One column, with its heading and the line under that."""
    cells = [BLANK if value is None else str(value) for value in values]
    joined = "\0".join(cells)
    # Most columns are plain, which one search can tell.
    is_plain = cells.count(BLANK) == values.count(None) and _PLAIN_CELLS.fullmatch(joined) is not None
    if is_plain and heading.isascii() and joined.count("\0") < len(cells):
        size = min(48, max(len(heading), max(map(len, cells))))
        return list(map(str.ljust, [heading, "-" * size, *cells], repeat(size)))
    cells = [heading, *map(_cell, values)]
    size = min(48, max(map(width, cells)))
    return [cell + " " * (size - width(cell)) for cell in [heading, "-" * size, *cells[1:]]]


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Columns two spaces apart. A cell that could be misread is quoted, so `split_line` recovers every name."""
    rows = list(rows)
    columns = [_padded(heading, list(map(itemgetter(index), rows))) for index, heading in enumerate(headings)]
    return map(str.rstrip, map("  ".join, zip(*columns, strict=True)), repeat(" "))


def split_line(line: str) -> list[str | None]:
    return [json.loads(cell) if cell[0] == '"' else None if cell == BLANK else cell for cell in _CELL.findall(line)]
