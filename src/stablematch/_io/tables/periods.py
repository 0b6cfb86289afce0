"""Lists for several periods: a row for each worker and period, or a block of choices for each period."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._core.doubts import Remedy, use
from ..._core.errors import MarketError, quote
from ..._core.listings import Listings, ints
from ..._engine.instance import IntArray
from . import contents, headings
from .agents import define, one_row_each
from .layouts.choice_columns import share
from .layouts.entries import Sheet, in_order
from .layouts.kinds import KINDS, has_columns
from .layouts.layout import Layout
from .layouts.lists import Lists, refusals
from .reading import role_parts
from .rosters import Roster, displayed, encode, fold, folded
from .table import Column, Table

MOST_PERIODS = 1000
_CHOICE = r"(?:choice|preference|pref|wish|option|pick|rank)"
_PLACES = (
    re.compile(rf"{_CHOICE}\W*#?\d+\b", re.IGNORECASE),
    re.compile(rf"(?:\d+(?:st|nd|rd|th|\.)|first|second|third|fourth|fifth|sixth)\W*{_CHOICE}", re.IGNORECASE),
    re.compile(rf"\d+\W*$|^\d+|{_CHOICE}", re.IGNORECASE),
)
_TIME_OF_WORK = re.compile(
    r"\b(period|session|slot|term|semester|week|day|block|morning|afternoon|evening|am|pm|autumn|fall|winter|spring|"
    r"summer|(mon|tues|wednes|thurs|fri|satur|sun)day)\b"
)


def _block_and_place(heading: str) -> tuple[str, int]:
    """("Morning", 2) from "Morning: 2nd choice"."""
    text = heading[:300].replace("_", " ")
    found = next(filter(None, (pattern.search(text) for pattern in _PLACES)), None)
    if found is None:
        return text, 1
    name = " ".join((text[: found.start()] + " " + text[found.end() :]).split()).strip(" -–:,.()[]")
    return name, headings.place_in_list(found[0]) or 1


def _blocks(table: Table, firms: Roster) -> dict[str, list[Column]]:
    found: dict[str, list[tuple[int, Column]]] = {}
    for column in table.free[:2000]:
        is_choice = (
            headings.CHOICE_WORD.search(column.words)
            if firms.is_open or not column.sample
            else share([column], firms) >= 0.5
        )
        name, place = _block_and_place(column.heading)
        if is_choice and name and not headings.is_no_wish(column.heading):
            found.setdefault(next((own for own in found if fold(own) == fold(name)), name), []).append((place, column))
    return {name: [column for _, column in sorted(own, key=lambda entry: entry[0])] for name, own in found.items()}


def find_periods(table: Table, firms: Roster) -> list[str]:
    """Give the column of periods its role, or the columns of each block theirs. Returns the periods."""
    pinned = table.chosen("period")
    if not pinned and (table.chosen("choice") or table.context.layout.get("workers") not in (None, "wide")):
        return []
    if not pinned and sum(bool(_TIME_OF_WORK.search(own.words)) for own in table.free[:2000]) < 4:
        return []
    blocks = _blocks(table, firms)
    columns = [column for own in blocks.values() for column in own]
    if pinned and (len(blocks) < 2 or pinned[0] not in columns):
        if len(pinned) > 1:
            raise MarketError(
                f"{table.label}: no blocks of choices were found for these periods. Name one column of periods."
            )
        pinned[0].give("period")
        return list(pinned[0].cells.drop_nulls().unique(maintain_order=True).head(MOST_PERIODS))
    if not pinned:
        if len(blocks) < 2 or not all(
            _TIME_OF_WORK.search(headings.words(name)) and len(own) > 1 for name, own in blocks.items()
        ):
            return []
        cause = f"the choices are read as a list for each period: {', '.join(map(quote, blocks))}"
        remedies = (
            use("If that is right", "--column", f"period={table.ref(columns[0])}"),
            Remedy("If not, give each choice to --column choice="),
        )
        table.context.doubt("guess", table.at(columns[0]), cause, *remedies)
    for name, own in blocks.items():
        for column in own:
            column.give(f"period:{name}")
    table.pinned["choice"] = columns
    return list(blocks)


def find_seats_by_period(table: Table, periods: list[str]) -> None:
    """In the table of firms: a column that names the periods, or one of numbers for each, headed by its name."""
    names = set(map(fold, periods))
    naming = [
        own for own in table.unused if not own.is_numeric and own.sample and names.issuperset(map(fold, own.sample))
    ]
    if len(naming) == 1 and not table.having("period") and not table.chosen("period"):
        naming[0].give("period")
    columns = [own for own in table.columns if own.roles in ([], ["capacity"]) and contents.is_figures(own)]
    found = [[own for own in columns if f" {headings.words(name)} " in f" {own.words} "] for name in periods]
    if len(periods) > 1 and all(len(own) == 1 for own in found) and len({own[0] for own in found}) == len(found):
        for name, (column,) in zip(periods, found, strict=True):
            column.roles = [f"seats:{name}"]


def period_column(table: Table) -> Column | None:
    return next((column for column in table.having("period") if "period" in column.roles), None)


def row_periods(table: Table, column: Column, known: list[str] | None = None) -> tuple[IntArray, list[str]]:
    """Each row's period, and their names."""
    table.fault(column.cells.is_null().to_numpy(), column, "the period is missing. Fill it in, or delete the row.")
    table.context.raise_faults()
    codes, keys = encode(folded(column.cells))
    if len(keys) > MOST_PERIODS:
        raise MarketError(f"{table.at(column)}: this has over {MOST_PERIODS:,} periods. Name another column.")
    names: list[str] = displayed(column.cells.gather(np.unique(codes, return_index=True)[1]), exact=False).to_list()
    if known is None:
        return codes, names
    numbers = {fold(name): number for number, name in enumerate(known)}
    for name in (name for name in names if fold(name) not in numbers):
        cause = f"no worker has a list for the period {quote(name)}, so these rows are not used"
        table.context.doubt(
            "names", table.at(column), cause, Remedy("Check its spelling"), otherwise="If that is right"
        )
    return ints([numbers.get(fold(name), -1) for name in names])[codes], known


