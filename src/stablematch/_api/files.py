"""Read markets from files, and write markets and matchings."""

import warnings
from typing import Any, Unpack

from .._core.draw import Draw
from .._core.errors import MarketError, quote
from .._io.files import PathLike, as_path, write_lines
from .._io.reading import TableArguments, read_model, read_table_model
from .._io.writing import MARKET_FORMATS, RESULT_FORMATS, format_of, market_lines, write_result
from .market import Market, market_of
from .matching import Matching


def read(path: PathLike, *, ties: str = "lottery", seed: int = 0, **options: Unpack[TableArguments]) -> Market:
    """Read a market document (JSON or YAML), a workbook, research text, a PrefLib file or a workers' table."""
    return market_of(Draw(read_model(path, options), ties, seed))


def read_tables(
    workers: Any = None, *, ties: str = "lottery", seed: int = 0, **options: Unpack[TableArguments]
) -> Market:
    """Read a market from tables. What was understood is in `market.notices`.

    Doubts that could change the result are in `market.warnings`; with `strict=True` they are a `MarketError`.
    `save_reading=` writes how the tables were read, and `reading=` reads them so again, from its own paths
    unless others are given.
    """
    return market_of(Draw(read_table_model(workers, options), ties, seed))


def write(value: Market | Matching, path: PathLike) -> None:
    """Write a file whole or not at all, and never over one that the market was read from.

    A market goes to .json, .yaml or .txt (research text). A matching goes to .json, .xlsx, .csv,
    .tsv, .parquet, .txt, or a folder of CSV files if the path ends in a slash. If a format cannot hold
    something that could change a result, a `UserWarning` says so.
    """
    if isinstance(value, Matching):
        write_result(value._outcome, as_path(path), format_of(path, RESULT_FORMATS))
    elif isinstance(value, Market):
        lines, losses = market_lines(value._draw, format_of(path, MARKET_FORMATS))
        write_lines(as_path(path), lines, value._model.origin.sources)
        for loss in losses:
            warnings.warn(f"{path}: {loss}", stacklevel=2)
    else:
        raise MarketError(f"{quote(value)} cannot be written. Give a Market or a Matching.")
