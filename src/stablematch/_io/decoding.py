"""Turn a text file's bytes into UTF-8, however it was saved."""

import codecs
import re

from .._core.errors import MarketError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like when they are read as Western: runs of accents, signs inside
# words, and the mixtures that Czech, Polish and Turkish letters turn into.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[\ufffd\x80-\x9f¤¥¦¨¬¯±³¶¸¹¼¾÷ƒ†‡ˆ‰˜]|[£¿×][a-z]|ø[áí]|[áí]ø|ì[a-z]|[ðþ][^aeiouyáéíóú]*ý|ý\w*ý|Œ[^u]|œ[^ui]"
)
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_FENCE = re.compile(rb"\A\s*```\w*[ \t]*(\r?\n.*\n)```\s*\Z", re.DOTALL)


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > 10 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _decode(data: bytes, label: str, encoding: str | None, notices: list[str]) -> str:
    declared = _declared(data)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        place = f"{label}, line {_line_at(data, error.start)}"
    if declared:
        raise MarketError(f"{place}: the file is marked as {declared}, but is damaged here. Save it again as UTF-8.")
    if encoding:
        try:
            return data.decode(encoding)
        except (LookupError, UnicodeError):
            raise MarketError(
                f"{place}: the file cannot be read as {quote(encoding)}. Give --encoding a name such as cp1250."
            ) from None
    text = data.decode("cp1252", "replace")
    if _NOT_WESTERN.search(text) or _UTF8_SEQUENCE.search(data):
        raise MarketError(
            f"{place}: the text is not UTF-8, and its encoding is unclear. Save it as UTF-8, or name the code page "
            "with --encoding, such as cp1252 (Western), cp1250 (Central European), cp1251, gbk or cp932."
        )
    example = next(word for word in re.split(r'[\s,;"]+', text, flags=re.ASCII) if not word.isascii())
    notices.append(
        f"{label}: not UTF-8, so read as Western Windows text; if {quote(example)} looks wrong, use --encoding"
    )
    return text


def to_utf8(data: bytes, label: str, encoding: str | None, notices: list[str], keep_returns: bool = False) -> bytes:
    """With plain line ends. `encoding` serves only for a file that is not Unicode."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")) or not data[:4096].strip(b"\0"):
        raise MarketError(
            f"{label}: this is not a text file. Save it as .xlsx or .csv, under a name that ends that way."
        )
    if not data.isascii() or _declared(data):
        data = _decode(data, label, encoding, notices).encode("utf-8", "replace")
    if b"\r" in data and not keep_returns:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    fenced = _FENCE.match(data)
    return fenced[1] if fenced else data
