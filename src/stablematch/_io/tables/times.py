"""Dates and times in local spellings, as numbers that sort as they do."""

import datetime
import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._core.doubts import Remedy
from ..._core.errors import MarketError, quote
from .cells import PADDING
from .options import CHOICES
from .table import Column, Table

# How each month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = ("jan|ene|gen", "feb|fev", "mar|maa|mrt|mrz", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu")
_MONTHS_LATE = ("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONES |= {"eet": 2, "oez": 2, "eest": 3, "oesz": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_CLOCK = re.compile(
    r"(?P<before>午前|午後|上午|下午|오전|오후)? ?(?P<hour>\d{1,2}):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r" ?(?P<half>[ap]\.? ?m\b\.?|午前|午後|上午|下午|오전|오후)?( ?uhr)? ?(?P<zone>[a-z]{1,5})? ?"
    r"((?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?$"
)
_PLAIN_ISO = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?$"


class _Moment(NamedTuple):
    dates: tuple[int | None, ...]  # in days: with the day first, with the month first, and with the year first
    seconds: float
    zone: str | None  # "" for a known offset, which the seconds allow for; or the name of an unknown one


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year + (year < 100) * (2000 if year < 69 else 1900), month, day).toordinal()
    except ValueError:
        return None


def _dates(text: str) -> tuple[int | None, ...]:
    numbers = re.findall(r"\d+", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    names = [
        month
        for word in re.findall(r"[a-z]{3,}", plain)
        for month, starts in enumerate((*_MONTHS, *_MONTHS_LATE), 1)
        if re.match(starts, word)
    ]
    if not text.strip():
        return 0, 0, 0
    if len(numbers) != (2 if names and len(numbers) < 3 else 3) or max(map(len, numbers)) > 4:
        return None, None, None
    if len(numbers) == 2:  # a weekday such as mardi comes before the month
        day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
        return (_day(year, names[-1], day),) * 3
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return (_day(first, second, third),) * 3
    # Where dots stand between them, the day comes first.
    month_first = None if re.search(r"\d\. ?\d", text) else _day(third, first, second)
    return _day(third, second, first), month_first, _day(first, second, third) if len(numbers[2]) < 3 else None


def _moment(cell: str) -> _Moment | None:
    text = unicodedata.normalize("NFKC", cell[:80]).casefold().replace("−", "-")
    seconds, zone = 0.0, None
    if clock := _CLOCK.search(text):
        text, hour = text[: clock.start()], int(clock["hour"])
        half = clock["half"] or clock["before"]
        if hour > (12 if half else 24) or int(clock["minute"]) > 59:
            return None
        if half:
            hour = hour % 12 + 12 * (half[0] == "p" or half in ("午後", "下午", "오후"))
        seconds = hour * 3600 + int(clock["minute"]) * 60 + float((clock["second"] or "0").replace(",", "."))
        if clock["sign"]:
            offset = int(clock["hours"]) * 3600 + int(clock["minutes"] or 0) * 60
            seconds, zone = seconds - (offset if clock["sign"] == "+" else -offset), ""
        elif name := clock["zone"]:
            seconds, zone = seconds - 3600 * _ZONES.get(name, 0), "" if name in _ZONES else name
    dates = _dates(text)
    return None if set(dates) == {None} else _Moment(dates, seconds, zone)


def _places(moments: list[_Moment], way: int) -> list[int] | None:
    """Each moment's place in time, if all are dates when read that way."""
    days = [moment.dates[way] for moment in moments]
    if None in days:
        return None
    keys = [
        ((day or 0) + moment.seconds // 86400, round(moment.seconds % 86400, 9))
        for day, moment in zip(days, moments, strict=True)
    ]
    place = {key: number for number, key in enumerate(sorted(set(keys)), 1)}
    return [place[key] for key in keys]


def _span(moments: list[_Moment], way: int) -> float:
    """The days from the first to the last. A round's dates lie close together when they are read rightly."""
    days = [moment.dates[way] for moment in moments]
    return math.inf if None in days or not days else max(day or 0 for day in days) - min(day or 0 for day in days)


def _doubt_half_converted(table: Table, column: Column, texts: list[str]) -> None:
    """A spreadsheet set to another country turns 1/4 into the 4th of January, and leaves 13/4 as text."""
    converted = [found for cell in texts if (found := re.match(r"\d{4}-\d\d-(\d\d)", cell))]
    left = [cell for cell in texts if re.match(r"\d\d?/\d\d?/", cell)]
    if converted and left and all(int(found[1]) <= 12 for found in converted):
        cause = (
            f"dates such as {converted[0][0]} stand beside text such as {quote(left[0])}, "
            "so a spreadsheet may have swapped their days and months"
        )
        remedy = Remedy("Check them against the source")
        table.context.doubt("odd", table.at(column), cause, remedy, otherwise="If they are right")


def times(table: Table, column: Column) -> NDArray[np.float64]:
    """Earliest lowest, and NaN for an empty cell."""
    context = table.context
    cells = column.cells.set(column.cells.str.to_lowercase().is_in(PADDING).fill_null(False), None)
    context.applied.add("dates")
    if cells.str.contains(_PLAIN_ISO).all() and cells.str.len_bytes().drop_nulls().n_unique() == 1:
        return cells.str.replace("T", " ").rank("dense").cast(pl.Float64).to_numpy()
    parsed = {cell: _moment(cell) for cell in cells.drop_nulls().unique(maintain_order=True)}
    bad = [cell for cell, moment in parsed.items() if moment is None]
    table.fault(
        cells.is_in(bad).fill_null(False).to_numpy(), column, "{} is not a date. Write one such as 2026-03-09 14:30."
    )
    context.raise_faults()
    texts, moments = list(parsed), [moment for moment in parsed.values() if moment]

    def stop(cell: str, problem: str) -> MarketError:
        return MarketError(f"{table.place(int((cells == cell).arg_true()[0]), column)}: {quote(cell)} {problem}")

    for cell, moment in zip(texts, moments, strict=True):
        if moment.zone != moments[0].zone or (moment.dates[0] == 0) != (moments[0].dates[0] == 0):
            raise stop(cell, f"cannot be compared with {quote(texts[0])}. Give all a date, and all an offset or none.")
    _doubt_half_converted(table, column, texts)
    ways = [0, 1] if context.dates is None else [CHOICES["dates"].index(context.dates)]
    if context.dates is None and _span(moments, 2) < min(_span(moments, way) for way in ways):
        if any(_places(moments, way) not in (None, _places(moments, 2)) for way in ways):
            raise stop(
                texts[0], "could have its year first. Say which comes first with --dates, as in --dates year-first."
            )
        ways = [2]
    orders = [order for way in ways if (order := _places(moments, way)) is not None]
    if not orders:
        cell = next(cell for cell, moment in zip(texts, moments, strict=True) if moment.dates[ways[0]] is None)
        raise stop(cell, "has its day and month the other way round from the rest. Write dates such as 2026-03-09.")
    if orders[0] != orders[-1]:
        cell = next(cell for cell, moment in zip(texts, moments, strict=True) if len(set(moment.dates[:2])) > 1)
        raise stop(
            cell, "could have its day or its month first. Say which with --dates day-first or --dates month-first."
        )
    return cells.replace_strict(texts, orders[0], default=None, return_dtype=pl.Float64).to_numpy()