def read_period_lists(table: Table, layout: Layout, firms: Roster) -> Lists:
    """Each worker and period is read as an owner of its own, so that ranks count within the period."""
    if has_columns(layout.kind) or layout.key is None:
        raise MarketError(
            f"{table.label}: periods need a row for each worker, and here the workers are columns. Turn the table."
        )
    kind, column = KINDS[layout.kind], period_column(table)
    defined = define(table, layout.key, "worker", many_rows=column is not None or kind.owners == "rows")
    if column is None:
        of_column = {own: dict(map(role_parts, own.roles)).get("period") for own in layout.columns}
        if None in of_column.values():
            raise MarketError(f"{table.label}: some choices have a period and some have none. Correct the reading.")
        names = list(dict.fromkeys(str(of_column[own]) for own in sorted(layout.columns, key=lambda own: own.index)))
        parts: list[tuple[Layout, Any]] = [
            (replace(layout, columns=[own for own in layout.columns if of_column[own] == name]), number)
            for number, name in enumerate(names)
        ]
    else:
        period, names = row_periods(table, column)
        if kind.owners == "row" and one_row_each(table, layout.key, "worker", defined.owner * len(names) + period):
            return read_period_lists(table, layout, firms)
        parts = [(layout, period)]
    found, refused = [], []
    for own, number in parts:
        entries = kind.read(Sheet(table, own, "worker", firms, ints(defined.owner * len(names) + number), None))
        listings, kept = entries.sorted or in_order(entries.owner, entries.partner, entries.order)
        found.append([*listings[:3], (np.arange(table.height) if entries.row is None else entries.row)[kept]])
        refused.append(refusals(entries)[:2])
    owner, partner, rank, rows = (ints(np.concatenate(own)) for own in zip(*found, strict=True))
    (worker, terms), order = np.divmod(owner, len(names)), np.lexsort((owner, rank, owner // len(names)))
    refuser, refused_firm = (ints(np.concatenate(own)) for own in zip(*refused, strict=True))
    return Lists(
        table,
        layout,
        defined.roster,
        firms,
        defined.owner,
        np.ones(len(defined.roster), np.bool_),
        Listings(worker, partner, rank, terms).select(ints(order)),
        rows[order],
        Listings(refuser // len(names), refused_firm, refuser, refuser % len(names)),
        periods=names,
    )
