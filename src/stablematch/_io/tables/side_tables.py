"""Tables about a market that has been read already: its costs, or a matching."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from ..._core.costs import spread, with_prices
from ..._core.doubts import use
from ..._core.errors import MarketError
from ..._core.listings import NO_TERMS, Listings, first_rows, ints
from ..._core.model import Model
from ..._core.pairs import KnownPairs, PairFinder
from ..._engine.instance import IntArray
from ..._text import FORMULA_START
from . import headings
from .flags import pin_columns
from .grid import Grid
from .keys import id_column
from .layouts.entries import column_agents, row_owners
from .layouts.layout import Layout
from .marks import doubt_marks
from .options import Context
from .reading import IGNORED, TableReading
from .roles import bind, table_reading
from .rosters import Roster, name_series
from .sources import Opener
from .table import Column, Table, describe
from .values import cost_cells


class _Sides:
    """The market's names. Where terms stand for projects, a table may name those in place of firms."""

    def __init__(self, model: Model, context: Context) -> None:
        context.id_headings = dict(model.origin.id_headings)
        self.workers = Roster("worker", name_series(model.workers), context)
        self.firms = Roster("firm", name_series(model.firms), context)
        self.terms = Roster("kind of terms", pl.Series(model.terms, dtype=pl.String), context)
        sole = PairFinder(model).sole_firms
        self.projects = Roster("project", self.terms.names, context)
        self._project_firm = ints([*(sole.get(terms, -1) for terms in model.terms), -1])

    def options(self, names: list[str]) -> Roster:
        return self.projects if self.projects.share(names) > self.firms.share(names) else self.firms

    def fits_swapped(self, first: list[str], second: list[str]) -> bool:
        return self.options(first).share(first) == 1 == self.workers.share(second)

    def listings(self, worker: IntArray, option: IntArray, roster: Roster, terms: IntArray | None) -> Listings:
        if roster is self.projects:
            option, terms = self._project_firm[option], option
        return Listings(worker, option, worker, terms)


def _pair_columns(table: Table, sides: _Sides) -> tuple[Listings, Column]:
    """A table with a row for each pair."""
    terms_column = table.take("terms", headings.TERMS) if len(sides.terms) else None
    key = next(iter(table.matching("worker") * (not table.chosen("worker"))), None) or id_column(
        table, "worker", sides.workers
    )
    key.give("worker")
    titled = table.chosen("firm") or [column for column in table.free if column.heading == "firm"]
    titled = titled or [column for column in table.free if table.is_about(column, "firm")]
    candidates = titled or table.free
    if len(candidates) > 1:
        candidates = [column for column in candidates if sides.options(column.sample).share(column.sample) >= 0.5]
    if len(candidates) != 1:
        raise MarketError(
            f"{table.label}: it is unclear which of {describe(table.columns)} holds the firms. "
            'Head two columns "worker" and "firm".'
        )
    (column,) = candidates
    column.give("firm")
    if (
        not titled
        and not table.is_about(key, "worker")
        and key.heading
        and not table.chosen("worker")
        and sides.fits_swapped(key.sample, column.sample)
    ):
        raise MarketError(
            f'{table.label}: {key} and {column} could each hold the workers. Head them "worker" and "firm".'
        )
    roster = sides.options(column.sample)
    worker = row_owners(table, key, "worker", sides.workers, many_rows=True).owner
    option = roster.resolve(column.cells, lambda row: table.place(row, column))
    terms = (
        None
        if terms_column is None
        else sides.terms.resolve(terms_column.cells, lambda row: table.place(row, terms_column))
    )
    return sides.listings(worker, option, roster, terms), column


def _without_headings(table: Table, sides: _Sides) -> None:
    if not table.has_known_headings and sides.workers.known([table.columns[0].heading])[0]:
        table.use_header_as_data()


def pin_saved_costs(table: Table, reading: TableReading) -> None:
    """A saved reading's roles, as if flags had given them."""
    bind(table, reading)
    roles = ("worker", "firm", "terms", "cost") if reading.layout == "long" else ()
    table.pinned = {role: table.having(role) for role in roles if table.having(role)}
    table.rows_are = next((side for side in ("worker", "firm") if not roles and table.having(side)), None)
    for column in table.columns:
        column.roles = [IGNORED] * (IGNORED in column.roles or (bool(roles) and not column.roles))


def _in_market(model: Model, listings: Listings, entries: IntArray) -> IntArray:
    entries = entries[(listings.owner[entries] >= 0) & (listings.partner[entries] >= 0)]
    found = spread(model, listings.select(entries), entries + 1)
    return ints(np.unique(found[found > 0]) - 1)


