"""Results, to standard output or to a file."""

import csv
import io
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from .. import _progress
from .._audit.summary import tie_statement
from .._core.draw import Draw
from .._core.model import Model
from .._io.files import as_path, write_lines
from .._text import defused, to_json, visible
from .inputs import output_format
from .terminal import clear_progress, notify


def is_printed(options: Namespace) -> bool:
    return options.output in (None, "-")


def emit(options: Namespace, model: Model, lines: Iterable[str]) -> None:
    kind = output_format(options)
    if not is_printed(options):
        _progress.note("writing")
        marked = (("\ufeff" if kind == "csv" and not number else "") + line for number, line in enumerate(lines))
        return write_lines(as_path(options.output), marked, model.origin.sources)
    # People get their terminal's encoding, and programs always get UTF-8.
    encoding = sys.stdout.encoding if kind == "table" and sys.stdout.isatty() else "utf-8"
    is_terminal = sys.stdout.isatty()
    if not is_terminal:
        _progress.note("writing")
        if isinstance(lines, list) and lines:  # all are there already, so one write will do
            lines = ["\n".join(lines)]
        sys.stdout.buffer.writelines(f"{line}\n".encode(errors="backslashreplace") for line in lines)
        return None
    for line in lines:
        clear_progress()
        sys.stdout.buffer.write(f"{visible(line) if kind == 'csv' else line}\n".encode(encoding, "backslashreplace"))
        sys.stdout.buffer.flush()


def emit_json(options: Namespace, model: Model, value: object) -> None:
    emit(options, model, [to_json(value)])


def csv_lines(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in chain([headings], rows):
        line.seek(0)
        line.truncate()
        writer.writerow([defused(cell) if isinstance(cell, str) else cell for cell in row])
        yield line.getvalue().removesuffix("\r\n")


def emit_frames(options: Namespace, model: Model, frames: Mapping[str, Any]) -> None:
    from .._io.spreadsheets import write_csv, write_frames

    kind = output_format(options)
    if not is_printed(options):
        _progress.note("writing")
        return write_frames(frames, as_path(options.output), kind, model.origin.sources)
    _progress.note("writing")
    first = next(iter(frames.values()))
    if sys.stdout.isatty():
        emit(options, model, map(visible, csv_lines(first.columns, first.iter_rows())))
    else:
        write_csv(first, sys.stdout.buffer, for_excel=False, separator="\t" if kind == "tsv" else ",")


def note_ties(draw: Draw) -> None:
    notify(filter(None, [tie_statement(draw)]))


def pair_cells(model: Model, pair: Sequence[object]) -> list[object]:
    return [*pair, None][: len(pair_headings(model))]


def pair_headings(model: Model) -> list[str]:
    return ["worker", "firm", "terms"][: 2 + bool(model.terms)]
