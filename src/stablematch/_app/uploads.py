"""Keep uploaded files. Their names are only labels: each file is stored under a random one."""

import copy
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .._core.errors import MarketError, quote
from .._io.suffixes import TABLES
from .._io.tables.dropped import EARLIER
from .names import COMMAND, EDITED, LETTERS, REPORT, RESERVED
from .project import Project, file_of
from .questions import holders_of

MOST_BYTES, MOST_FILES = 100 * 2**20, 12
ENDINGS = (*TABLES, ".txt", ".json", ".yaml", ".yml")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def label_of(name: str) -> str:
    """One harmless part of a path, which is not taken for a flag, a sheet or one of our own files."""
    last = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    stem = re.sub(r"[^\w ().,+-]", "_", last.stem).encode()[:120].decode(errors="ignore").strip(" .-") or "table"
    is_taken = f"{stem}{last.suffix}".casefold() in RESERVED or _DEVICES.fullmatch(stem)
    return f"{'your ' * bool(is_taken)}{stem}{last.suffix.lower()}"


def new_path(folder: Path) -> Path:
    return folder / secrets.token_hex(12)


def with_files(project: Project, uploads: Iterable[tuple[str, IO[bytes]]], folder: Path) -> Project:
    """A file of the same name is replaced."""
    added: dict[str, Path] = {}
    for name, stream in uploads:
        if name in (COMMAND, LETTERS, REPORT):  # so that the folder of an earlier run can be dropped whole
            continue
        if not (label := label_of(name)).endswith(ENDINGS):
            raise MarketError(f"{quote(name)} is not a spreadsheet. Save it as .xlsx or .csv, and add that.")
        if label.casefold() in map(str.casefold, added):
            raise MarketError(f"two files are called {quote(label)}. Rename one.")
        if len(added.keys() | project.files.keys() | {label}) > MOST_FILES:
            raise MarketError(f"that makes more than {MOST_FILES} files. Leave out those that are not needed.")
        with (path := new_path(folder)).open("wb") as target:
            shutil.copyfileobj(stream, target)
        added[label] = path
    if not added:
        raise MarketError("no spreadsheet was chosen. Choose at least the one with everyone's choices.")
    kept = {name: own for name, own in project.files.items() if name.casefold() not in map(str.casefold, added)}
    replaced = [role for role, source in project.tables.items() if file_of(source) not in kept]
    spare = frozenset(own for own in project.spare if file_of(own) not in added)
    return replace(project, files=kept | added, spare=spare, is_sorted=False, notes=()).with_other_cells(replaced)


def without_file(project: Project, name: str) -> Project:
    files = {other: path for other, path in project.files.items() if other != name}
    return replace(project, files=files, is_sorted=False, notes=())


def _source(table: Mapping[str, Any]) -> str:
    return str(table["path"]) + f"#{table.get('sheet')}" * bool(table.get("sheet"))


def _with_originals(sources: dict[str, str], headers: Mapping[str, Any]) -> dict[str, str]:
    """A copy with typed numbers is a version of the table that it was made from, though it has more columns."""
    for edited in (own for own in headers if file_of(own).endswith(EDITED)):
        stem, names = edited.partition(EDITED)[0], set(headers[edited]["names"])
        for source, header in headers.items():
            if PurePosixPath(file_of(source)).stem == stem and names.issuperset(header["names"]):
                sources[edited] = sources[source]
    return sources


def _fit(reading: Any, project: Project, holders: dict[str, str], answer: dict[str, Any]) -> list[str]:
    """Only a file that came with a reading can be meant. Under another name, it is the one that seems to fit."""
    notes = []
    for role, table in reading["tables"].items():
        label = label_of(table.get("path", ""))
        table["path"] = label
        if label in project.files and (_source(table) not in project.spare or role not in holders):
            continue
        if role not in holders:
            raise MarketError(f"the saved reading needs the file {quote(label)}. Add it, or remove the reading.")
        table["path"], _, table["sheet"] = holders[role].partition("#")
        if label.endswith(EDITED):
            header = answer["headers"][holders[role]]
            columns = [own for own in table.get("columns", ()) if own["heading"] in header["names"]]
            table |= {"headings": header["rows"], "first_row": header["first_row"], "columns": columns}
            notes.append(f"The numbers that were typed last time are in {label}. Use it, or type them again.")
    return notes


def as_sorted(project: Project, answer: dict[str, Any]) -> Project:
    """Tables keep their roles, unless new ones have come before the user agreed to those."""
    sources, holders = _with_originals(dict(answer["sources"]), answer["headers"]), holders_of(project)
    if not project.is_arranged and not sources.keys() <= project.sources.keys():
        holders = {}
    holders = {role: own for role, own in holders.items() if own in sources}
    for role, source in answer["tables"].items():
        if source not in holders.values() and source not in project.spare:
            holders.setdefault(role, source)
    earlier, saved, notes = holders.pop(EARLIER, None), None, []
    if "reading" in answer:
        saved = answer["reading_name"], copy.deepcopy(answer["reading"])
        notes = _fit(saved[1], project, holders, answer)
        holders = {role: _source(own) for role, own in saved[1]["tables"].items()}
        sources |= {own: own for own in holders.values() if own not in sources}
    holders = {} if "market" in answer else holders
    project = replace(project, sources=sources, market=answer.get("market"), earlier=earlier, saved=saved)
    return replace(project, is_sorted=True, notes=(*project.notes, *notes)).with_tables(holders).afresh()
