"""Write a market or a matching, in the format that the file's name says."""

import os
from pathlib import Path

from .._api.market import Market
from .._api.matching import Matching
from .._core.errors import MarketError, quote
from .._text import to_json
from .documents import document_lines
from .files import PathLike, as_path, write_lines
from .research_text import research_lines
from .result_text import result_document, result_lines

FRAME_FORMATS = ("csv", "tsv", "xlsx", "parquet", "folder")
RESULT_FORMATS = ("table", "json", *FRAME_FORMATS)
MARKET_FORMATS = ("json", "yaml", "text")
_SUFFIXES = {
    "table": ("txt", "md"),
    "text": ("txt",),
    "yaml": ("yaml", "yml"),
    "json": ("json", "jsonl"),
    "dot": ("dot", "gv"),
}


def format_of(target: PathLike, formats: tuple[str, ...]) -> str:
    path = as_path(target)
    if "folder" in formats and (os.fspath(target).endswith(("/", os.sep)) or path.is_dir()):
        return "folder"
    for kind in formats:
        if path.suffix.lower()[1:] in _SUFFIXES.get(kind, (kind,)):
            return kind
    if not path.suffix:
        return formats[0]
    endings = ", ".join(
        f".{_SUFFIXES.get(kind, (kind,))[0]}" if kind != "folder" else "or / for a folder" for kind in formats
    )
    raise MarketError(f"{path}: the name does not say which format to write. End it in {endings}.")


def write_result(matching: Matching, path: Path, kind: str) -> None:
    sources = matching.market._model.sources
    if kind in FRAME_FORMATS:
        from .results import frames_for
        from .spreadsheets import write_frames

        write_frames(frames_for(matching, kind), path, kind, sources)
    else:
        write_lines(path, [to_json(result_document(matching))] if kind == "json" else result_lines(matching), sources)


def market_lines(market: Market, kind: str, notices: list[str], layout: str | None = None) -> list[str]:
    if kind == "text":
        return research_lines(market._model, layout, notices)
    return list(document_lines(market.to_dict(), as_yaml=kind == "yaml"))


def write(value: Market | Matching, path: PathLike) -> None:
    """Write a file whole or not at all, and never over one that the market was read from.

    A market goes to .json, .yaml or .txt (research text). A matching goes to .json, .xlsx, .csv,
    .tsv, .parquet, .txt, or a folder of CSV files if the path ends in a slash.
    """
    if isinstance(value, Matching):
        write_result(value, as_path(path), format_of(path, RESULT_FORMATS))
    elif isinstance(value, Market):
        write_lines(as_path(path), market_lines(value, format_of(path, MARKET_FORMATS), []), value._model.sources)
    else:
        raise MarketError(f"{quote(value)} cannot be written. Give a Market or a Matching.")
