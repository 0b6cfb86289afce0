"""What a file's name says that it holds."""

from collections.abc import Mapping
from pathlib import Path

from .files import as_path

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
PREFLIB = (".soc", ".soi", ".toc", ".toi", ".cat")
TABLES = (".csv", ".tsv", ".parquet", *WORKBOOKS, *PREFLIB)


def is_document(source: object) -> bool:
    return isinstance(source, str | Path) and as_path(source).suffix.lower() in (".json", ".yaml", ".yml")


def is_cost_table(source: object) -> bool:
    return not is_document(source) and not isinstance(source, Mapping | list)
