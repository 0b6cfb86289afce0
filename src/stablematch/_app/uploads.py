"""Keep uploaded files. Their names are only labels: each file is stored under a random one."""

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
from .names import RESERVED
from .project import Project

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
    """A file of the same name is replaced, and read as before. A new one has all of them sorted again."""
    added: dict[str, Path] = {}
    for name, stream in uploads:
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
        raise MarketError("no file was chosen. Choose at least the one with everyone's choices.")
    used = {source.partition("#")[0] for source in project.tables.values()}
    files = {
        name: own for name, own in project.files.items() if name.casefold() not in map(str.casefold, added)
    } | added
    if added.keys() <= used:
        return replace(project, files=files, open_doubts=())
    return Project(
        files,
        words=project.words,
        choices=project.choices,
        flags=project.flags * (not project.reading and not added.keys() & project.files.keys()),
    )


def as_sorted(project: Project, answer: dict[str, Any]) -> Project:
    tables, reading = dict(answer["tables"]), answer.get("reading")
    earlier = tables.pop(EARLIER, None)
    if reading is not None:
        for role, table in reading["tables"].items():
            # Only a file that came with it can be meant. Under another name, it is the one that seems to fit.
            label = label_of(table.get("path", ""))
            path, _, sheet = tables.get(role, "").partition("#")
            if label not in project.files and not path:
                raise MarketError(f"the saved reading needs the file {quote(label)}. Add it.")
            table |= {"path": label} if label in project.files else {"path": path, "sheet": sheet}
        tables = {
            role: own["path"] + f"#{own.get('sheet')}" * bool(own.get("sheet"))
            for role, own in reading["tables"].items()
        }
    sources = tuple(dict.fromkeys([*answer["sources"], *tables.values()]))
    return replace(
        project, sources=sources, tables=tables, market=answer.get("market"), earlier=earlier, reading=reading
    )
