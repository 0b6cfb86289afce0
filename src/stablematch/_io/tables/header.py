"""Which rows at the top of a table are titles, which are headings, and where the data start."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from . import headings
from .cells import EMAIL, PADDING, TIME, figure, is_number

Row = list[str | None]


class Header(NamedTuple):
    rows: tuple[int, ...]  # the numbers of those that hold headings
    first_row: int  # of data
    is_sure: bool = True


def _first_row(rows: list[list[str | None]], numbers: list[int]) -> int:
    """The first row that is not a title or a note about the export."""
    filled = [sum(cell is not None for cell in row) for row in rows]
    known = [sum(headings.is_known(cell) for cell in row[:100] if cell) for row in rows]
    for index in range(len(rows) - 1):
        later = range(index + 1, min(index + 12, len(rows)))
        after_gap = [other for other in later if numbers[other] > numbers[other - 1] + 1]
        is_title = (
            filled[index] == 1
            and any(filled[other] > 1 for other in later)
            and not (known[index] and not any(known[index + 1 :]))
        )
        is_note = filled[index] <= 2 and any(
            rows[other] != rows[index]
            and filled[other] >= filled[index]
            and known[other] >= max(known[index] + (other not in after_gap), 1 + (other not in after_gap))
            for other in later
        )
        is_note |= (
            filled[index] <= 2
            and not known[index]
            and any(filled[other] > 2 and filled[other] >= max(filled) - 1 for other in after_gap[:1])
            and max(filled[: after_gap[0]]) <= 2
        )
        is_banner = not known[index] and known[index + 1] and filled[index] + (known[index + 1] < 2) < filled[index + 1]
        if not (is_title or is_note or is_banner):
            return index
    return len(rows) - 1


def _shape(cell: str) -> str:
    return (
        "number"
        if is_number(cell)
        else "time"
        if TIME.fullmatch(cell)
        else "address"
        if EMAIL.fullmatch(cell)
        else "text"
    )


class _Likeness(NamedTuple):
    """How many of a row's cells speak for its being data, and how many against."""

    alike: int  # recur below, or are times or addresses above their like
    strange: int  # appear nowhere below, in a column whose values recur
    unlike: int  # text above numbers, times or addresses
    figures: int  # numbers that are like those below


def _is_like_number(cell: str, column: list[str], seen: Counter[str]) -> bool:
    """Small whole numbers say nothing, as they also head the columns of choices and of numbered firms."""
    own, others = figure(cell), [number for number in map(figure, column) if number is not None]
    if own is None or not others or (own.is_integer() and own < 100):
        return False
    reach = max(others) - min(others)
    return cell in seen or min(others) - reach <= own <= max(others) + reach


def _is_like_list(cell: str, column: list[str]) -> bool:
    parts, *others = ({part.strip() for part in re.split(r"[;,|>/\n]", own[:2000])} - {""} for own in [cell, *column])
    return any(len(own) > 1 for own in others) and bool(parts) and parts <= set().union(*others)


def _likeness(row: Row, below: Sequence[Row]) -> _Likeness:
    body = [other[:100] for other in below if other != row]  # joined exports repeat their headings
    seen = Counter(cell for other in body for cell in other if cell and cell.casefold() not in PADDING)
    alike = strange = unlike = figures = 0
    for index, cell in enumerate(row[:100]):
        column = [own for other in body[:60] if (own := other[index]) in seen and own]
        if not cell or cell.casefold() in PADDING or not column:
            continue
        usual, count = Counter(map(_shape, column)).most_common(1)[0]
        shape = _shape(cell)
        if shape == "text" and usual != "text" and count >= 0.8 * len(column):
            unlike += 1
        elif set(column) == {cell} and len(column) < len(body[:60]):
            continue  # a box that is ticked with its own name
        elif shape == usual == "number":
            figures += _is_like_number(cell, column, seen)
        elif (shape == "text" and (cell in seen or _is_like_list(cell, column))) or (
            shape == usual and shape in ("time", "address")
        ):
            alike += 1
        elif usual == "text" and len(column) > 3 and sum(seen[own] > 1 for own in column) >= 0.8 * len(column):
            strange += 1
    return _Likeness(alike, strange, unlike, figures)


