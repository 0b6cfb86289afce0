"""The records of an xls workbook, as Excel has written them since 97."""

import re
import struct
from collections.abc import Iterator
from typing import Any

from ..grid import require_size
from .facts import MOST_SHEET_CELLS, Facts

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_FORMULA, _END, _PASSWORD, _COLUMNS, _SHEET, _NUMBERS, _STYLE = 0x06, 0x0A, 0x2F, 0x7D, 0x85, 0xBD, 0xE0
_EXTENT, _NUMBER, _TRUTH_OR_ERROR, _ROW, _SHORT_NUMBER, _FORMAT = 0x200, 0x203, 0x205, 0x208, 0x27E, 0x41E
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, following: list[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in parts:
            raise ValueError("its sectors run in a circle")
        parts[sector], sector = data[sector * size : (sector + 1) * size], following[sector]
    return b"".join(parts.values())


def _workbook_stream(file: bytes) -> bytes:
    """The file is a small file system, in which each sector names the next."""
    size = 1 << min(12, struct.unpack_from("<H", file, 30)[0])
    directory, _, _, small_table, _, more = struct.unpack_from("<6I", file, 48)
    data, tables = file[size:], _numbers(file[76:512])
    while more <= _LAST_SECTOR and len(tables) * size < len(file):
        *own, more = _numbers(data[more * size : (more + 1) * size])
        tables += own
    following = _numbers(b"".join(data[own * size : (own + 1) * size] for own in tables if own <= _LAST_SECTOR))
    listing = _chain(data, size, following, directory)
    entries: list[tuple[Any, ...]] = [
        (
            listing[start : start + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(),
            *struct.unpack_from("<2I", listing, start + 116),
        )
        for start in range(0, len(listing) - 127, 128)
    ]
    for name, first, length in entries:
        if name == "workbook" and length >= _SMALL_STREAM:
            return _chain(data, size, following, first)[:length]
        if name == "workbook":
            small = _chain(data, size, following, entries[0][1])
            return _chain(small, _SMALL_SECTOR, _numbers(_chain(data, size, following, small_table)), first)[:length]
    raise ValueError("it has a password, or is older than Excel 97")


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    kind = None
    while kind != _END and start + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, start)
        yield kind, stream[start + 4 : start + 4 + length]
        start += 4 + length


def _text(data: bytes, length: int) -> str:
    return (
        data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
        if data[0] & 1
        else data[1 : 1 + length].decode("latin-1")
    )


class Xls:
    def __init__(self, label: str, file: bytes) -> None:
        stream, starts, formats, styles = _workbook_stream(file), {}, {}, []
        for kind, data in _records(stream, 0):
            if kind == _PASSWORD:
                raise ValueError("it has a password")
            if kind == _SHEET:
                starts[_text(data[7:], data[6])] = struct.unpack_from("<I", data)[0]
            elif kind == _FORMAT and re.fullmatch("0{2,30}", code := _text(data[4:], data[2])):
                formats[data[:2]] = len(code)
            elif kind == _STYLE:
                styles.append(data[2:4])
        self._digits = {style: formats[own] for style, own in enumerate(styles) if own in formats}
        # The reader builds every sheet as it opens the file, so all are checked now.
        self._sheets = {name: self._scan(label, stream, start) for name, start in starts.items()}

    def facts(self, label: str, sheet: str) -> Facts:
        return self._sheets.get(sheet, Facts())

    def _scan(self, label: str, stream: bytes, start: int) -> Facts:
        facts = Facts()
        for kind, data in _records(stream, start):
            row, column, style = struct.unpack_from("<3H", data.ljust(6, b"\0"))
            if kind == _EXTENT:
                _, rows, _, columns = struct.unpack_from("<2I2H", data)
                require_size(label, rows, columns, MOST_SHEET_CELLS)
            elif kind == _ROW and data[12] & 0x20:
                facts.hide_rows(row, row)
            elif kind == _COLUMNS and data[8] & 1:
                facts.hide_columns(row, column)
            elif kind == _TRUTH_OR_ERROR and data[7]:
                facts.texts[row, column] = _ERRORS.get(data[6], "#VALUE!")
            elif kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
                facts.texts[row, column] = _ERRORS.get(data[8], "#VALUE!")
            elif kind in (_NUMBER, _SHORT_NUMBER, _FORMULA, _NUMBERS):
                styles = [own for own, _ in struct.iter_unpack("<HI", data[4:-2])] if kind == _NUMBERS else [style]
                facts.digits |= {
                    (row, column + step): self._digits[own] for step, own in enumerate(styles) if own in self._digits
                }
        return facts
