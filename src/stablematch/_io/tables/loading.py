"""From files and options to a market: open the tables, get a reading of them, and build."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._core.errors import MarketError
from ..._core.model import Model
from ..._core.origin import Source
from ..files import as_path
from ..suffixes import is_cost_table, is_document
from . import reading_file
from .assembly import build
from .flags import pin_columns, require_effect, require_pins_used
from .header import Header
from .layouts.kinds import LAYOUTS
from .nouns import heading_words
from .options import ROLES, Context
from .reading import Reading, TableReading
from .recognition import propose
from .roles import bind, edited
from .sheets import doubt_other_sheets, workbook_tables
from .side_tables import costs_from_table, pin_saved_costs
from .sources import Opener
from .table import Table


def _given_tables(first: object, options: Mapping[str, Any], opener: Opener, whole_workbook: bool) -> dict[str, Table]:
    is_book = whole_workbook and isinstance(first, Path)
    tables = {} if is_book else {"workers": opener.table(first, "workers")}
    tables |= {role: opener.table(options[role], role) for role in ROLES[1:-1] if role in options}
    if "costs" in options and is_cost_table(options["costs"]):
        tables["costs"] = opener.table(options["costs"], "costs")
    if is_book:
        tables |= workbook_tables(opener, as_path(first), set(options).intersection(ROLES))
    if "firms" not in tables and opener.alternatives is not None:
        tables["firms"] = opener.table_of(opener.alternatives, "firms")
    doubt_other_sheets(opener, tables, is_book)
    return {role: tables[role] for role in ROLES if role in tables}


def _saved_tables(saved: Reading, given: Mapping[str, Any], opener: Opener, whole_workbook: bool) -> dict[str, Table]:
    """Tables that are given replace the reading's paths. A whole workbook replaces that of all its sheets."""
    for role in given.keys() - saved.tables.keys() - {"costs"}:
        raise MarketError(f"the reading has no table of {role}. Leave out --{role}, or save a reading with it.")
    tables = {}
    for role, own in saved.tables.items():
        is_sheet = whole_workbook and own.path == saved.tables["workers"].path
        source = given.get(role, given["workers"] if is_sheet else own.path)
        if source is None and role == "firms" and opener.alternatives is not None:
            grid = opener.alternatives
        elif source is None:
            raise MarketError(f"the reading has no path for the {role}. Give that table beside it.")
        elif role == "costs" and not (own.columns and is_cost_table(source)):
            continue
        else:
            grid = opener.grid(source, role, own.sheet)
        # A frame keeps its headings apart from its rows, where a file numbers them.
        fits = (grid.headings is None) == (0 not in own.headings and own.first_row > 0)
        header = Header(own.headings, own.first_row) if fits and role not in opener.context.headings else None
        tables[role] = opener.table_of(grid, role, header)
        if role == "costs":
            pin_saved_costs(tables[role], own)
        else:
            bind(tables[role], own)
    if "costs" in given and "costs" not in tables and is_cost_table(given["costs"]):
        tables["costs"] = opener.table(given["costs"], "costs")
    doubt_other_sheets(opener, tables, is_whole_market=True, is_saved=True)
    return tables


def read_market(first: object, options: dict[str, Any], whole_workbook: bool) -> Model:
    """`first` is the workers' table, or a workbook with a sheet for each table.

    Afterwards `options` has "costs" only if they are yet to be read, as a document or from Python.
    """
    sources: list[Source] = []
    saved = reading_file.load(as_path(options["reading"]), sources) if "reading" in options else None
    context = Context.of({**(saved.settings if saved else {}), **options}, LAYOUTS)
    context.sources += sources
    opener = Opener(context)
    if saved is None:
        tables = _given_tables(first, options, opener, whole_workbook)
    else:
        given = {
            role: source
            for role, source in (options | {"workers": first}).items()
            if role in ROLES and source is not None
        }
        tables = _saved_tables(saved, given, opener, whole_workbook)
        if "costs" in saved.tables and "costs" not in tables:
            options.setdefault("costs", saved.tables["costs"].path)
    del opener
    pin_columns(tables, context)
    own = {role: table for role, table in tables.items() if role != "costs"}
    reading = propose(own, context) if saved is None else edited(saved, own, context)
    try:
        require_pins_used(tables)
        model = build(tables, reading, context)
        if "costs" in tables:
            model, of_costs = costs_from_table(model, tables["costs"])
            reading = replace(reading, tables={**reading.tables, "costs": of_costs})
            options.pop("costs", None)
        elif is_document(options.get("costs")):
            reading = replace(reading, tables={**reading.tables, "costs": TableReading(os.fspath(options["costs"]))})
        require_effect(options, tables, context)
    finally:  # a reading that fails is the one that most needs correcting
        reading = replace(reading, doubts=tuple(context.doubts))
        if "save_reading" in options:
            reading_file.save(reading, as_path(options["save_reading"]), context.sources)
    return model.with_origin(
        sources=tuple(context.sources),
        notices=(*context.notices, *model.origin.notices),
        doubts=reading.doubts,
        reading=reading,
        heading_words=heading_words(reading),
    )
