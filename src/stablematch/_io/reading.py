"""Read a market from any file, or from tables."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypedDict

from .._build.document import read_document
from .._build.withdrawing import by_side, without
from .._core.costs import with_costs
from .._core.errors import MarketError, counted, located
from .._core.model import Model
from .._core.origin import Source
from .._core.values import require_keys
from .._core.words import Words
from .decoding import to_utf8
from .documents import parse_json, parse_yaml
from .files import PathLike, as_path, read_bytes
from .research_text import is_research_text, read_research_text
from .suffixes import TABLES, WORKBOOKS, is_cost_table, is_document


class TableArguments(TypedDict, total=False):
    """A table is a path, `"book.xlsx#Sheet"`, or a pandas or Polars frame. docs/tables.md explains each option."""

    firms: Any
    priorities: Any
    supervisors: Any
    tags: Any
    costs: Any
    cells: Literal["ranks", "scores"] | Mapping[str, str] | None
    min_score: float | None
    rank_by: str | None
    score_by: str | None
    layout: str | Mapping[str, str] | None
    columns: Mapping[str, str | int | Iterable[str | int]] | None
    ignore: Iterable[str | int] | None
    duplicates: Literal["first", "last"] | None
    exact_names: bool
    unranked: Literal["unacceptable", "last"] | None
    zero: Literal["best", "unlisted"] | None
    decimal: Literal["point", "comma"] | None
    capacity: int | None
    encoding: str | None
    scale: str | Iterable[str] | None
    unlisted: str | Iterable[str] | None
    dates: Literal["day-first", "month-first", "year-first"] | None
    headings: int | str | Iterable[int] | Mapping[str, int | str | Iterable[int]] | None
    accept: str | Iterable[str] | None
    strict: bool
    reading: PathLike | None
    save_reading: PathLike | None
    withdraw: Iterable[Any] | None
    words: str | Iterable[str] | None
    fill: Any  # true to include those whom only the table of tags or the merit list names


_FOR_COST_TABLES = frozenset({"decimal", "ignore", "columns", "headings", "accept"})
TABLE_ONLY = (
    frozenset(TableArguments.__annotations__)
    - {"encoding", "costs", "strict", "withdraw", "fill", "words"}
    - _FOR_COST_TABLES
)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    require_keys(options, tuple(TableArguments.__annotations__))
    given = {key: value for key, value in options.items() if value is not None and value is not False}
    return {
        key: value
        for key, value in given.items()
        if key == "costs" or not (isinstance(value, list | tuple | dict) and not value)
    }


def parse_structured(text: bytes, path: Path) -> Any:
    """The content of a JSON or YAML file, or None if it is neither."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        return parse_yaml(text, str(path)) or {}
    if suffix in (".json", ".jsonl") or (suffix not in TABLES and re.match(rb"\s*[{\[]", text)):
        document = parse_json(text, str(path))
        return {} if document is None else document
    return None


def with_cost_file(model: Model, source: object, options: Mapping[str, Any]) -> Model:
    """With the costs of a table, or of a document's list of them."""
    sources, notices = list(model.origin.sources), list(model.origin.notices)
    if is_document(source):
        path = as_path(source)
        content = parse_structured(
            to_utf8(read_bytes(path, sources), str(path), options.get("encoding"), notices), path
        )
        with located(str(path)):
            model = with_costs(model, content.get("costs", content) if isinstance(content, dict) else content or [])
    elif not is_cost_table(source):
        model = with_costs(model, source)
    else:
        from .tables.side_tables import read_cost_table

        return read_cost_table(model, source, options)
    return model.with_origin(sources=tuple(sources), notices=tuple(notices))


def _read_file(path: Path, options: dict[str, Any]) -> Model:
    sources: list[Source] = []
    notices: list[str] = []
    text = to_utf8(read_bytes(path, sources), str(path), options.get("encoding"), notices)
    document = parse_structured(text, path)
    if document is None and not is_research_text(text):
        raise MarketError(
            f"{path}: this is not a market document or research text. End a YAML file's name in .yaml; "
            "give a table with --workers FILE --firms FILE."
        )
    for option in sorted(options.keys() & (TABLE_ONLY - ({"layout"} if document is None else set()))):
        raise MarketError(
            f"{path}: --{option.replace('_', '-')} is for tables, and this file holds a whole market. Leave it out."
        )
    if "costs" not in options or not is_cost_table(options["costs"]):
        for option in sorted(options.keys() & _FOR_COST_TABLES):
            flag = "column" if option == "columns" else option
            raise MarketError(f"{path}: --{flag} is for tables, and none was given beside this file. Leave it out.")
    if document is None:
        layout = options.get("layout")
        model = read_research_text(text, str(path), layout.get("workers") if isinstance(layout, Mapping) else layout)
    else:
        with located(str(path)):
            model = read_document(document)
    return model.with_origin(sources=tuple(sources), notices=(*notices, *model.origin.notices))


def _from_tables(first: object, options: dict[str, Any], whole_workbook: bool) -> Model:
    from .tables.loading import read_market

    return read_market(first, options, whole_workbook)


def with_warnings(model: Model, strict: bool) -> Model:
    """With its doubts put into words; or, if `strict`, an error in their place."""
    warnings = tuple(map(str, model.origin.doubts))
    if warnings and strict:
        raise MarketError("\n".join([*warnings, f"--strict stops at {counted(len(warnings), 'warning')}."]))
    return model.with_origin(warnings=warnings)


def _with_given_costs(model: Model, options: dict[str, Any]) -> Model:
    model = with_cost_file(model, options.pop("costs"), options) if "costs" in options else model
    if "withdraw" in options:
        model = without(model, by_side(model, options["withdraw"]))[0]
    if "words" in options:
        model = model.with_origin(words=Words.of(options["words"]))
    if options.get("fill") is True:
        model = model.with_origin(keeps_unlisted=True)
    return with_warnings(model, bool(options.get("strict")))


def read_model(path: PathLike, options: Mapping[str, Any]) -> Model:
    file, given = as_path(path), _given(options)
    if file.suffix.lower() not in TABLES:
        return _with_given_costs(_read_file(file, given), given)
    return _with_given_costs(_from_tables(file, given, whole_workbook=file.suffix.lower() in WORKBOOKS), given)


def read_table_model(workers: object, options: Mapping[str, Any]) -> Model:
    given = _given(options)
    if workers is None and "reading" not in given:
        raise MarketError("no table of workers was given. Give one, or a saved reading with reading=.")
    return _with_given_costs(_from_tables(workers, given, whole_workbook=False), given)
