"""Words in a matrix's cells: ticks, and numbers with labels."""

import re
from collections.abc import Mapping

from ...._core.errors import MarketError, quote
from .. import contents, headings
from ..cells import CROSSES, NOT_RANKED, TICKS, is_number
from ..rosters import fold
from ..table import Column, Table, describe

_MOST_WORDS = 200
_LABELLED = re.compile(r"\D{0,60}?(?<![-\d])(\d{1,3})\D{0,60}")


def own_words(table: Table, columns: list[Column]) -> list[str]:
    """Those in the cells that no flag explains."""
    explained = {*map(fold, table.context.scale + table.context.unlisted), *NOT_RANKED}
    found = [cell for cell in contents.vocabulary(columns) if not is_number(cell)][: _MOST_WORDS + 1]
    return [cell for cell in found if fold(cell) not in explained]


def is_own_tick(column: Column) -> bool:
    """Some forms fill a ticked box with the option's name."""
    return all(fold(column.heading).removesuffix("]").endswith(fold(cell)) for cell in set(column.sample))


def ticks(table: Table, columns: list[Column]) -> dict[str, float | None] | None:
    """A tick makes a pair acceptable, and all ticks tie."""
    words = list(map(fold, own_words(table, columns)))
    if all(map(is_own_tick, columns)):
        return dict.fromkeys(words, 1)
    if not set(words) & TICKS or set(words) - TICKS - CROSSES or any(map(contents.figures, columns)):
        return None
    # A cross beside another kind of tick means no.
    marks = set(words) & TICKS
    return {word: 1 if word in TICKS and (word != "x" or marks == {"x"}) else None for word in words}


def labelled_numbers(table: Table, columns: list[Column]) -> dict[str, float | None] | None:
    """Cells such as "1. Wahl" or "5 - very keen". Those that English makes plain need no entry."""
    words = own_words(table, columns)
    matches = {word: match for word in words if (match := _LABELLED.fullmatch(word))}
    cells = [cell for column in columns[:50] for cell in column.sample[:50]]
    is_usual = 4 * sum(cell in matches for cell in cells) >= len(cells) or any("(" in word for word in matches)
    is_plain = all(headings.ordinal_value(word.partition("(")[0]) for word in matches)
    if not is_usual or len(words) > _MOST_WORDS or is_plain:
        return None
    return {word: int(match[1]) for word, match in matches.items()}


def says_something(words: Mapping[str, float | None]) -> bool:
    """Whether the labels tell more than the numbers, as "1. Wahl" and "2. Wahl" do not."""
    labels = {headings.words(re.sub(r"\d+(st|nd|rd|th)?", "", word)) for word in words}
    return len(labels) > 1 or any(map(headings.praise, labels)) or any("(" in word for word in words)


def direction(words: Mapping[str, float | None]) -> str | None:
    """ "ranks" or "scores", if the labels at the ends of the scale agree on it."""
    numbers = {word: number for word, number in words.items() if number is not None}
    top = max(numbers.values(), default=0)
    slopes = {
        headings.praise(word) * (-1 if number <= 1 else 1) for word, number in numbers.items() if not 1 < number < top
    }
    return {frozenset([1]): "scores", frozenset([-1]): "ranks"}.get(frozenset(slopes - {0}))


def unknown_scale(table: Table, columns: list[Column]) -> MarketError:
    words = own_words(table, columns)
    return MarketError(
        f"{table.label}: {describe(columns)} hold words such as {', '.join(map(quote, words[:6]))}. "
        "Give them with --scale, best first and with commas between; "
        "and with --unlisted those that mean not acceptable."
    )
