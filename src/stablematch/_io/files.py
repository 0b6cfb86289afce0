"""Read files within limits, and write them whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from .._core.errors import LimitError, MarketError, quote, suggest
from .._core.origin import Source

PathLike: TypeAlias = str | os.PathLike[str]

MOST_BYTES = {".json": 2**31, ".yaml": 2**28, ".yml": 2**28}
MOST_TABLE_BYTES = 2**32
_CHUNK = 2**24


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value) or not os.fspath(value):
        raise MarketError(f"{quote(value)} is not a file name. Give a path.")
    return Path(value)


def _read_stream(stream: IO[bytes], limit: int) -> bytes:
    """Up to one chunk past the limit. A pipe has no size to ask for beforehand."""
    chunks: list[bytes] = []
    while len(chunks) * _CHUNK <= limit and (chunk := stream.read(_CHUNK)):
        chunks.append(chunk)
        if not chunk.strip(b"\0"):
            break
    return b"".join(chunks)


def read_bytes(path: Path, sources: list[Source]) -> bytes:
    """The file's content, noted in `sources`. The name "-" means standard input."""
    limit = MOST_BYTES.get(path.suffix.lower(), MOST_TABLE_BYTES)
    data: bytes | None
    try:
        if str(path) == "-":
            data = _read_stream(sys.stdin.buffer, limit)
        elif path.is_file():
            data = path.read_bytes() if path.stat().st_size <= limit else None
        else:
            with path.open("rb") as stream:
                data = _read_stream(stream, limit)
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise MarketError(
            f"{path}: there is no such file.{suggest(path.name, neighbours, 'Check the path.')}"
        ) from None
    except OSError as error:
        raise MarketError(f"{path}: cannot be read ({error.strerror}). Give a file that you can open.") from None
    if data is None or len(data) > limit:
        raise LimitError(
            f"{path}: the file is past the limit of {limit >> 20:,} MB. Build so large a market from arrays."
        )
    if not data or data.isspace():
        raise MarketError(f"{path}: the file is empty. Save or export it again.")
    source = Source(str(path) if str(path) == "-" else os.path.abspath(path), data)
    if source not in sources:
        sources.append(source)
    return data


def require_not_input(path: Path, sources: Iterable[Source]) -> None:
    for source in sources:
        if os.path.isfile(path) and os.path.isfile(source.path) and os.path.samefile(path, source.path):
            raise MarketError(f"{path} is an input, and is never overwritten. Choose another name for the output.")


@contextmanager
def replacing(path: Path, sources: Iterable[Source] = ()) -> Iterator[IO[bytes]]:
    """A stream that becomes `path` only if the block ends well."""
    require_not_input(path, sources)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(6)}.part") if target.name else target
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be swapped
            with path.open("wb") as stream:
                yield stream
            return
        try:
            with draft.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, draft)
                yield stream
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MarketError(
            f"{path}: cannot be written ({error.strerror or error}). Check that the folder exists and has room, "
            "and that no other program has the file open."
        ) from None


def write_lines(path: Path, lines: Iterable[str], sources: Iterable[Source] = ()) -> None:
    with replacing(path, sources) as stream:
        stream.writelines(f"{line}\n".encode(errors="backslashreplace") for line in lines)
