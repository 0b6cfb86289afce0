"""Keep uploaded files. Their names are only labels: each file is stored under a random one."""

import copy
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .._core.errors import MarketError, quote
from .._io.suffixes import TABLES
from .._io.tables.dropped import EARLIER
from .names import COMMAND, EDITED, LETTERS, REPORT, RESERVED
from .project import Project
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
    project = project if len(kept) == len(project.files) else project.unaccepted()
    spare = frozenset(own for own in project.spare if own.partition("#")[0] not in added)
    return replace(project, files=kept | added, spare=spare, is_sorted=False, notes=())


def without_file(project: Project, name: str) -> Project:
    files = {other: path for other, path in project.files.items() if other != name}
    return replace(project, files=files, is_sorted=False, notes=())


def _fit(reading: Any, project: Project, holders: dict[str, str], answer: dict[str, Any]) -> list[str]:
    """Only a file that came with a reading can be meant. Under another name, it is the one that seems to fit."""
    notes = []
    for role, table in reading["tables"].items():
        label = label_of(table.get("path", ""))
        if label in project.files:
            table["path"] = label
            continue
        if role not in holders:
            raise MarketError(f"the saved reading needs the file {quote(label)}. Add it, or remove the reading.")
        table["path"], _, table["sheet"] = holders[role].partition("#")
        if label.endswith(EDITED):
            header = answer["headers"][holders[role]]
            columns = [own for own in table.get("columns", ()) if own["heading"] in header["names"]]
            table |= {"headings": header["rows"], "first_row": header["first_row"], "columns": columns}
            notes.append(f"The numbers that were typed in last time are in {label}. Add it, or type them again.")
    return notes


def as_sorted(project: Project, answer: dict[str, Any]) -> Project:
    """Tables keep their roles, unless new ones have come before the user agreed to those."""
    sources, holders = dict(answer["sources"]), holders_of(project)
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
        holders = {
            role: own["path"] + f"#{own.get('sheet')}" * bool(own.get("sheet"))
            for role, own in saved[1]["tables"].items()
        }
        sources |= {own: own for own in holders.values() if own not in sources}
    project = replace(project, sources=sources, market=answer.get("market"), earlier=earlier, saved=saved)
    return replace(project.with_tables(holders), is_sorted=True, notes=tuple(notes)).afresh()