def costs_from_table(model: Model, table: Table) -> tuple[Model, TableReading]:
    """A row for each pair, or a matrix. If names fit both ways and the corner does not say, rows are workers."""
    sides = _Sides(model, table.context)
    _without_headings(table, sides)
    amount = table.take("cost", headings.COST)
    key, *columns = table.free or table.columns
    names = [column.heading for column in columns]
    straight = sides.options(names).share(names) * sides.workers.share(key.sample)
    turned = sides.workers.share(names) * sides.options(key.sample).share(key.sample)
    if amount is None and all(names) and max(straight, turned) >= 0.4:
        is_turned = turned > straight or (turned == straight and table.corner_side(key) == "firm")
        is_turned = is_turned if table.rows_are is None else table.rows_are == "firm"
        key.give("firm" if is_turned else "worker")
        for column in columns:
            column.give("cost")
        layout = Layout("transposed" if is_turned else "matrix", key)
        roster = sides.options(key.sample if is_turned else names)
        of_rows, of_columns = (roster, sides.workers) if is_turned else (sides.workers, roster)
        down = row_owners(table, key, of_rows.side, of_rows, many_rows=False).owner
        across = column_agents(table, columns, of_columns.side, of_columns)[1]
        cells = [np.tile(down, len(across)), np.repeat(across, len(down))]
        listings = sides.listings(cells[is_turned], cells[not is_turned], roster, None)
        values = cost_cells(table, columns, partial(_in_market, model, listings))
        understood = f"a matrix of costs with a row for each {of_rows.side}"
    else:
        if amount is None and len(table.free) in (3, 4) and table.free[-1].is_numeric:
            amount = table.free[-1]
            amount.give("cost")
        if amount is None:
            raise MarketError(
                f"{table.label}: no costs were found. "
                'Use the columns "worker", "firm" and "cost", or a matrix of workers by firms.'
            )
        listings, column = _pair_columns(table, sides)
        layout = Layout("long", None)
        for other in [own for own in table.unused if own.is_numeric and not headings.COST.fullmatch(amount.words)] * (
            not table.chosen("cost")
        ):
            cause = f"the costs are read from {amount}, though this column might hold them"
            remedies = [
                use(when, "--column", f"cost={table.ref(own)}")
                for when, own in (("If that is right", amount), ("If not", other))
            ]
            table.context.doubt("unused", table.at(other), cause, *remedies)
        table.fault(column.cells.is_null().to_numpy(), column, "the firm is missing. Fill it in, or delete the row.")
        values = cost_cells(table, [amount], partial(_in_market, model, listings))
        understood = f"firms in {column}, costs in {amount}"
    table.context.raise_faults()
    doubt_marks(table)
    usable = (listings.owner >= 0) & (listings.partner >= 0)
    listings, values = listings.select(usable), values[usable]
    if amount is not None:
        differs = values != values[first_rows(listings, listings, len(model.workers), len(model.firms))]
        table.fault(
            ints(np.flatnonzero(usable)[differs]), amount, "this pair has another cost in an earlier row. Keep one."
        )
        table.context.raise_faults()
    covered = int(spread(model, listings, np.ones(len(values), np.int8)).sum())
    table.context.notices.append(
        f"{table.label}: {understood}; {covered:,} of the market's {len(model.edges):,} pairs have a cost"
    )
    return with_prices(model, listings, values), table_reading(table, layout)


def read_cost_table(model: Model, source: object, options: Mapping[str, Any]) -> Model:
    """Beside a market from tables, flags may name those tables' columns instead."""
    context = Context.of({key: value for key, value in options.items() if key != "layout"})
    context.sources, context.rank_by, context.score_by = list(model.origin.sources), None, None
    table = Opener(context).table(source, "costs")
    pin_columns(
        {"costs": table},
        context,
        more_costs=model.origin.reading is not None or len(context.columns.get("cost", ())) > 1,
    )
    model = costs_from_table(model, table)[0]
    origin = model.origin
    return model.with_origin(
        sources=tuple(context.sources),
        notices=(*origin.notices, *context.notices),
        doubts=(*origin.doubts, *context.doubts),
    )


def _as_written(grid: Grid, sides: _Sides) -> Listings | None:
    """A table as `solve` wrote it, with every name exact; None if it has been reshaped or retyped since."""
    heads = grid.headings or [column[0] for column in grid.columns]
    wanted = {"worker": sides.workers, "firm": sides.firms} | ({"terms": sides.terms} if "terms" in heads else {})
    if heads[: len(wanted)] != list(wanted):
        return None
    found: list[IntArray] = []
    for roster, column in zip(wanted.values(), grid.columns, strict=False):
        cells = column if grid.headings else column[1:]
        if grid.separator:
            cells = cells.str.replace(f"^'('*{FORMULA_START})", "${1}")
        numbers = np.full(len(cells), NO_TERMS, np.int32)
        named = cells.is_not_null().to_numpy()
        numbers[named] = roster.find_exact(cells.drop_nulls())
        if found and (numbers[named] < 0).any():  # an unknown worker matters only if it has a place
            return None
        found.append(numbers)
    if ((found[0] < 0) & (found[1] >= 0)).any():
        return None
    return Listings(found[0], found[1], found[0], found[2] if len(found) > 2 else None)


def matching_from_grid(model: Model, grid: Grid, context: Context) -> KnownPairs:
    sides = _Sides(model, context)
    listings = _as_written(grid, sides) if grid.columns else None
    if listings is None:
        grid.columns = [column.str.replace(f"^'('*{FORMULA_START})", "${1}") for column in grid.columns]
        table = Table(grid, context)
        _without_headings(table, sides)
        listings, _ = _pair_columns(table, sides)
        doubt_marks(table)
        context.raise_faults()
    return KnownPairs(model, listings.select((listings.owner >= 0) & (listings.partner >= 0)))