def _is_data(row: Row, below: Sequence[Row], is_matrix: bool) -> tuple[bool, bool]:
    """Whether a first row looks like the rest, and whether that is plain. A matrix may be headed by numbers."""
    alike, strange, unlike, figures = _likeness(row, below)
    known = sum(headings.is_known(cell) for cell in row[:100] if cell)
    texts = sum(not is_number(cell) and cell.casefold() not in PADDING for cell in row[1:100] if cell)
    if row[0] is None or unlike or (is_matrix and not alike and not is_number(row[0])):
        return False, False
    recurs = _likeness([None, *row[1:]], below).alike
    is_data = alike + figures > strange + 1.5 * known and 2 * recurs >= texts
    return is_data, not known and not strange and alike + figures >= 2 and bool(alike or is_number(row[0]))


def _is_second_heading(first: Row, second: Row, below: Sequence[Row]) -> tuple[bool, bool]:
    """Whether a row goes on with the headings above it, and whether that is plain."""
    own = [cell for upper, cell in zip(first, second, strict=True) if cell and cell != upper]
    if len(own) < 2 or not below:
        return False, False
    alike, strange, unlike, _ = _likeness(
        [None if cell == upper else cell for upper, cell in zip(first, second, strict=True)], below
    )
    spans = any(upper is None and cell for upper, cell in zip(first[1:], second[1:], strict=True))
    if alike or first == second:
        return False, False
    if second[0] in (None, first[0]) and spans:
        is_plain = strange + unlike > 1 or all(headings.numbered(cell) or headings.is_known(cell) for cell in own)
        return is_plain or bool(strange or unlike), is_plain
    return (strange + unlike > 1 and bool(spans or unlike) and not all(map(is_number, own[1:]))), False


def is_import_row(row: Row) -> bool:
    return 2 * sum((cell or "").replace("'", '"').startswith('{"ImportId"') for cell in row) > len(row)


def find_header(rows: list[Row], numbers: list[int], is_matrix: bool) -> Header:
    """`rows` are the first that are not empty. A first number of 0 marks headings that the format keeps apart."""
    index = _first_row(rows[:30], numbers[:30]) if numbers[0] else 0
    for later in range(1, min(len(rows), index + 3)):
        if is_import_row(rows[later]):  # Qualtrics: codes, then the questions, then these
            return Header((numbers[later - 1],), numbers[later] + 1)
    first, number = rows[index], numbers[index]
    is_data, is_sure = _is_data(first, rows[index + 1 :], is_matrix)
    if is_data and (number or is_sure):
        return Header((), number, is_sure)
    if index + 1 < len(rows):
        is_heading, is_sure = _is_second_heading(first, rows[index + 1], rows[index + 2 :])
        if is_heading:
            return Header((number, numbers[index + 1]), numbers[index + 1] + 1, is_sure)
    # A row that was passed over as a banner may hold the only heading of some columns.
    if index and numbers[index - 1] == number - 1 and first[0] is None and _heads_gaps(rows[index - 1], first):
        return Header((number - 1, number), number + 1)
    return Header((number,), number + 1)


def _heads_gaps(upper: Row, lower: Row) -> bool:
    return upper[0] is not None and sum(map(bool, upper)) > 1 and headings.is_known(upper[0]) and any(lower)


def joined_headings(rows: list[Row], is_survey: bool) -> list[str]:
    """One heading for each column. One that spans several columns reads as a form's question, as in "Rank [North]"."""
    top = [cell or "" for cell in rows[0]]
    for lower in rows[1:]:
        spread = list(top)
        for index in range(1, len(top)):
            if not top[index] and lower[index] and lower[index - 1]:
                spread[index] = spread[index - 1]
        uses = Counter(spread)
        top = [_joined(upper, cell or "", uses[upper] > 1) for upper, cell in zip(spread, lower, strict=True)]
    if is_survey:  # "Question - North"
        parts = [heading.partition(" - ") for heading in top]
        uses = Counter(question for question, _, item in parts if item)
        top = [
            f"{question} [{item}]" if item and uses[question] > 1 else question + dash + item
            for question, dash, item in parts
        ]
    return top


def _joined(upper: str, lower: str, spans: bool) -> str:
    if not upper or not lower or upper == lower:
        return upper or lower
    if headings.is_known(lower) and (spans or not headings.is_known(upper)):
        return lower
    return f"{upper} [{lower}]" if spans else upper
