"""Write a market or a matching, in the format that the file's name says."""

import os
from pathlib import Path

from .._build.export import to_document
from .._core.draw import Draw
from .._core.errors import MarketError
from .._core.outcome import Outcome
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


def write_result(outcome: Outcome, path: Path, kind: str) -> None:
    sources = outcome.model.origin.sources
    if kind in FRAME_FORMATS:
        from .results import frames_for
        from .spreadsheets import write_frames

        write_frames(frames_for(outcome, kind), path, kind, sources)
    else:
        write_lines(path, [to_json(result_document(outcome))] if kind == "json" else result_lines(outcome), sources)


def market_lines(draw: Draw, kind: str, layout: str | None = None) -> tuple[list[str], list[str]]:
    """The file's lines, and what it loses."""
    model, losses = draw.model, []
    if (draw.method, draw.seed) != ("lottery", 0) and model.has_ties:
        again = "--ties order" if draw.method == "order" else f"--ties {draw.method} --seed {draw.seed}"
        losses.append(f"a market's file keeps its ties unbroken; give {again} again when you solve it")
    if kind == "text":
        return research_lines(model, layout, losses), losses
    return list(document_lines(to_document(model), as_yaml=kind == "yaml")), losses
